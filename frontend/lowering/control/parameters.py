"""Binds the arguments of a call to the parameters of a subroutine."""

from typing import Any

from openqasm3 import ast

from qasm_cost.frontend.limits import MAX_CELLS, MAX_QUBITS
from qasm_cost.frontend.lowering.classical import storage
from qasm_cost.frontend.lowering.classical.casts import convert
from qasm_cost.frontend.lowering.classical.expressions import (
    evaluate,
    real_valued,
    resolve,
    scalar_type,
    size,
)
from qasm_cost.frontend.lowering.quantum import measurements
from qasm_cost.frontend.lowering.state.context import Context
from qasm_cost.frontend.lowering.state.frames import Frame
from qasm_cost.frontend.lowering.state.signals import AbandonedError, UnsupportedError
from qasm_cost.frontend.lowering.state.values import (
    Array,
    Broken,
    Chosen,
    Entity,
    Qubits,
    ReadOnly,
    Symbol,
    Type,
    Variable,
    cells_of,
    describe,
)
from qasm_cost.frontend.syntax.tree import Statement
from qasm_cost.ir.unitary import Unmodelled

_ANY_SIZE = Broken(Unmodelled("the size of this array is not known before the call"))


def _signature(cx: Context, parameter: Any) -> tuple[Type | None, int | tuple[int, ...] | None]:
    """No type and the size for qubits; a type and the shape or rank for arrays; or just a type."""
    if isinstance(parameter, ast.QuantumArgument):
        return None, None if parameter.size is None else size(cx, parameter.size, 0, MAX_QUBITS)
    if not isinstance(parameter.type, ast.ArrayReferenceType):
        return scalar_type(cx, parameter.type), None
    type, dimensions = scalar_type(cx, parameter.type.base_type), parameter.type.dimensions
    if isinstance(dimensions, list):
        return type, tuple(size(cx, dimension, 0, MAX_CELLS) for dimension in dimensions)
    return type, size(cx, dimensions, 1, 7)


def stand_in(cx: Context, parameter: Any, position: int) -> Symbol:
    try:
        type, extent = _signature(cx, parameter)
    except AbandonedError:
        return Broken(None)
    if type is None:
        first = -(position + 1) * (MAX_QUBITS + 1)
        return Qubits(
            tuple(range(first, first + (extent if isinstance(extent, int) else 1))), extent is not None
        )
    if isinstance(extent, int):
        return _ANY_SIZE
    place = storage.allocate(cx, "", type, extent)
    return ReadOnly(place) if isinstance(place, Array) and parameter.access.name == "readonly" else place


def bind(cx: Context, definition: Statement, parameter: Any, node: ast.Expression) -> Entity:
    with cx.inside(Frame(definition)):
        type, extent = _signature(cx, parameter)
    if type is None:
        assert not isinstance(extent, tuple)
        return _bind_qubits(cx, extent, node)
    if extent is not None:
        return _bind_array(cx, type, extent, parameter.access.name == "mutable", node)
    value_of = real_valued if type.kind in ("float", "angle") else evaluate
    if not definition.bodies:
        return convert(cx, value_of(cx, node), type, node)
    with cx.dependencies.apart():
        value = value_of(cx, node)
        copy = storage.allocate(cx, parameter.name.name, type)
        storage.write(cx, copy, value, node)
        cx.dependencies.bind(cells_of(copy))
    return copy


def _bind_qubits(cx: Context, width: int | None, node: ast.Expression) -> Entity:
    def fitted(qubits: Qubits | Chosen) -> Qubits | Chosen:
        if isinstance(qubits, Chosen):
            return Chosen(qubits.selector, {key: fitted(option) for key, option in qubits.options.items()})
        if len(qubits.numbers) != (1 if width is None else width):
            wanted = "qubit" if width is None else f"qubit[{width}]"
            raise cx.error("size-mismatch", f"expected `{wanted}`, not {describe(qubits)}", node)
        return Qubits(qubits.numbers, width is not None)

    return fitted(measurements.operand(cx, node))


def _bind_array(
    cx: Context, type: Type, extent: int | tuple[int, ...], is_mutable: bool, node: ast.Expression
) -> Entity:
    entity = resolve(cx, node)
    if isinstance(node, ast.Concatenation):
        cx.tolerate("arrays cannot be joined in a call", node, "assign the result to an array first")
    if isinstance(entity, Chosen):
        raise UnsupportedError(Unmodelled("an array argument is chosen at run time; use a constant index"))
    array = entity.array if isinstance(entity, ReadOnly) else entity
    if not isinstance(array, Array) or array.type != type or extent not in (array.shape, len(array.shape)):
        shape = f"#dim = {extent}" if isinstance(extent, int) else ", ".join(map(str, extent))
        raise cx.error("type-mismatch", f"expected `array[{type}, {shape}]`, not {describe(entity)}", node)
    if is_mutable and (isinstance(entity, ReadOnly) or not all(isinstance(i, Variable) for i in array.items)):
        raise cx.error("not-assignable", "cannot pass a `readonly` array as `mutable`", node)
    return array if is_mutable else ReadOnly(array)


def check_qubits_differ(cx: Context, arguments: list[Entity], node: ast.FunctionCall) -> None:
    seen: set[int] = set()
    for argument, place in zip(arguments, node.arguments, strict=True):
        if isinstance(argument, Qubits):
            if not seen.isdisjoint(argument.numbers):
                cx.fault("repeated-qubit", "a subroutine cannot take the same qubit twice", place)
            seen.update(argument.numbers)
