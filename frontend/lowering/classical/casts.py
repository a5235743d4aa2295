"""Conversions between types, written out or implied."""

import itertools
import math
from collections.abc import Callable, Sequence

from openqasm3 import ast

from qasm_cost.frontend.gates.angles import NOUGHT
from qasm_cost.frontend.limits import MAX_CASES, MAX_INTEGER_BITS
from qasm_cost.frontend.lowering.classical import widths
from qasm_cost.frontend.lowering.state import integers, reals
from qasm_cost.frontend.lowering.state.context import Context
from qasm_cost.frontend.lowering.state.integers import Bounds, bounds, from_bits, product, total, wrap
from qasm_cost.frontend.lowering.state.values import (
    BIT,
    BOOL,
    COMPLEX,
    DURATION,
    FLOAT,
    INT,
    OPAQUE,
    UINT,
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
    sized_complex,
    type_of,
)
from qasm_cost.ir.expr import Expr, apply, substitute, variables
from qasm_cost.ir.recipe import Call
from qasm_cost.ir.unitary import Unmodelled

Node = ast.QASMNode | None

RUN_TIME_COMPLEX = Unknown(
    COMPLEX, Unmodelled("a complex number is computed at run time; make it a constant")
)
_BARE_LENGTH = Unknown(DURATION, Unmodelled("a duration is given a number without a unit; write one"))


def convert(cx: Context, value: Value, target: Type, node: Node, is_explicit: bool = False) -> Value:
    source = type_of(value)
    if source == target and target.kind not in ("float", "complex"):
        return value
    has_number = source is not None and source != OPAQUE
    converted = _CONVERSIONS[target.kind](cx, value, target, node, is_explicit) if has_number else None
    if converted is None:
        help = "divide it by a duration, as in `d / 1ns`" if source == DURATION else None
        raise cx.error("type-mismatch", f"cannot convert {describe(value)} to `{target}`", node, help)
    if source and not _is_standard(source, target, is_explicit):
        cx.tolerate(f"the language has no conversion from `{source.kind}` to `{target.kind}`", node)
    return converted


def _is_standard(source: Type, target: Type, is_explicit: bool) -> bool:
    """Some are too common to be worth a warning while they are implicit, as in `angle a = 0;`."""
    if (source.kind, target.kind) == ("float", "bit"):
        return False
    pairs = (("int", "angle"), ("uint", "angle"), ("bit", "float"))
    return not (is_explicit and (source.kind, target.kind) in pairs and source != BIT)


def to_integer(cx: Context, value: Value, node: Node) -> Integer:
    """A register counts as unsigned."""
    if isinstance(value, Bits):
        width = len(value.bits)
        if width > MAX_INTEGER_BITS:
            raise _too_long(cx, node)
        return Integer(from_bits(value.bits), Type("uint", width) if width else UINT)
    if isinstance(value, Integer) and value.type.kind != "angle":
        return value
    raise cx.error("type-mismatch", f"expected an integer, not {describe(value)}", node)


def to_condition(cx: Context, value: Value, node: Node) -> Expr:
    """An expression that is 0 exactly when the value is false."""
    if isinstance(value, Integer):
        return value.expr
    if isinstance(value, Bits) and len(value.bits) > MAX_INTEGER_BITS:
        return integers.disjunction(*value.bits)
    if isinstance(value, Bits):
        return value.bits[0] if len(value.bits) == 1 else apply("!=", from_bits(value.bits), 0)
    if type_of(value) != FLOAT:
        raise cx.error("type-mismatch", f"expected a condition, not {describe(value)}", node)
    return discretise(cx, lambda number: int(number.value != 0), [to_real(cx, value, node)], (0, 1))


def to_real(cx: Context, value: Value, node: Node) -> Real:
    if isinstance(value, Number | Table) or (isinstance(value, Unknown) and value.type == FLOAT):
        return value
    if not isinstance(value, Integer | Bits):
        raise cx.error("type-mismatch", f"expected a real number, not {describe(value)}", node)
    expr, type = value if isinstance(value, Integer) else to_integer(cx, value, node)
    try:
        if type.kind == "angle":
            real = _tabulate(cx, expr, lambda pattern: reals.from_grid(pattern, type.width))
            source = cx.angle_inputs.get(expr) if isinstance(real, Unknown) else None
            return source[1] if source and source[0] == type else real
        return _tabulate(cx, expr, lambda whole: Number(float(whole)))
    except OverflowError:
        raise cx.error("bad-value", "this number is too large for a float", node) from None


def to_bits(cx: Context, value: Integer | Bits, width: int) -> tuple[Expr, ...]:
    if isinstance(value, Bits):
        return value.bits + (0,) * (width - len(value.bits))
    if width > MAX_INTEGER_BITS and not isinstance(value.expr, int):
        raise _too_long(cx, None)
    whole = cx.atom(value.expr) if width > 1 else value.expr
    return tuple(integers.bit_of(whole, position) for position in range(width))


def discretise(cx: Context, function: Callable[..., int], args: Sequence[Real], limits: Bounds) -> Expr:
    """An integer function of floats. It may be any value within the limits if they are not modelled."""
    joined = reals.join(*args)
    if isinstance(joined, Unknown):
        return cx.any_value(limits, joined.cause, reals.call_of(function, args))
    results = list(map(function, *(table.rows for table in joined)))
    if len(set(results)) == 1:
        return results[0]
    selector = cx.atom(joined[0].selector)
    result = cx.variable("%rounded", (min(results), max(results)))
    cx.assign(
        result, total(*(product(value, apply("==", selector, row)) for row, value in enumerate(results)))
    )
    return result


def _too_long(cx: Context, node: Node) -> Exception:
    return cx.error("limit", f"a register of more than {MAX_INTEGER_BITS:,} bits is not a number", node)


def _tabulate(cx: Context, expr: Expr, number: Callable[[int], Number]) -> Real:
    if isinstance(expr, int):
        return number(expr)
    cx.prefer_constant(expr)
    reads = list(dict.fromkeys(variables(expr)))
    ranges = [_few_values(bounds(read)) for read in reads]
    values = _few_values(bounds(expr))
    cases = math.prod(map(len, ranges))
    if 0 < cases <= MAX_CASES and not 0 < len(values) <= cases and not integers.may_be_undefined(expr):
        selector: Expr = 0
        for read, span in zip(reads, ranges, strict=True):
            selector = total(product(len(span), selector), read, -span.start)
        results = (substitute(expr, dict(zip(reads, row, strict=True))) for row in itertools.product(*ranges))
        return Table(selector, tuple(number(result) for result in results if isinstance(result, int)))
    if values:
        return Table(total(expr, -values.start), tuple(map(number, values)))
    cause = cx.cause_behind(expr)
    is_input = not set(reads).isdisjoint(cx.inputs)
    return Unknown(FLOAT, cause or reals.TOO_MANY, recipe=None if is_input else Call(number, (expr,)))


def _few_values(limits: Bounds) -> range:
    low, high = limits
    return range(0) if low is None or high is None or high - low >= MAX_CASES else range(low, high + 1)


def _to_bit(cx: Context, value: Value, target: Type, node: Node, is_explicit: bool) -> Value:
    if target.size is not None:
        return _to_register(cx, value, target, node, is_explicit)
    if isinstance(value, Bits) and len(value.bits) > 1 and target.kind == "bit" and not is_explicit:
        return None
    if type_of(value) in (DURATION, COMPLEX):
        return None
    return Integer(integers.truth(to_condition(cx, value, node)), target)


def _to_register(cx: Context, value: Value, target: Type, node: Node, is_explicit: bool) -> Value:
    if not isinstance(value, Integer):
        return None
    if value.type.size not in (None, target.size) and (is_explicit or value.type.kind == "angle"):
        return None
    return Bits(to_bits(cx, value, target.size or 0))


def _to_whole(cx: Context, value: Value, target: Type, node: Node, is_explicit: bool) -> Value:
    if isinstance(value, Bits) and target == Type("int", len(value.bits)):
        return Integer(from_bits(value.bits, is_signed=True), target)
    if isinstance(value, Bits):
        value = to_integer(cx, value, node)
    if type_of(value) == FLOAT:
        real = to_real(cx, value, node)
        whole = discretise(cx, lambda number: int(number.value), [real], integers.limits(target))
        if isinstance(real, Number | Table):
            widths.note_overflow(cx, wrap(whole, target), target)
        return Integer(wrap(whole, target), target)
    if not isinstance(value, Integer) or value.type.kind == "angle":
        return None
    return Integer(widths.converted(cx, value, target, is_explicit), target)


def _to_angle(cx: Context, value: Value, target: Type, node: Node, _: bool) -> Value:
    width = target.width
    if isinstance(value, Bits):
        return Integer(from_bits(value.bits), target) if len(value.bits) == width else None
    if isinstance(value, Integer) and value.type.kind == "angle":
        return Integer(_rescaled(cx, value.expr, value.type.width, width), target)
    if type_of(value) in (DURATION, COMPLEX, BOOL):
        return None
    real = to_real(cx, value, node)
    pattern = discretise(cx, lambda number: reals.to_grid(number, width), [real], integers.limits(target))
    return Integer(pattern, target)


def _rescaled(cx: Context, pattern: Expr, old: int, new: int) -> Expr:
    if new >= old:
        return product(1 << (new - old), pattern)
    pattern, dropped = cx.atom(pattern), old - new
    ties_to_even = total(pattern, (1 << (dropped - 1)) - 1, integers.bit_of(pattern, dropped))
    return integers.modulo(apply("floordiv", ties_to_even, 1 << dropped), 1 << new)


def _to_float(cx: Context, value: Value, target: Type, node: Node, _: bool) -> Value:
    if type_of(value) in (DURATION, COMPLEX):
        return None
    real = to_real(cx, value, node)
    if isinstance(real, Unknown) and real.recipe is None and target.width >= FLOAT.width:
        return real
    try:
        return reals.lift(lambda number: reals.rounded(number, target.size), real)
    except OverflowError:
        raise cx.error("bad-value", f"this number is too large for `{target}`", node) from None


def _to_complex(cx: Context, value: Value, target: Type, node: Node, _: bool) -> Value:
    if isinstance(value, complex):
        parts = [_to_float(cx, Number(part), target, node, True) for part in (value.real, value.imag)]
        return sized_complex(
            complex(*(part.value for part in parts if isinstance(part, Number))), target.size
        )
    if type_of(value) in (DURATION, COMPLEX):
        return value if type_of(value) == COMPLEX else None
    real = _to_float(cx, value, target, node, True)
    if isinstance(real, Unknown):
        return Unknown(COMPLEX, real.cause)
    return sized_complex(complex(real.value), target.size) if isinstance(real, Number) else RUN_TIME_COMPLEX


def _to_duration(cx: Context, value: Value, *_: object) -> Value:
    if value == Integer(0, INT):
        return Duration(NOUGHT, NOUGHT)
    return _BARE_LENGTH if cx.module.extensions.allows_bare_lengths and type_of(value) != COMPLEX else None


_CONVERSIONS: dict[str, Callable[[Context, Value, Type, Node, bool], Value]] = {
    "bool": _to_bit,
    "bit": _to_bit,
    "int": _to_whole,
    "uint": _to_whole,
    "angle": _to_angle,
    "float": _to_float,
    "complex": _to_complex,
    "duration": _to_duration,
    "opaque": lambda *_: Unknown(OPAQUE, Unmodelled("a pulse is used as a number")),
}
