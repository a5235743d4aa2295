"""Fourier-Motzkin elimination on facts `polynomial >= 0` about integers.

Each monomial counts as an unknown of its own. So "no solution" is always true, while "may have a
solution" can be too hopeful.
"""

import math
from collections.abc import Iterable

from flint import fmpq

from qasm_cost.ir import polynomial as poly
from qasm_cost.ir.effort import spend
from qasm_cost.ir.polynomial import Monomial, Polynomial

_MAX_FACTS = 400


def _tightened(facts: Iterable[Polynomial]) -> list[Polynomial] | None:
    """Divides out common factors, rounding as integers allow, and keeps the strongest of parallel facts."""
    strongest: dict[tuple[tuple[Monomial, int], ...], int] = {}
    for fact in facts:
        offset = fact.get((), 0)
        divisor = math.gcd(*[value for monomial, value in fact.items() if monomial])
        if not divisor:
            if offset < 0:
                return None
            continue
        key = tuple(sorted((monomial, value // divisor) for monomial, value in fact.items() if monomial))
        strongest[key] = min(offset // divisor, strongest.get(key, offset // divisor))
    return [dict(key) | poly.constant(offset) for key, offset in strongest.items()]


def _eliminate(facts: Iterable[Polynomial]) -> list[tuple[Monomial, list[Polynomial]]] | None:
    """Each unknown with the facts that held it when it was eliminated; None if they contradict."""
    stages = []
    current = _tightened(facts)
    while current:
        spend(10 * len(current))
        signs: dict[Monomial, list[int]] = {}
        for fact in current:
            for monomial, value in fact.items():
                if monomial:
                    signs.setdefault(monomial, [0, 0])[value > 0] += 1
        unknown = min(signs, key=lambda monomial: (math.prod(signs[monomial]), monomial))
        holding = [fact for fact in current if unknown in fact]
        stages.append((unknown, holding))
        combined = [
            poly.add(poly.add({}, low, -high[unknown]), high, low[unknown])
            for low in holding
            if low[unknown] > 0
            for high in holding
            if high[unknown] < 0
        ]
        current = _tightened([fact for fact in current if unknown not in fact] + combined[:_MAX_FACTS])
    return None if current is None else stages


def may_hold(facts: Iterable[Polynomial]) -> bool:
    return _eliminate(facts) is not None


def implies(facts: list[Polynomial], claim: Polynomial) -> bool:
    return not may_hold([*facts, poly.add({(): -1}, claim, -1)])


def essential(facts: list[Polynomial]) -> list[int]:
    """The positions of facts that together imply the rest."""
    kept = list(range(len(facts)))
    for position in reversed(range(len(facts))):
        others = [index for index in kept if index != position]
        if implies([facts[index] for index in others], facts[position]):
            kept = others
    return kept


def sample(facts: Iterable[Polynomial], reach: int) -> dict[Monomial, fmpq] | None:
    """A point in the middle, `reach` away from the edge in directions that have no other edge."""
    stages = _eliminate(facts)
    if stages is None:
        return None
    point: dict[Monomial, fmpq] = {(): fmpq(1)}
    for unknown, holding in reversed(stages):
        lows: list[fmpq] = []
        highs: list[fmpq] = []
        for fact in holding:
            rest = [value * point.setdefault(m, fmpq(0)) for m, value in fact.items() if m != unknown]
            (lows if fact[unknown] > 0 else highs).append(-sum(rest, fmpq(0)) / fact[unknown])
        if lows and highs:
            centre = (max(lows) + min(highs)) / 2
            point[unknown] = fmpq(centre.floor()) if centre.floor() >= max(lows) else centre
        else:
            point[unknown] = max(lows) + reach if lows else min(highs) - reach
    return point
