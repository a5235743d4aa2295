"""The operators and built-in functions, with the promotions of C99 that the specification asks for."""

import cmath
import math
import operator

from tests.reference.values import BOOL, COMPLEX, DURATION, FLOAT, INT, Type, apply, convert, real

CONSTANTS = {"pi": math.pi, "π": math.pi, "tau": math.tau, "euler": math.e}


def divide(a, b):
    if not (isinstance(a, int) and isinstance(b, int)):
        return a / b
    return abs(a) // abs(b) * (1 if (a < 0) == (b < 0) else -1)


def remainder(a, b):
    return math.fmod(a, b) if isinstance(a, float) else a - b * divide(a, b)


_ARITHMETIC = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": divide,
    "%": remainder,
    "**": operator.pow,
}
_COMPARISONS = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "==": operator.eq,
    "!=": operator.ne,
}
_BITWISE = {"&": operator.and_, "|": operator.or_, "^": operator.xor}
_SHIFTS = {"<<": operator.lshift, ">>": operator.rshift}
_LOGICAL = {"&&": lambda a, b: bool(a and b), "||": lambda a, b: bool(a or b)}
_REAL_FUNCTIONS = {
    "arccos": math.acos,
    "arcsin": math.asin,
    "arctan": math.atan,
    "ceiling": lambda x: float(math.ceil(x)),
    "cos": math.cos,
    "exp": math.exp,
    "floor": lambda x: float(math.floor(x)),
    "log": math.log,
    "sin": math.sin,
    "sqrt": math.sqrt,
    "tan": math.tan,
}


def common_type(a, b):
    """The usual arithmetic conversions. An unsized `int` ranks below every type of 32 bits or more."""
    for kind in ("angle", "complex", "float"):
        if kind in (a.kind, b.kind):
            family = ("angle",) if kind == "angle" else ("complex", "float")
            return Type(kind, max((t for t in (a, b) if t.kind in family), key=lambda t: t.bits).width)
    wide = [t for t in (a, b) if t != INT and t.bits >= 32]
    widest = max(wide, key=lambda t: (t.bits, t.kind != "int"), default=INT)
    return widest._replace(kind="uint") if widest.kind == "bit" else widest


def binary(symbol, left, right, narrow):
    """`narrow(type, number)` says how a result that is too large is stored."""
    a, b = left.type, right.type
    if symbol in _LOGICAL:
        return apply(_LOGICAL[symbol], left, right, result=BOOL)
    if symbol in _SHIFTS:
        return apply(lambda x, by: a.wrap(_SHIFTS[symbol](x, by)), left, right, result=a)
    if symbol in _BITWISE and a == b:
        return apply(_BITWISE[symbol], left, right, result=a)
    if DURATION in (a, b):
        return _on_durations(symbol, left, right)
    common = result = common_type(a, b)
    if common.kind == "angle" and symbol in ("*", "/") and a.kind != b.kind:
        return apply(lambda x, y: common.wrap(_ARITHMETIC[symbol](x, y)), left, right, result=common)
    if common.kind == "angle" and symbol == "/":
        result = Type("uint", common.width)
    # These give the same bits either way, but only unconverted does `u - (-1)` show as an overflow.
    if not (common.kind == "uint" and symbol in ("+", "-", "*")):
        left, right = convert(left, common, Type.fit), convert(right, common, Type.fit)
    if symbol in _COMPARISONS:
        return apply(_COMPARISONS[symbol], left, right, result=BOOL)
    function = (_ARITHMETIC | _BITWISE)[symbol]
    return apply(lambda x, y: narrow(result, function(x, y)), left, right, result=result)


def _on_durations(symbol, left, right):
    if symbol in _COMPARISONS:
        return apply(
            lambda x, y: _COMPARISONS[symbol](x.real + x.imag, y.real + y.imag), left, right, result=BOOL
        )
    if symbol == "/" and right.type == DURATION:
        return apply(lambda x, y: (x / y).real, left, right, result=FLOAT)
    return apply(_ARITHMETIC[symbol], left, right, result=DURATION)


def unary(symbol, operand, narrow):
    if symbol == "!":
        return apply(operator.not_, operand, result=BOOL)
    own = operand.type
    if symbol == "~":
        return apply(lambda bits: own.wrap(bits ^ 1 if own.bits == 1 else ~bits), operand, result=own)
    result = own if own == DURATION else common_type(own, own)
    return apply(lambda value: narrow(result, -value), operand, result=result)


def function(name, first, *others):
    own = first.type
    match name:
        case "popcount":
            return apply(int.bit_count, first, result=Type("uint"))
        case "rotl" | "rotr":
            sign = 1 if name == "rotl" else -1
            return apply(lambda x, by: _rotate(x, sign * by % own.bits, own), first, *others, result=own)
        case "mod" if "float" in (own.kind, others[0].type.kind):
            return apply(remainder, real(first), real(others[0]), result=FLOAT)
        case "mod":
            return apply(remainder, first, *others, result=INT)
        case "real" | "imag":
            return apply(operator.attrgetter(name), first, result=Type("float", own.width))
    if own.kind == "complex":
        return apply(getattr(cmath, name), first, result=COMPLEX)
    return apply(_REAL_FUNCTIONS[name], real(first), result=FLOAT)


def _rotate(value, distance, declared):
    return declared.wrap(value << distance | value >> declared.bits - distance)
