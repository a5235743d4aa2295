"""The residual rule: an enclosure of a loop's value from an approximation of it.

The witness is an approximation G of the value, an approximation N of the number of rounds that come back
to the header, and a number B. Let r be 1 where a round may come back, and 0 elsewhere.

Soundness. Suppose |r + L N - N| <= e r with e < 1. Then (1 - e) times the first n terms of sum(L^k r) is at
most N - L^n N, and L never increases a norm, so that sum is finite. Hence the loop ends almost surely, and
L^n N and L^n G tend to 0. So the sum is at most |N| / (1 - e) <= B, and the true value is
c + L G + sum(L^k (c + L G - G) for k >= 1). If the residual c + L G - G is at most d in norm, that last sum
is at most d B, and it is 0 where r is. This is applied to the coefficient of each monomial, which must not
hold a variable that the loop writes.
"""

from typing import NamedTuple

from flint import arb, fmpq

from qasm_cost.analysis.domains.base import grouped
from qasm_cost.analysis.expectation import algebra
from qasm_cost.analysis.expectation.context import clip
from qasm_cost.analysis.expectation.diagram import ZERO, Diagram, leaf, leaves
from qasm_cost.analysis.transformer.equation import Bound, Equation, RefusedError, Solution
from qasm_cost.ir import numbers
from qasm_cost.ir.effort import spend
from qasm_cost.ir.polynomial import Monomial


class ResidualWitness(NamedTuple):
    approximation: Diagram
    rounds: Diagram
    most_rounds: fmpq


def norms(expectation: Diagram) -> dict[tuple[int, Monomial], arb]:
    """For each channel and monomial, a bound on the norm of its coefficient."""
    found: dict[tuple[int, Monomial], arb] = {}
    for part in leaves(expectation):
        spend(len(part.terms))
        for group, observable in grouped(part.terms).items():
            total = sum(
                [numbers.ball(value).abs_upper() for value in observable.values()], arb(0)
            ).abs_upper()
            found[group] = found[group].max(total) if group in found else total
    return found


def largest_norm(expectation: Diagram) -> fmpq:
    return max([numbers.ceiling(norm) for norm in norms(expectation).values()], default=numbers.ZERO)


def _tight(image: Bound) -> Diagram:
    if image.loose:
        raise RefusedError("a round is only bounded, so it is not a linear map")
    return image.value


def image_of(equation: Equation, approximation: Diagram) -> Diagram:
    return _tight((equation.separated if equation.constant.loose else equation.apply)(approximation))


def rounds_error(equation: Equation, rounds: Diagram) -> fmpq:
    """The e of the argument above."""
    active = equation.returning
    if algebra.where(active, ZERO, rounds) is not ZERO or set(norms(rounds)) - {(0, ())}:
        raise RefusedError(
            "the number of rounds is not a bounded function that is 0 where the loop has ended"
        )
    again = algebra.keep(_tight(equation.linear(rounds)), lambda key: key[0] == 0)
    error = algebra.where(active, algebra.subtract(algebra.add(active, again), rounds), ZERO)
    if algebra.degree(error):
        raise RefusedError("the chance of another round depends on an input angle or on a power")
    return largest_norm(clip(error, equation.context))


def check(equation: Equation, witness: ResidualWitness) -> Solution:
    if equation.choice:
        raise RefusedError("a choice has no residual")
    equation.require_in_scope(witness.approximation)
    equation.require_in_scope(witness.rounds)
    error = rounds_error(equation, witness.rounds)
    if error >= 1 or witness.most_rounds * (1 - error) < largest_norm(witness.rounds):
        raise RefusedError("the number of rounds is not bounded as claimed")
    image = equation.canonical(image_of(equation, witness.approximation))
    residual = clip(algebra.subtract(image, witness.approximation), equation.context)
    if (
        algebra.polynomial_reads(residual) | algebra.polynomial_reads(witness.approximation)
    ) & equation.writes:
        raise RefusedError("the residual grows with a variable that the loop writes")
    errors = {
        (*group, 0): arb(0, (norm * witness.most_rounds).abs_upper())
        for group, norm in norms(residual).items()
    }
    return Solution(algebra.add(image, algebra.where(equation.returning, leaf(dict(errors)), ZERO)), False)
