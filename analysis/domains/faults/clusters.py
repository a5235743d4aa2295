"""The chance of a syndrome of many parities, from the small sets of faults that explain it.

Independent faults m have odds w(m), and flip distinct sets of parities. P(syndrome t) is P(no fault)
times Z(t), the sum of prod(w) over the sets of faults that together flip just t.

Soundness. A set that flips nothing is a disjoint union of minimal ones, so 1 + S <= Z(0) <= exp(S), where
S sums over those. A search finds them: some fault of the set must flip the first parity that is still odd.
Where the search stops, `_Search` bounds all that it would have found. Z(t) is the sum over what the search
finds for t, each times a Z(0) of fewer faults. With negative odds, the bounds hold for the absolute values.
"""

import math
from collections.abc import Callable, Mapping
from copy import copy

from flint import arb

from qasm_cost.analysis.domains.faults.words import ones
from qasm_cost.ir.effort import spend

GOAL = 4e-6
"""The relative width at which an enclosure is good enough."""

_STEPS_PER_FAULT = 400
_LEAST_STEPS = 1_000_000
_ROUNDING = 1 + 1e-8
"""Covers sums and products of up to 10**7 doubles."""


class _Search:
    """Among the faults added so far, which must come lightest first."""

    def __init__(self, width: int, gain: float, budget: int) -> None:
        self._gain, self._budget = gain, budget
        self.found = self.size = self.rest = 0.0
        """The odds of the sets found, the sum of their absolute values, and a bound on all the others."""
        self.steps = 0
        self._odds: dict[int, float] = {}
        self._flipping: list[list[tuple[int, float]]] = [[] for _ in range(width + 1)]
        self._loads = [0.0] * (width + 1)
        """The sum of the odds of the faults that flip each parity, by its bit's length."""
        self._heaviest_load = self._reach = 0.0

    def restarted(self) -> "_Search":
        """With the same faults, and nothing found yet."""
        twin = copy(self)
        twin.found = twin.size = twin.rest = twin.steps = 0
        return twin

    def add(self, pattern: int, odds: float, parities: list[int]) -> None:
        self._odds[pattern] = odds
        for parity in parities:
            self._flipping[parity + 1].append((pattern, odds))
            self._loads[parity + 1] += abs(odds)
            self._heaviest_load = max(self._heaviest_load, self._loads[parity + 1])
        # A syndrome is explained by one fault, or by one at a given parity and then the rest. So the sum r
        # over the explanations of any syndrome has r <= odds + load * r, and likewise for two steps.
        load = self._heaviest_load
        self._reach = abs(odds) * min((1 + load) / (1 - self._gain), 1 / (1 - load) if load < 1 else math.inf)

    def explain(self, syndrome: int, factor: float, threshold: float) -> None:
        last = factor * self._odds.get(syndrome, 0.0)
        self.found, self.size = self.found + last, self.size + abs(last)
        bound = abs(factor) * self._loads[syndrome.bit_length()] * self._reach
        if bound > threshold and self.steps < self._budget:
            self._deepen(syndrome, factor, {syndrome}, threshold)
        else:
            self.rest += bound

    def _deepen(self, syndrome: int, factor: float, barred: set[int], threshold: float) -> None:
        """Sets of two or more. A fault that was tried is barred, so that no set is found twice."""
        odds, loads, reach = self._odds, self._loads, self._reach
        tried = [fault for fault in self._flipping[syndrome.bit_length()] if fault[0] not in barred]
        self.steps += len(tried) + 5
        spend(len(tried) // 3 + 3)
        rest = 0.0
        threshold = threshold if self.steps < self._budget else math.inf
        for pattern, weight in reversed(tried):
            barred.add(pattern)
            left, weight = syndrome ^ pattern, weight * factor
            is_new = left in odds and left not in barred
            if is_new:
                self.found += weight * odds[left]
                self.size += abs(weight * odds[left])
            bound = abs(weight) * loads[left.bit_length()] * reach
            if bound <= threshold:
                rest += bound
                continue
            barred.update([left] if is_new else [])
            self._deepen(left, weight, barred, threshold)
            barred.difference_update([left] if is_new else [])
        self.rest += rest
        barred.difference_update([pattern for pattern, _ in tried])


class Clusters:
    def __init__(self, odds: Mapping[int, float], width: int) -> None:
        members = {pattern: list(ones(pattern)) for pattern in odds}
        loads = [0.0] * width
        for pattern, weight in odds.items():
            for parity in members[pattern]:
                loads[parity] += abs(weight)
        spend(8 * len(odds))
        # The search goes by the highest bit, which is to be the parity that the fewest faults flip.
        order = sorted(range(width), key=lambda parity: -loads[parity])
        self._places = {parity: place for place, parity in enumerate(order)}
        placed = [(abs(w), w, [self._places[p] for p in members[pattern]]) for pattern, w in odds.items()]
        self._faults = [(sum([1 << p for p in places]), w, places) for _, w, places in sorted(placed)]
        # After a fault that flips a higher parity than the one at hand, the search goes on at that one.
        gains = [0.0] * width
        for _, weight, places in self._faults:
            top = max(places)
            for place in places:
                gains[place] += abs(weight) * (1 if place == top else loads[order[top]])
        self._gain = max(gains, default=0.0)
        self.converges = self._gain < 0.9
        self._is_signed = any(weight < 0 for weight in odds.values())
        self._budget = max(_LEAST_STEPS, _STEPS_PER_FAULT * len(odds))

    def _cycles(self, threshold: float) -> _Search:
        """Each set that flips nothing is found from its heaviest fault."""
        search = _Search(len(self._places), self._gain, self._budget)
        for pattern, odds, parities in self._faults:
            search.explain(pattern, odds, threshold)
            search.add(pattern, odds, parities)
        return search

    def sum_for(self, syndrome: int) -> arb:
        """Z(syndrome), if the search `converges`."""
        quiet = _refined(self._cycles, lambda _: GOAL, self._budget)
        growth = arb((quiet.size + quiet.rest) * _ROUNDING).exp()
        if not syndrome:
            return self._enclosure(1 + arb(quiet.found), 1 + arb(quiet.size), growth)
        target = sum([1 << self._places[parity] for parity in ones(syndrome)])

        def explained(threshold: float) -> _Search:
            search = quiet.restarted()
            search.explain(target, 1.0, threshold)
            return search

        found = _refined(explained, lambda search: GOAL * search.size, self._budget)
        most = arb((found.size + found.rest) * _ROUNDING) * growth
        return self._enclosure(arb(found.found), arb(found.size), most)

    def _enclosure(self, found: arb, size: arb, most: arb) -> arb:
        """From the terms that were found, the sum of their sizes, and a bound on that of all terms."""
        missing = most - size
        whole = (found - missing if self._is_signed else found).union(found + missing)
        return whole + arb(0, 1) * (size * (_ROUNDING - 1) + 1e-280)


def _refined(search: Callable[[float], _Search], goal: Callable[[_Search], float], budget: int) -> _Search:
    """Lowers the threshold until little enough is left, or the next search would take too long."""
    threshold = 1e-4
    best = found = search(threshold)
    while best.rest > goal(best) and 2 * found.steps < budget and threshold > 1e-60:
        threshold /= 3 if 30 * found.steps > budget else 10
        found = search(threshold)
        best = min(best, found, key=lambda each: each.rest)
    return best
