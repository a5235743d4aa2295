"""Looks for a proof of divergence in a loop that no rule could solve.

It is enough that a lower bound on the cost diverges: the part of c that lies in the classical states from
which the loop surely goes round for ever.
"""

from qasm_cost.analysis.domains.base import crude_ceiling
from qasm_cost.analysis.expectation.algebra import add, where
from qasm_cost.analysis.expectation.diagram import (
    ONE,
    UNIT,
    ZERO,
    Diagram,
    Terms,
    bind,
    choose,
    map_terms,
    parts_of,
)
from qasm_cost.analysis.search.drift import IsNonnegative, without_drift
from qasm_cost.analysis.transformer.equation import Equation
from qasm_cost.ir import numbers

_MAX_ROUNDS = 12
_MAX_TESTS = 3


def _least(terms: Terms) -> Terms:
    """A constant between 0 and the leaf."""
    if any(monomial for _, monomial, _ in terms):
        return {}
    error = sum([numbers.radius(value) for value in terms.values()], numbers.ZERO)
    least = -crude_ceiling({key[2]: -numbers.middle(value) for key, value in terms.items()}) - error
    return {UNIT: least} if numbers.sign(least) > 0 else {}


def _closed_part(equation: Equation, inside: Diagram) -> Diagram:
    """The classical states among these that every round returns to with certainty."""
    for _ in range(_MAX_ROUNDS):
        again = equation.linear(inside)
        staying = where(bind(again.value, lambda part: ONE if part is ONE else ZERO), inside, ZERO)
        if again.loose or staying is inside:
            return ZERO if again.loose else inside
        inside = staying
    return ZERO


def _half_lines(states: Diagram) -> list[Diagram]:
    """The parts beyond the ends of each test, such as the side of a `!=` target that is moved away from."""
    tests = [part for part in parts_of(states) if len(part.cuts) > 1][:_MAX_TESTS]
    below = [choose(test.form, test.cuts[:1], [states, ZERO]) for test in tests]
    return below + [choose(test.form, test.cuts[-1:], [ZERO, states]) for test in tests]


def _leading_to(equation: Equation, trap: Diagram) -> Diagram:
    """Positive where the first few rounds may lead to where the trap is."""
    reached, certain = trap, bind(trap, lambda part: ZERO if part.observables or part is ZERO else ONE)
    for _ in range(_MAX_ROUNDS if trap is not ZERO else 0):
        earlier = equation.linear(reached)
        reached = reached if earlier.loose else where(certain, ONE, add(trap, earlier.value))
    return reached


def _is_actual(equation: Equation) -> bool:
    return not (equation.choice or equation.constant.loose or equation.constant.value.has_hazards)


def _costly(equation: Equation) -> Diagram:
    return where(map_terms(equation.constant.value, _least), equation.returning, ZERO)


def adrift(equation: Equation, holds: IsNonnegative) -> Diagram:
    """Positive where the first few rounds may lead to a counter that does not drift towards its exit."""
    if not _is_actual(equation):
        return ZERO
    return _leading_to(equation, without_drift(equation, [_costly(equation), equation.returning], holds))


def trapped(equation: Equation) -> Diagram:
    """Positive where the first few rounds may lead to states that are never left and always cost something.

    That cost has finitely many lower bounds, so the smallest is positive and the total is infinite.
    """
    if not _is_actual(equation):
        return ZERO
    costly = _costly(equation)
    closed = (_closed_part(equation, candidate) for candidate in [costly, *_half_lines(costly)])
    return _leading_to(equation, next((part for part in closed if part is not ZERO), ZERO))
