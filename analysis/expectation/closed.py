"""What the rest of the algebra needs to know about monomials that hold powers, waves or reciprocals."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import TypeAlias

from flint import arb

from qasm_cost.analysis.expectation import powers, waves
from qasm_cost.analysis.expectation.factors import (
    Factor,
    Power,
    Reciprocal,
    Wave,
    factor_of,
    split,
    symbol_for,
)
from qasm_cost.analysis.expectation.waves import Series
from qasm_cost.ir import numbers
from qasm_cost.ir import polynomial as poly
from qasm_cost.ir.numbers import Exact, Real
from qasm_cost.ir.polynomial import Interval, Monomial, Polynomial

_Key: TypeAlias = tuple[int, Monomial, int]
_Terms: TypeAlias = dict[_Key, Real]


def _separated(monomial: Monomial) -> tuple[Series, Monomial]:
    """The product of its waves, and its other symbols."""
    chosen, rest = split(monomial, Wave)
    found = [wave for symbol in chosen if isinstance(wave := factor_of(symbol), Wave)]
    series: Series = {found.pop() if found else None: numbers.ONE}
    for wave in found:
        series = waves.product(series, {wave: numbers.ONE})
    return series, rest


def _with_wave(monomial: Monomial, wave: Wave | None) -> Monomial:
    return monomial if wave is None else poly.product(monomial, (symbol_for(wave),))


def product(left: Monomial, right: Monomial) -> list[tuple[Monomial, Real]]:
    """With at most one wave, and one power of each base."""
    series, rest = _separated(powers.merged(poly.product(left, right)))
    return [(_with_wave(rest, wave), value) for wave, value in series.items()]


def by_waves(terms: Mapping[_Key, Real]) -> dict[_Key, Series]:
    """For each key without waves, the sum of waves that it is multiplied by."""
    parts: dict[_Key, list[tuple[Real, Mapping[Wave | None, Real]]]] = {}
    for (channel, monomial, observable), value in terms.items():
        series, rest = _separated(monomial)
        parts.setdefault((channel, rest, observable), []).append((value, series))
    return {key: waves.weighted(pairs) for key, pairs in parts.items()}


def terms_of(series: Series, key: _Key = (0, (), 0)) -> _Terms:
    return {(key[0], _with_wave(key[1], wave), key[2]): value for wave, value in series.items()}


def series_of(terms: _Terms) -> Series | None:
    """None unless the terms hold nothing but waves."""
    groups = by_waves(terms)
    return None if groups.keys() - {(0, (), 0)} else groups.get((0, (), 0), {})


def reciprocal(series: Series) -> int:
    return symbol_for(Reciprocal(tuple([(wave, numbers.middle(value)) for wave, value in series.items()])))


def settled_waves(terms: _Terms, settle: Callable[[Real], tuple[Exact, Exact]]) -> _Terms:
    """Makes each wave's coefficient exact, with `settle`, which also gives the error.

    A wave has no sign, so the error moves to the term without it.
    """
    result: _Terms = {}
    for (channel, monomial, observable), value in terms.items():
        moved: list[tuple[_Key, Real]] = [((channel, monomial, observable), value)]
        found, rest = split(monomial, Wave)
        if found:
            middle, error = settle(value)
            moved = [((channel, monomial, observable), middle)]
            moved += [((channel, rest, 0), arb(0, numbers.ball(error).abs_upper()))] if error else []
        for key, part in moved:
            result[key] = result[key] + part if key in result else part
    return result


def reciprocal_range(factor: Reciprocal) -> tuple[Exact, Exact | None]:
    """None stands for infinity."""
    terms: Series = dict(factor.terms)
    mean, swing = numbers.middle(terms.pop(None, numbers.ZERO)), waves.swing(terms)
    return (
        numbers.ONE / (mean + swing) if mean + swing > 0 else numbers.ZERO,
        numbers.ONE / (mean - swing) if mean > swing else None,
    )


def whole_range(factor: Factor, value_range: powers.Range) -> Interval:
    """Integers between which it lies."""
    if isinstance(factor, Power):
        return powers.whole_range(factor, value_range)
    if isinstance(factor, Wave):
        return -1, 1
    return int((-numbers.ceiling(-reciprocal_range(factor)[0])).floor()), math.inf


def facts(symbols: Iterable[int], value_range: powers.Range) -> Iterator[Polynomial]:
    """Polynomials that are at least 0, about the factors among these symbols."""
    ordered = sorted(symbols)
    yield from powers.facts(ordered, value_range)
    for symbol in ordered:
        if isinstance(factor := factor_of(symbol), Wave | Reciprocal):
            low, high = whole_range(factor, value_range)
            yield poly.add({(symbol,): 1}, poly.constant(-int(low)))
            yield from [{(): 1, (symbol,): -1}] if high == 1 else []
