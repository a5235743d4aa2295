"""What the width of an integer type does to a value: it drops bits, or is assumed to be enough.

Arithmetic on wide types is assumed not to overflow, and each place where it could is noted. Casts and shifts
are no overflow, so they give the bits that the specification says.
"""

from qasm_cost.frontend.lowering.state import integers
from qasm_cost.frontend.lowering.state.context import Context
from qasm_cost.frontend.lowering.state.integers import WIDE, bounds, fits, full_range, product, total, wrap
from qasm_cost.frontend.lowering.state.values import Integer, Type
from qasm_cost.ir.cfg import Assumption
from qasm_cost.ir.expr import Expr, apply

_FEW_PERIODS = 16


def note_overflow(cx: Context, expr: Expr, type: Type) -> None:
    """For a value that is taken to fit the type."""
    if type.width < WIDE or type.kind == "angle":
        return
    expr, (low, high) = integers.unwrapped(expr, type.width), full_range(type)
    if fits(bounds(expr), (None if type.kind == "uint" else low, high)):
        return
    if isinstance(expr, int):
        cx.assumptions.add(Assumption.NO_OVERFLOW)
    elif cx.is_live:
        cx.overflows.add(cx.statement.span)


def held_range(value: Integer) -> tuple[int, int]:
    """Its bounds, given that nothing has overflowed."""
    (low, high), (least, most) = bounds(value.expr), full_range(value.type)
    return least if low is None else low, most if high is None else high


def converted(cx: Context, value: Integer, target: Type, is_explicit: bool) -> Expr:
    """An integer as an `int` or `uint`. Only an unsized type leaves it open how many bits there are."""
    expr, source = value
    held = held_range(value)
    if target.width < WIDE:
        return wrap(expr, target)
    if fits(held, full_range(target)):
        return expr
    if target.kind == "uint" and fits(held, (-full_range(target)[1], full_range(target)[1])):
        return wrap(expr, target)
    if target.size is not None and (is_explicit or source.size is not None):
        bare = integers.unwrapped(expr, target.width)
        return truncated(cx, bare, held if bare is expr else (-held[1], held[1]), target)
    if target.kind == "int" and source.kind == "uint" and target.width <= source.width:
        expr = integers.as_signed(expr, target.width)
    note_overflow(cx, wrap(expr, target), target)
    return wrap(expr, target)


def truncated(cx: Context, expr: Expr, held: tuple[int, int] | None, type: Type) -> Expr:
    """The low bits of a value within `held`, as a wide type."""
    low, high = full_range(type)
    modulus = high - low + 1
    if isinstance(expr, int):
        return (expr - low) % modulus + low
    if held and fits(held, (low, high)):
        return expr
    expr = cx.atom(expr)
    first, last = ((end - low) // modulus for end in held) if held else (0, _FEW_PERIODS)
    if last - first < _FEW_PERIODS:
        passed = [apply("<=", low + period * modulus, expr) for period in range(first + 1, last + 1)]
        value = total(expr, product(-modulus, total(first, *passed)))
        if held and not fits(bounds(expr), (None, held[1])):
            # No run gets past `held`, but a wide variable has no upper limit that would say so.
            value = apply("if", apply("<=", expr, held[1]), value, held[1] - modulus * last)
    else:
        # The first arm keeps the usual case exact, where the analysis can only bound a remainder.
        is_inside = integers.conjunction(apply("<=", low, expr), apply("<=", expr, high))
        value = apply("if", is_inside, expr, total(integers.modulo(total(expr, -low), modulus), low))
    result = cx.variable("%truncated", integers.limits(type))
    cx.assign(result, value)
    return result
