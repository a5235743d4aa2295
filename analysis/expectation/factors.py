"""The symbols that are functions of variables or of input angles: powers, waves and reciprocals.

They stand in monomials like any other symbol, but their values are real numbers. So no test may read one.
Spelling each out in its number needs no table, and gives one order in every process.
"""

import json
from fractions import Fraction
from functools import lru_cache
from typing import Any, NamedTuple, TypeAlias

from flint import fmpq

from qasm_cost.ir import numbers
from qasm_cost.ir.numbers import Exact
from qasm_cost.ir.polynomial import Monomial
from qasm_cost.ir.unitary import Slopes

RADIANS = "~"
"""Among a wave's slopes, the name of the constant 1."""


class Power(NamedTuple):
    """base ** exponent. The base is above 1, and the exponent is a polynomial with no constant term."""

    base: Exact
    exponent: tuple[tuple[Monomial, int], ...]


class Wave(NamedTuple):
    """The cosine or sine of a sum of multiples of input angles. The first slope is positive."""

    slopes: Slopes
    is_sine: bool


class Reciprocal(NamedTuple):
    """1 / max(D, 0) for a sum D of waves. A cost that holds it is not bounded where D is not positive."""

    terms: tuple[tuple[Wave | None, Exact], ...]
    """None stands for 1."""


Factor: TypeAlias = Power | Wave | Reciprocal


def _number(value: Exact) -> list[str]:
    return [str(part) for part in numbers.parts(value)]


def _written(factor: Factor) -> Any:
    if isinstance(factor, Power):
        return {"p": [_number(factor.base), sorted(factor.exponent)]}
    if isinstance(factor, Wave):
        return {"w": [[[name, str(slope)] for name, slope in factor.slopes], factor.is_sine]}
    terms = [[wave and _written(wave), _number(value)] for wave, value in factor.terms]
    return {"r": sorted(terms, key=json.dumps)}


def _read(data: Any) -> Any:
    ((kind, parts),) = data.items()
    if kind == "p":
        return Power(numbers.surd(*map(fmpq, parts[0])), tuple((tuple(m), k) for m, k in parts[1]))
    if kind == "w":
        return Wave(tuple((name, Fraction(slope)) for name, slope in parts[0]), parts[1])
    return Reciprocal(tuple((wave and _read(wave), numbers.surd(*map(fmpq, value))) for wave, value in parts))


@lru_cache(maxsize=4096)
def symbol_for(factor: Factor) -> int:
    return -int.from_bytes(json.dumps(_written(factor), separators=(",", ":")).encode())


@lru_cache(maxsize=4096)
def _decoded(symbol: int) -> Factor | None:
    text = (-symbol).to_bytes(symbol.bit_length() // 8 + 1).lstrip(b"\0")
    return _read(json.loads(text)) if text.startswith(b"{") else None


def factor_of(symbol: int) -> Factor | None:
    """None for a variable, a bracket or the state."""
    return _decoded(symbol) if symbol < -1 else None


def has_factors(monomial: Monomial) -> bool:
    return bool(monomial) and monomial[0] < -1 and any(map(factor_of, monomial))


def split(monomial: Monomial, *kinds: type) -> tuple[Monomial, Monomial]:
    """Its factors of these kinds, or of any if none is named, and its other symbols."""
    if not monomial or monomial[0] >= -1:
        return (), monomial
    chosen = [s for s in monomial if isinstance(factor_of(s), kinds or (Power, Wave, Reciprocal))]
    return tuple(chosen), tuple([symbol for symbol in monomial if symbol not in chosen])
