"""Builds the plan, and builds it again from an equivalent program where the first one lost something."""

from collections.abc import Iterator

from qasm_cost.analysis.expectation.algebra import from_polynomial, to_polynomial
from qasm_cost.analysis.expectation.diagram import leaves
from qasm_cost.analysis.expectation.symbols import is_bit, symbol_of
from qasm_cost.analysis.plan.build import Plan
from qasm_cost.analysis.plan.residues import with_residues
from qasm_cost.analysis.plan.steps import Forget, Let
from qasm_cost.analysis.plan.strides import hoping_not_to_wrap
from qasm_cost.analysis.plan.translation import NOT_POLYNOMIAL
from qasm_cost.analysis.plan.walks import with_split_walks
from qasm_cost.ir import polynomial as poly
from qasm_cost.ir.cfg import Program


def refined_plan(program: Program) -> Plan:
    return _with_remainders(_with_strides(Plan(with_split_walks(program))))


def _steps_in_loops(plan: Plan) -> Iterator[object]:
    outermost = [piece.blocks for piece in plan.nest.pieces if not isinstance(piece, int)]
    for blocks in outermost:
        for block in blocks & plan.nodes.keys():
            yield from plan.nodes[block].steps


def _strided(plan: Plan) -> set[int]:
    """The integers that seem to wrap in a loop, or to overshoot the constant at which a `while` ends."""
    lets = [step for step in _steps_in_loops(plan) if isinstance(step, Let) and not is_bit(step.symbol)]
    whiles = [header for header, loop in plan.loops.items() if loop.kind == "while" and header in plan.nodes]
    limited = {poly.lone_symbol(plan.nodes[header].test.form) for header in whiles} if lets else set()
    return {
        symbol
        for symbol, value in lets
        if value.children or (symbol in limited and abs(to_polynomial(value).get((), 0)) > 1)
    }


def _with_strides(plan: Plan) -> Plan:
    """For counters that never wrap, once their stride is taken into account."""
    wanted = [plan.program.variables[symbol // 2] for symbol in sorted(_strided(plan))]
    while wanted:
        program, units = hoping_not_to_wrap(plan.program, wanted)
        if not units:
            break
        hopeful = Plan(program)
        marks = {symbol_of(y): from_polynomial(poly.constant(y.low)) for y in units if y.low is not None}
        marked = {
            step.symbol
            for node in hopeful.nodes.values()
            for step in node.steps
            if isinstance(step, Let) and step.symbol in marks and marks[step.symbol] in leaves(step.value)
        }
        if not marked:
            return hopeful
        wanted = [variable for variable in wanted if symbol_of(variable) not in marked]
    return plan


def _with_remainders(plan: Plan) -> Plan:
    if not plan.trouble_spots:
        return plan
    guessed = {s.span for s in _steps_in_loops(plan) if isinstance(s, Forget) and s.cause == NOT_POLYNOMIAL}
    program = with_residues(plan.program, guessed) if guessed else plan.program
    return plan if program is plan.program else Plan(program)
