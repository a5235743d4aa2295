"""Reads a gate call: its modifiers, its parameters, and the qubits that it broadcasts over."""

from fractions import Fraction
from typing import Any

from openqasm3 import ast

from qasm_cost.frontend.gates import instances
from qasm_cost.frontend.gates.library import LIBRARY
from qasm_cost.frontend.gates.parts import LibraryGate
from qasm_cost.frontend.limits import MAX_QUBITS
from qasm_cost.frontend.lowering.classical import storage
from qasm_cost.frontend.lowering.classical.casts import to_real
from qasm_cost.frontend.lowering.classical.expressions import evaluate, has_call, real_valued, size
from qasm_cost.frontend.lowering.quantum import durations
from qasm_cost.frontend.lowering.quantum.applications import (
    Call,
    apply_gate,
)
from qasm_cost.frontend.lowering.quantum.gate_names import find_gate
from qasm_cost.frontend.lowering.quantum.measurements import operand, sample_of, with_operands
from qasm_cost.frontend.lowering.state import reals
from qasm_cost.frontend.lowering.state.context import Context
from qasm_cost.frontend.lowering.state.integers import product
from qasm_cost.frontend.lowering.state.values import (
    Chosen,
    Integer,
    Number,
    Qubits,
    Real,
    Table,
    Unknown,
)
from qasm_cost.frontend.problems import count
from qasm_cost.frontend.syntax.tree import Statement, UnitaryNode
from qasm_cost.ir.cfg import Gate
from qasm_cost.ir.expr import Expr
from qasm_cost.ir.unitary import Unmodelled

_PHASE = LIBRARY["gphase"]
_INVERSE = Number(-1.0)
_SAME_QUBIT = Unmodelled("two indices that are computed at run time may name the same qubit; test them first")
_MATRIX = Unmodelled("the matrix of a `braket unitary` pragma is not read; write it as gates")


def call_gate(cx: Context, node: ast.QuantumGate | ast.QuantumPhase) -> None:
    if isinstance(node, ast.QuantumGate):
        name, gate, arguments = node.name.name, find_gate(cx, node), node.arguments
    else:
        name, gate, arguments = "gphase", _PHASE, [node.argument]
    control_bits, powers, times = _modifiers(cx, node.modifiers, gate) if node.modifiers else ((), [], 1)
    is_spread = _check_counts(cx, node, name, gate, len(arguments), len(control_bits))
    floats = [_parameter(cx, gate, argument) for argument in arguments] + powers
    length = durations.assigned_length(cx, getattr(node, "duration", None))
    operands = [operand(cx, qubit) for qubit in node.qubits]
    rounds = 1 if is_spread else broadcast_width(cx, operands, node)
    is_chosen = Chosen in map(type, operands)
    if gate is _PHASE:
        operands = operands[: len(control_bits)]

    def apply(settled: list[Any]) -> None:
        powers = settled[len(arguments) : len(floats)]
        exponents = tuple(k.cause if isinstance(k, Unknown) else Fraction(k.value) for k in reversed(powers))
        call = Call(name, gate, settled[: len(arguments)], exponents, control_bits, times)
        registers = settled[len(floats) :]
        if is_spread:
            registers = [Qubits((qubit,), is_register=False) for each in registers for qubit in each.numbers]
        for position in range(rounds)[:: -1 if cx.frame.modifiers.is_reversed else 1]:
            qubits = tuple([each.numbers[position if each.is_register else 0] for each in registers])
            if len(set(qubits)) < len(qubits):
                repeated_qubit(cx, node, qubits, is_chosen)
            elif cx.is_live and length is None:
                apply_gate(cx, call, qubits)
            elif cx.is_live and length is not None:
                with durations.lasting(cx, length):
                    apply_gate(cx, call, qubits)

    if is_chosen or cx.dependencies.reads or Table in map(type, floats):
        with_operands(cx, [*floats, *operands], apply)
    else:
        apply([*floats, *operands])


def apply_matrix(cx: Context, node: UnitaryNode) -> None:
    def apply(operands: list[Qubits]) -> None:
        qubits = tuple(dict.fromkeys(number for each in operands for number in each.numbers))
        instance = instances.unknown(len(qubits), _MATRIX)
        if qubits:
            cx.emit(Gate("unitary", qubits, instance.on(qubits), instance.kinds, (), cx.statement.span))

    storage.with_each_choice(cx, [operand(cx, qubits) for qubits in node.qubits], apply)


def _modifiers(
    cx: Context, nodes: list[ast.QuantumGateModifier], gate: LibraryGate | Statement
) -> tuple[tuple[int, ...], list[Real], Expr]:
    times: Expr = 1
    control_bits: tuple[int, ...] = ()
    powers: list[Real] = []
    for node in nodes:
        if node.modifier.name in ("ctrl", "negctrl"):
            controls = 1 if node.argument is None else size(cx, node.argument, 1, MAX_QUBITS)
            control_bits += (int(node.modifier.name == "ctrl"),) * controls
        elif node.argument is None:
            powers.append(_INVERSE)
        else:
            power = to_real(cx, value := real_valued(cx, node.argument), node.argument)
            if isinstance(power, Unknown) and isinstance(value, Integer) and _is_count(cx, value, gate):
                times = cx.save(product(times, value.expr), "%power")
            else:
                powers.append(power)
    return control_bits, powers, times


def _is_count(cx: Context, power: Integer, gate: LibraryGate | Statement) -> bool:
    """Whether a loop can stand for the power. A schedule would have to wait for one that a run computes."""
    is_timely = not cx.dependencies.is_on or cx.is_from_inputs(power.expr)
    return power.type.kind != "angle" and isinstance(gate, Statement) and bool(gate.bodies) and is_timely


def _parameter(cx: Context, gate: LibraryGate | Statement, node: ast.Expression) -> Real:
    if isinstance(gate, Statement) and not gate.bodies:
        evaluate(cx, node)
        return _INVERSE
    real = to_real(cx, real_valued(cx, node), node)
    if isinstance(real, Unknown) and real.recipe is None:
        return real
    return reals.lift(lambda number: reals.rounded(number, None), real)


def _check_counts(
    cx: Context, node: Any, name: str, gate: LibraryGate | Statement, given: int, controls: int
) -> bool:
    """Whether registers stand for several qubits of one application, as in `ctrl(3) @ x q, target`."""
    if isinstance(gate, LibraryGate):
        parameters, qubits = gate.parameters, gate.targets + gate.controls + controls
    elif isinstance(gate.node, ast.CalibrationDefinition):
        return False
    else:
        parameters, qubits = len(gate.node.arguments), len(gate.node.qubits) + controls
    where = getattr(node, "name", node)
    if given != parameters:
        raise cx.error(
            "argument-count", f"`{name}` takes {count(parameters, 'parameter')}, not {given}", where
        )
    if controls > 1 and len(node.qubits) < qubits == _total_width(cx, node):
        cx.tolerate("each control needs an operand of its own", where, "list the register's qubits")
        return True
    if len(node.qubits) < qubits or (len(node.qubits) > qubits and gate is not _PHASE):
        subject = f"`{name}` with {count(controls, 'control')}" if controls else f"`{name}`"
        raise cx.error(
            "argument-count", f"{subject} acts on {count(qubits, 'qubit')}, not {len(node.qubits)}", where
        )
    return False


def _total_width(cx: Context, node: Any) -> int:
    if has_call(cx, node.qubits):
        return 0
    return sum(len(sample_of(operand(cx, each)).numbers) for each in node.qubits)


def broadcast_width(cx: Context, operands: list[Qubits | Chosen], node: Any) -> int:
    width = None
    for each, place in zip(operands, node.qubits, strict=True):
        numbers, is_register = sample_of(each)
        if is_register and width not in (None, len(numbers)):
            message = f"this register has {count(len(numbers), 'qubit')}, but the one before it has {width}"
            raise cx.error("size-mismatch", message, place, "registers in one gate call must be of one size")
        width = len(numbers) if is_register else width
    return 1 if width is None else width


def repeated_qubit(cx: Context, node: Any, qubits: tuple[int, ...], is_chosen: bool) -> None:
    if is_chosen:
        cx.unsupported(_SAME_QUBIT)
    else:
        position = next(i for i, qubit in enumerate(qubits) if qubit in qubits[:i])
        place = node.qubits[min(position, len(node.qubits) - 1)]
        cx.fault("repeated-qubit", "a gate cannot act on the same qubit twice", place)
