"""What to tell the user about a loop that has no bound: only what was found, and steps that apply to it."""

from qasm_cost.analysis.plan.build import Plan
from qasm_cost.analysis.plan.rewriting import writes_in
from qasm_cost.analysis.plan.steps import Forget, Stop
from qasm_cost.analysis.plan.translation import NOT_POLYNOMIAL
from qasm_cost.ir import cfg
from qasm_cost.ir.expr import Expr, Op, Var, variables

_MAX_NAMED = 4


def _read_at(plan: Plan, place: int) -> set[Var]:
    loop, span, found = plan.loops.get(place), plan.span_of(place), list[Expr]()
    for number, (operations, end) in enumerate(plan.program.blocks):
        for part in (*operations, end) if loop is None or number in loop.blocks else ():
            if isinstance(part, cfg.Assign) and (loop or part.span == span):
                found.append(part.value)
            elif isinstance(part, cfg.Branch) and (loop or part.span == span):
                found.append(part.condition)
            elif isinstance(part, cfg.Tick | cfg.Delay) and (loop or part.span == span):
                found += [part.amount] if isinstance(part.amount, Var | Op) else []
    return {variable for expr in found for variable in variables(expr)}


def _inputs_behind(plan: Plan, place: int) -> list[Var]:
    """The free inputs from which something that is read there is computed."""
    sources: dict[Var, set[Var]] = {}
    for _, target, assign in writes_in(plan.program) if plan.program.inputs else ():
        sources.setdefault(target, set()).update(variables(assign.value) if assign else ())
    reached = _read_at(plan, place) if plan.program.inputs else set()
    pending = list(reached)
    while pending:
        new = sources.get(pending.pop(), set()) - reached
        reached |= new
        pending += new
    return [variable for variable in plan.program.inputs if variable in reached]


def _or_fix_inputs(plan: Plan, place: int) -> str:
    """A further step, if the loop or statement has an input to take it with."""
    names = [f"`{variable.name}`" for variable in _inputs_behind(plan, place)[:_MAX_NAMED]]
    return f", or fix {' and '.join(names)} with --input" if names else ""


def why_not_known(plan: Plan, step: Forget | Stop) -> str:
    return step.cause.reason + (_or_fix_inputs(plan, step.place) if step.cause == NOT_POLYNOMIAL else "")


def shorten(plan: Plan, place: int) -> str:
    """A loop with a small constant cap is followed round by round, whatever it does."""
    is_counted = place in plan.loops and plan.loops[place].kind == "for"
    step = "give it a short constant range" if is_counted else "cap its rounds with a counter"
    return step + _or_fix_inputs(plan, place)
