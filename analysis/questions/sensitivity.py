"""What a cost owes to each part of the noise, and how it grows with the rates.

A part's share is the cost's derivative along that part's rates, over the derivative along all of them. For
a round that any fault makes fail, that is its share of the failures. The derivatives are differences
between analyses of slightly different programs, so shares are estimates, and no claim rests on them.
"""

import math
from collections.abc import Callable, Mapping
from contextlib import suppress
from fractions import Fraction
from functools import cached_property, partial

from qasm_cost.analysis.domains.methods import LAST_RESORT, Method
from qasm_cost.analysis.plan.build import Plan
from qasm_cost.analysis.plan.scaling import Site, TooNoisyError, scaled, site_of, sites_of
from qasm_cost.analysis.questions.shares import Grouping, from_faults, groupings, normalised
from qasm_cost.analysis.questions.total import Answer, MetricSearch
from qasm_cost.analysis.results import Cost, NoiseCurve, NoiseShares
from qasm_cost.analysis.search.session import Session
from qasm_cost.ir import effort
from qasm_cost.ir.cfg import Program

SCALES = (Fraction(1, 10), Fraction(1, 5), Fraction(1, 2), 1, 2, 5, 10)
INPUT_VALUE = 10
"""Where a cost depends on inputs, shares are taken as near to this value of each as its type allows."""

_FAULTS_FROM_ZERO = Method("faults", "zero")
_STEP = Fraction(1, 100)
_LEAST_CHANGE = 1e-9
"""Relative to the cost. Below it, a difference is mostly the rounding of twelve digits."""
_WORK_FOR_SHARES = 8_000_000
_WORK_FOR_ONE = 4_000_000
_WORK_FOR_A_POINT = 15_000_000
_WORK_FOR_A_START = 40_000


class Sensitivity:
    def __init__(
        self,
        program: Program,
        session: Session,
        answers: Mapping[str, Answer],
        start: Callable[[Plan], Session],
    ) -> None:
        """`start` gives a session like this one for another plan."""
        self._program, self._session, self._answers, self._start = program, session, answers, start
        self._costs = {
            name: answer.cost
            for name, answer in answers.items()
            if answer.is_finite and answer.method != LAST_RESORT and answer.cost.expression != "0"
        }
        self._inputs = dict.fromkeys(program.input_names, 1) | {
            v.name: INPUT_VALUE if v.high is None else min(INPUT_VALUE, v.high) for v in program.inputs
        }

    @cached_property
    def _sites(self) -> list[Site]:
        """Those that can reach a guard or a tick."""
        plan = self._session.plan
        kept = {
            site.span for part in plan.slices.values() for each in part.operations if (site := site_of(each))
        }
        return [site for site in dict.fromkeys(sites_of(self._program)) if site.span in kept]

    def _analyse(self, program: Program, metric: str, allowance: float) -> Cost | None:
        search = MetricSearch(self._start(Plan(program)), metric, "zero")
        search.advance(allowance)
        answer = search.answer(None)
        return answer.cost if answer.is_finite else None

    def _at_scale(self, scale: Fraction | int, metric: str) -> Cost | None:
        return self._analyse(scaled(self._program, lambda _: scale), metric, _WORK_FOR_A_POINT)

    def _saving(self, metric: str, part: Callable[[Site], Fraction | int]) -> float | None:
        """How far the cost falls if this part of each site's rate falls by a small step."""
        effort.spend(_WORK_FOR_A_START)
        cost = self._analyse(
            scaled(self._program, lambda site: 1 - _STEP * part(site)), metric, _WORK_FOR_ONE
        )
        return None if cost is None else self._value(self._costs[metric]) - self._value(cost)

    def _value(self, cost: Cost) -> float:
        return cost.evaluate(self._inputs)

    def shares(self) -> NoiseShares | None:
        """From the fault table where that method answered, or where differences would take too long."""
        methods = {name: self._answers[name].method for name in self._costs}
        varying = [name for name, cost in self._costs.items() if cost.status == "bound"]
        for name in varying:
            if (method := methods[name]) and method.domain == "faults":
                return self._from_faults(name, method, math.inf)
        found = self._from_differences()
        is_whole = found is not None and found.by_gate and found.by_qubit and found.by_line
        if found is None or is_whole:
            return found
        return self._from_faults(found.metric, _FAULTS_FROM_ZERO, _WORK_FOR_ONE) or (
            found if found.by_gate else None
        )

    def _from_faults(self, metric: str, method: Method, allowance: float) -> NoiseShares | None:
        found = self._session.attempt(method, allowance, partial(from_faults, self._program, metric))
        return found if isinstance(found, NoiseShares) else None

    def _from_differences(self) -> NoiseShares | None:
        """For the first metric that noise changes. A table that would take too long is left empty."""
        for metric, cost in self._costs.items() if self._sites else ():
            before = effort.spent()
            whole = self._saving(metric, lambda _: 1)
            if whole is None:
                return NoiseShares(metric, {}, {}, {})
            if abs(whole) > _LEAST_CHANGE * abs(self._value(cost)):
                return self._tables(metric, _WORK_FOR_SHARES // (effort.spent() - before))
        return None

    def _tables(self, metric: str, runs: int) -> NoiseShares:
        tables = []
        for groups in groupings(self._program):
            names = list(dict.fromkeys(name for site in self._sites for name in groups(site)))
            is_affordable = len(names) <= max(runs, 1)
            runs -= len(names) if is_affordable else 0
            tables.append(self._table(metric, groups, names) if is_affordable else {})
        return NoiseShares(metric, *tables)

    def _table(self, metric: str, groups: Grouping, names: list[str]) -> dict[str, float]:
        def part(name: str, site: Site) -> Fraction:
            return Fraction(name in groups(site), len(groups(site)))

        savings = {}
        for name in names:
            if (saving := self._saving(metric, partial(part, name)) if len(names) > 1 else 1) is None:
                return {}
            savings[name] = saving
        return normalised(savings)

    def curve(self, shares: NoiseShares | None) -> NoiseCurve | None:
        """The proved bound from |0...0> on the shares' metric, as far as the rates stay below 1."""
        if shares is None or self._costs[metric := shares.metric].zero_state is None:
            return None
        points = []
        with suppress(TooNoisyError):
            for scale in SCALES:
                cost = self._costs[metric] if scale == 1 else self._at_scale(scale, metric)
                if cost and cost.zero_state is not None:
                    points.append((float(scale), cost.zero_state))
        return NoiseCurve(metric, tuple(points)) if len(points) > 1 else None
