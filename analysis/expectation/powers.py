"""Powers such as (4/3)**(n - k): how they are substituted and multiplied, and what is true of them."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from itertools import permutations

from flint import arb, ctx, fmpq

from qasm_cost.analysis.expectation.factors import Power, factor_of, symbol_for
from qasm_cost.ir import numbers
from qasm_cost.ir import polynomial as poly
from qasm_cost.ir.effort import TooLargeError, spend
from qasm_cost.ir.numbers import Exact
from qasm_cost.ir.polynomial import Interval, Limit, Monomial, Polynomial

Range = Callable[[Polynomial], Interval]
"""The values that an integer polynomial can have."""

_MAX_BITS = 1 << 16
_SHORT_BITS = 100
_TINY = fmpq(1, 1 << 16)
_MAX_LOG = 1000
"""Of a bound on a power. A number with more bits than this is of no use as one."""


def _bits(value: Exact) -> int:
    return max(part.height_bits() for part in numbers.parts(value))


def raised(base: Exact, exponent: int) -> Exact:
    if abs(exponent) * _bits(base) > _MAX_BITS:
        raise TooLargeError(f"an exact power has more than {_MAX_BITS:,} bits")
    spend(abs(exponent) * _bits(base) // 64)
    factor = base if exponent > 0 else numbers.ONE / base
    total: Exact = numbers.ONE
    for digit in f"{abs(exponent):b}":
        total = total * total * factor if digit == "1" else total * total
    return total


def power(base: Exact, exponent: Polynomial) -> tuple[Monomial, Exact]:
    """A positive base to this power, as a monomial and its coefficient."""
    if base < 1:
        base, exponent = numbers.ONE / base, poly.add({}, exponent, -1)
    varying = tuple(sorted(term for term in exponent.items() if term[0]))
    monomial = (symbol_for(Power(base, varying)),) if varying and base != 1 else ()
    return monomial, raised(base, exponent.get((), 0))


def _powers(symbols: Iterable[int]) -> Iterator[tuple[int, Power]]:
    return ((symbol, found) for symbol in symbols if isinstance(found := factor_of(symbol), Power))


def substituted(factors: Monomial, values: Mapping[int, Polynomial]) -> tuple[Monomial, Exact]:
    """For a monomial of nothing but factors."""
    kept = [symbol for symbol in factors if not isinstance(factor_of(symbol), Power)]
    scale: Exact = numbers.ONE
    for _, (base, exponent) in _powers(factors):
        monomial, coefficient = power(base, poly.substitute(exponent, values))
        kept, scale = [*kept, *monomial], scale * coefficient
    return tuple(sorted(kept)), scale


def merged(monomial: Monomial) -> Monomial:
    """With one power for each base."""
    exponents: dict[Exact, Polynomial] = {}
    for _, (base, exponent) in _powers(monomial):
        exponents[base] = poly.add(exponents.get(base, {}), dict(exponent))
    others = [symbol for symbol in monomial if not isinstance(factor_of(symbol), Power)]
    return tuple(sorted(others + [s for pair in exponents.items() for s in power(*pair)[0]]))


def _short(value: Exact | arb, *, up: bool) -> fmpq:
    """A short rational on one side of the value."""
    if isinstance(value, fmpq) and value.height_bits() <= _SHORT_BITS:
        return value
    return numbers.short_ceiling(value) if up else -numbers.short_ceiling(-value)


def _end(base: Exact, exponent: Limit, *, up: bool) -> fmpq | None:
    """A short bound on base ** exponent. None stands for infinity."""
    # The same at every working precision, as a stored proof may multiply it.
    with ctx.workprec(128):
        most = _MAX_LOG / max(float(numbers.ball(base).log()) / math.log(2), 2.0**-60)
        if up and exponent > most:
            return None
        if not up and exponent < -most:
            return numbers.ZERO
        whole = int(min(max(exponent, -math.floor(most)), math.floor(most)))
        is_short = abs(whole) * _bits(base) <= _SHORT_BITS
        return _short(raised(base, whole) if is_short else numbers.ball(base) ** whole, up=up)


def _floor(base: Exact, exponent: Limit) -> fmpq:
    """For a premise. A tiny floor says little more than 0, and its digits would burden every system."""
    least = _end(base, exponent, up=False)
    return least if least and least > _TINY else numbers.ZERO


def whole_range(factor: Power, value_range: Range) -> Interval:
    low, high = value_range(dict(factor.exponent))
    least, most = _end(factor.base, low, up=False), _end(factor.base, high, up=True)
    return int((least or numbers.ZERO).floor()), math.inf if most is None else int(most.ceil())


def _cleared(*terms: tuple[fmpq, Polynomial]) -> Polynomial:
    """A positive multiple of the sum that has integer coefficients."""
    scale = math.lcm(*[int(value.q) for value, _ in terms])
    total: Polynomial = {}
    for value, polynomial in terms:
        total = poly.add(total, polynomial, int((value * scale).p))
    return total


def _own_facts(symbol: int, factor: Power, value_range: Range) -> Iterator[Polynomial]:
    """Its ends, and Bernoulli's inequality b**u >= 1 + (b - 1) u for the distance u from each."""
    base, exponent = factor.base, dict(factor.exponent)
    itself, one = dict(poly.form_of(symbol)), poly.constant(1)
    low, high = value_range(exponent)
    least, most = _floor(base, low), _end(base, high, up=True)
    with ctx.workprec(128):
        slope = _short(base - 1, up=False)
    yield _cleared((numbers.ONE, itself), (-least, one))
    if least and isinstance(low, int):
        above = poly.add(exponent, poly.constant(-low))
        yield _cleared((numbers.ONE, itself), (-least, one), (-least * slope, above))
    if most is not None and isinstance(high, int):
        below = poly.add(poly.constant(high), exponent, -1)
        yield _cleared((most, one), (-numbers.ONE, itself))
        yield _cleared((most, one), (-numbers.ONE, itself), (-slope, poly.multiply(itself, below)))


def facts(symbols: Iterable[int], value_range: Range) -> Iterator[Polynomial]:
    """Polynomials in these symbols that are at least 0."""
    found = list(_powers(symbols))
    for symbol, factor in found:
        yield from _own_facts(symbol, factor, value_range)
    for (large, (base, above)), (small, other) in permutations(found, 2):
        gap = poly.add(dict(above), dict(other.exponent), -1)
        low = value_range(gap)[0]
        ratio = _floor(base, low) if base == other.base and isinstance(low, int) else None
        if ratio:
            # Bernoulli's inequality again, for the quotient of the two.
            least = _floor(base, value_range(dict(other.exponent))[0])
            with ctx.workprec(128):
                slope = ratio * least * _short(base - 1, up=False)
            beyond = poly.add(gap, poly.constant(-int(low)))
            yield _cleared((numbers.ONE, {(large,): 1}), (-ratio, {(small,): 1}), (-slope, beyond))
