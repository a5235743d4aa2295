"""Tries templates with powers, and says when one is better than the polynomial that is already proved."""

from collections.abc import Callable, Iterator
from itertools import product

from flint import fmpq

from qasm_cost.analysis.expectation import algebra
from qasm_cost.analysis.expectation.context import Context
from qasm_cost.analysis.expectation.diagram import ZERO, Diagram, keys_of
from qasm_cost.analysis.expectation.factors import Power, split
from qasm_cost.analysis.expectation.summands import specialised
from qasm_cost.analysis.rules.extremes import highest
from qasm_cost.analysis.rules.invariant import InvariantWitness
from qasm_cost.analysis.search.growth import powers_for
from qasm_cost.analysis.search.synthesis import Settings
from qasm_cost.analysis.search.templates import TemplateSearch, plain_degree
from qasm_cost.analysis.transformer.equation import Equation, Solution

_MAX_DEGREE = 2
_ROUNDING = fmpq(1, 10**12)


def invariants_with_powers(
    equation: Equation, known: Solution | None, templates: TemplateSearch
) -> Iterator[InvariantWitness]:
    if equation.constant.value.has_hazards:
        return
    factors = powers_for(equation, is_last_hope=known is None)
    cost = plain_degree(algebra.where(equation.returning, equation.constant.value, ZERO))
    degrees = [cost, cost + 1] if known is None else [plain_degree(known.value)]
    # Rounding an approximate solution would spoil a chance of exactly 1, which an enclosing loop may need.
    ways = (False,) if known and equation.linear(equation.returning).value.has_balls else (True, False)
    for equal, degree in product(ways, [degree for degree in degrees if degree <= _MAX_DEGREE]):
        settings = Settings(degree, observables="free", factors=factors, equal=equal)
        if factors and (found := templates.find_with_powers(equation, settings)):
            yield found


def is_gain(
    equation: Equation,
    old: Solution,
    new: Solution,
    is_tight: bool,
    holds: Callable[[Diagram, Context], bool],
) -> bool:
    """No answer may get weaker, at any input or in the worst case, nor longer without being tight."""
    plan = equation.transformer.plan
    arrival = plan.arrival(plan.nest.cycles[equation.place])
    before, after = (specialised(solution.value, arrival) for solution in (old, new))
    if not is_tight and any(split(key[1], Power)[0] for key in keys_of(after)):
        return False
    tops = [highest([value], arrival) for value in (before, after)]
    margin = algebra.subtract(algebra.scale(before, 1 + _ROUNDING), after)
    keeps_top = tops[0] is None or (tops[1] is not None and tops[1] <= tops[0] * (1 + _ROUNDING))
    return keeps_top and (is_tight or holds(margin, arrival))
