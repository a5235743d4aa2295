"""Measurements, resets, and the operands of whatever names qubits."""

from collections.abc import Callable, Sequence
from typing import Any

from openqasm3 import ast

from qasm_cost.frontend.lowering.classical import storage
from qasm_cost.frontend.lowering.classical.expressions import evaluate, resolve, scalar_type
from qasm_cost.frontend.lowering.control import regions
from qasm_cost.frontend.lowering.state.context import Context
from qasm_cost.frontend.lowering.state.values import (
    BIT,
    Chosen,
    Entity,
    Qubits,
    Subroutine,
    Type,
    Value,
    Variable,
    describe,
    type_of,
)
from qasm_cost.frontend.problems import count
from qasm_cost.frontend.syntax.tree import Variant
from qasm_cost.ir.cfg import Measure, Reset
from qasm_cost.ir.expr import Var
from qasm_cost.ir.unitary import Unmodelled


def operand(cx: Context, node: Any) -> Qubits | Chosen:
    entity = resolve(cx, node)
    if isinstance(entity, Qubits) or (isinstance(entity, Chosen) and isinstance(entity.sample, Qubits)):
        return entity
    raise cx.error("type-mismatch", f"expected qubits, not {describe(entity)}", node)


def sample_of(qubits: Qubits | Chosen) -> Qubits:
    return qubits.sample if isinstance(qubits, Chosen) else qubits


def with_operands(cx: Context, operands: Sequence[Any], action: Callable[[list[Any]], None]) -> None:
    """Settles the run-time indices and floats of an operation, which has to wait for them."""
    for each in operands:
        while isinstance(each, Chosen):
            cx.read_index(each.selector)
            each = next(iter(each.options.values()))
    with regions.region(cx, "operands"):
        storage.with_each_choice(cx, operands, action)


def measure_statement(cx: Context, node: ast.QuantumMeasurementStatement) -> None:
    place = None if node.target is None else resolve(cx, node.target)
    if isinstance(node.measure, ast.QuantumMeasurement):
        measure_into(cx, node.measure, place, node.target)
    else:
        storage.write(cx, place, measure(cx, node.measure), node.measure)


def measure_into(
    cx: Context, node: ast.QuantumMeasurement, place: Entity, target: ast.QASMNode | None
) -> None:
    qubits = operand(cx, node.qubit)
    width, type = len(sample_of(qubits).numbers), type_of(place)
    if type is not None and type.kind == "bit" and type.width != width:
        message = f"cannot measure {count(width, 'qubit')} into {count(type.width, 'bit')}"
        raise cx.error("size-mismatch", message, target)
    if type is not None and type.kind == "float" and width == 1:
        cx.tolerate("a measurement gives a `bit`, not a `float`", target)
    elif type is not None and type.kind not in ("bit", "bool", "int", "uint", "angle"):
        raise cx.error("type-mismatch", f"cannot measure into `{type}`", target)
    is_bits = isinstance(place, Variable) and place.type.kind in ("bit", "bool") and len(place.cells) == width
    if place is None or is_bits:
        _emit(cx, node, qubits, place if isinstance(place, Variable) else None)
    else:
        cx.context_reads += 1
        storage.write(cx, place, _outcome(cx, node, qubits), target)


def measure(cx: Context, node: ast.QuantumMeasurement | ast.QuantumCallExpression) -> Value:
    if cx.needs_constant:
        raise cx.error("not-constant", "a measurement is not a constant", node)
    cx.context_reads += 1
    if isinstance(node, ast.QuantumMeasurement):
        return _outcome(cx, node, operand(cx, node.qubit))
    name = node.name.name
    if isinstance(cx.globals.get(name), Subroutine):
        raise called_as_gate(cx, node)
    calibration = cx.calibrations.get(name)
    if calibration is None or calibration.node.return_type is None:
        raise cx.error("undeclared", f"no `defcal` named `{name}` returns a value", node.name)
    for argument in node.arguments:
        evaluate(cx, argument)
    for qubit in node.qubits:
        operand(cx, qubit)
    cause = Unmodelled(f"`{name}` measures in a way that only its `defcal` defines; use `measure`")
    cx.steps.give_up(cx, cause, ())
    return storage.arbitrary(cx, scalar_type(cx, calibration.node.return_type), cause)


def called_as_gate(cx: Context, node: ast.QuantumGate | ast.QuantumCallExpression) -> Exception:
    name = node.name.name
    arguments = ", ".join(cx.statement.text_of(part) for part in (*node.arguments, *node.qubits))
    message = f"`{name}` is a subroutine, but is called as a gate"
    return cx.error("subroutine-as-gate", message, node.name, f"write `{name}({arguments})`")


def reset(cx: Context, node: ast.QuantumReset) -> None:
    name = _variant(cx, node, "reset").name

    def emit(chosen: list[Qubits]) -> None:
        for qubit in chosen[0].numbers:
            cx.emit(Reset(qubit, cx.statement.span, name, cx.frame.modifiers.within))

    with_operands(cx, [operand(cx, node.qubits)], emit)


def _variant(cx: Context, node: ast.QASMNode, ordinary: str) -> Variant:
    variant: Variant = getattr(node, "variant", Variant(ordinary))
    cx.variants.add(variant.name)
    return variant


def _outcome(cx: Context, node: ast.QuantumMeasurement, qubits: Qubits | Chosen) -> Value:
    sample = sample_of(qubits)
    result = storage.allocate(cx, "%outcome", Type("bit", len(sample.numbers)) if sample.is_register else BIT)
    assert isinstance(result, Variable)
    _emit(cx, node, qubits, result)
    return storage.read(cx, result)


def _emit(cx: Context, node: ast.QuantumMeasurement, qubits: Qubits | Chosen, place: Variable | None) -> None:
    variant, within = _variant(cx, node, "measure"), cx.frame.modifiers.within

    def emit(chosen: list[Qubits]) -> None:
        for position, qubit in enumerate(chosen[0].numbers):
            bit = place.cells[position] if place else None
            assert bit is None or isinstance(bit, Var)
            cx.emit(Measure(qubit, bit, cx.statement.span, None, variant.name, within))
            if bit:
                cx.forget(bit)
            if variant.then_resets:
                cx.emit(Reset(qubit, cx.statement.span, within=(*within, variant.name)))

    with_operands(cx, [qubits], emit)
