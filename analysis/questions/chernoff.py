"""Chernoff's bound on the rounds of a loop that counts towards its exit.

Let d be a counter's distance from the exit, and W = b**d for some b > 1. If m rounds take W to at most
rho W, then m k rounds take it to at most rho**k W. Wherever d >= 1, the chance of starting a round is at most
W / b. So if those places cover the guard, P(more than m k rounds) <= rho**k b**(d - 1) for the first d.
"""

import math
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from typing import NamedTuple

from flint import arb, fmpq

from qasm_cost.analysis.domains.base import grouped
from qasm_cost.analysis.expectation import powers
from qasm_cost.analysis.expectation.cells import nonzero_cases
from qasm_cost.analysis.expectation.context import Context, value_range
from qasm_cost.analysis.expectation.diagram import Diagram, leaf
from qasm_cost.analysis.expectation.factors import Power, factor_of
from qasm_cost.analysis.search.drift import distances
from qasm_cost.analysis.transformer.equation import Equation, UnprovedError
from qasm_cost.ir import effort, numbers
from qasm_cost.ir import polynomial as poly
from qasm_cost.ir.polynomial import Polynomial

_BASES = [1 + fmpq(2) ** k for k in range(-14, 4)]
_STRETCH = 4
"""Rounds that are taken together where one alone depends on the state."""
_EVERY_STRETCH = math.lcm(*range(1, _STRETCH + 1))
_EFFORT = 1_000_000


class _Rate(NamedTuple):
    rounds: int
    factor: fmpq
    """The rho of the argument above."""
    start: arb


def _ratio(equation: Equation, case: Context, part: Diagram, weight: Power) -> arb | None:
    """At least the leaf divided by the weight."""
    total = arb(0)
    for (channel, monomial), observable in grouped(part.terms).items():
        factor = factor_of(monomial[0]) if len(monomial) == 1 else None
        if channel or (monomial and not (isinstance(factor, Power) and factor.base == weight.base)):
            return None
        exponent = dict(factor.exponent) if isinstance(factor, Power) else {}
        rise = value_range(poly.add(exponent, dict(weight.exponent), -1), case)[1]
        if not isinstance(rise, int):
            return None
        top = equation.domain.ceiling({word: numbers.middle(value) for word, value in observable.items()})
        top = max(numbers.ZERO, top + sum(map(numbers.radius, observable.values()), numbers.ZERO))
        total += numbers.ball(top) * numbers.ball(weight.base) ** rise
    return total


def _rates(equation: Equation, distance: Polynomial, first: int) -> Iterator[_Rate]:
    varying = {monomial: value for monomial, value in distance.items() if monomial}
    for base in _BASES:
        value = leaf({(0, powers.power(base, varying)[0], 0): numbers.ONE})
        weight = Power(base, tuple(sorted(varying.items())))
        for rounds in range(1, _STRETCH + 1):
            value = equation.linear(value).value
            cases = list(nonzero_cases(value, equation.context))
            ratios = [_ratio(equation, case, part, weight) for case, part in cases]
            known = [numbers.short_ceiling(ratio) for ratio in ratios if ratio is not None]
            if len(known) == len(ratios) and max(known, default=0) < 1:
                yield _Rate(rounds, max(known, default=numbers.ZERO), arb(base) ** (first - 1))
            if len(known) < len(ratios) or (len(cases) == 1 and not value.observables and rounds == 1):
                break


class Chernoff:
    def __init__(self, equation: Equation) -> None:
        """The equation's constant is the chance of starting a round."""
        plan = equation.transformer.plan
        arrival = plan.arrival(plan.nest.cycles[equation.place])
        candidates = list(distances(equation))
        self._covers = {
            tuple(i for i, distance in enumerate(candidates) if value_range(distance, case)[0] >= 1)
            for case, _ in nonzero_cases(equation.constant.value, equation.context)
        }
        self._rates: dict[int, list[_Rate]] = {i: [] for cover in self._covers for i in cover}
        for i, rates in self._rates.items() if () not in self._covers else ():
            first = value_range(candidates[i], arrival)[1]
            with suppress(UnprovedError, effort.TooLargeError):
                found = _rates(equation, candidates[i], first) if isinstance(first, int) else iter(())
                effort.within(_EFFORT, partial(rates.extend, found))

    def beyond(self, rounds: int) -> fmpq:
        """At least the chance of more than this many rounds."""
        total = numbers.ZERO
        # A run may pass from one cover to another, so all are judged at the same round.
        rounds -= rounds % _EVERY_STRETCH if len(self._covers) > 1 else 0
        for cover in self._covers:
            rates = [rate for i in cover for rate in self._rates[i]]
            bounds = [arb(rate.factor) ** (rounds // rate.rounds) * rate.start for rate in rates]
            total += min([numbers.ceiling(bound) for bound in bounds if bound < 1], default=numbers.ONE)
        return total
