"""What a cost owes to each part of the noise, and how it grows with the rates.

A part's share is the cost's derivative along that part's rates, over the derivative along all of them. For
a round that any fault makes fail, that is its share of the failures. The derivatives are differences
between analyses of slightly different programs, so shares are estimates, and no claim rests on them.
"""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from fractions import Fraction
from functools import partial
from typing import TypeAlias

from qasm_cost.analysis.domains.methods import LAST_RESORT
from qasm_cost.analysis.plan.build import Plan
from qasm_cost.analysis.plan.scaling import Site, TooNoisyError, scaled, site_of, sites_of
from qasm_cost.analysis.questions.total import Answer, MetricSearch
from qasm_cost.analysis.results import Cost, NoiseCurve, NoiseShares
from qasm_cost.analysis.search.session import Session
from qasm_cost.ir import effort
from qasm_cost.ir.cfg import Program

_Grouping: TypeAlias = Callable[[Site], list[str]]
"""The groups among which a site is split equally."""

SCALES = (Fraction(1, 10), Fraction(1, 5), Fraction(1, 2), 1, 2, 5, 10)
INPUT_VALUE = 10
"""Where a cost depends on inputs, shares are taken as near to this value of each as its type allows."""

_STEP = Fraction(1, 100)
_LEAST_CHANGE = 1e-9
"""Relative to the cost. Below it, a difference is mostly the rounding of twelve digits."""
_LEAST_SHARE = 1e-4
_WORK_FOR_SHARES = 8_000_000
_WORK_FOR_ONE = 4_000_000
_WORK_FOR_A_START = 40_000


def _groupings(program: Program) -> list[_Grouping]:
    return [
        lambda site: [site.cause],
        lambda site: [program.qubits[qubit] for qubit in site.qubits],
        lambda site: [f"{site.span.path}:{site.span.line}" if site.span.path else str(site.span.line)],
    ]


def _normalised(weights: Mapping[str, float]) -> dict[str, float]:
    total = sum(weights.values())
    shares = [(name, weight / total) for name, weight in weights.items()] if total else []
    kept = [(name, float(f"{share:.3g}")) for name, share in shares if abs(share) >= _LEAST_SHARE]
    return dict(sorted(kept, key=lambda pair: -pair[1]))


def shares_from(program: Program, metric: str, blame: Iterable[tuple[Site, float]]) -> NoiseShares:
    """From what each site adds to the cost, in any unit."""
    tables: list[tuple[_Grouping, Counter[str]]] = [(groups, Counter()) for groups in _groupings(program)]
    for site, weight in blame:
        for groups, table in tables:
            names = groups(site)
            table.update(dict.fromkeys(names, weight / len(names)))
    return NoiseShares(metric, *[_normalised(table) for _, table in tables])


class Sensitivity:
    def __init__(
        self,
        program: Program,
        session: Session,
        answers: Mapping[str, Answer],
        start: Callable[[Plan], Session],
    ) -> None:
        """`start` gives a session like this one for another plan."""
        self._program, self._start, plan = program, start, session.plan
        self._costs = {
            name: answer.cost
            for name, answer in answers.items()
            if answer.is_finite and answer.method != LAST_RESORT and answer.cost.expression != "0"
        }
        kept = {
            site.span for part in plan.slices.values() for each in part.operations if (site := site_of(each))
        }
        self._sites = [site for site in dict.fromkeys(sites_of(program)) if site.span in kept]
        self._inputs = dict.fromkeys(program.input_names, 1) | {
            v.name: INPUT_VALUE if v.high is None else min(INPUT_VALUE, v.high) for v in program.inputs
        }

    def _analyse(self, program: Program, metric: str) -> Cost | None:
        search = MetricSearch(self._start(Plan(program)), metric, "zero")
        search.advance(_WORK_FOR_ONE)
        answer = search.answer(None)
        return answer.cost if answer.is_finite else None

    def _at_scale(self, scale: Fraction | int, metric: str) -> Cost | None:
        return self._analyse(scaled(self._program, lambda _: scale), metric)

    def _saving(self, metric: str, part: Callable[[Site], Fraction | int]) -> float | None:
        """How far the cost falls if this part of each site's rate falls by a small step."""
        effort.spend(_WORK_FOR_A_START)
        cost = self._analyse(scaled(self._program, lambda site: 1 - _STEP * part(site)), metric)
        return None if cost is None else self._value(self._costs[metric]) - self._value(cost)

    def _value(self, cost: Cost) -> float:
        return cost.evaluate(self._inputs)

    def shares(self) -> NoiseShares | None:
        """For the first metric that noise changes. A table that would take too long is left empty."""
        for metric, cost in self._costs.items() if self._sites else ():
            before = effort.spent()
            whole = self._saving(metric, lambda _: 1)
            if whole is None:
                return None
            if abs(whole) > _LEAST_CHANGE * abs(self._value(cost)):
                return self._tables(metric, _WORK_FOR_SHARES // (effort.spent() - before))
        return None

    def _tables(self, metric: str, runs: int) -> NoiseShares:
        tables = []
        for groups in _groupings(self._program):
            names = list(dict.fromkeys(name for site in self._sites for name in groups(site)))
            is_affordable = len(names) <= max(runs, 1)
            runs -= len(names) if is_affordable else 0
            tables.append(self._table(metric, groups, names) if is_affordable else {})
        return NoiseShares(metric, *tables)

    def _table(self, metric: str, groups: _Grouping, names: list[str]) -> dict[str, float]:
        def part(name: str, site: Site) -> Fraction:
            return Fraction(name in groups(site), len(groups(site)))

        savings = {}
        for name in names:
            if (saving := self._saving(metric, partial(part, name)) if len(names) > 1 else 1) is None:
                return {}
            savings[name] = saving
        return _normalised(savings)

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
