"""Declarations of qubits, variables, constants, inputs and aliases, and assignments."""

import math
from typing import Any

from openqasm3 import ast

from qasm_cost.frontend.limits import MAX_CELLS, MAX_QUBITS
from qasm_cost.frontend.lowering.classical import inputs, operators, storage
from qasm_cost.frontend.lowering.classical.casts import convert
from qasm_cost.frontend.lowering.classical.expressions import (
    constant,
    evaluate,
    has_call,
    real_valued,
    resolve,
    scalar_type,
    size,
)
from qasm_cost.frontend.lowering.control import splitting
from qasm_cost.frontend.lowering.control.unsupported import give_up
from qasm_cost.frontend.lowering.quantum import measurements
from qasm_cost.frontend.lowering.state.context import Context
from qasm_cost.frontend.lowering.state.signals import SplitError, UnsupportedError
from qasm_cost.frontend.lowering.state.values import (
    DURATION,
    FLOAT,
    Array,
    BitsOf,
    Chosen,
    Entity,
    Integer,
    Qubits,
    Type,
    Unknown,
    Value,
    Variable,
    cells_of,
    describe,
    type_of,
)
from qasm_cost.ir.unitary import Unmodelled

_STRETCH = Unknown(DURATION, Unmodelled("a `stretch` gets its length from the compiler; write a duration"))
_MOST_DIMENSIONS = 7
_CALL_IN_SLICE = Unmodelled("an alias of a run-time slice calls a subroutine; assign the result first")


def declare_qubits(cx: Context, node: ast.QubitDeclaration) -> None:
    name, first = node.qubit.name, len(cx.qubits)
    count = 1 if node.size is None else size(cx, node.size, 0, MAX_QUBITS)
    if first + count > MAX_QUBITS:
        raise cx.error("limit", f"the program has more than the limit of {MAX_QUBITS:,} qubits", node.qubit)
    cx.qubits += [name] if node.size is None else [f"{name}[{i}]" for i in range(count)]
    cx.declare(name, Qubits(tuple(range(first, first + count)), node.size is not None), node.qubit)


def declare_variable(cx: Context, node: ast.ClassicalDeclaration) -> None:
    name, initial = node.identifier.name, node.init_expression
    place = storage.allocate(cx, name, *_storage_type(cx, node.type))
    try:
        if isinstance(node.type, ast.StretchType) and initial is None:
            storage.write(cx, place, _STRETCH, None)
        elif initial is None:
            storage.clear(cx, place)
        else:
            splitting.by_cases(cx, lambda: _initialise(cx, place, initial), cells_of(place))
    except UnsupportedError as error:
        give_up(cx, error.cause, cells_of(place))
    finally:
        cx.declare(name, place, node.identifier)


def declare_constant(cx: Context, node: ast.ConstantDeclaration) -> None:
    is_real = isinstance(node.type, ast.FloatType | ast.AngleType)
    cx.wants_real = is_real
    try:
        value = constant(cx, node.init_expression)
    finally:
        cx.wants_real = False
    if not isinstance(node.type, ast.StretchType):
        type = scalar_type(cx, node.type)
        if type_of(value) == FLOAT and type.kind in ("int", "uint"):
            message = "a constant float does not become an integer without a cast"
            cx.tolerate(message, node.init_expression, f"write `{type}(...)`")
        value = _as_pattern(type, value) if _is_angle_quotient(node.init_expression, type, value) else value
        value = convert(cx, value, type, node.init_expression)
    cx.declare(node.identifier.name, value, node.identifier)


def declare_input_or_output(cx: Context, node: ast.IODeclaration) -> None:
    name = node.identifier.name
    type, shape = _storage_type(cx, node.type)
    if node.io_identifier is ast.IOKeyword.output:
        place = storage.allocate(cx, name, type, shape)
        storage.clear(cx, place)
    elif name in cx.fixed_inputs:
        place = storage.allocate(cx, name, type, shape)
        inputs.fix(cx, name, place, _value_for)
    elif (default := getattr(node, "default", None)) is not None:
        place = storage.allocate(cx, name, type, shape)
        if shape is None:
            cx.fixed_values[name] = convert(cx, constant(cx, default), type, default)
        _initialise(cx, place, default)
    else:
        place = inputs.leave_free(cx, name, type, shape)
    cx.declare(name, place, node.identifier)


def declare_alias(cx: Context, node: ast.AliasStatement) -> None:
    try:
        is_pure = not has_call(cx, node.value)
        target = splitting.alternatives(cx, lambda: _aliased(cx, node)) if is_pure else _aliased(cx, node)
    except SplitError:
        raise UnsupportedError(_CALL_IN_SLICE) from None
    cx.declare(node.target.name, target, node.target)


def _aliased(cx: Context, node: ast.AliasStatement) -> Entity:
    target = resolve(cx, node.value)
    sample = target.sample if isinstance(target, Chosen) else target
    if isinstance(sample, Qubits | Variable) and not isinstance(target, Chosen):
        parts = sample.numbers if isinstance(sample, Qubits) else sample.cells
        if len(set(parts)) < len(parts):
            cx.fault("repeated-qubit", "this names a part of a register twice", node.value)
    if not isinstance(sample, Qubits | Variable | BitsOf | Array):
        message = f"`let` needs qubits or a variable, not a value of {describe(sample)}"
        raise cx.error("type-mismatch", message, node.value)
    return target


def assign(cx: Context, node: ast.ClassicalAssignment) -> None:
    place = resolve(cx, node.lvalue)
    type = type_of(place)
    symbol = node.op.name[:-1]
    old = storage.read(cx, place) if symbol else None
    if symbol and has_call(cx, node.rvalue):
        old = storage.saved(cx, old)
    value = _evaluate_for(cx, type, node.rvalue)
    if symbol:
        result = operators.binary(cx, symbol, old, value, node)
        value = _as_pattern(type, result) if symbol == "/" else result
    storage.write(cx, place, value, node.rvalue)


def _as_pattern(type: Type | None, quotient: Value) -> Value:
    """A quotient of angles is a `uint`. An angle that is given it takes its bits."""
    if type and type.kind == "angle" and isinstance(quotient, Integer) and quotient.type.kind == "uint":
        return Integer(quotient.expr, Type("angle", quotient.type.size))
    return quotient


def _storage_type(cx: Context, node: ast.ClassicalType) -> tuple[Type, tuple[int, ...] | None]:
    if not isinstance(node, ast.ArrayType):
        return scalar_type(cx, node), None
    shape = tuple(size(cx, dimension, 0, MAX_CELLS) for dimension in node.dimensions)
    if not cx.is_global:
        cx.tolerate("an array belongs at the top level of a file", node)
    if len(shape) > _MOST_DIMENSIONS:
        cx.tolerate(f"an array has at most {_MOST_DIMENSIONS} dimensions", node)
    if isinstance(node.base_type, ast.BitType | ast.StretchType):
        cx.tolerate("an array cannot hold `bit` or `stretch`", node, "use `bool`, `uint[n]` or `duration`")
    if math.prod(shape) > MAX_CELLS:
        raise cx.error("limit", f"this array has more than the limit of {MAX_CELLS:,} elements", node)
    return scalar_type(cx, node.base_type), shape


def _initialise(cx: Context, place: Variable | Array, node: Any) -> None:
    if isinstance(node, ast.QuantumMeasurement):
        measurements.measure_into(cx, node, place, node)
    else:
        storage.write(cx, place, _value_for(cx, place, node), node)


def _value_for(cx: Context, place: Variable | Array, node: Any) -> Value:
    if isinstance(place, Array) and isinstance(node, ast.ArrayLiteral):
        return place._replace(items=tuple(_elements(cx, place.type, place.shape, node)))
    return _evaluate_for(cx, place.type, node)


def _evaluate_for(cx: Context, type: Type | None, node: Any) -> Value:
    if type is None or type.kind not in ("float", "angle"):
        return evaluate(cx, node)
    value = real_valued(cx, node)
    return _as_pattern(type, value) if _is_angle_quotient(node, type, value) else value


def _is_angle_quotient(node: Any, type: Type, value: Value) -> bool:
    is_quotient = isinstance(node, ast.BinaryExpression) and node.op.name == "/"
    return is_quotient and type.size is not None and type_of(value) == Type("uint", type.size)


def _elements(cx: Context, type: Type, shape: tuple[int, ...], node: Any) -> list[Value]:
    if not shape:
        return [storage.saved(cx, convert(cx, _evaluate_for(cx, type, node), type, node))]
    if isinstance(node, ast.ArrayLiteral) and len(node.values) == shape[0]:
        return [element for part in node.values for element in _elements(cx, type, shape[1:], part)]
    row = None if isinstance(node, ast.ArrayLiteral) else evaluate(cx, node)
    if not isinstance(row, Array) or row.shape != shape:
        raise cx.error("size-mismatch", f"expected a list of {shape[0]} elements", node)
    return list(row.items)
