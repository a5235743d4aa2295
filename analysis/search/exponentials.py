"""Tries templates with powers, and says when one is better than the polynomial that is already proved."""

from collections.abc import Callable, Iterator

from flint import fmpq

from qasm_cost.analysis.expectation import algebra
from qasm_cost.analysis.expectation.context import Context
from qasm_cost.analysis.expectation.diagram import ZERO, Diagram, keys_of
from qasm_cost.analysis.expectation.factors import Power, split
from qasm_cost.analysis.expectation.summands import specialised
from qasm_cost.analysis.rules.extremes import highest
from qasm_cost.analysis.rules.invariant import InvariantWitness
from qasm_cost.analysis.search.growth import growth_of
from qasm_cost.analysis.search.templates import TemplateSearch, plain_degree
from qasm_cost.analysis.transformer.equation import Equation, Solution
from qasm_cost.ir import effort

_MAX_DEGREE = 2
_ROUNDING = fmpq(1, 10**13)
_EFFORT_FOR_STEPS = 300_000


def invariants_with_powers(
    equation: Equation, known: Solution | None, templates: TemplateSearch
) -> Iterator[InvariantWitness]:
    growth = effort.within(_EFFORT_FOR_STEPS, lambda: growth_of(equation))
    if growth is None or not growth.factors or equation.constant.value.has_hazards:
        return
    cost = plain_degree(algebra.where(equation.returning, equation.constant.value, ZERO))
    if known is not None:
        degrees = [plain_degree(known.value)]
    else:
        degrees = [cost, cost + 1] if growth.restarts else []
    for degree in [degree for degree in degrees if degree <= _MAX_DEGREE]:
        if found := templates.find_with_powers(equation, degree, growth.factors):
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
    return keeps_top and holds(margin, arrival)
