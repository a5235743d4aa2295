"""Lowers a whole module."""

import contextlib
from collections.abc import Mapping, Sequence

from openqasm3 import ast

from qasm_cost.frontend.lowering import charges
from qasm_cost.frontend.lowering.classical.inputs import BadOptionError, option_expression
from qasm_cost.frontend.lowering.control import regions, subroutines
from qasm_cost.frontend.lowering.quantum import applications, gate_names
from qasm_cost.frontend.lowering.state.context import Context
from qasm_cost.frontend.lowering.state.recipes import without_unread_stores
from qasm_cost.frontend.lowering.state.signals import AbandonedError
from qasm_cost.frontend.lowering.state.values import Subroutine, cells_of
from qasm_cost.frontend.lowering.statements import STEPS
from qasm_cost.frontend.problems import Problems, did_you_mean
from qasm_cost.frontend.syntax.tree import Module
from qasm_cost.ir.cfg import Assign, Assumption, Program, Tick
from qasm_cost.ir.deadline import Deadline
from qasm_cost.ir.diagnostics import ProgramError, Span
from qasm_cost.ir.expr import Var

_START = Span(1, 1)


def lower(
    module: Module,
    inputs: Mapping[str, str],
    expect: Sequence[str],
    marked_gates: frozenset[str],
    timing: bool,
    problems: Problems,
    deadline: Deadline,
) -> Program:
    cx = Context(module, problems, deadline, STEPS)
    cx.fixed_inputs, cx.marked_gates = inputs, marked_gates
    cx.dependencies.is_on = timing
    first = _count_declared_qubits(module, inputs, problems, deadline) if module.physical_qubits else 0
    cx.physical_qubits = {number: first + rank for rank, number in enumerate(module.physical_qubits)}
    cx.run(module.statements)
    if all(isinstance(statement.node, ast.Include) for statement in module.statements):
        problems.warn("no-statements", "this file has no statements, so it meets any budget", _START)
    _check_definitions(cx)
    _check_inputs(cx)
    exit = _finish(cx, expect)
    if cx.graph.has_merged_unwritten:
        cx.assumptions.add(Assumption.ZERO)
    if problems.errors:
        raise problems.refusal()
    program = Program(
        blocks=cx.graph.blocks(),
        exit=exit,
        loops=tuple(sorted(cx.graph.loops, key=lambda loop: loop.entry)),
        qubits=(*cx.qubits, *(f"${number}" for number in module.physical_qubits)),
        variables=tuple(cx.graph.variables),
        inputs=tuple(cx.inputs),
        input_names=tuple(cx.input_names),
        has_ticks=module.has_ticks,
        gate_names=gate_names.all_names(cx),
        assumptions=frozenset(cx.assumptions),
        may_overflow=frozenset(cx.overflows),
        warnings=problems.in_source_order(),
        noise_lines=module.noise_lines,
    )
    return without_unread_stores(cx, program)


def _count_declared_qubits(
    module: Module, inputs: Mapping[str, str], problems: Problems, deadline: Deadline
) -> int:
    """Physical qubits are numbered after the declared ones, whose sizes only declarations can affect."""
    cx = Context(module, problems.scratch(), deadline, STEPS)
    cx.fixed_inputs = inputs
    kinds = ast.QubitDeclaration | ast.ConstantDeclaration | ast.ClassicalDeclaration | ast.IODeclaration
    with cx.skipped(), contextlib.suppress(ProgramError):
        cx.run([statement for statement in module.statements if isinstance(statement.node, kinds)])
    return len(cx.qubits)


def _check_definitions(cx: Context) -> None:
    """It comes last, because some exporters use a global in a subroutine before they declare it."""
    gates = [gate for _, gate in cx.gates.values() if gate.bodies]
    others = [symbol.statement for symbol in cx.globals.values() if isinstance(symbol, Subroutine)]
    for definition in (*gates, *others):
        is_gate = isinstance(definition.node, ast.QuantumGateDefinition)
        with cx.skipped(), contextlib.suppress(AbandonedError):
            cx.checks_values = id(definition) not in cx.expanded
            (applications if is_gate else subroutines).check_definition(cx, definition)


def _check_inputs(cx: Context) -> None:
    nodes = [each.node for each in cx.module.statements if isinstance(each.node, ast.IODeclaration)]
    declared = [node.identifier.name for node in nodes if node.io_identifier is ast.IOKeyword.input]
    for name in cx.fixed_inputs:
        if name not in declared:
            help = did_you_mean(name, declared) or (f"it has {', '.join(declared)}" if declared else None)
            cx.problems.error("unknown-input", f"the program has no input `{name}`", _START, help)


def _finish(cx: Context, expect: Sequence[str]) -> int:
    graph = cx.graph
    if cx.ends and expect:
        _clear_globals(cx)
    regions.sync(cx)
    graph.seal()
    cx.enter(cx.ends + graph.leave())
    if not cx.is_live:
        graph.start_unreachable_block()
    ticks: list[Tick] = []
    for text in dict.fromkeys(expect):
        try:
            with option_expression(cx, text) as node:
                ticks += charges.expectation(cx, text, node)
        except BadOptionError as error:
            cx.problems.error(
                "bad-expect", f"cannot use --expect `{text}`: {error.message}", _START, error.help
            )
        except AbandonedError:
            continue
    for tick in ticks:
        cx.emit(tick)
    return len(graph.operations) - 1


def _clear_globals(cx: Context) -> None:
    """An `end` may come before a declaration, and the variable then reads as 0."""
    cells = {cell for symbol in cx.globals.values() for cell in cells_of(symbol) if isinstance(cell, Var)}
    declared = sorted(cell for cell in cells - set(cx.inputs) if cell.number < len(cx.graph.variables))
    cx.graph.operations[0][:0] = [Assign(cell, 0, _START, implicit=True) for cell in declared]
