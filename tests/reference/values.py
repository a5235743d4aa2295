"""Classical types, the conversions between them, and terms that compute a value from a store.

Bits, integers and angles are held as Python integers, an angle as its bit pattern. An array is a tuple, and a
duration is the complex number `ns + 1j * dt`.
"""

import math
import operator
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

_FLOATS = {16: np.float16, 32: np.float32}


class Type(NamedTuple):
    kind: str
    """One of bool, bit, int, uint, float, complex, angle, duration, array and qubit."""
    width: int | None = None
    """For an array, its length."""
    element: "Type | None" = None

    @property
    def bits(self):
        return self.width or (1 if self.kind in ("bool", "bit") else 64)

    @property
    def is_wide(self):
        return self.kind in ("int", "uint") and self.bits >= 32

    def wrap(self, value):
        """The number `value` as a register of this type holds it. An unsized `int` holds any integer."""
        match self.kind:
            case "float":
                return float(_FLOATS.get(self.width, float)(value))
            case "complex":
                part = Type("float", self.width)
                return complex(part.wrap(value.real), part.wrap(value.imag))
            case "duration":
                return complex(value)
            case "array":
                return tuple(map(self.element.wrap, value or [0] * self.width))
            case "bool" | "bit" if self.width is None:
                return int(bool(value))
            case "int":
                half = 1 << (self.bits - 1)
                return (int(value) + half) % (2 * half) - half if self.width else int(value)
        return int(value) % (1 << self.bits)

    def fit(self, value):
        """Like `wrap`, under the convention that integers of 32 bits or more do not overflow."""
        return int(value) if self.is_wide and (self.kind == "int" or value >= 0) else self.wrap(value)


BOOL, BIT, INT, FLOAT, COMPLEX = map(Type, ("bool", "bit", "int", "float", "complex"))
DURATION, QUBITS = Type("duration"), Type("qubit")


class Term(NamedTuple):
    at: Callable
    """From the store, a tuple with one value for each slot, to the term's value."""
    reads: frozenset = frozenset()
    type: Type | None = None
    slot: int | None = None
    """Set if the term is a variable."""


def constant(value, declared=None):
    return Term(lambda store: value, type=declared)


def variable(slot, declared):
    return Term(operator.itemgetter(slot), frozenset([slot]), declared, slot)


def apply(function, *terms, result=None):
    reads = frozenset().union(*(term.reads for term in terms))
    parts = [term.at for term in terms]
    if not reads:
        return constant(function(*(part(()) for part in parts)), result)
    return Term(lambda store: function(*[part(store) for part in parts]), reads, result)


def gather(terms):
    return apply(lambda *found: found, *terms)


def real(term):
    """The term as a float. An angle gives its radians."""
    unit = math.tau / (1 << term.type.bits) if term.type.kind == "angle" else 1.0
    return apply(lambda value: value * unit, term, result=FLOAT)


def convert(term, target, narrow):
    """`narrow(target, number)` says how a number that is too large is stored."""
    source = term.type or target
    if target.kind == "angle" and source.kind == "angle":
        term = apply(lambda steps: _rescale(steps, target.bits - source.bits), term)
    elif target.kind == "angle" and source.kind != "bit":
        term = apply(lambda radians: round(radians / math.tau * (1 << target.bits)), term)
    elif target.kind == "float":
        term = real(term._replace(type=source))
    return apply(lambda value: narrow(target, value), term, result=target)


def _rescale(steps, more_bits):
    if more_bits >= 0:
        return steps << more_bits
    whole, rest = divmod(steps, 1 << -more_bits)
    return whole + (2 * rest + whole % 2 > 1 << -more_bits)


def inclusive_range(start, step, stop):
    return tuple(range(start, stop + (1 if step > 0 else -1), step))


def read_bits(value, places):
    return sum((value >> place & 1) << k for k, place in enumerate(places))


def write_bits(value, places, bits):
    for k, place in enumerate(places):
        value = value & ~(1 << place) | (int(bits) >> k & 1) << place
    return value


def write_items(array, places, items):
    written = dict(zip(places, items, strict=True))
    return tuple(written.get(place, item) for place, item in enumerate(array))
