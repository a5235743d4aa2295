"""The bracket rule: both ends of a cost, where only the runs without a fault are followed.

No station keeps a qubit. Each way out of a leg has at least the chance that its faultless runs give it. The
rest of the chance takes the dearest way for the upper end, and the cheapest for the lower.

Soundness. If the known chances lead out of every cycle, then every run ends wherever the rest goes. So each
of the two systems of equations has one solution, and the true costs lie between them. Policy iteration finds
those solutions in exact arithmetic.
"""

from collections.abc import Callable, Mapping
from typing import NamedTuple

from flint import arb, fmpq, fmpq_mat

from qasm_cost.analysis.domains.forward.domain import ForwardDomain
from qasm_cost.analysis.domains.forward.faultless import Exposure, exposure
from qasm_cost.analysis.domains.forward.graph import Item
from qasm_cost.analysis.domains.forward.network import Station, components
from qasm_cost.analysis.rules.balance import Balance, Enclosures
from qasm_cost.ir import numbers
from qasm_cost.ir.effort import TooLargeError, spend
from qasm_cost.ir.numbers import ZERO

_LEAST_CHANCE = fmpq(1, 10**12)
_MAX_CYCLE = 200
"""Stations."""


class _Round(NamedTuple):
    station: Station
    exposure: Exposure
    masses: list[arb]
    """Of passing each stage, without noise."""
    chances: dict[int, fmpq]
    """At most the chance of each next station."""


class Brackets(Enclosures):
    """The balance rule shows that the runs end without noise, and its scale widens the rounding errors."""

    def __init__(self, domain: ForwardDomain, choose_scale: Callable[[Balance], fmpq]) -> None:
        super().__init__(domain, choose_scale)
        self._rounds = {number: self._round(at) for number, at in self.runs.network.stations.items()}
        self._parts = components({number: each.chances for number, each in self._rounds.items()})[::-1]
        for part in self._parts:
            self._check_exits(part)

    def _round(self, station: Station) -> _Round:
        share, drift = exposed = exposure(station, self.runs.graph.nodes)
        masses = [arb(mass.mid(), (mass.rad() * self._scale).abs_upper()) for mass in station.leg.unit.masses]
        least = {to: -numbers.ceiling((drift - masses[stage]) * share) for stage, to in station.links}
        return _Round(station, exposed, masses, {to: max(ZERO, chance) for to, chance in least.items()})

    def _check_exits(self, part: list[int]) -> None:
        if len(part) > _MAX_CYCLE:
            raise TooLargeError(f"a loop has more than {_MAX_CYCLE} classical states")
        stuck = {number for number in part if self._rounds[number].chances}
        while stuck:
            spend(len(stuck))
            leaving = {
                number
                for number in stuck
                for to, chance in self._rounds[number].chances.items()
                if to not in stuck and chance > _LEAST_CHANCE
            }
            if not leaving:
                raise TooLargeError("too few of its runs end without a fault")
            stuck -= leaving

    def _leg_cost(self, number: int, prices: Mapping[Item, fmpq]) -> fmpq:
        """At least the expected cost of one leg."""
        (leg, nodes, links), (share, drift), masses, _ = self._rounds[number]
        most, least, mean = [ZERO] * len(nodes), [ZERO] * len(nodes), arb(0)
        spend(20 * len(nodes))
        for position in reversed(range(len(nodes) - len(links))):
            tally = self.runs.network.nodes[nodes[position]].tally
            own = sum(
                [prices[item] * fmpq(*n.as_integer_ratio()) for item, n in tally if item in prices], ZERO
            )
            targets = [target for _, _, target in leg.shape[position].edges]
            most[position] = own + max([most[target] for target in targets], default=ZERO)
            least[position] = own + min([least[target] for target in targets], default=ZERO)
            mean += masses[position] * own
        saving = -numbers.ceiling((mean + drift * (most[0] - least[0]) - most[0]) * share)
        return most[0] - max(ZERO, saving)

    def _upper_end(self, prices: Mapping[Item, fmpq]) -> fmpq:
        values: dict[int, fmpq] = {}
        for part in self._parts:
            costs = {number: self._leg_cost(number, prices) for number in part}
            policy = {n: next(iter(self._rounds[n].chances)) for n in part if self._rounds[n].chances}
            while True:
                values |= self._following(policy, costs, values)
                best = {
                    n: max([to, *self._rounds[n].chances], key=values.__getitem__) for n, to in policy.items()
                }
                if best == policy:
                    break
                policy = best
            values |= {number: numbers.ceiling(arb(values[number])) for number in part}
        return values[self.runs.network.start]

    def _following(
        self, policy: Mapping[int, int], costs: Mapping[int, fmpq], beyond: Mapping[int, fmpq]
    ) -> dict[int, fmpq]:
        """The values in one component, if the policy says where the rest of each station's chance goes."""
        places = {number: place for place, number in enumerate(costs)}
        matrix, side = fmpq_mat(len(places), len(places)), fmpq_mat(len(places), 1, list(costs.values()))
        spend(20 + len(places) ** 3)
        for number, place in places.items():
            chances = self._rounds[number].chances
            rest = [(policy[number], 1 - sum(chances.values(), ZERO))] if chances else []
            matrix[place, place] = 1
            for to, chance in [*chances.items(), *rest]:
                if to in places:
                    matrix[place, places[to]] -= chance
                else:
                    side[place, 0] += chance * beyond[to]
        solution = matrix.solve(side)
        return {number: solution[place, 0] for number, place in places.items()}

    def _enclosed(self, prices: Mapping[Item, fmpq]) -> arb:
        lower = -self._upper_end({item: -price for item, price in prices.items()})
        ends = arb(lower).union(arb(self._upper_end(prices)))
        return ends + arb(0, (ends.abs_upper() * self._scale * 2.0**-46).abs_upper())
