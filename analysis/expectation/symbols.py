"""The symbols of polynomials: variables, the subspace domain's state, bracketed linear forms and factors.

A bracket such as [n - x] is one symbol. Multiplying it by a ball gives one error, proportional to
n - x, where multiplying n - x out would give two that do not cancel.
"""

import json
from collections.abc import Mapping
from functools import lru_cache
from typing import TypeAlias

from qasm_cost.analysis.expectation import powers
from qasm_cost.analysis.expectation.factors import Power, factor_of, split
from qasm_cost.ir import polynomial as poly
from qasm_cost.ir.cfg import Program
from qasm_cost.ir.expr import Var
from qasm_cost.ir.numbers import Exact
from qasm_cost.ir.polynomial import Form, Monomial, Polynomial

Image: TypeAlias = Mapping[Monomial, int | Exact]

STATE = -1
"""Numbers the bit patterns with which a block is reached. Only the subspace domain uses it."""


def symbol_of(variable: Var) -> int:
    """Bits are even and integers odd, so that a diagram can tell them apart by itself."""
    return 2 * variable.number + (not variable.is_bit)


def names_of(program: Program) -> dict[int, str]:
    """As expressions print them."""
    return {symbol_of(variable): variable.name.replace("%", "_") for variable in program.variables}


def is_bit(symbol: int) -> bool:
    return symbol >= 0 and not symbol & 1


def bracket(form: Form) -> int:
    """Spelling the form out in the number needs no table, and gives one order in every process."""
    lone = poly.lone_symbol(form)
    if lone is not None:
        return lone
    text = json.dumps([[symbol, factor] for (symbol,), factor in form])
    return -int.from_bytes(text.encode())


@lru_cache(maxsize=4096)
def meaning(symbol: int) -> Form:
    if symbol >= STATE or factor_of(symbol):
        return poly.form_of(symbol)
    pairs = json.loads((-symbol).to_bytes(symbol.bit_length() // 8 + 1).lstrip(b"\0"))
    return tuple(((inner,), factor) for inner, factor in pairs)


def mask(symbol: int) -> int:
    """A bit set of the variables that the symbol reads."""
    if symbol >= STATE:
        return 1 << symbol + 1
    if factor := factor_of(symbol):
        return form_mask(factor.exponent) if isinstance(factor, Power) else 0
    return form_mask(meaning(symbol))


def form_mask(form: Form) -> int:
    total = 0
    for monomial, _ in form:
        total |= monomial_mask(monomial)
    return total


def monomial_mask(monomial: Monomial) -> int:
    total = 0
    for symbol in monomial:
        total |= mask(symbol)
    return total


def members(symbols: int) -> list[int]:
    """The inverse of `mask`."""
    found = []
    while symbols:
        lowest = symbols & -symbols
        found.append(lowest.bit_length() - 2)
        symbols ^= lowest
    return found


def has_integer(symbols: int) -> bool:
    """Whether a mask holds anything but bits."""
    return not all(map(is_bit, members(symbols)))


def _with_factors(image: Polynomial, factors: Monomial, values: dict[int, Polynomial]) -> Image:
    if not factors:
        return image
    changed, scale = powers.substituted(factors, values)
    return {poly.product(monomial, changed): scale * value for monomial, value in image.items()}


def multiplied_out(monomial: Monomial, values: dict[int, Polynomial]) -> Image:
    """Replaces variables, and leaves no bracket."""
    factors, rest = split(monomial)
    plain = poly.substitute([(rest, 1)], {s: dict(meaning(s)) for s in rest if s < STATE})
    return _with_factors(poly.substitute(plain.items(), values), factors, values)


def substituted(whole: Monomial, values: dict[int, Polynomial]) -> Image:
    """Replaces variables. A bracket stays a bracket while its contents stay linear."""
    factors, monomial = split(whole)
    images = {}
    for symbol in monomial:
        if symbol in values:
            images[symbol] = values[symbol]
        elif symbol < STATE:
            image = poly.substitute(meaning(symbol), values)
            form, scale, offset = poly.normalise(image)
            keeps = form and poly.is_linear(form)
            images[symbol] = {(bracket(form),): scale} | poly.constant(offset) if keeps else image
    return _with_factors(poly.substitute([(monomial, 1)], images), factors, values)
