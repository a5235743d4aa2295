"""Proves that a loop takes infinitely many rounds on average, because a counter does not drift to its exit.

Let V be the counter's distance from the exit in some region, and 0 outside it. Let T be the first round
after which V is 0. Suppose that in the region a round does not lower V on average, and raises it by at most
a constant on average. If E T were finite, optional stopping would give 0 = E V(T) >= V(0). So E T is infinite
wherever V > 0, and so is the cost if each round in the region costs at least some fixed amount. That covers a
fair walk, which ends for sure, and a drift away, which may not.

A state that is kept can tilt the first rounds. So it is enough that some U = L^k V has L U >= U.
"""

from collections.abc import Callable, Iterator

from flint import fmpq

from qasm_cost.analysis.expectation import algebra, symbols
from qasm_cost.analysis.expectation.diagram import ONE, ZERO, Diagram, constant, parts_of
from qasm_cost.analysis.plan.steps import Forget
from qasm_cost.analysis.transformer.equation import Equation, RefusedError, as_an_attempt
from qasm_cost.ir import polynomial as poly
from qasm_cost.ir.polynomial import Polynomial

IsNonnegative = Callable[[Diagram], bool]

_MAX_DISTANCES = 8
_MAX_TILTED_ROUNDS = 2
_LEAST_COST = constant(fmpq(1, 1 << 48))
_LARGEST_STEP = constant(fmpq(1 << 48))


def distances(equation: Equation) -> Iterator[Polynomial]:
    """For each test of a counter that decides whether a round comes back, how far it is beyond either end."""
    tests = {
        (part.form, part.cuts[0], part.cuts[-1])
        for part in parts_of(equation.linear(ONE).value)
        if part.children
        and poly.is_linear(part.form)
        and symbols.form_mask(part.form) & equation.writes
        and all(symbol > 0 and not symbols.is_bit(symbol) for (symbol,), _ in part.form)
    }
    for form, first, last in sorted(tests)[: _MAX_DISTANCES // 2]:
        yield poly.add(dict(form), poly.constant(1 - last))
        yield poly.add(poly.constant(first), dict(form), -1)


def _positive_part(value: Polynomial) -> Diagram:
    form, scale, offset = poly.normalise(value)
    bracketed = {(symbols.bracket(form),): scale} | poly.constant(offset)
    return algebra.select(value, [1], [ZERO, algebra.from_polynomial(bracketed)])


def _exactly(equation: Equation, expectation: Diagram) -> Diagram:
    image = equation.linear(expectation)
    if image.loose or image.value.has_hazards:
        raise RefusedError("a bound on a round proves no divergence")
    return image.value


def spare_symbol(equation: Equation) -> int:
    """An integer that the program neither reads nor writes."""
    plan = equation.transformer.plan
    taken = [step.symbol or 0 for step in plan.trouble_spots.values() if isinstance(step, Forget)]
    return max([2 * len(plan.program.variables), *taken]) + 2 | 1


def _rise(equation: Equation, distance: Polynomial) -> Diagram:
    """What a round adds to the distance on average, if falls count as 0."""
    before = spare_symbol(equation)
    rise = _exactly(equation, _positive_part(poly.add(distance, {(before,): -1})))
    return algebra.substitute(rise, {before: distance})


def _away(equation: Equation, region: Diagram, distance: Polynomial, holds: IsNonnegative) -> Diagram:
    def inside(expectation: Diagram) -> Diagram:
        return algebra.where(start, expectation, ZERO)

    def exceeds(high: Diagram, low: Diagram) -> bool:
        return holds(inside(algebra.subtract(high, low)))

    start = value = algebra.where(region, _positive_part(distance), ZERO)
    for _ in range(_MAX_TILTED_ROUNDS + 1 if start is not ZERO else 0):
        later = inside(_exactly(equation, value))
        if exceeds(later, value):
            own = equation.constant.value
            is_costly = exceeds(own, _LEAST_COST) or exceeds(
                algebra.add(own, _exactly(equation, own)), _LEAST_COST
            )
            if is_costly and exceeds(_LARGEST_STEP, _rise(equation, distance)):
                return inside(ONE) if value is start else value
        if not later.observables:
            break
        value = later
    return ZERO


def without_drift(equation: Equation, regions: list[Diagram], holds: IsNonnegative) -> Diagram:
    """Positive only where the cost is infinite. `holds` proves an expectation to be at least 0."""
    found = []
    for region in dict.fromkeys(regions):
        for distance in distances(equation):
            with as_an_attempt():
                found.append(_away(equation, region, distance, holds))
    return algebra.add(*found)
