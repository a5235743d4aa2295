"""Lowers each statement by its kind, and carries on after an error."""

from collections.abc import Callable, Iterator
from typing import Any

from openqasm3 import ast

from qasm_cost.frontend.lowering import charges
from qasm_cost.frontend.lowering.classical import declarations, sizes
from qasm_cost.frontend.lowering.classical.expressions import evaluate, has_call
from qasm_cost.frontend.lowering.control import (
    branches,
    for_loops,
    regions,
    rounds,
    splitting,
    subroutines,
    while_loops,
    writes,
)
from qasm_cost.frontend.lowering.control.unsupported import give_up
from qasm_cost.frontend.lowering.quantum import (
    durations,
    gate_calls,
    gate_names,
    measurements,
    noise,
    shortcut,
)
from qasm_cost.frontend.lowering.state.context import Context, Steps
from qasm_cost.frontend.lowering.state.frames import Exits
from qasm_cost.frontend.lowering.state.signals import AbandonedError, UnsupportedError
from qasm_cost.frontend.lowering.state.values import Broken, Symbol
from qasm_cost.frontend.syntax.plain import Plain
from qasm_cost.frontend.syntax.tree import Body, NoiseNode, Statement, TickNode, UnitaryNode, UnsupportedNode
from qasm_cost.ir.cfg import Measure
from qasm_cost.ir.unitary import Unmodelled

_GLOBAL_ONLY = {
    ast.QubitDeclaration: "qubits can only be declared",
    ast.IODeclaration: "an `input` or `output` can only be declared",
    ast.QuantumGateDefinition: "a gate can only be defined",
    ast.SubroutineDefinition: "a subroutine can only be defined",
    ast.ExternDeclaration: "an `extern` can only be declared",
    ast.CalibrationDefinition: "a `defcal` can only stand",
    ast.CalibrationGrammarDeclaration: "`defcalgrammar` can only stand",
    ast.Include: "`include` can only stand",
}
_ALLOWED_IN_GATES = (
    ast.QuantumGate, ast.QuantumPhase, ast.QuantumBarrier, ast.QuantumNop, ast.DelayInstruction, ast.Box,
    ast.ForInLoop, ast.BranchingStatement, ast.CompoundStatement, ast.AliasStatement, ast.ConstantDeclaration,
    TickNode, NoiseNode,
)  # fmt: skip
_REPLAYABLE = (
    ast.DelayInstruction,
    ast.QuantumGate,
    ast.QuantumMeasurementStatement,
    ast.QuantumReset,
    ast.QuantumBarrier,
    TickNode,
    NoiseNode,
)
_MODIFIED_CALL = Unmodelled("a modifier applies to a call of a subroutine; make the subroutine a gate")


def run(cx: Context, body: Body) -> None:
    outer = cx.statement
    is_reversed = cx.frame.modifiers.exponents and cx.frame.modifiers.is_reversed
    try:
        for statement in _backwards(cx, body) if is_reversed else body:
            cx.statement = statement
            cx.spend(1)
            if cx.graph.block is None or not _take_shortcut(cx, statement):
                _lower(cx, statement)
    finally:
        cx.statement = outer


def _backwards(cx: Context, body: Body) -> Iterator[Statement]:
    """The declarations in order, then the rest from last to first, each among the names that it saw."""
    scopes, names = cx.frame.scopes, dict(cx.frame.scopes[-1])
    postponed = []
    for statement in body:
        if isinstance(
            statement.node, ast.AliasStatement | ast.ConstantDeclaration | ast.ClassicalDeclaration
        ):
            yield statement
            names = dict(scopes[-1])
        else:
            postponed.append((statement, names))
    for statement, names in reversed(postponed):
        if len(names) != len(scopes[-1]):
            cx.frame.replays.clear()
        scopes[-1] = names
        yield statement


def _take_shortcut(cx: Context, statement: Statement) -> bool:
    """Copies the operations that the same text gave before, or lowers a plain statement directly."""
    node, span, _, _ = statement
    if earlier := cx.frame.replays.get(id(node)):
        operations = [each._replace(span=span) if each.span is earlier[0] else each for each in earlier[1]]
    else:
        reads = cx.context_reads
        operation = shortcut.lower_plain(cx, node, span) if type(node) is Plain else None
        if operation is None:
            return False
        operations = [operation]
        if reads == cx.context_reads:
            cx.frame.replays[id(node)] = span, operations
    for each in operations:
        cx.emit(each)
        if type(each) is Measure and each.target:
            cx.forget(each.target)
    return True


def _lower(cx: Context, statement: Statement) -> None:
    key = id(statement.node)
    if type(statement.node) is Plain:
        statement = cx.statement = statement._replace(node=cx.module.parse_in_full(statement))
    kind, graph = type(statement.node), cx.graph
    before = block, _, _ = graph.block, cx.context_reads, len(graph.variables)
    start = 0 if block is None else len(graph.operations[block])
    checkpoint = cx.checkpoint() if statement.bodies and block is not None else None
    outer_reads, cx.dependencies.reads = cx.dependencies.reads, []
    try:
        _check_place(cx, statement.node)
        splitting.by_cases(cx, lambda: _LOWERINGS[kind](cx, statement.node))
    except (AbandonedError, UnsupportedError) as error:
        cause = error.cause if isinstance(error, UnsupportedError) else None
        if checkpoint:
            cx.roll_back(checkpoint)
        if cause:
            give_up(cx, cause)
        _recover(cx, statement, cause)
        return
    finally:
        cx.dependencies.reads = outer_reads
    if (
        kind in _REPLAYABLE
        and block is not None
        and before == (graph.block, cx.context_reads, len(graph.variables))
    ):
        cx.frame.replays[key] = statement.span, graph.operations[block][start:]


def _check_place(cx: Context, node: Any) -> None:
    kind = type(node)
    if kind in _GLOBAL_ONLY and not cx.is_global:
        raise cx.error("misplaced", f"{_GLOBAL_ONLY[kind]} at the top level of a file", None)
    if not cx.frame.is_gate or kind in _ALLOWED_IN_GATES:
        return
    rule, help = "a gate's body can only apply gates", "use a `def` for anything else"
    collapses = kind is ast.QuantumReset or (
        kind is ast.QuantumMeasurementStatement and _stays_inside(cx, node)
    )
    calls = kind is ast.ExpressionStatement and isinstance(node.expression, ast.FunctionCall)
    if not (collapses or calls or _names_a_value(cx, node)):
        raise cx.error("misplaced", rule, None, help)
    if collapses and cx.frame.modifiers.changes_gates:
        raise cx.error("misplaced", "a gate that measures or resets cannot be controlled or inverted", None)
    cx.tolerate(rule, None, help)
    if calls and cx.frame.modifiers.changes_gates:
        raise UnsupportedError(_MODIFIED_CALL)


def _stays_inside(cx: Context, node: Any) -> bool:
    """Whether a gate discards the outcome, or keeps it in a variable that its body declares."""
    if node.target is None:
        return True
    name = node.target.name.name if isinstance(node.target, ast.IndexedIdentifier) else node.target.name
    nodes = [each.node for each in cx.calls[-1].bodies[0] if isinstance(each.node, ast.ClassicalDeclaration)]
    is_outermost = name in cx.frame.scopes[0] and cx.find(name) is cx.frame.scopes[0][name]
    return is_outermost and any(each.identifier.name == name for each in nodes)


def _names_a_value(cx: Context, node: Any) -> bool:
    if not isinstance(node, ast.ClassicalDeclaration):
        return False
    value = node.init_expression
    return not isinstance(value, ast.QuantumMeasurement | ast.QuantumCallExpression) and not has_call(
        cx, value
    )


def _recover(cx: Context, statement: Statement, cause: Unmodelled | None) -> None:
    """Keeps one error from causing others, and from hiding those in the statement's bodies."""
    node = statement.node
    declared = node.target if isinstance(node, ast.AliasStatement) else getattr(node, "identifier", None)
    declared = node.qubit if isinstance(node, ast.QubitDeclaration) else declared
    aliased = writes.aliased_names(node.value) if isinstance(node, ast.AliasStatement) else []
    broken = Broken(cause, tuple(writes.visible(cx, name) for name in aliased))
    names: dict[str, Symbol] = {declared.name: broken} if declared else {}
    if declared and not isinstance(node, ast.ForInLoop) and declared.name not in cx.frame.scopes[-1]:
        cx.declare(declared.name, broken, declared)
    if isinstance(node, ast.QuantumGateDefinition | ast.SubroutineDefinition):
        return
    bodies = statement.bodies
    if isinstance(node, ast.SwitchStatement):
        bodies = tuple(case.bodies[0] for case in bodies[0])
    cx.frame.loops.append(Exits([], []))
    with cx.skipped():
        for body in bodies:
            cx.run_scoped(body, names)
    cx.frame.loops.pop()


def _end(cx: Context, _: ast.EndStatement) -> None:
    regions.sync(cx)
    cx.ends += cx.graph.leave()


_LOWERINGS: dict[type, Callable[[Context, Any], object]] = {
    ast.QuantumGate: gate_calls.call_gate,
    ast.QuantumPhase: gate_calls.call_gate,
    ast.QuantumMeasurementStatement: measurements.measure_statement,
    ast.QuantumReset: measurements.reset,
    ast.QuantumBarrier: durations.barrier,
    ast.QuantumNop: durations.nop,
    ast.DelayInstruction: durations.delay,
    TickNode: charges.tick,
    NoiseNode: noise.apply_channel,
    UnsupportedNode: lambda cx, node: give_up(cx, node.cause),
    UnitaryNode: gate_calls.apply_matrix,
    ast.QubitDeclaration: declarations.declare_qubits,
    ast.ClassicalDeclaration: declarations.declare_variable,
    ast.ConstantDeclaration: declarations.declare_constant,
    ast.IODeclaration: declarations.declare_input_or_output,
    ast.AliasStatement: declarations.declare_alias,
    ast.ClassicalAssignment: declarations.assign,
    ast.ExpressionStatement: lambda cx, node: evaluate(cx, node.expression),
    ast.Include: gate_names.include,
    ast.QuantumGateDefinition: gate_names.define_gate,
    ast.CalibrationDefinition: gate_names.define_calibration,
    ast.CalibrationStatement: lambda *_: None,
    ast.CalibrationGrammarDeclaration: lambda *_: None,
    ast.SubroutineDefinition: subroutines.define,
    ast.ExternDeclaration: subroutines.define,
    ast.ReturnStatement: subroutines.return_statement,
    ast.BranchingStatement: branches.lower_if,
    ast.SwitchStatement: branches.lower_switch,
    ast.WhileLoop: while_loops.lower_while,
    ast.ForInLoop: for_loops.lower_for,
    ast.BreakStatement: rounds.leave_round,
    ast.ContinueStatement: rounds.leave_round,
    ast.EndStatement: _end,
    ast.Box: durations.box,
    ast.CompoundStatement: lambda cx, _: cx.run_scoped(cx.statement.bodies[0]),
}

STEPS = Steps(run, subroutines.call, measurements.measure, sizes.fixed_value, give_up)
