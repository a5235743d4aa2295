"""Warns of a range that is meant to be empty or to count down, but whose end wraps to a huge `uint`."""

from openqasm3 import ast

from qasm_cost.frontend.lowering.classical.casts import to_integer
from qasm_cost.frontend.lowering.classical.expressions import evaluate
from qasm_cost.frontend.lowering.state import integers
from qasm_cost.frontend.lowering.state.context import Context
from qasm_cost.frontend.lowering.state.values import Integer
from qasm_cost.ir.expr import Expr, Op, Var, substitute, variables


def end_of_range(cx: Context, node: ast.Expression) -> Expr:
    saved, cx.wants_real = cx.wants_real, False
    try:
        end = to_integer(cx, evaluate(cx, node), node)
    finally:
        cx.wants_real = saved
    if cx.is_live and end.type.kind == "uint" and _can_wrap(cx, end, node):
        message = f"`{cx.statement.text_of(node)}` is unsigned, so below zero it wraps to a huge number"
        cx.warn("unsigned-range", message, node, "declare its variables `int`")
    return end.expr


def _can_wrap(cx: Context, end: Integer, node: ast.Expression) -> bool:
    if isinstance(end.expr, int):
        is_huge = end.type.width >= integers.WIDE and end.expr >= 3 << (end.type.width - 2)
        return is_huge and "-" in cx.statement.text_of(node)
    return _has_wrap(cx, end.expr)


def _has_wrap(cx: Context, expr: Expr) -> bool:
    if not isinstance(expr, Op):
        return False
    if expr.operator != "wrap_below":
        return any(_has_wrap(cx, arg) for arg in expr.args)
    counters = {v: Var(v.number, v.name, *cx.counters[v]) for v in variables(expr) if v in cx.counters}
    return not integers.fits(integers.bounds(substitute(expr.args[0], counters)), (0, None))
