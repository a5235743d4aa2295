"""Ticks and expected values. Their decimals are exact: 0.1 is one tenth."""

import math
from fractions import Fraction
from typing import Any, NamedTuple

from openqasm3 import ast

from qasm_cost.frontend.lowering.classical import operators
from qasm_cost.frontend.lowering.classical.casts import to_integer, to_real
from qasm_cost.frontend.lowering.classical.expressions import evaluate, has_call, warn_of_truncation
from qasm_cost.frontend.lowering.state import reals
from qasm_cost.frontend.lowering.state.context import Context
from qasm_cost.frontend.lowering.state.integers import product, total
from qasm_cost.frontend.lowering.state.values import (
    FLOAT,
    Bits,
    Integer,
    Number,
    Table,
    Unknown,
    Value,
    type_of,
)
from qasm_cost.frontend.syntax.tree import TickNode
from qasm_cost.ir.cfg import Tick
from qasm_cost.ir.expr import Expr, apply


class _Ratio(NamedTuple):
    numerator: Expr
    denominator: int
    """Positive."""


def tick(cx: Context, node: TickNode) -> None:
    amount = _amount(cx, node.amount)
    cx.emit(Tick(amount.numerator, Fraction(1, amount.denominator), "ticks", cx.statement.span))


def expectation(cx: Context, text: str, node: Any) -> list[Tick]:
    numerator, denominator = _amount(cx, node)
    scale, span = Fraction(1, denominator), cx.statement.span
    return [
        Tick(numerator, scale, f"expect:{text}", span),
        Tick(product(-1, numerator), scale, f"expect-negated:{text}", span),
    ]


def _amount(cx: Context, node: Any) -> _Ratio:
    if isinstance(node, ast.QuantumCallExpression):
        raise cx.error("bad-tick", "a cost is one expression", node, "a remark may follow after `//`")
    if has_call(cx, node) or isinstance(node, ast.QuantumMeasurement):
        raise cx.error(
            "bad-tick", "a cost cannot call a subroutine or measure", node, "assign it to a variable first"
        )
    return _to_ratio(cx, _exact(cx, node), node)


def _exact(cx: Context, node: Any) -> _Ratio | Value:
    """Sums, products and quotients that involve a float are done in fractions."""
    if isinstance(node, ast.UnaryExpression) and node.op.name == "-":
        inner = _exact(cx, node.expression)
        if isinstance(inner, _Ratio):
            return _Ratio(product(-1, inner.numerator), inner.denominator)
        return operators.unary(cx, "-", inner, node)
    if not isinstance(node, ast.BinaryExpression) or node.op.name not in ("+", "-", "*", "/"):
        return evaluate(cx, node)
    symbol, left, right = node.op.name, _exact(cx, node.lhs), _exact(cx, node.rhs)
    if (
        not isinstance(left, _Ratio)
        and not isinstance(right, _Ratio)
        and FLOAT not in (type_of(left), type_of(right))
    ):
        if symbol == "/":
            warn_of_truncation(cx, left, right, node)
        return operators.binary(cx, symbol, left, right, node)
    (a, b), (c, d) = _to_ratio(cx, left, node.lhs), _to_ratio(cx, right, node.rhs)
    if symbol == "*":
        return _Ratio(product(a, c), b * d)
    if symbol != "/":
        common = math.lcm(b, d)
        return _Ratio(
            total(product(common // b, a), product(common // d * (1 if symbol == "+" else -1), c)), common
        )
    if isinstance(c, int) and c:
        return _Ratio(product(d if c > 0 else -d, a), b * abs(c))
    return evaluate(cx, node)


def _to_ratio(cx: Context, value: _Ratio | Value, node: Any) -> _Ratio:
    if isinstance(value, _Ratio):
        return value
    if isinstance(value, Bits) or (isinstance(value, Integer) and value.type.kind != "angle"):
        return _Ratio(to_integer(cx, value, node).expr, 1)
    real = to_real(cx, value, node)
    if isinstance(real, Unknown):
        amount = reals.call_of(lambda number: reals.decimal(number.value), [real])
        return _Ratio(cx.any_value((None, None), real.cause, amount), 1)
    table = Table(0, (real,)) if isinstance(real, Number) else real
    rows = [reals.decimal(row.value) for row in table.rows]
    common, selector = math.lcm(*(row.denominator for row in rows)), cx.atom(table.selector)
    return _Ratio(
        total(*(product(int(row * common), apply("==", selector, i)) for i, row in enumerate(rows))), common
    )
