"""The series rule: the exact value of G = c + L c + L L c + ..., or a proof that it is infinite.

Write M = L - 1. The witness is u_0 .. u_k, all at least 0, and an order s, such that with
G = sum(u_j M^j c) and D = c + M G it holds that M^s D = 0.

Soundness. In any one state the terms a_n of the series are at least 0, so their sum is the limit of
sum(a_n z^n) as z rises to 1, and by Pringsheim's theorem that power series converges up to its first
real singularity. It is a rational function whose denominator, in t = 1/z - 1, is t^s (1 + sum(u_j t^(j+1))).
That has no root with t > 0. The pole at t = 0 has the coefficients D, M D, .., M^(s-1) D. So where they
are all 0 the sum is G, and anywhere else it is infinite.
"""

from typing import NamedTuple

from flint import arb

from qasm_cost.analysis.expectation.algebra import accumulate, weighted_sum
from qasm_cost.analysis.expectation.diagram import UNIT, ZERO, Diagram, Terms, map_terms
from qasm_cost.analysis.rules.positivity import widened
from qasm_cost.analysis.transformer.equation import Equation, RefusedError, Solution
from qasm_cost.ir import numbers
from qasm_cost.ir.effort import spend
from qasm_cost.ir.numbers import Exact


class SeriesWitness(NamedTuple):
    weights: tuple[Exact, ...]
    order: int
    rounded: bool = False
    """Whether it is for an exact upper bound on a c that holds balls. The result is then a bound too."""


def first_term(equation: Equation, rounded: bool) -> Diagram:
    term = equation.canonical(equation.constant.value)
    return map_terms(term, _rounded_up) if rounded else term


def _rounded_up(terms: Terms) -> Terms:
    result: Terms = {}
    for (channel, monomial, observable), value in terms.items():
        if isinstance(value, arb):
            if channel or monomial:
                raise RefusedError("only the balls of a bounded cost can be rounded up")
            value, error = widened(value, for_search=False)
            accumulate(result, UNIT, error)
        accumulate(result, (channel, monomial, observable), value)
    return result


def times_shift(coefficients: list[Exact], shift: int, constant: Exact = numbers.ZERO) -> list[Exact]:
    """The polynomial (z + shift) * p(z) + constant. Coefficients go from the lowest power up."""
    spend(len(coefficients))
    padded = [*coefficients, numbers.ZERO]
    return [low + high * shift for low, high in zip([constant, *coefficients], padded, strict=True)]


def shifted(coefficients: list[Exact], shift: int) -> list[Exact]:
    """The polynomial p(z + shift)."""
    result: list[Exact] = []
    for coefficient in reversed(coefficients):
        result = times_shift(result, shift, coefficient)
    return result


def check(equation: Equation, witness: SeriesWitness) -> Solution:
    if equation.choice or any(numbers.sign(weight) < 0 for weight in witness.weights):
        raise RefusedError("a weight of the series is negative")
    # L is only ever applied to powers of c, which are nonnegative, as the loops inside it require.
    powers = [first_term(equation, witness.rounded)]
    for _ in range(len(witness.weights) + witness.order):
        powers.append(equation.next_power(powers[-1]))

    def of_l(polynomial: list[Exact]) -> Diagram:
        return weighted_sum(zip(polynomial, powers, strict=False))

    invariant = shifted(list(witness.weights), -1)
    defects = [times_shift(invariant, -1, numbers.ONE)]
    for _ in range(witness.order):
        defects.append(times_shift(defects[-1], -1))
    if of_l(defects.pop()) is not ZERO:
        raise RefusedError("the invariant does not satisfy the loop's equation")
    return Solution(of_l(invariant), witness.rounded, tuple([of_l(defect) for defect in defects]))
