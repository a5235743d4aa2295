"""Inlines subroutines, and stands in for externs."""

from typing import Any

from openqasm3 import ast

from qasm_cost.frontend.limits import CALL_WORK, MAX_CALL_DEPTH, MAX_CELLS, MAX_QUBITS
from qasm_cost.frontend.lowering.classical import storage
from qasm_cost.frontend.lowering.classical.casts import convert
from qasm_cost.frontend.lowering.classical.expressions import (
    evaluate,
    real_valued,
    resolve,
    scalar_type,
    size,
)
from qasm_cost.frontend.lowering.control import regions
from qasm_cost.frontend.lowering.control.workload import least_work
from qasm_cost.frontend.lowering.quantum import measurements
from qasm_cost.frontend.lowering.state.context import AbandonedError, Context, Frame, UnsupportedError
from qasm_cost.frontend.lowering.state.values import (
    Array,
    Broken,
    Chosen,
    Entity,
    Qubits,
    ReadOnly,
    Subroutine,
    Symbol,
    Type,
    Value,
    Variable,
    cells_of,
    describe,
)
from qasm_cost.frontend.problems import count
from qasm_cost.frontend.syntax.tree import Statement
from qasm_cost.ir.cfg import Assumption
from qasm_cost.ir.unitary import Unmodelled

_ANY_SIZE = Broken(Unmodelled("the size of this array is not known before the call"))


def define(cx: Context, node: ast.SubroutineDefinition | ast.ExternDeclaration) -> None:
    if node.name.name in cx.gates:
        raise cx.error("redeclared", f"`{node.name.name}` is already defined", node.name)
    cx.declare(node.name.name, Subroutine(cx.statement), node.name)
    cx.redefine(node.name.name)


def check_definition(cx: Context, definition: Statement) -> None:
    """Looks for errors in a subroutine's signature and body, whether or not it is called."""
    node = definition.node
    with cx.inside(Frame(definition)):
        stand_ins = [_stand_in(cx, parameter, position) for position, parameter in enumerate(node.arguments)]
        cx.frame.result = _result(cx, node)
        if definition.bodies:
            for parameter, symbol in zip(node.arguments, stand_ins, strict=True):
                cx.declare(parameter.name.name, symbol, parameter.name)
            cx.run(definition.bodies[0])


def call(cx: Context, subroutine: Subroutine, node: ast.FunctionCall) -> Value:
    definition, name = subroutine.statement, node.name.name
    parameters = definition.node.arguments
    if cx.frame.is_gate and any(isinstance(parameter, ast.QuantumArgument) for parameter in parameters):
        raise cx.error("misplaced", "a gate cannot pass its qubits to a subroutine", node)
    if len(node.arguments) != len(parameters):
        message = f"`{name}` takes {count(len(parameters), 'argument')}, not {len(node.arguments)}"
        raise cx.error("argument-count", message, node)
    cx.context_reads += 1
    arguments = [_bind(cx, definition, *pair) for pair in zip(parameters, node.arguments, strict=True)]
    _check_qubits_differ(cx, arguments, node)
    with cx.inside(Frame(definition)):
        result = _result(cx, definition.node)
    if not definition.bodies:
        cause = Unmodelled(f"the extern `{name}` may return anything; cap the loop, or write it as a `def`")
        return _call_extern(cx, arguments, result, cause)
    if cx.is_live and any(caller is definition for caller in cx.calls):
        raise UnsupportedError(Unmodelled(f"`{name}` calls itself; write the recursion as a loop"))
    if cx.is_live:
        _inline(cx, definition, arguments, result)
    return storage.read(cx, result)


def return_statement(cx: Context, node: ast.ReturnStatement) -> None:
    result = cx.frame.result
    if cx.frame.definition is None:
        raise cx.error("misplaced", "`return` can only stand in a `def`", None, "`end;` ends the program")
    if result is None and node.expression is not None:
        help = "give the `def` a result type, as in `-> bit`"
        raise cx.error("type-mismatch", "this subroutine returns nothing", node.expression, help)
    if result is not None and node.expression is None:
        raise cx.error("type-mismatch", f"this subroutine must return `{result.type}`", None)
    if isinstance(node.expression, ast.QuantumMeasurement):
        measurements.measure_into(cx, node.expression, result, node.expression)
    elif result is not None:
        storage.write(cx, result, evaluate(cx, node.expression), node.expression)
    regions.before_jump(cx, is_return=True)
    cx.frame.returns += cx.graph.leave()


def _inline(cx: Context, definition: Statement, arguments: list[Entity], result: Variable | None) -> None:
    if len(cx.calls) >= MAX_CALL_DEPTH:
        raise cx.problems.fatal(
            "limit", f"calls are nested more than {MAX_CALL_DEPTH} deep", cx.statement.span
        )
    cx.foresee(least_work(cx, definition))
    cx.spend(CALL_WORK)
    cx.dependencies.settle(cx.statement.span)
    frame = Frame(definition)
    frame.result = result
    with cx.inside(frame):
        for parameter, argument in zip(definition.node.arguments, arguments, strict=True):
            cx.declare(parameter.name.name, argument, parameter.name)
        cx.run(definition.bodies[0])
        if result is not None and cx.is_live:
            cause = Unmodelled(f"`{definition.node.name.name}` can end without `return`; add one")
            storage.write(cx, result, storage.arbitrary(cx, result.type, cause), None)
        cx.enter(frame.returns + cx.graph.leave())


def _call_extern(cx: Context, arguments: list[Entity], result: Variable | None, cause: Unmodelled) -> Value:
    if cx.is_live:
        cx.assumptions.add(Assumption.EXTERN)
    for array in arguments:
        for cell in cells_of(array.array if isinstance(array, ReadOnly) else array):
            cx.dependencies.read(cell)
    for array in arguments:
        for item in array.items if isinstance(array, Array) else ():
            storage.write(cx, item, storage.arbitrary(cx, item.type, cause), None)
    return result and storage.arbitrary(cx, result.type, cause)


def _result(cx: Context, node: Any) -> Variable | None:
    if node.return_type is None:
        return None
    result = storage.allocate(cx, f"%{node.name.name}", scalar_type(cx, node.return_type))
    assert isinstance(result, Variable)
    return result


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


def _stand_in(cx: Context, parameter: Any, position: int) -> Symbol:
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


def _bind(cx: Context, definition: Statement, parameter: Any, node: ast.Expression) -> Entity:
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


def _check_qubits_differ(cx: Context, arguments: list[Entity], node: ast.FunctionCall) -> None:
    seen: set[int] = set()
    for argument, place in zip(arguments, node.arguments, strict=True):
        if isinstance(argument, Qubits):
            if not seen.isdisjoint(argument.numbers):
                cx.fault("repeated-qubit", "a subroutine cannot take the same qubit twice", place)
            seen.update(argument.numbers)
