"""What a cost owes to each part of the noise, and how it grows with the rates.

A part's share is the cost's derivative along that part's rates, beside those along the other parts. For
a round that any fault makes fail, that is its share of the failures. The derivatives are differences
between analyses of slightly different programs, so shares are estimates, and no claim rests on them.
"""

import math
from collections.abc import Callable, Mapping
from contextlib import suppress
from fractions import Fraction
from functools import partial
from typing import TypeAlias

from qasm_cost.analysis.domains.methods import FAULTLESS, LAST_RESORT, Method
from qasm_cost.analysis.plan.scaling import Site, TooNoisyError, scaled, site_of, sites_of
from qasm_cost.analysis.questions.findings import Answer
from qasm_cost.analysis.questions.shares import Grouping, from_faults, groupings, normalised
from qasm_cost.analysis.questions.total import MetricSearch
from qasm_cost.analysis.results import Cost, NoiseCurve, NoiseShares
from qasm_cost.analysis.search.session import Session
from qasm_cost.ir import effort
from qasm_cost.ir.cfg import Program
from qasm_cost.ir.deadline import OutOfTimeError
from qasm_cost.ir.diagnostics import UsageError

_Factor: TypeAlias = Callable[[Site], Fraction | int]

QUICK, PATIENT = 8_000_000, 40_000_000
"""The work for all differences: where a report holds shares anyway, and where they were asked for."""

_SCALES = (Fraction(1, 10), Fraction(1, 5), Fraction(1, 2), 1, 2, 5, 10)
_INPUT_VALUE = 10
_STEP = Fraction(1, 100)
_LEAST_CHANGE = 1e-9
"""Relative to the cost. Below it, a difference is mostly the rounding of twelve digits."""
_WORK_FOR_A_START = 40_000
_WORK_FOR_A_POINT = 15_000_000
_TOO_ROUGH = (FAULTLESS, LAST_RESORT)
"""Their bounds say little of how the true cost moves."""
_FAULTS_FROM_ZERO = Method("faults", "zero")


class Sensitivity:
    def __init__(
        self,
        program: Program,
        session: Session,
        answers: Mapping[str, Answer],
        start: Callable[[Program], Session],
    ) -> None:
        """`start` gives a session like this one for another program."""
        self._program, self._session, self._start = program, session, start
        self._answers = {
            name: answer
            for name, answer in answers.items()
            if answer.is_finite and answer.method not in _TOO_ROUGH and answer.cost.expression != "0"
        }
        self._inputs = dict.fromkeys(program.input_names, 1) | {
            v.name: _INPUT_VALUE if v.high is None else min(_INPUT_VALUE, v.high) for v in program.inputs
        }

    def shares(self, work: int) -> NoiseShares | None:
        """From the fault table where that method answered, or where differences would take more work."""
        for name, answer in self._answers.items():
            if answer.method and answer.method.domain == "faults" and answer.cost.status == "bound":
                return self._from_faults(name, answer.method, math.inf)
        found = self._from_differences(work)
        if found is None or (found.by_gate and found.by_qubit and found.by_line):
            return found
        followed = self._from_faults(found.metric, _FAULTS_FROM_ZERO, QUICK / 2)
        return followed or (found if found.by_gate else None)

    def curve(self, shares: NoiseShares | None) -> NoiseCurve | None:
        """The proved bound from |0...0> on the shares' metric, as far as the rates stay below 1."""
        if shares is None or (given := self._answers[shares.metric].cost).zero_state is None:
            return None
        points = []
        with suppress(TooNoisyError, OutOfTimeError):
            for scale in _SCALES:
                cost = given if scale == 1 else self._at_scale(shares.metric, scale)
                if cost and cost.zero_state is not None:
                    points.append((float(scale), cost.zero_state))
        return NoiseCurve(shares.metric, tuple(points)) if len(points) > 1 else None

    def _at_scale(self, metric: str, scale: Fraction | int) -> Cost | None:
        return self._cost(metric, lambda _: scale, _WORK_FOR_A_POINT)

    def _from_faults(self, metric: str, method: Method, work: float) -> NoiseShares | None:
        with suppress(OutOfTimeError):
            found = self._session.attempt(method, work, partial(from_faults, self._program, metric))
            return found if isinstance(found, NoiseShares) else None
        return None

    def _from_differences(self, work: int) -> NoiseShares | None:
        """For the first metric that noise changes. A table that would take too long is left empty."""
        slices = self._session.plan.slices.values()
        kept = {site.span for part in slices for each in part.operations if (site := site_of(each))}
        sites = [site for site in dict.fromkeys(sites_of(self._program)) if site.span in kept]
        for metric in self._answers if sites else ():
            before = effort.spent()
            whole = self._saving(metric, lambda _: 1, work / 4)
            if whole is None:
                return NoiseShares(metric, {}, {}, {})
            if abs(whole) > _LEAST_CHANGE:
                runs, tables = work // max(1, effort.spent() - before), []
                for groups in groupings(self._program):
                    names = list(dict.fromkeys(name for site in sites for name in groups(site)))
                    is_affordable = len(names) <= max(runs, 1)
                    tables.append(self._table(metric, groups, names, work) if is_affordable else {})
                    runs -= len(names) * is_affordable
                return NoiseShares(metric, *tables)
        return None

    def _table(self, metric: str, groups: Grouping, names: list[str], work: float) -> dict[str, float]:
        def part(name: str, site: Site) -> Fraction:
            return Fraction(name in groups(site), len(groups(site)))

        savings = {}
        for name in names:
            if (saving := self._saving(metric, partial(part, name), work) if len(names) > 1 else 1) is None:
                return {}
            savings[name] = saving
        return normalised(savings)

    def _saving(self, metric: str, part: _Factor, work: float) -> float | None:
        """By what fraction the cost falls, if this part of each site's rate falls by a small step."""
        # Time may run out, and an expression may have no value at the inputs that were picked.
        with suppress(OutOfTimeError, UsageError, ArithmeticError):
            effort.spend(_WORK_FOR_A_START)
            if cost := self._cost(metric, lambda site: 1 - _STEP * part(site), work):
                given = self._answers[metric].cost.evaluate(self._inputs)
                return 1 - cost.evaluate(self._inputs) / given if given else 0
        return None

    def _cost(self, metric: str, factor: _Factor, work: float) -> Cost | None:
        search = MetricSearch(self._start(scaled(self._program, factor)), metric, "zero")
        effort.within(work, partial(search.advance, work))
        answer = search.answer(None)
        return answer.cost if answer.is_finite and answer.method not in _TOO_ROUGH else None
