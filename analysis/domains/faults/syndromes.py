"""The joint law of some parities of independent faults."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from itertools import combinations, product

from flint import arb

from qasm_cost.analysis.domains.faults.clusters import GOAL, Clusters
from qasm_cost.analysis.domains.faults.rates import Rates
from qasm_cost.analysis.domains.faults.sweep import Sweep
from qasm_cost.analysis.domains.faults.words import ones
from qasm_cost.ir.effort import TooLargeError, spend

_QUICK_SWEEP = 3e7
_LONG_SWEEP = 1.5e9
_ODDS_ERROR = 2.0**-52


def flips_of(parities: list[int]) -> dict[int, int]:
    """For each fault variable, the mask of the parities that hold it."""
    flips: dict[int, int] = defaultdict(int)
    for number, parity in enumerate(parities):
        spend(parity.bit_count() // 2 + parity.bit_length() // 500)
        bit = 1 << number
        for variable in ones(parity):
            flips[variable] |= bit
    return flips


def patterns_of(first: int, rates: Rates, flips: Mapping[int, int]) -> list[tuple[int, arb]]:
    """The parities that each error of a channel flips, if any, with its rate."""
    spend(2 * len(rates.errors))
    found = []
    for offsets, rate in rates.errors:
        pattern = 0
        for offset in offsets:
            pattern ^= flips.get(first + offset, 0)
        if pattern:
            found.append((pattern, rate))
    return found


class Syndromes:
    def __init__(self, errors: Iterable[tuple[int, arb]], width: int) -> None:
        """From the pattern and the rate of each error."""
        self._rates: dict[int, arb] = {}
        for pattern, rate in errors:
            self._rates[pattern] = self._rates[pattern] + rate if pattern in self._rates else rate
        self._width = width
        spend(10 * len(self._rates))
        # The errors of one pattern flip it if they strike an odd number of times.
        exact = {pattern: rate.tanh() for pattern, rate in self._rates.items()}
        self._odds = {pattern: float(odds) for pattern, odds in exact.items()}
        self._none = arb(1)
        slack = arb(0)
        for pattern, odds in exact.items():
            self._none /= 1 + odds
            slack += 0 if odds.rad() * 2**60 < abs(self._odds[pattern]) else odds.rad() * 2**61
        if not self._none > 1e-250:
            raise TooLargeError("a round has so many faults that it almost never passes")
        # Doubles round the odds by a small part of each or, for odds next to 0, by a small amount.
        self._rounding = arb(0, 2 * _ODDS_ERROR * len(exact)), arb(0, 1) * slack

    def first(self, count: int) -> "Syndromes":
        mask = (1 << count) - 1
        return Syndromes([(p & mask, rate) for p, rate in self._rates.items() if p & mask], count)

    def chance(self, syndrome: int) -> arb:
        return self.split(syndrome, self._width, 1)[0][0]

    def split(self, syndrome: int, known: int, most: int) -> tuple[dict[int, arb], arb]:
        """The chance of this syndrome on the first `known` parities: with each of the likeliest values of
        the others, and with any other value. Part of a likely value's chance may count among the rest."""
        sweep = Sweep(self._odds, known, self._width)
        if sweep.work > _QUICK_SWEEP and known < self._width:
            found = self._surely(syndrome, known, most)
            return found, self.first(known).chance(syndrome) - sum(found.values(), arb(0))
        if sweep.work > _QUICK_SWEEP and (clusters := Clusters(self._odds, known)).converges:
            chance = self._scaled(clusters.sum_for(syndrome))
            if sweep.work > _LONG_SWEEP or _is_narrow(chance):
                return {0: chance}, arb(0)
        if sweep.work > _LONG_SWEEP:
            raise TooLargeError("a round has too many faults for each of its many parities")
        likeliest, rest = sweep.sums(syndrome, most)
        return {value: self._scaled(odds) for value, odds in likeliest.items()}, self._scaled(rest)

    def _scaled(self, odds: arb) -> arb:
        relative, absolute = self._rounding
        return self._none * odds * (1 + relative) + absolute

    def _surely(self, syndrome: int, known: int, most: int) -> dict[int, arb]:
        """Lower bounds for the likeliest values: from up to two errors that flip the known parities, and
        any number that do not."""
        mask = (1 << known) - 1
        positive = {pattern: rate.tanh() for pattern, rate in self._rates.items() if rate > 0}
        alike: dict[int, list[tuple[int, arb]]] = defaultdict(list)
        none = arb(1)
        for pattern, odds in positive.items():
            alike[pattern & mask].append((pattern >> known, odds))
            none /= 1 + odds
        silent = sorted(alike.pop(0, []), key=lambda error: -float(error[1]))
        alike[0] = [(0, arb(1))]
        found: dict[int, arb] = defaultdict(arb, {} if syndrome else {0: none})
        for pattern, errors in alike.items():
            others = alike.get(pattern ^ syndrome, []) if pattern <= pattern ^ syndrome else []
            spend(3 * len(errors) * len(others))
            for (a, odds), (b, other) in product(errors, others) if syndrome else combinations(errors, 2):
                found[a ^ b] += none * odds * other
        for value, odds in [*silent, (0, arb(0))]:
            spend(4 * len(found))
            found = dict(sorted(found.items(), key=lambda case: -float(case[1]))[:most])
            for old, chance in list(found.items()) if value else ():
                found[old ^ value] = found.get(old ^ value, 0) + chance * odds
        # The other errors are a signed law that is close to doing nothing.
        rest = sum([abs(rate) for pattern, rate in self._rates.items() if pattern not in positive], arb(0))
        doubt = (2 * rest).expm1() * (self.first(known).chance(0) if rest > 1e-30 else 2)
        return {value: least for value, chance in found.items() if (least := (chance - doubt).lower()) > 0}


def _is_narrow(chance: arb) -> bool:
    return bool(chance.rad() < 2 * GOAL * chance.mid())
