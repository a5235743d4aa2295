"""Builds flat integer expressions, with wrapping only where a value can leave its type."""

import math
from collections.abc import Sequence
from typing import TypeAlias

from qasm_cost.frontend.lowering.state.values import Type
from qasm_cost.ir.expr import Expr, Op, Operator, Var, apply

Bounds: TypeAlias = tuple[int | None, int | None]

WIDE = 32
"""Integers of at least this many bits are assumed not to overflow."""

_TRUTH_OPERATORS = ("<", "<=", "==", "!=", "not", "and", "or")


def total(*terms: Expr) -> Expr:
    parts = _flattened("+", terms)
    constant = sum(part for part in parts if isinstance(part, int))
    return _joined(
        "+", [*(part for part in parts if not isinstance(part, int)), *([constant] if constant else [])], 0
    )


def product(*factors: Expr) -> Expr:
    parts = _flattened("*", factors)
    constant = math.prod(part for part in parts if isinstance(part, int))
    rest = [part for part in parts if not isinstance(part, int)]
    return constant and _joined("*", rest if constant == 1 else [constant, *rest], 1)


def difference(a: Expr, b: Expr) -> Expr:
    if isinstance(b, int) or (isinstance(a, Op) and a.operator == "+"):
        return total(a, product(-1, b))
    if isinstance(a, Op) and a.operator == "-":
        return total(a.args[0], product(-1, a.args[1]), product(-1, b))
    return apply("-", a, b)


def conjunction(*tests: Expr) -> Expr:
    parts = [part for part in _flattened("and", tests) if not (isinstance(part, int) and part)]
    return truth(_joined("and", parts, 1))


def disjunction(*tests: Expr) -> Expr:
    return truth(_joined("or", [part for part in _flattened("or", tests) if part != 0], 0))


def truth(expr: Expr) -> Expr:
    """1 unless the value is 0."""
    return expr if fits(bounds(expr), (0, 1)) else apply("!=", expr, 0)


def _flattened(operator: Operator, args: Sequence[Expr]) -> list[Expr]:
    parts: list[Expr] = []
    for arg in args:
        parts += arg.args if isinstance(arg, Op) and arg.operator == operator else (arg,)
    return parts


def _joined(operator: Operator, parts: Sequence[Expr], neutral: int) -> Expr:
    return apply(operator, *parts) if len(parts) > 1 else parts[0] if parts else neutral


def split_constant(expr: Expr) -> tuple[Expr, int]:
    """The rest of a sum, and its constant term."""
    if isinstance(expr, Op) and expr.operator == "+" and isinstance(expr.args[-1], int):
        return total(*expr.args[:-1]), expr.args[-1]
    return expr, 0


def from_bits(bits: Sequence[Expr], is_signed: bool = False) -> Expr:
    top = len(bits) - 1
    return total(
        *(product(-(1 << i) if is_signed and i == top else 1 << i, bit) for i, bit in enumerate(bits))
    )


def bit_of(expr: Expr, position: int) -> Expr:
    """In two's complement."""
    if isinstance(expr, int):
        return expr >> position & 1
    shifted = apply("floordiv", expr, 1 << position) if position else expr
    low, high = bounds(shifted)
    return low if low is not None and low == high and low in (0, 1) else modulo(shifted, 2)


def modulo(expr: Expr, modulus: int) -> Expr:
    return expr if fits(bounds(expr), (0, modulus - 1)) else apply("mod", expr, modulus)


def limits(type: Type) -> Bounds:
    """The range of a variable of this type."""
    if type.kind in ("int", "uint") and type.width >= WIDE:
        return (0 if type.kind == "uint" else None, None)
    return full_range(type)


def full_range(type: Type) -> tuple[int, int]:
    half = 1 << (type.width - 1)
    return (-half, half - 1) if type.kind == "int" else (0, 2 * half - 1)


def wrap(expr: Expr, type: Type) -> Expr:
    """The value that an int, uint or angle of this type gets from `expr`."""
    low, high = full_range(type)
    modulus = high - low + 1
    if isinstance(expr, int) and type.size is not None and type.kind != "int":
        return expr % modulus
    if fits(bounds(expr), limits(type)):
        return expr
    expr = unwrapped(expr, type.width)
    if limits(type)[1] is None:
        return expr if fits(bounds(expr), (0, None)) else apply("wrap_below", expr, modulus)
    return total(modulo(total(expr, -low), modulus), low)


def as_signed(expr: Expr, width: int) -> Expr:
    """The `int` with the same bits as a `uint`, where that is known to differ from its value."""
    half = 1 << (width - 1)
    return (expr + half) % (2 * half) - half if isinstance(expr, int) else unwrapped(expr, width)


def unwrapped(expr: Expr, width: int) -> Expr:
    """Undoes a wrap below zero that leaves the lowest `width` bits as they are."""
    if isinstance(expr, Op) and expr.operator == "wrap_below":
        value, modulus = expr.args
        return value if isinstance(modulus, int) and modulus >= 1 << width else expr
    return expr


def fits(inner: Bounds, outer: Bounds) -> bool:
    return (outer[0] is None or (inner[0] is not None and inner[0] >= outer[0])) and (
        outer[1] is None or (inner[1] is not None and inner[1] <= outer[1])
    )


def hull(parts: Sequence[Bounds]) -> Bounds:
    lows = [low for low, _ in parts if low is not None]
    highs = [high for _, high in parts if high is not None]
    return min(lows) if len(lows) == len(parts) else None, max(highs) if len(highs) == len(parts) else None


def bounds(expr: Expr) -> Bounds:
    """Limits on the value that follow from the ranges of its variables."""
    if isinstance(expr, int):
        return expr, expr
    if isinstance(expr, Var):
        return expr.low, expr.high
    if expr.operator in _TRUTH_OPERATORS:
        return 0, 1
    if expr.operator == "mod" and isinstance(expr.args[1], int):
        return 0, expr.args[1] - 1
    if expr.operator == "wrap_below":
        return 0, None
    return _arithmetic_bounds(expr.operator, [bounds(arg) for arg in expr.args])


def _arithmetic_bounds(operator: Operator, args: list[Bounds]) -> Bounds:
    if operator == "-":
        return _arithmetic_bounds("+", [args[0], _product_bounds((-1, -1), args[1])])
    if operator == "*":
        result: Bounds = (1, 1)
        for arg in args:
            result = _product_bounds(result, arg)
        return result
    if operator == "if":
        return hull(args[1:])
    lows = [low for low, _ in args if low is not None]
    highs = [high for _, high in args if high is not None]
    has_low, has_high = len(lows) == len(args), len(highs) == len(args)
    if operator == "+":
        return sum(lows) if has_low else None, sum(highs) if has_high else None
    if operator == "&" and (
        masks := [high for low, high in args if low is not None and low >= 0 and high is not None]
    ):
        return 0, min(masks)
    if not has_low or min(lows) < 0:
        least, most = args[-1]
        is_remainder = operator == "rem" and least is not None and least > 0
        return (1 - most, most - 1) if is_remainder and most is not None else (None, None)
    return 0, _natural_ceiling(operator, args[0][1], lows[1], args[1][1])


def _natural_ceiling(operator: Operator, a: int | None, least_b: int, b: int | None) -> int | None:
    if operator == "rem" and b is not None:
        return max(0, b - 1)
    if a is not None and operator in ("div", "floordiv", "rem"):
        return a if operator == "rem" else a // max(1, least_b)
    if a is None or b is None:
        return None
    if operator == "pow":
        return max(1, a**b) if a.bit_length() * b <= 1 << 12 else None
    return (1 << max(a, b).bit_length()) - 1


def _product_bounds(a: Bounds, b: Bounds) -> Bounds:
    if a[0] is not None and a[1] is not None and b[0] is not None and b[1] is not None:
        corners = [x * y for x in (a[0], a[1]) for y in (b[0], b[1])]
        return min(corners), max(corners)
    for (factor, same), other in ((a, b), (b, a)):
        if factor is not None and factor == same:
            low, high = (None if limit is None else limit * factor for limit in other)
            return (low, high) if factor > 0 else (high, low)
    return (0, None) if fits(a, (0, None)) and fits(b, (0, None)) else (None, None)


def is_deeper(expr: Expr, depth: int) -> bool:
    return isinstance(expr, Op) and (depth == 0 or any(is_deeper(arg, depth - 1) for arg in expr.args))


def may_be_undefined(expr: Expr) -> bool:
    if not isinstance(expr, Op):
        return False
    is_partial = expr.operator in ("div", "rem", "pow") and not fits(bounds(expr.args[1]), (1, None))
    return is_partial or any(map(may_be_undefined, expr.args))
