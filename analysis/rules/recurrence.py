"""The recurrence rule: the exact value of a loop over finite state whose rounds turn by input angles.

The witness is sums of waves a_0 .. a_(k-1) with L^k c + sum(a_j L^j c) = 0. Put a_k = 1, let D be the sum of
all a_j, and let N = sum(a_i L^j c for j < i). Then N - L N = D c. D must never be negative, and not be 0.

Soundness. Fix angles with D > 0, and put G = N / D. The first n terms of the series add up to G - L^n G. That
is bounded, as G is and L never increases a norm. The terms are at least 0, so they tend to 0, and so does
L^n G, which is a fixed combination of them. Hence G is the cost. The other angles are zeros of D, and so lie
next to such angles; as a limit from below of continuous functions, the cost cannot jump up at them. So a
formula that is continuous there still bounds it.
"""

from typing import NamedTuple

from qasm_cost.analysis.expectation import algebra, closed, waves
from qasm_cost.analysis.expectation.diagram import ONE, ZERO, Diagram
from qasm_cost.analysis.expectation.quotients import divided
from qasm_cost.analysis.expectation.waves import Series
from qasm_cost.analysis.transformer.equation import Equation, RefusedError, Solution


class RecurrenceWitness(NamedTuple):
    coefficients: tuple[Diagram, ...]


def as_divisor(value: Diagram) -> Series:
    series = None if value.children else closed.series_of(value.terms)
    if series is None or not waves.is_nonnegative(series):
        raise RefusedError("the divisor is not a sum of waves that is proved never to be negative")
    return series


def is_bounded_and_exact(equation: Equation, power: Diagram) -> bool:
    grows = algebra.polynomial_reads(power) & equation.writes
    return not (grows or power.has_balls or power.has_hazards or power.has_unknowns)


def check(equation: Equation, witness: RecurrenceWitness) -> Solution:
    coefficients = [*witness.coefficients, ONE]
    if equation.choice or any(a.children or closed.series_of(a.terms) is None for a in coefficients):
        raise RefusedError("a coefficient is not a sum of waves")
    divisor = as_divisor(algebra.add(*coefficients))
    powers = [equation.canonical(equation.constant.value)]
    for _ in witness.coefficients:
        powers.append(equation.next_power(powers[-1]))
    if not all(is_bounded_and_exact(equation, power) for power in powers):
        raise RefusedError("the rounds are not exact, or grow with a variable that the loop writes")
    if algebra.add(*map(algebra.multiply, powers, coefficients)) is not ZERO:
        raise RefusedError("the rounds do not satisfy the recurrence")
    terms = [algebra.multiply(power, algebra.add(*coefficients[j + 1 :])) for j, power in enumerate(powers)]
    return Solution(divided(algebra.add(*terms), divisor), False)
