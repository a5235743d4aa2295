"""Chernoff's bound on the rounds of a loop that counts towards its exit.

Let d be a counter's distance from the exit, and W = b**d for some b > 1. If m rounds take W to at most
rho W, then m k rounds take it to at most rho**k W. Wherever d >= e, the chance of starting a round is at most
W / b**e. So if those places cover the guard, P(more than m k rounds) <= rho**k b**(d - e) for the first d.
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
_STRETCHES = (1, 2, 4, 8)
"""Rounds that are taken together where one alone depends on the state. Each divides the last."""
_EFFORT = 1_000_000


class _Rate(NamedTuple):
    rounds: int
    factor: fmpq
    """The rho of the argument above."""
    base: fmpq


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


def _rates(equation: Equation, distance: Polynomial) -> Iterator[_Rate]:
    varying = {monomial: value for monomial, value in distance.items() if monomial}
    for base in _BASES:
        value = leaf({(0, powers.power(base, varying)[0], 0): numbers.ONE})
        weight, is_falling = Power(base, tuple(sorted(varying.items()))), False
        for rounds in range(1, _STRETCHES[-1] + 1):
            value = equation.linear(value).value
            if rounds not in _STRETCHES:
                continue
            cases = list(nonzero_cases(value, equation.context))
            ratios = [_ratio(equation, case, part, weight) for case, part in cases]
            known = [numbers.short_ceiling(ratio) for ratio in ratios if ratio is not None]
            if len(known) < len(ratios):
                return
            if max(known, default=0) < 1:
                is_falling = True
                yield _Rate(rounds, max(known, default=numbers.ZERO), base)
            if len(cases) == 1 and not value.observables and rounds == 1:
                break
        # The factor is convex in log b and at most 1 at b = 1, so it does not come down again.
        if not is_falling:
            return


class Chernoff:
    def __init__(self, equation: Equation) -> None:
        """The equation's constant is the chance of starting a round."""
        plan = equation.transformer.plan
        arrival = plan.arrival(plan.nest.cycles[equation.place])
        self._rates: list[list[_Rate]] = []
        useful: list[tuple[Polynomial, int]] = []
        for distance in distances(equation):
            rates: list[_Rate] = []
            if isinstance(first := value_range(distance, arrival)[1], int):
                with suppress(UnprovedError, effort.TooLargeError):
                    effort.within(_EFFORT, partial(rates.extend, _rates(equation, distance)))
                self._rates += [rates] * bool(rates)
                useful += [(distance, first)] * bool(rates)
        self._covers = {
            tuple(
                [first - value_range(distance, {**equation.context, **case})[0] for distance, first in useful]
            )
            for case, _ in nonzero_cases(equation.constant.value, equation.context)
        }
        """For each case of the guard, the d - e of each distance."""

    @property
    def applies(self) -> bool:
        return all(min(cover, default=math.inf) < math.inf for cover in self._covers)

    def beyond(self, rounds: int) -> fmpq:
        """At least the chance of more than this many rounds."""
        total = numbers.ZERO
        # A run may pass from one cover to another, so all are judged at the same round.
        rounds -= rounds % _STRETCHES[-1] if len(self._covers) > 1 else 0
        for cover in self._covers:
            bounds = [
                arb(rate.factor) ** (rounds // rate.rounds) * arb(rate.base) ** way
                for way, rates in zip(cover, self._rates, strict=True)
                if isinstance(way, int)
                for rate in rates
            ]
            total += min([numbers.ceiling(bound) for bound in bounds if bound < 1], default=numbers.ONE)
        return total
