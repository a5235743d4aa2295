"""What the reference says about a case."""

from functools import cached_property, partial
from typing import NamedTuple

from tests.reference import expected_costs, load
from tests.reference.chain import any_answer
from tests.reference.loops import Loops

MAX_NODES = 200


class Sample(NamedTuple):
    inputs: dict
    state: str
    estimates: dict

    @property
    def where(self):
        return f"{dict(self.inputs) or ''} |{self.state or 0}>"


class Truth:
    def __init__(self, case):
        self.case, self._loops = case, {}
        # Any way of answering is a lower bound on the worst one.
        externs = [any_answer, lambda _: [0], lambda declared: [declared.fit(-1)]]
        self.externs = externs if case.has_extern else externs[:1]

    @cached_property
    def program(self):
        return load(self.case.text, self.case.metrics, self.case.settings.get("cost_model"), self.case.wraps)

    @cached_property
    def samples(self):
        return [
            Sample(inputs, state, estimates)
            for inputs in self.case.inputs
            for extern in self.externs
            for state, estimates in zip(self.case.states, self._totals(inputs, extern), strict=True)
        ]

    def _totals(self, inputs, extern):
        case, inputs = self.case, {**inputs, **self.case.fixed}
        if case.totals:
            return case.totals(inputs)
        return expected_costs(self.program, case.states, inputs, extern, MAX_NODES, case.machine)

    def loops(self, names):
        """The reference's Loops, and its first entries with their costs and the variables in `names`."""
        if names not in self._loops:
            case = self.case
            loops = Loops(
                self.program, partial(case.machine, self.program, any_answer), names, MAX_NODES // 3
            )
            entries = [
                e for inputs in case.inputs[:3] for e in loops.entries({**inputs, **case.fixed}, case.states)
            ]
            self._loops[names] = loops, [(entry, loops.costs(entry)) for entry in entries]
        return self._loops[names]

    def covered(self, cost):
        return [sample for sample in self.samples if cost.initial == "any" or not sample.state]

    def is_void(self, cost):
        """Whether the claim says that it assumes something which is false of this program."""
        overflowed = self.case.wraps and self.samples and self.program.overflowed
        return overflowed and any("overflow" in assumption for assumption in cost.assumptions)

    def spans(self, cost):
        """Whether the samples span all that a claim covers. The maximally mixed state stands for all."""
        case = self.case
        every_state = cost.initial == "zero" or any(set(state) == {"m"} for state in case.states)
        return every_state and not case.has_extern and (case.has_every_input or not case.inputs[0])


def converges(metric, samples):
    return all(sample.estimates[metric].kind == "converged" for sample in samples)
