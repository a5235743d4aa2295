"""Sums over the sets of guards that cancel, which are the only ones that survive the mean over fair bits.

Give each independent guard a parity of its own. A guard's +-1 value is then an error that flips the parities
of the guards that it is a product of, and the mean keeps the terms in which all those parities are even.
So these sums are chances of syndromes too, with signed rates.
"""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from flint import arb

from qasm_cost.analysis.domains.faults.syndromes import Syndromes
from qasm_cost.analysis.domains.faults.words import Span, ones
from qasm_cost.ir.effort import TooLargeError


class Coordinates(NamedTuple):
    patterns: list[int]
    """The parities that each guard flips. 0 for one that no set of the others cancels."""
    factors: list[int]
    """For each, the mask of the earlier guards and then of the given vectors that it is the sum of."""
    is_free: list[bool]
    """Whether it is in no set that cancels."""
    width: int


def coordinates(guards: Sequence[int], given: Iterable[int]) -> Coordinates:
    """Of vectors mod 2, where the `given` ones count as 0."""
    span, count = Span(), len(guards)
    for number, vector in enumerate(given):
        span.add(vector, 1 << count + number)
    sums = [span.add(vector, 1 << number) for number, vector in enumerate(guards)]
    factors = [1 << number if left else tags ^ 1 << number for number, (left, tags) in enumerate(sums)]
    used = 0
    for (left, _), mask in zip(sums, factors, strict=True):
        used |= 0 if left else mask & (1 << count) - 1
    places = {number: place for place, number in enumerate(ones(used))}
    patterns = [sum([1 << places[number] for number in ones(mask & used)]) for mask in factors]
    is_free = [bool(left) and not pattern for (left, _), pattern in zip(sums, patterns, strict=True)]
    return Coordinates(patterns, factors, is_free, len(places))


def cancelling(sizes: Sequence[arb], where: Coordinates) -> arb:
    """The sum of the products of the sizes, over the sets of guards that cancel."""
    tied = [(p, size) for p, size, free in zip(where.patterns, sizes, where.is_free, strict=True) if not free]
    whole = arb(1)
    for _, size in tied:
        whole *= 1 + size
    try:
        if all(size < 1 for _, size in tied):
            return whole * Syndromes([(p, size.atanh()) for p, size in tied if p], where.width).chance(0)
    except TooLargeError:
        pass
    return whole.union(1)


def by_guard(
    usual: Iterable[tuple[int, arb]], other: Iterable[tuple[int, arb]], guard: int
) -> Iterator[tuple[int, arb]]:
    """Errors with the `usual` rates where the guard is +1, and the `other` ones where it is -1."""
    for errors, sign in ((usual, 1), (other, -1)):
        for pattern, rate in errors:
            yield from ((pattern, rate / 2), (pattern | guard, sign * rate / 2), (guard, -sign * rate / 2))
