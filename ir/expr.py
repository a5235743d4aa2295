"""Run-time classical expressions, over the unbounded integers.

The frontend spells out widths, signs and truth values, so no type is left here: a `bit[n]` is n
variables, true is 1, and wrapping is an explicit operation.
"""

import math
import operator
from collections.abc import Callable, Iterator, Mapping
from typing import Literal, NamedTuple, TypeAlias


class Var(NamedTuple):
    """A storage cell whose value always lies in [low, high]. None stands for no limit.

    Integers that are assumed not to overflow have no upper limit.
    """

    number: int
    """Its position in `Program.variables`."""
    name: str
    """As the user spelt it, such as `c[2]`. Names need not be unique; temporaries start with `%`."""
    low: int | None
    high: int | None

    @property
    def is_bit(self) -> bool:
        return self.low == 0 and self.high == 1


Operator: TypeAlias = Literal[
    "+", "*", "-", "div", "rem", "floordiv", "mod", "wrap_below", "pow", "&", "|", "^",
    "<", "<=", "==", "!=", "not", "and", "or", "if",
]  # fmt: skip


class Op(NamedTuple):
    """An operation without side effects. `MEANING` defines each one."""

    operator: Operator
    args: tuple["Expr", ...]


Expr: TypeAlias = int | Var | Op


def _divide(a: int, b: int) -> int:
    return abs(a) // abs(b) * (1 if (a < 0) == (b < 0) else -1)


def _power(a: int, b: int) -> int:
    if b < 0 or (abs(a) > 1 and a.bit_length() * b > 1 << 16):
        raise ArithmeticError("the power is negative or too large")
    return int(a**b)


# `+`, `*`, `and` and `or` take any number of arguments. The second argument of `floordiv`, `mod` and
# `wrap_below` is a positive constant. An ArithmeticError means that the value is undefined.
MEANING: Mapping[Operator, Callable[..., int]] = {
    "+": lambda *args: sum(args),
    "*": lambda *args: math.prod(args),
    "-": operator.sub,
    "div": _divide,
    "rem": lambda a, b: a - b * _divide(a, b),
    "floordiv": operator.floordiv,
    "mod": operator.mod,
    "wrap_below": lambda a, modulus: a % modulus if a < 0 else a,
    "pow": _power,
    "&": operator.and_,
    "|": operator.or_,
    "^": operator.xor,
    "<": lambda a, b: int(a < b),
    "<=": lambda a, b: int(a <= b),
    "==": lambda a, b: int(a == b),
    "!=": lambda a, b: int(a != b),
    "not": lambda a: int(not a),
    "and": lambda *args: int(all(args)),
    "or": lambda *args: int(any(args)),
    "if": lambda test, then, otherwise: then if test else otherwise,
}


def apply(name: Operator, *args: Expr) -> Expr:
    """Builds an operation, and folds it where its value is already known."""
    if all(isinstance(arg, int) for arg in args):
        try:
            return MEANING[name](*args)
        except ArithmeticError:
            return Op(name, args)
    if name == "if" and isinstance(args[0], int):
        return args[1] if args[0] else args[2]
    if name in ("and", "*") and any(isinstance(arg, int) and not arg for arg in args):
        return 0
    if name == "or" and any(isinstance(arg, int) and arg for arg in args):
        return 1
    return Op(name, args)


def variables(expr: Expr) -> Iterator[Var]:
    """Every variable that the expression reads, with repeats."""
    pending = [expr]
    while pending:
        node = pending.pop()
        if isinstance(node, Var):
            yield node
        elif isinstance(node, Op):
            pending.extend(node.args)


def substitute(expr: Expr, values: Mapping[Var, Expr]) -> Expr:
    if isinstance(expr, Op):
        return apply(expr.operator, *[substitute(arg, values) for arg in expr.args])
    return values.get(expr, expr) if isinstance(expr, Var) else expr


MAX_PERIOD = 48
"""The largest modulus whose remainders are followed. Each is a case of a loop's template."""


def modulus_of(expr: Expr) -> int | None:
    """For a remainder by a small constant, that constant's size."""
    if not isinstance(expr, Op) or not isinstance(k := expr.args[-1], int):
        return None
    is_mask = expr.operator == "&" and k > 0 and not k & k + 1
    size = k + 1 if is_mask else abs(k) if expr.operator in ("mod", "rem") else 0
    return size if 1 < size <= MAX_PERIOD else None


def is_periodic(expr: Expr) -> bool:
    """Whether it reads variables only through small remainders of sums and products."""
    if modulus_of(expr) and isinstance(expr, Op):
        return _is_polynomial(expr.args[0])
    return all(map(is_periodic, expr.args)) if isinstance(expr, Op) else isinstance(expr, int)


def _is_polynomial(expr: Expr) -> bool:
    return not isinstance(expr, Op) or (
        expr.operator in ("+", "-", "*") and all(map(_is_polynomial, expr.args))
    )
