"""Tells from its shape that an expression's diagram would be huge, so that no work is wasted on it.

A diagram tests bits in the order of their declaration. Where many bits on one side of some point are each
compared with one on the other side, as in `now != before`, it must remember all of the first.
"""

from collections.abc import Callable, Iterator
from itertools import accumulate

from qasm_cost.ir.expr import Expr, Op, Var, variables

_MOST_REMEMBERED = 15


def _terms(expr: Expr) -> tuple[Expr, ...]:
    return expr.args if isinstance(expr, Op) and expr.operator == "+" else (expr,)


def _couplings(expr: Expr) -> Iterator[Expr]:
    """The parts whose bits only count together."""
    if not isinstance(expr, Op):
        return
    if expr.operator == "^":
        yield expr
    elif expr.operator in ("==", "!=") and len(_terms(expr.args[0])) == len(_terms(expr.args[1])):
        yield from [Op("^", pair) for pair in zip(*map(_terms, expr.args), strict=True)]
    else:
        for arg in expr.args:
            yield from _couplings(arg)


def is_too_broad(expr: Expr, is_open: Callable[[Var], bool]) -> bool:
    """`is_open` says whether a bit's value is not known."""
    lows: dict[int, int] = {}
    for part in _couplings(expr):
        numbers = [variable.number for variable in variables(part) if variable.is_bit and is_open(variable)]
        if len(numbers) > 1:
            lows[max(numbers)] = min(numbers)
    spans = {low: high for high, low in lows.items()}
    changes = sorted([*[(low, 1) for low in spans], *[(high, -1) for high in spans.values()]])
    return max(accumulate(change for _, change in changes), default=0) > _MOST_REMEMBERED
