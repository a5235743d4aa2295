"""Sparse polynomials with integer coefficients over numbered symbols, and ranges of their values."""

import math
from collections.abc import Iterable, Mapping
from typing import TypeAlias

Monomial: TypeAlias = tuple[int, ...]
"""Sorted symbols, each as often as its exponent."""
Polynomial: TypeAlias = dict[Monomial, int]
"""No coefficient is 0."""
Form: TypeAlias = tuple[tuple[Monomial, int], ...]
"""A sorted polynomial with no constant term, no common factor and a positive first coefficient."""
Limit: TypeAlias = int | float
"""An integer, or plus or minus infinity."""
Interval: TypeAlias = tuple[Limit, Limit]

EVERYTHING: Interval = (-math.inf, math.inf)


def constant(value: int) -> Polynomial:
    return {(): value} if value else {}


def form_of(symbol: int) -> Form:
    return (((symbol,), 1),)


def lone_symbol(form: Form) -> int | None:
    return form[0][0][0] if len(form) == 1 and len(form[0][0]) == 1 else None


def is_linear(form: Form) -> bool:
    return all(len(monomial) == 1 for monomial, _ in form)


def symbols_of(monomials: Iterable[Monomial]) -> set[int]:
    return {symbol for monomial in monomials for symbol in monomial}


def product(a: Monomial, b: Monomial) -> Monomial:
    return tuple(sorted(a + b)) if a and b else a or b


def add(a: Polynomial, b: Polynomial, factor: int = 1) -> Polynomial:
    total = dict(a)
    for monomial, coefficient in b.items():
        total[monomial] = total.get(monomial, 0) + factor * coefficient
    return {monomial: value for monomial, value in total.items() if value}


def multiply(a: Polynomial, b: Polynomial) -> Polynomial:
    total: Polynomial = {}
    for left, x in a.items():
        for right, y in b.items():
            monomial = product(left, right)
            total[monomial] = total.get(monomial, 0) + x * y
    return {monomial: value for monomial, value in total.items() if value}


def substitute(terms: Iterable[tuple[Monomial, int]], values: Mapping[int, Polynomial]) -> Polynomial:
    total: Polynomial = {}
    for monomial, coefficient in terms:
        image = {tuple([symbol for symbol in monomial if symbol not in values]): coefficient}
        for symbol in monomial:
            if symbol in values:
                image = multiply(image, values[symbol])
        for key, value in image.items():
            total[key] = total.get(key, 0) + value
    return {monomial: value for monomial, value in total.items() if value}


def normalise(polynomial: Polynomial) -> tuple[Form, int, int]:
    """(form, scale, offset) with polynomial = scale * form + offset. A constant has the empty form."""
    terms = sorted(item for item in polynomial.items() if item[0])
    offset = polynomial.get((), 0)
    if not terms:
        return (), 1, offset
    scale = math.gcd(*[value for _, value in terms]) * (1 if terms[0][1] > 0 else -1)
    return tuple([(monomial, value // scale) for monomial, value in terms]), scale, offset


def _plus(a: Limit, b: Limit) -> Limit:
    # A huge integer plus an infinity would overflow on its way to a float.
    return a if isinstance(a, float) else b if isinstance(b, float) else a + b


def _times(a: Limit, b: Limit) -> Limit:
    if not a or not b:
        return 0
    if isinstance(a, float) or isinstance(b, float):
        return math.inf if (a > 0) == (b > 0) else -math.inf
    return a * b


def interval_sum(a: Interval, b: Interval) -> Interval:
    return _plus(a[0], b[0]), _plus(a[1], b[1])


def interval_product(a: Interval, b: Interval) -> Interval:
    corners = [_times(x, y) for x in a for y in b]
    return min(corners), max(corners)


def meet(a: Interval, b: Interval) -> Interval:
    return max(a[0], b[0]), min(a[1], b[1])


def hull(a: Interval, b: Interval) -> Interval:
    return min(a[0], b[0]), max(a[1], b[1])


def size(interval: Interval) -> Limit:
    """The number of integers in it."""
    return _plus(_plus(interval[1], -interval[0]), 1)
