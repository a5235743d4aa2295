"""The joint law of some parities of independent faults."""

from collections import defaultdict
from collections.abc import Iterable, Mapping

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
        if sweep.work > _QUICK_SWEEP:
            found = self._by_clusters(syndrome, known, most)
            if found and (sweep.work > _LONG_SWEEP or known < self._width or _is_narrow(found[0][0])):
                return found
        if sweep.work > _LONG_SWEEP:
            raise TooLargeError("a round has too many faults for each of its many parities")
        likeliest, rest = sweep.sums(syndrome, most)
        return {value: self._scaled(odds) for value, odds in likeliest.items()}, self._scaled(rest)

    def _scaled(self, odds: arb) -> arb:
        relative, absolute = self._rounding
        return self._none * odds * (1 + relative) + absolute

    def _by_clusters(self, syndrome: int, known: int, most: int) -> tuple[dict[int, arb], arb] | None:
        if known == self._width:
            clusters = Clusters(self._odds, self._width)
            return ({0: self._scaled(clusters.sum_for(syndrome))}, arb(0)) if clusters.converges else None
        # Each value gets what it surely has, and the rest goes to the others. Errors that flip none of the
        # known parities are independent of the syndrome, and may well strike together.
        mask = (1 << known) - 1
        silent = {p: rate.tanh() for p, rate in self._rates.items() if not p & mask and rate > 0}
        loud = Syndromes([error for error in self._rates.items() if error[0] not in silent], self._width)
        found = loud._surely(syndrome, known, most)
        if found is None:
            return None
        for pattern, odds in sorted(silent.items(), key=lambda error: -self._odds[error[0]]):
            spend(4 * len(found))
            struck = {value ^ pattern >> known: chance * odds for value, chance in found.items()}
            both = [(v, (found.get(v, 0) + struck.get(v, 0)) / (1 + odds)) for v in found | struck]
            found = dict(sorted(both, key=lambda case: -float(case[1]))[:most])
        return found, self.first(known).chance(syndrome) - sum(found.values(), arb(0))

    def _surely(self, syndrome: int, known: int, most: int) -> dict[int, arb] | None:
        clusters = Clusters(self._odds, self._width)
        if not clusters.converges:
            return None
        mask = (1 << known) - 1
        single = sorted([(-odds, p >> known) for p, odds in self._odds.items() if p & mask == syndrome])
        values = list(dict.fromkeys([0, *[value for _, value in single]]))[:most]
        least = {v: self._scaled(clusters.sum_for(syndrome | v << known, quick=True)).lower() for v in values}
        return {value: chance for value, chance in least.items() if chance > 0}


def _is_narrow(chance: arb) -> bool:
    return bool(chance.rad() < 2 * GOAL * chance.mid())
