"""The expected cost of a whole program, as a sum that is never multiplied out.

The program is cut into segments, and each segment's own cost becomes a summand. A summand crosses an
earlier segment for free unless that segment touches what it reads. So loops in a row cost linear time, and
k independent inputs give k cases and not 2**k.
"""

from qasm_cost.analysis.expectation import algebra
from qasm_cost.analysis.expectation.diagram import ONE, ZERO, Diagram
from qasm_cost.analysis.plan.charges import Charges
from qasm_cost.analysis.plan.nest import Cycle, blocks_of, head
from qasm_cost.analysis.plan.steps import Footprint
from qasm_cost.analysis.rules.laws import Laws, added, pass_through
from qasm_cost.analysis.transformer.equation import Bound
from qasm_cost.ir.effort import spend


def _merged(summands: list[Bound]) -> list[Bound]:
    """Adds up those that read the same variables."""
    if len(summands) == 1 and summands[0].value is not ZERO:
        return summands
    groups: dict[tuple[int, bool], list[Bound]] = {}
    for summand in summands:
        if summand.value is not ZERO or summand.loose:
            groups.setdefault((summand.value.reads, not summand.value.observables), []).append(summand)
    return [added(*group) for group in groups.values()]


class Totals:
    def __init__(self, transformer: Laws) -> None:
        self._transformer = transformer
        plan = transformer.plan
        self._segments = [segment for segment in plan.nest.segments() if head(segment[0]) in plan.nodes]
        self._straight = [
            not any(isinstance(piece, Cycle) or piece in plan.unsupported for piece in segment)
            for segment in self._segments
        ]
        """Whether every run is known to get through."""
        self._blocks = [list(blocks_of(segment)) for segment in self._segments]
        self._footprints = [plan.footprint(blocks) for blocks in self._blocks]
        self._earlier = [Footprint()]
        for own in self._footprints:
            self._earlier.append(
                Footprint(self._earlier[-1].variables | own.variables, self._earlier[-1].qubits | own.qubits)
            )
        self._chances: dict[int, Diagram | None] = {}

    def _chance(self, index: int) -> Diagram | None:
        """Of getting through a segment."""
        if self._straight[index]:
            return ONE
        if index not in self._chances:
            segment = self._segments[index]
            ends = [head(self._segments[index + 1][0])]
            self._chances[index] = self._transformer.chance_of_ending(segment, ends)
        return self._chances[index]

    def at_start(self, charges: list[Charges]) -> list[Bound]:
        """The first of the charges less the second, if there is one, as Pauli sums."""
        summands, *others = [self._summands(part) for part in charges]
        for negated in others:
            # An upper bound on what is taken away is of no use, so then nothing is.
            usable = not any(part.loose or part.value.has_hazards for part in negated)
            summands += (
                [Bound(algebra.subtract(ZERO, part.value)) for part in negated]
                if usable
                else [Bound(ZERO, True)]
            )
        return [Bound(self._transformer.domain.as_pauli_sums(s.value, 0)[0], s.loose) for s in summands]

    def _summands(self, charges: Charges) -> list[Bound]:
        transformer = self._transformer
        if transformer.enclosures:
            return [transformer.enclosures.total(charges)]
        is_untouched = transformer.domain.is_untouched
        active: list[Bound] = []
        settled: list[Bound] = []
        """Those that nothing earlier touches."""
        unsure = False
        for index, segment in reversed(list(enumerate(self._segments if charges.blocks else []))):
            spend(len(active) + 10)
            if settled and self._chance(index) is None and not any(s.value.has_hazards for s in settled):
                unsure = True
            elif settled and self._chance(index) is not ONE:
                active, settled = active + _merged(settled), []
            own, straight = self._footprints[index], self._straight[index]
            arriving, active, changed = active, [], list[Bound]()
            for old in arriving:
                if straight and is_untouched(old.value, own):
                    active.append(old)
                else:
                    new = self._cross(index, old)
                    (active if new.value is old.value else changed).append(new)
            if not charges.blocks.isdisjoint(self._blocks[index]):
                changed.append(transformer.pull(segment, {}, charges))
            for summand in _merged(changed):
                untouched = is_untouched(summand.value, self._earlier[index])
                (settled if untouched else active).append(summand)
        return _merged([*active, *settled, Bound(ZERO, unsure)])

    def _cross(self, index: int, summand: Bound) -> Bound:
        if self._transformer.domain.is_untouched(summand.value, self._footprints[index]):
            passed = pass_through(self._chance(index), summand.value)
            if passed is not None:
                return Bound(passed.value, passed.loose or summand.loose)
        after = {head(self._segments[index + 1][0]): summand.value}
        return self._transformer.pull(self._segments[index], after, None, loose=summand.loose)
