"""The values of literals."""

from collections.abc import Callable
from fractions import Fraction
from typing import Any

from openqasm3 import ast

from qasm_cost.frontend.limits import MAX_CELLS
from qasm_cost.frontend.lowering.state import reals
from qasm_cost.frontend.lowering.state.context import Context
from qasm_cost.frontend.lowering.state.values import (
    BOOL,
    DURATION,
    INT,
    Bits,
    Duration,
    Integer,
    Number,
    Unknown,
    Value,
)
from qasm_cost.ir.unitary import Unmodelled

_NANOSECONDS = {"ns": 1, "us": 10**3, "ms": 10**6, "s": 10**9}


def _integer_literal(cx: Context, node: ast.IntegerLiteral) -> Value:
    is_real = cx.wants_real and cx.module.version == 2 and node.value.bit_length() < 1000
    return Number(float(node.value)) if is_real else Integer(node.value, INT)


def _bit_string(cx: Context, node: ast.BitstringLiteral) -> Value:
    if node.width > MAX_CELLS:
        raise cx.error("limit", f"this bit string is longer than the limit of {MAX_CELLS:,}", node)
    return Bits(tuple(map(int, reversed(f"{node.value:0{node.width}b}"))))


def _finite(cx: Context, node: Any) -> float:
    try:
        return reals.finite(node.value).value
    except OverflowError:
        raise cx.error("bad-value", "this number is too large for a float", node) from None


def _duration(cx: Context, node: ast.DurationLiteral) -> Value:
    amount, unit = reals.decimal(_finite(cx, node)), node.unit.name
    return (
        Duration(Fraction(0), amount) if unit == "dt" else Duration(amount * _NANOSECONDS[unit], Fraction(0))
    )


def _misplaced_list(cx: Context, node: ast.ArrayLiteral) -> Value:
    raise cx.error("type-mismatch", "a list in braces can only initialise an array of its shape", node)


LITERALS: dict[type, Callable[[Context, Any], Value]] = {
    ast.IntegerLiteral: _integer_literal,
    ast.FloatLiteral: lambda cx, node: Number(_finite(cx, node)),
    ast.ImaginaryLiteral: lambda cx, node: complex(0, _finite(cx, node)),
    ast.BooleanLiteral: lambda _, node: Integer(int(node.value), BOOL),
    ast.BitstringLiteral: _bit_string,
    ast.DurationLiteral: _duration,
    ast.DurationOf: lambda *_: Unknown(
        DURATION, Unmodelled("`durationof` depends on the device; write a length")
    ),
    ast.ArrayLiteral: _misplaced_list,
}
