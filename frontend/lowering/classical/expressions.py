"""Evaluates expressions, folding what is known and emitting code for calls and measurements."""

from collections.abc import Callable
from contextlib import suppress
from fractions import Fraction
from typing import Any

from openqasm3 import ast

from qasm_cost.frontend.gates.library import LIBRARY
from qasm_cost.frontend.limits import MAX_CELLS, MAX_INTEGER_BITS
from qasm_cost.frontend.lowering.classical import functions, indexing, operators, storage
from qasm_cost.frontend.lowering.classical.casts import convert, to_condition, to_integer
from qasm_cost.frontend.lowering.classical.indexing import Index, Slice
from qasm_cost.frontend.lowering.classical.literals import LITERALS
from qasm_cost.frontend.lowering.state import integers
from qasm_cost.frontend.lowering.state.context import Context
from qasm_cost.frontend.lowering.state.signals import SplitError, UnsupportedError
from qasm_cost.frontend.lowering.state.values import (
    BOOL,
    UINT,
    Array,
    Bits,
    Chosen,
    Entity,
    Integer,
    Number,
    Qubits,
    ReadOnly,
    Subroutine,
    Type,
    Value,
    Variable,
    Varying,
    describe,
)
from qasm_cost.frontend.problems import did_you_mean
from qasm_cost.frontend.syntax.tree import OpaqueType
from qasm_cost.ir.expr import Expr

_DEEPEST = 16
_KINDS = {
    ast.BitType: "bit", ast.BoolType: "bool", ast.IntType: "int", ast.UintType: "uint",
    ast.FloatType: "float", ast.AngleType: "angle", ast.DurationType: "duration", ast.StretchType: "duration",
    OpaqueType: "opaque",
}  # fmt: skip


def evaluate(cx: Context, node: Any) -> Value:
    evaluator = _EVALUATORS.get(type(node))
    return evaluator(cx, node) if evaluator else storage.read(cx, resolve(cx, node))


def resolve(cx: Context, node: Any) -> Entity:
    """Like `evaluate`, but a variable or a part of one is left unread."""
    if isinstance(node, ast.Identifier):
        return _named(cx, node)
    if isinstance(node, ast.IndexedIdentifier):
        entity = _named(cx, node.name)
        for index in node.indices:
            entity = indexing.select(cx, entity, _indices(cx, index), node)
        return entity
    if isinstance(node, ast.IndexExpression):
        return indexing.select(cx, resolve(cx, node.collection), _indices(cx, node.index), node)
    if isinstance(node, ast.Concatenation):
        return indexing.concatenate(cx, resolve(cx, node.lhs), resolve(cx, node.rhs), node)
    return _EVALUATORS[type(node)](cx, node)


def integer(cx: Context, node: ast.Expression) -> Expr:
    if isinstance(node, ast.IntegerLiteral):
        return node.value
    saved, cx.wants_real = cx.wants_real, False
    try:
        return to_integer(cx, evaluate(cx, node), node).expr
    finally:
        cx.wants_real = saved


def condition(cx: Context, node: ast.Expression) -> Expr:
    return to_condition(cx, evaluate(cx, node), node)


def constant(cx: Context, node: Any) -> Value:
    saved, cx.needs_constant = cx.needs_constant, True
    try:
        return evaluate(cx, node)
    finally:
        cx.needs_constant = saved


def constant_integer(cx: Context, node: ast.Expression) -> int:
    number = constant(cx, node)
    if isinstance(number, Number) and number.value.is_integer():
        cx.tolerate("a size or a count must be an integer", node, "write `int(...)`")
        return int(number.value)
    value = to_integer(cx, number, node).expr
    if not isinstance(value, int):
        raise cx.error("not-constant", "this must be a constant", node)
    return value


def size(cx: Context, node: ast.Expression, least: int, most: int) -> int:
    value = constant_integer(cx, node)
    if value < least:
        raise cx.error("bad-value", f"this must be at least {least}, not {value}", node)
    if value > most:
        raise cx.error("limit", f"this size is above the limit of {most:,}", node)
    return value


def scalar_type(cx: Context, node: ast.ClassicalType) -> Type:
    if isinstance(node, ast.ComplexType):
        return Type("complex", scalar_type(cx, node.base_type).size if node.base_type else None)
    if type(node) not in _KINDS:
        raise cx.error("type-mismatch", "an array type cannot stand here", node)
    kind, width = _KINDS[type(node)], getattr(node, "size", None)
    least, most = (0, MAX_CELLS) if kind == "bit" else (1, MAX_INTEGER_BITS)
    return Type(kind, None if width is None else size(cx, width, least, most))


def has_call(cx: Context, part: Any) -> bool:
    if isinstance(part, ast.FunctionCall) and isinstance(cx.globals.get(part.name.name), Subroutine):
        return True
    if isinstance(part, ast.Identifier | ast.IntegerLiteral):
        return False
    children = (
        vars(part).values() if isinstance(part, ast.QASMNode) else part if isinstance(part, list) else ()
    )
    return any(has_call(cx, child) for child in children)


def _named(cx: Context, node: ast.Identifier) -> Entity:
    if node.name[0] == "$":
        if cx.frame.is_gate:
            raise cx.error("misplaced", "a gate can act on its own arguments only", node)
        return Qubits((cx.physical_qubits.get(int(node.name[1:]), -1),), is_register=False)
    symbol: Any = cx.lookup(node)
    while isinstance(symbol, Varying):
        symbol = _option(cx, symbol)
    if isinstance(symbol, Subroutine):
        raise cx.error(
            "type-mismatch", f"`{node.name}` is a subroutine", node, f"call it: `{node.name}(...)`"
        )
    if isinstance(symbol, Variable | Array | Chosen | ReadOnly | Qubits):
        if cx.needs_constant:
            return cx.steps.fixed_value(cx, node)
        _check_variable(cx, node, isinstance(symbol, Qubits))
    entity: Entity = symbol
    return entity


def _option(cx: Context, alias: Varying) -> Any:
    cx.context_reads += 1
    key = cx.graph.facts.values.get(alias.selector.number)
    if cx.is_live and key is None:
        raise SplitError(alias.selector, list(alias.options), len(alias.options))
    if key is None or not cx.is_live or key not in alias.options:
        raise UnsupportedError(storage.OUT_OF_RANGE)
    return alias.options[key]


def _check_variable(cx: Context, node: ast.Identifier, is_quantum: bool) -> None:
    if cx.frame.definition is None or cx.is_local(node.name):
        return
    if cx.frame.is_gate and is_quantum:
        raise cx.error("misplaced", "a gate can act on its own arguments only", node)
    message = f"`{node.name}` is global and not `const`, so the language does not let this body see it"
    cx.warn("global-in-definition", message, node, "pass it as an argument")


def _indices(cx: Context, element: Any) -> list[Index]:
    if isinstance(element, ast.DiscreteSet):
        return [[integer(cx, value) for value in element.values]]
    indices: list[Index] = []
    for node in element:
        if isinstance(node, ast.RangeDefinition):
            start, step, stop = (
                None if part is None else integer(cx, part) for part in (node.start, node.step, node.end)
            )
            indices.append(Slice(start, 1 if step is None else step, stop))
            continue
        index = integer(cx, node)
        if not isinstance(index, int):
            cx.prefer_constant(index, is_for_index=True)
        indices.append(cx.save(index) if len(element) > 1 else index)
    return indices


def _binary(cx: Context, node: ast.BinaryExpression) -> Value:
    symbol = node.op.name
    cx.expression_depth += 1
    try:
        result = _logical(cx, node) if symbol in ("&&", "||") else _strict(cx, symbol, node)
    finally:
        cx.expression_depth -= 1
    return result if (cx.expression_depth + 1) % _DEEPEST else _shallow(cx, result)


def _strict(cx: Context, symbol: str, node: ast.BinaryExpression) -> Value:
    left = evaluate(cx, node.lhs)
    if has_call(cx, node.rhs):
        left = storage.saved(cx, left)
    right = evaluate(cx, node.rhs)
    if symbol == "/" and cx.wants_real:
        warn_of_truncation(cx, left, right, node)
    return operators.binary(cx, symbol, left, right, node)


def warn_of_truncation(cx: Context, left: Value, right: Value, node: ast.BinaryExpression) -> None:
    if not isinstance(left, Integer) or not isinstance(right, Integer):
        return
    if not isinstance(left.expr, int) or not isinstance(right.expr, int):
        return
    if right.expr and left.expr % right.expr and left.type.kind != "angle":
        result = int(Fraction(left.expr, right.expr))
        message = f"`{cx.statement.text_of(node)}` divides integers, so it is {result}"
        cx.warn("integer-division", message, node, "make one side a float, as in `3.0 / 5`")


def real_valued(cx: Context, node: Any) -> Value:
    """Evaluates an angle or another float, in which a division of integers is probably a slip."""
    saved, cx.wants_real = cx.wants_real, True
    try:
        return evaluate(cx, node)
    finally:
        cx.wants_real = saved


def _shallow(cx: Context, value: Value) -> Value:
    def cut(expr: Expr) -> Expr:
        return cx.save(expr) if integers.is_deeper(expr, _DEEPEST // 2) else expr

    if isinstance(value, Bits):
        return Bits(tuple(map(cut, value.bits)))
    return value._replace(expr=cut(value.expr)) if isinstance(value, Integer) else value


def _logical(cx: Context, node: ast.BinaryExpression) -> Integer:
    is_and = node.op.name == "&&"
    combine = integers.conjunction if is_and else integers.disjunction
    left = condition(cx, node.lhs)
    if isinstance(left, int) and bool(left) != is_and:
        with cx.skipped(), suppress(UnsupportedError):
            condition(cx, node.rhs)
        return Integer(int(not is_and), BOOL)
    if isinstance(left, int) or not cx.is_live:
        return Integer(combine(left, condition(cx, node.rhs)), BOOL)
    if not has_call(cx, node.rhs):
        checkpoint, block = cx.checkpoint(), cx.graph.block
        right = condition(cx, node.rhs)
        if cx.graph.block == block and not integers.may_be_undefined(right):
            return Integer(combine(left, right), BOOL)
        cx.roll_back(checkpoint)
    result = cx.variable("%and" if is_and else "%or", (0, 1))
    cx.assign(result, int(not is_and))
    then, otherwise = cx.graph.fork(left, cx.statement.span)
    cx.enter(then if is_and else otherwise)
    try:
        cx.assign(result, integers.truth(condition(cx, node.rhs)))
    except UnsupportedError as error:
        cx.steps.give_up(cx, error.cause, [result])
    cx.enter(cx.graph.leave() + (otherwise if is_and else then))
    return Integer(result, BOOL)


def _unary(cx: Context, node: ast.UnaryExpression) -> Value:
    result = operators.unary(cx, node.op.name, evaluate(cx, node.expression), node)
    is_nested = isinstance(node.expression, ast.UnaryExpression)
    return _shallow(cx, result) if is_nested else result


def _call(cx: Context, node: ast.FunctionCall) -> Value:
    name = node.name.name
    if name in functions.names(cx) and not isinstance(cx.globals.get(name), Subroutine):
        return functions.call(cx, node, [evaluate(cx, argument) for argument in node.arguments])
    if name not in cx.globals and not cx.is_local(name):
        subroutines = [other for other, symbol in cx.globals.items() if isinstance(symbol, Subroutine)]
        help = did_you_mean(name, [*subroutines, *functions.names(cx)])
        if name in cx.gates or name in LIBRARY:
            help = f"`{name}` is a gate, so its qubits follow it without brackets, as in `{name} q;`"
        raise cx.error("undeclared", f"there is no subroutine `{name}`", node.name, help)
    subroutine = cx.lookup(node.name)
    if not isinstance(subroutine, Subroutine):
        raise cx.error("type-mismatch", f"`{name}` is not a subroutine", node.name)
    if cx.needs_constant:
        raise cx.error("not-constant", f"a call of `{name}` is not a constant", node)
    return cx.steps.call(cx, subroutine, node)


def _sizeof(cx: Context, node: ast.SizeOf) -> Value:
    saved, cx.needs_constant = cx.needs_constant, False
    try:
        with cx.skipped():
            target = resolve(cx, node.target)
    finally:
        cx.needs_constant = saved
    target = target.sample if isinstance(target, Chosen) else target
    target = target.array if isinstance(target, ReadOnly) else target
    if not isinstance(target, Array):
        raise cx.error("type-mismatch", f"`sizeof` needs an array, not {describe(target)}", node.target)
    dimension = 0 if node.index is None else constant_integer(cx, node.index)
    if not 0 <= dimension < len(target.shape):
        raise cx.error("index-out-of-range", f"{describe(target)} has no dimension {dimension}", node.index)
    return Integer(target.shape[dimension], UINT)


def _concatenation(cx: Context, node: ast.Concatenation) -> Value:
    return storage.read(cx, indexing.concatenate(cx, evaluate(cx, node.lhs), evaluate(cx, node.rhs), node))


def _cast(cx: Context, node: ast.Cast) -> Value:
    saved, cx.wants_real = (
        cx.wants_real,
        cx.wants_real and not isinstance(node.type, ast.IntType | ast.UintType),
    )
    try:
        return convert(cx, evaluate(cx, node.argument), scalar_type(cx, node.type), node, is_explicit=True)
    finally:
        cx.wants_real = saved


_EVALUATORS: dict[type, Callable[[Context, Any], Value]] = {
    **LITERALS,
    ast.UnaryExpression: _unary,
    ast.BinaryExpression: _binary,
    ast.Concatenation: _concatenation,
    ast.Cast: _cast,
    ast.SizeOf: _sizeof,
    ast.FunctionCall: _call,
    ast.QuantumMeasurement: lambda cx, node: cx.steps.measure(cx, node),
    ast.QuantumCallExpression: lambda cx, node: cx.steps.measure(cx, node),
}
