"""Picks the meaning of an operator from the types of its operands."""

import operator
from collections.abc import Callable
from fractions import Fraction
from typing import Any

from openqasm3 import ast

from qasm_cost.frontend.lowering.classical import arithmetic
from qasm_cost.frontend.lowering.classical.arithmetic import COMPARISONS, compare
from qasm_cost.frontend.lowering.classical.casts import convert, discretise, to_condition, to_integer, to_real
from qasm_cost.frontend.lowering.state import formulas, reals
from qasm_cost.frontend.lowering.state.context import Context
from qasm_cost.frontend.lowering.state.durations import in_common_unit
from qasm_cost.frontend.lowering.state.integers import conjunction, difference, product, total, wrap
from qasm_cost.frontend.lowering.state.values import (
    BOOL,
    COMPLEX,
    DURATION,
    FLOAT,
    INT,
    Bits,
    Duration,
    Integer,
    Number,
    Real,
    Table,
    Type,
    Unknown,
    Value,
    describe,
    type_of,
)
from qasm_cost.ir.expr import Expr, apply
from qasm_cost.ir.unitary import Unmodelled

_PYTHON: dict[str, Callable[[Any, Any], Any]] = {
    "+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv, "**": operator.pow,
    "<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge,
    "==": operator.eq, "!=": operator.ne,
}  # fmt: skip
_MIRRORED = {"<": ">", "<=": ">=", ">": "<", ">=": "<=", "==": "==", "!=": "!="}
_RUN_TIME_DURATION = Unmodelled(
    "a duration depends on run-time values or on the device; write it in one unit"
)


def unary(cx: Context, symbol: str, value: Value, node: ast.QASMNode) -> Value:
    if symbol == "!":
        return Integer(apply("not", to_condition(cx, value, node)), BOOL)
    if symbol == "~" and isinstance(value, Integer | Bits):
        return arithmetic.complement(value)
    if symbol == "~" or type_of(value) is None:
        raise cx.error("type-mismatch", f"`{symbol}` does not apply to {describe(value)}", node)
    if isinstance(value, Integer | Bits):
        return arithmetic.negate(
            cx, value if isinstance(value, Integer) else to_integer(cx, value, node), node
        )
    if isinstance(value, Number | Table):
        return reals.lift(reals.negative, value)
    return binary(cx, "*", Integer(-1, INT), value, node)


def binary(cx: Context, symbol: str, a: Value, b: Value, node: ast.QASMNode) -> Value:
    left, right = type_of(a), type_of(b)
    result = None
    try:
        if left and right:
            kinds = (left.kind, right.kind)
            meaning = next(
                (meaning for kind, meaning in _MEANINGS if kind in kinds), arithmetic.integer_binary
            )
            result = meaning(cx, symbol, a, b, node)  # type: ignore[arg-type]
    except (ArithmeticError, ValueError) as error:
        is_division = isinstance(error, ZeroDivisionError)
        cx.fault("bad-value", "division by zero" if is_division else "this is not a finite number", node)
        return Unknown(
            next(type for type in (DURATION, COMPLEX, FLOAT) if type in (left, right, FLOAT)), reals.TOO_MANY
        )
    if result is None:
        raise cx.error("type-mismatch", f"`{symbol}` does not apply to {describe(a)} and {describe(b)}", node)
    return result


def _on_floats(cx: Context, symbol: str, a: Value, b: Value, node: ast.QASMNode) -> Value:
    if symbol in COMPARISONS:
        return _compare_floats(cx, symbol, a, b, node)
    if symbol not in _PYTHON and symbol != "%":
        return None
    sides, size_of = (to_real(cx, a, node), to_real(cx, b, node)), _sizing(a, b)

    def result(x: Number, y: Number) -> Number:
        size = size_of(x, y)
        return reals.rounded(reals.arithmetic(symbol, reals.rounded(x, size), reals.rounded(y, size)), size)

    return formulas.arithmetic(symbol, *sides) or reals.lift(result, *sides)


def _common_size(a: Value, b: Value) -> int | None:
    """As in C, the wider float decides the precision, and an integer takes that of the other side."""
    floats = [side.rows[0] if isinstance(side, Table) else side for side in (a, b)]
    sizes = [getattr(side, "size", None) or 64 for side in floats if type_of(side) in (FLOAT, COMPLEX)]
    return max(sizes, default=None)


def _sizing(a: Value, b: Value) -> Callable[[Number, Number], int | None]:
    """The precision of an operation. That of a float which is not known shows only in its number."""
    known = _common_size(*[None if isinstance(side, Unknown) else side for side in (a, b)])
    first, second = isinstance(a, Unknown), isinstance(b, Unknown)
    return lambda x, y: max(known or 0, first * (x.size or 64), second * (y.size or 64)) or None


def _compare_floats(cx: Context, symbol: str, a: Value, b: Value, node: ast.QASMNode) -> Value:
    if isinstance(a, Number) and isinstance(b, Integer):
        symbol, a, b = _MIRRORED[symbol], b, a
    if isinstance(a, Integer) and isinstance(b, Number):
        return _compare_whole(symbol, a.expr, b)
    size_of = _sizing(a, b)

    def holds(x: Number, y: Number) -> int:
        size = size_of(x, y)
        return int(_PYTHON[symbol](reals.rounded(x, size).value, reals.rounded(y, size).value))

    return Integer(discretise(cx, holds, [to_real(cx, a, node), to_real(cx, b, node)], (0, 1)), BOOL)


def _compare_whole(symbol: str, whole: Expr, number: Number) -> Integer:
    """The integers from `first` to `last` round to the number. There may be none, or many."""
    first = reals.least_whole_above(number.value, number.size, or_at=True)
    last = reals.least_whole_above(number.value, number.size, or_at=False) - 1
    if symbol not in ("==", "!=") or first == last:
        return compare(symbol, whole, first if symbol in ("<", ">=") else last)
    is_equal = 0 if first > last else conjunction(apply("<=", first, whole), apply("<=", whole, last))
    return Integer(is_equal if symbol == "==" else apply("not", is_equal), BOOL)


def _is_angle(value: Value) -> bool:
    return isinstance(value, Integer) and value.type.kind == "angle"


def _on_angles(cx: Context, symbol: str, a: Value, b: Value, node: ast.QASMNode) -> Value:
    angles = [side.type for side in (a, b) if isinstance(side, Integer) and _is_angle(side)]
    type = max(angles, key=lambda angle: angle.width)
    if symbol == "**" or (symbol in ("*", "/") and FLOAT in (type_of(a), type_of(b))):
        return _on_floats(cx, symbol, a, b, node)
    if symbol == "*" and not _is_angle(a):
        a, b = b, a
    if symbol in ("*", "/", "<<", ">>") and len(angles) == 1:
        if not isinstance(a, Integer) or not _is_angle(a):
            return None
        count = to_integer(cx, b, node).expr
        if symbol in ("<<", ">>"):
            return arithmetic.shift(cx, symbol, a, count, node)
        result = (
            product(a.expr, count) if symbol == "*" else arithmetic.divide(cx, "div", a.expr, count, node)
        )
        return Integer(wrap(result, type), type)
    left, right = convert(cx, a, type, node), convert(cx, b, type, node)
    assert isinstance(left, Integer) and isinstance(right, Integer)
    x, y = left.expr, right.expr
    if symbol in COMPARISONS:
        return compare(symbol, x, y)
    if symbol in ("+", "-"):
        return Integer(wrap(total(x, y) if symbol == "+" else difference(x, y), type), type)
    if symbol == "/":
        return Integer(arithmetic.divide(cx, "div", x, y, node), Type("uint", type.size))
    return Integer(apply(symbol, x, y), type) if symbol in ("&", "|", "^") else None  # type: ignore[arg-type]


def _on_complex(cx: Context, symbol: str, a: Value, b: Value, node: ast.QASMNode) -> Value:
    if symbol not in ("+", "-", "*", "/", "**", "==", "!="):
        return None
    type = Type("complex", _common_size(a, b))
    sides = [convert(cx, a, type, node), convert(cx, b, type, node)]
    unknown = next((side for side in sides if isinstance(side, Unknown)), None)
    if symbol in COMPARISONS:
        return Integer(cx.any_value((0, 1), unknown.cause) if unknown else int(_PYTHON[symbol](*sides)), BOOL)
    if unknown:
        return unknown
    result = complex(_PYTHON[symbol](*sides))
    reals.finite(abs(result))
    return convert(cx, result, type, node)


def _on_durations(cx: Context, symbol: str, a: Value, b: Value, node: ast.QASMNode) -> Value:
    if symbol == "*" and type_of(a) != DURATION:
        a, b = b, a
    if type_of(a) == DURATION and type_of(b) != DURATION and symbol in ("*", "/"):
        return _scaled_duration(cx, symbol, a, b, node)
    if type_of(a) != type_of(b) or symbol not in ("+", "-", "/", *COMPARISONS):
        return None
    cause = next((side.cause for side in (a, b) if isinstance(side, Unknown)), _RUN_TIME_DURATION)
    are_alike = isinstance(a, Duration) and isinstance(b, Duration) and a.times == b.times
    if symbol in ("+", "-"):
        if isinstance(a, Duration) and isinstance(b, Duration) and are_alike:
            return Duration(_PYTHON[symbol](a.ns, b.ns), _PYTHON[symbol](a.dt, b.dt), a.times)
        if isinstance(a, Duration) and isinstance(b, Duration) and (found := in_common_unit([a, b])):
            unit, counts = found
            return unit._replace(times=(total if symbol == "+" else difference)(*counts))
        return Unknown(DURATION, cause)
    sides: list[Real] = [Unknown(FLOAT, cause)] * 2
    known = [side for side in (a, b) if isinstance(side, Duration) and side.times == 1]
    if len(known) == 2 and not (any(side.dt for side in known) and any(side.ns for side in known)):
        sides = [Number(float(side.ns + side.dt)) for side in known]
    return _on_floats(cx, symbol, sides[0], sides[1], node)


def _scaled_duration(cx: Context, symbol: str, duration: Value, by: Value, node: ast.QASMNode) -> Value:
    count = by.expr if isinstance(by, Integer) and symbol == "*" and not _is_angle(by) else 1
    if isinstance(duration, Duration) and not isinstance(count, int):
        return duration._replace(times=product(duration.times, count))
    real = to_real(cx, by, node)
    if not isinstance(duration, Duration):
        return duration
    if not isinstance(real, Number):
        return Unknown(DURATION, real.cause if isinstance(real, Unknown) else _RUN_TIME_DURATION)
    factor: Fraction = reals.decimal(real.value) ** (1 if symbol == "*" else -1)
    ns, dt = duration.ns * factor, duration.dt * factor
    if max(abs(part.numerator) + part.denominator for part in (ns, dt)).bit_length() > 2048:
        raise OverflowError
    return Duration(ns, dt, duration.times)


_MEANINGS = (
    ("duration", _on_durations),
    ("complex", _on_complex),
    ("angle", _on_angles),
    ("float", _on_floats),
)
