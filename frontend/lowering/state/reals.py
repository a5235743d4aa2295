"""IEEE doubles that remember when they stand for a rational multiple of pi."""

import math
import operator
import struct
from collections.abc import Callable, Sequence
from fractions import Fraction

from qasm_cost.frontend.gates.angles import NOUGHT
from qasm_cost.frontend.limits import MAX_CASES
from qasm_cost.frontend.lowering.state.integers import product, total
from qasm_cost.frontend.lowering.state.values import FLOAT, Number, Real, Table, Unknown
from qasm_cost.ir.recipe import Call, Constant, Recipe
from qasm_cost.ir.unitary import Angle, Unmodelled

PI, TAU, EULER = Number(math.pi, Fraction(1)), Number(math.tau, Fraction(2)), Number(math.e)
CONSTANTS = {"pi": PI, "π": PI, "tau": TAU, "τ": TAU, "euler": EULER, "ℇ": EULER}

TOO_MANY = Unmodelled(
    f"a float is computed from run-time values whose types allow more than {MAX_CASES} cases; "
    "give them narrower types, or compute it from constants"
)
_UNDEFINED = Unmodelled("a float is undefined for some values that it depends on; rule those values out")

_OPERATIONS: dict[str, Callable[[float, float], float]] = {
    "+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv,
    "**": math.pow, "%": math.fmod,
}  # fmt: skip


def finite(value: float, pis: Fraction | None = None) -> Number:
    if not math.isfinite(value):
        raise OverflowError
    is_modest = pis is not None and max(abs(pis.numerator), pis.denominator).bit_length() < 256
    return Number(value, pis if is_modest else None)


def arithmetic(symbol: str, a: Number, b: Number) -> Number:
    """Raises ArithmeticError or ValueError where the result is not a finite number."""
    value = _OPERATIONS[symbol](a.value, b.value)
    return finite(value, None if a.pis is None and b.pis is None else _pis(symbol, a, b))


def _pis(symbol: str, a: Number, b: Number) -> Fraction | None:
    if symbol in ("+", "-"):
        x, y = (NOUGHT if number.value == 0 and number.pis is None else number.pis for number in (a, b))
        return None if x is None or y is None else x + y if symbol == "+" else x - y
    if symbol == "*" and a.pis is None:
        a, b = b, a
    factor = _short_fraction(b.value) if b.pis is None else None
    if symbol not in ("*", "/") or a.pis is None or factor is None:
        return None
    return a.pis * factor if symbol == "*" else a.pis / factor


def _short_fraction(value: float) -> Fraction | None:
    """None for a float such as 0.1, which is itself only a rounding of what was meant."""
    exact = Fraction(value)
    return exact if exact.denominator == 1 or abs(exact.numerator) < 1 << 32 else None


def negative(a: Number) -> Number:
    return Number(-a.value, None if a.pis is None else -a.pis, a.size)


def rounded(a: Number, size: int | None) -> Number:
    code = {16: "e", 32: "f"}.get(size or 64)
    if code is None:
        return a if a.size is None else Number(a.value)
    return finite(struct.unpack(f"<{code}", struct.pack(f"<{code}", a.value))[0])._replace(size=size)


def least_whole_above(limit: float, size: int | None, or_at: bool) -> int:
    """The least integer that is above the limit, or at it, once it is rounded to a float of this size."""

    def passes(whole: int) -> bool:
        try:
            value = rounded(Number(float(whole)), size).value
        except OverflowError:
            return whole > 0
        return value > limit or (or_at and value == limit)

    margin = int(abs(limit)) // 256 + 2
    low, high = int(limit) - margin, int(limit) + margin
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (low, middle) if passes(middle) else (middle, high)
    return high


def to_angle(a: Number) -> Angle:
    return Angle(NOUGHT, Fraction(a.value)) if a.pis is None else Angle(a.pis)


def to_grid(a: Number, width: int) -> int:
    """The nearest `angle[width]`, with ties to even."""
    turns = Fraction(a.value) / Fraction(rounded(TAU, a.size).value) if a.pis is None else a.pis / 2
    return round(turns * (1 << width)) % (1 << width)


def from_grid(pattern: int, width: int) -> Number:
    pis = Fraction(2 * pattern, 1 << width)
    return Number(float(pis) * math.pi, pis)


def decimal(value: float) -> Fraction:
    """The shortest decimal that rounds to the float: 0.1 is one tenth."""
    return Fraction(repr(value))


def recipe_of(value: Real) -> Recipe | None:
    if isinstance(value, Table):
        return Call(value.rows.__getitem__, (value.selector,))
    return Constant(value) if isinstance(value, Number) else value.recipe


def call_of(function: Callable[..., object], args: Sequence[Real]) -> Recipe | None:
    """The function of their numbers in one run, if a run can tell them all."""
    recipes = [recipe for arg in args if (recipe := recipe_of(arg)) is not None]
    return Call(function, tuple(recipes)) if len(recipes) == len(args) else None


def lift(function: Callable[..., Number], *args: Real) -> Real:
    """Applies a function of one or two numbers in every case. Only constants raise its errors."""
    if all(isinstance(arg, Number) for arg in args):
        return function(*args)
    joined = join(*args)
    if isinstance(joined, Unknown):
        return joined._replace(recipe=call_of(function, args))
    try:
        return Table(joined[0].selector, tuple(map(function, *(table.rows for table in joined))))
    except (ArithmeticError, ValueError):
        return Unknown(FLOAT, _UNDEFINED, recipe=call_of(function, args))


def join(*args: Real) -> list[Table] | Unknown:
    """The same values, as tables with one selector."""
    joined: list[Table] = []
    for arg in args:
        if isinstance(arg, Unknown):
            return Unknown(arg.type, arg.cause)
        table = Table(0, (arg,)) if isinstance(arg, Number) else arg
        if not joined or (table.selector == joined[0].selector and len(table.rows) == len(joined[0].rows)):
            joined.append(table)
            continue
        old, new = len(joined[0].rows), len(table.rows)
        if old * new > MAX_CASES:
            return Unknown(FLOAT, TOO_MANY)
        selector = total(product(new, joined[0].selector), table.selector)
        joined = [Table(selector, tuple(row for row in other.rows for _ in range(new))) for other in joined]
        joined.append(Table(selector, table.rows * old))
    return joined
