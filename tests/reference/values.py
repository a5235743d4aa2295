"""Classical values: their types, their operators, and terms that compute them from a store."""

import math
import operator
from collections.abc import Callable
from typing import NamedTuple


class Type(NamedTuple):
    kind: str
    """One of bool, bit, int, uint and float."""
    width: int | None = None

    def fit(self, value):
        """`value` as this type holds it. Integers of 32 bits or more do not overflow."""
        if self.kind == "float":
            return float(value)
        if self.kind == "bool" or (self.kind == "bit" and self.width is None):
            return int(bool(value))
        value, width = int(value), self.width or 32
        if self.kind == "int":
            half = 1 << (width - 1)
            return value if width >= 32 else (value + half) % (2 * half) - half
        return value if self.kind == "uint" and width >= 32 and value >= 0 else value % (1 << width)


class Term(NamedTuple):
    at: Callable
    """From the store, a tuple with one value for each slot, to the term's value."""
    reads: frozenset = frozenset()
    type: Type | None = None
    slot: int | None = None
    """Set if the term is a variable."""


def constant(value):
    return Term(lambda store: value)


def variable(slot, declared):
    return Term(operator.itemgetter(slot), frozenset([slot]), declared, slot)


def apply(function, *terms, result=None):
    reads = frozenset().union(*(term.reads for term in terms))
    parts = [term.at for term in terms]
    if not reads:
        return Term(constant(function(*(part(()) for part in parts))).at, type=result)
    return Term(lambda store: function(*[part(store) for part in parts]), reads, result)


def divide(a, b):
    if isinstance(a, float) or isinstance(b, float):
        return a / b
    return abs(a) // abs(b) * (1 if (a < 0) == (b < 0) else -1)


def inclusive_range(start, step, stop):
    return tuple(range(start, stop + (1 if step > 0 else -1), step))


def read_bits(value, places):
    return sum((value >> place & 1) << k for k, place in enumerate(places))


def write_bits(value, places, bits):
    for k, place in enumerate(places):
        value = value & ~(1 << place) | (int(bits) >> k & 1) << place
    return value


BINARY = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": divide,
    "%": lambda a, b: a - b * divide(a, b),
    "**": operator.pow,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "==": operator.eq,
    "!=": operator.ne,
    "&": operator.and_,
    "|": operator.or_,
    "^": operator.xor,
    "<<": operator.lshift,
    ">>": operator.rshift,
    "&&": lambda a, b: bool(a and b),
    "||": lambda a, b: bool(a or b),
}
FUNCTIONS = {
    "arccos": math.acos,
    "arcsin": math.asin,
    "arctan": math.atan,
    "cos": math.cos,
    "exp": math.exp,
    "log": math.log,
    "popcount": int.bit_count,
    "sin": math.sin,
    "sqrt": math.sqrt,
    "tan": math.tan,
}
CONSTANTS = {"pi": math.pi, "π": math.pi, "tau": math.tau, "euler": math.e}
