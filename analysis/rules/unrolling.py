"""The unrolling rule: a `for` with a known range is run backwards, one round at a time.

Soundness. The counter is written once in each round, just before the jump back, where it moves by a fixed
step. So the value at one value of the counter is c + L of the value at the next. The result holds for the
counter's first value only, and is a doubt for all others; the loop's entry sets the counter, so that doubt
never gets out.
"""

from flint import arb

from qasm_cost.analysis.expectation import algebra, symbols
from qasm_cost.analysis.expectation.context import form_range
from qasm_cost.analysis.expectation.diagram import ZERO, Diagram, Terms, map_terms
from qasm_cost.analysis.expectation.hazards import doubt
from qasm_cost.analysis.plan.steps import Forget, Let
from qasm_cost.analysis.transformer.equation import Equation, RefusedError, Solution
from qasm_cost.ir import numbers
from qasm_cost.ir import polynomial as poly

_MAX_EXACT_BITS = 2000


class UnrollingWitness:
    """The program says it all."""


def counter_values(equation: Equation) -> tuple[int, range] | None:
    """The counter and its value in each round, if the loop has that form."""
    plan = equation.transformer.plan
    if not equation.is_counted:
        return None
    cycle, test = plan.nest.cycles[equation.place], plan.nodes[equation.place].test
    counter = poly.lone_symbol(test.form)
    if counter is None or len(test.cuts) != 1 or any(child.children for child in test.children):
        return None
    writes = [
        (block, step)
        for block in cycle.blocks & plan.nodes.keys()
        for step in plan.nodes[block].steps
        if isinstance(step, Let | Forget) and step.symbol == counter
    ]
    returns = [block for block in plan.nest.predecessors[cycle.header] if block in cycle.blocks]
    if len(writes) != 1 or returns != [writes[0][0]] or plan.nest.successors[returns[0]] != (cycle.header,):
        return None
    update = writes[0][1]
    moved = algebra.to_polynomial(update.value) if isinstance(update, Let) else {}
    first, last = form_range(test.form, plan.arrival(cycle))
    step = moved.get((), 0)
    if moved != {(counter,): 1, (): step} or first != last or test.children[step > 0] is not ZERO:
        return None
    if plan.nodes[cycle.header].otherwise in cycle.blocks or symbols.is_bit(counter):
        return None
    return counter, range(int(first), test.cuts[0] - (step < 0), step)


def _recentred(terms: Terms) -> Terms:
    """Moves all radii to the identity, where they add up; elsewhere each rotation would multiply them."""
    result: Terms = {}
    for (channel, monomial, observable), value in terms.items():
        if (
            not isinstance(value, arb)
            and max(p.height_bits() for p in numbers.parts(value)) > _MAX_EXACT_BITS
        ):
            value = numbers.ball(value)
        if isinstance(value, arb) and observable:
            algebra.accumulate(result, (channel, monomial, 0), arb(0, value.rad()))
            value = value.mid()
        algebra.accumulate(result, (channel, monomial, observable), value)
    return result


def check(equation: Equation) -> Solution:
    found = counter_values(equation)
    if found is None:
        raise RefusedError("the loop is not a `for` with a known range")
    counter, values = found
    value: Diagram = algebra.fix(equation.constant.value, counter, values.start + len(values) * values.step)
    loose = False
    for current in reversed(values):
        image = equation.round(value)
        if image.loose and value.has_unknowns:
            raise RefusedError("each round would need a template of its own")
        value, loose = map_terms(algebra.fix(image.value, counter, current), _recentred), loose or image.loose
    elsewhere = doubt(equation.place)
    cuts = [values.start, values.start + 1]
    return Solution(algebra.select({(counter,): 1}, cuts, [elsewhere, value, elsewhere]), loose)
