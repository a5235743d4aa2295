"""The balance rule: an enclosure of how often each part of the program runs, from an approximation of it.

Let X hold, for each station, the sum of the states of all runs that ever stand there. Then X = S + E(X),
where S is the start and the map E is one leg. E keeps matrices positive, and never increases the sum of their
traces. The rule takes an approximation A of X, and any Y.

Soundness. Suppose that Y - E(Y) >= m I at each station, with m > 0. The first n terms of sum(E^k (m I)) are
then at most Y - E^n(Y), which is bounded. So that sum converges, E^n tends to 0, and the sum is at most Y.
Let the residual S + E(A) - A be at most r in norm at each station, and u m >= r there. X - A is the sum of
E^k of the residual, so it lies between -u Y and u Y. How often a node is passed is a positive function of X.

A and Y differ from one machine to the next, so no certificate holds them: the verifier finds its own. The
prover takes a larger u than it needs, and widens the rounding errors by as much, so that the figures that it
states hold on those machines too.
"""

from collections.abc import Callable, Mapping
from fractions import Fraction
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
from flint import arb, fmpq

from qasm_cost.analysis.domains.forward.domain import ForwardDomain, Once
from qasm_cost.analysis.domains.forward.graph import Item, NotFollowedError, Visit
from qasm_cost.analysis.domains.forward.network import Network
from qasm_cost.analysis.domains.forward.rounding import SAFE, TINY, UNIT, Array, Matrix, norm
from qasm_cost.analysis.domains.forward.solving import EndlessError, Solver
from qasm_cost.analysis.expectation.diagram import ZERO, constant
from qasm_cost.analysis.plan.charges import Charges
from qasm_cost.analysis.transformer.equation import Bound
from qasm_cost.ir import numbers
from qasm_cost.ir.cfg import Loop
from qasm_cost.ir.effort import spend

_EVEN = (1e-9, 1e-4)
"""The least margin as a share of the largest, without and with kept qubits. Y has only so many digits."""
_LEAST_WIDTH = 2.0**-46


class Row(NamedTuple):
    """Of one station: u * margin >= residual."""

    margin: float
    residual: float

    @property
    def ratio(self) -> float:
        return self.residual / self.margin


class _Flows(NamedTuple):
    misses: dict[int, float]
    """For each station, at least the norm of source + E(A) - A."""
    tally: dict[Item, arb]


def _flows(
    network: Network, amounts: Mapping[int, Array], source: Mapping[int, Array], careful: bool
) -> _Flows:
    chances = {number: arb(0) for number, station in network.stations.items() if not station.leg.qubits}
    terms: dict[int, list[Matrix]] = {number: [] for number in network.stations if number not in chances}
    tally: dict[Item, arb] = {}
    for number, (leg, nodes, links) in network.stations.items():
        spend(10 * len(nodes))
        amount = amounts[number]
        masses, arrivals = leg.carry(amount, careful=careful) if leg.qubits else leg.unit
        factor = 1.0 if leg.qubits else float(amount[0, 0].real)
        for node, mass in zip(nodes[: len(nodes) - len(links)], masses, strict=False):
            for item, count in network.nodes[node].tally:
                times = count if isinstance(count, int) else numbers.rational(count)
                tally[item] = mass * factor * times + tally.get(item, 0)
        for stage, to in links:
            if to in terms:
                terms[to].append(Matrix(arrivals[stage].data * factor, arrivals[stage].error * abs(factor)))
            elif to != number:
                chances[to] += masses[stage] * factor
        if leg.qubits:
            terms[number] += [Matrix(-amount, 0), *([Matrix(source[number], 0)] if number in source else [])]
            continue
        # The chances add up to 1. That of leaving keeps its digits where 1 less that of staying would not.
        others = [masses[stage] for stage, to in links if to != number]
        chances[number] -= (sum(others, arb(0)) if len(others) < len(links) else arb(1)) * factor
        chances[number] += float(source[number][0, 0]) if number in source else 0
    misses = {number: float(chance.abs_upper()) * SAFE for number, chance in chances.items()}
    for number, parts in terms.items():
        rounding = (len(parts) + 1) * UNIT * sum([norm(part.data) for part in parts])
        total = sum([part.data for part in parts[1:]], parts[0].data)
        misses[number] = (norm(total) + rounding + sum([part.error for part in parts])) * SAFE
    return _Flows(misses, tally)


class Balance:
    """Raises TooLargeError unless every run is proved to end."""

    def __init__(self, network: Network) -> None:
        solver, start = Solver(network), {network.start: np.ones((1, 1))}
        amounts = solver.solve(start)
        residuals, self.counts = _flows(network, amounts, start, careful=True)
        keeps_qubits = any(station.leg.qubits for station in network.stations.values())
        floor = _EVEN[keeps_qubits] * max(residuals.values()) + TINY**0.5
        weights = {n: max(floor, miss + 8 * UNIT * norm(amounts[n])) for n, miss in residuals.items()}
        spread = {number: weight * np.eye(len(amounts[number])) for number, weight in weights.items()}
        slacks, self.errors = _flows(network, solver.solve(spread, weights), spread, careful=False)
        self.rows = [Row((weights[n] - slacks[n]) / SAFE, residuals[n]) for n in weights]
        if not all(row.margin > 0 for row in self.rows):
            raise EndlessError
        self.least_scale = numbers.rational(Fraction(SAFE * max([1, *[row.ratio for row in self.rows]])))


_balances: "WeakKeyDictionary[ForwardDomain, Once[Balance]]" = WeakKeyDictionary()


class Enclosures:
    """Costs, for a scale u that meets every row."""

    def __init__(self, domain: ForwardDomain, choose_scale: Callable[[Balance], fmpq]) -> None:
        self.runs = runs = domain.runs
        self._balance = _balances.setdefault(domain, Once()).get(lambda: Balance(runs.network))
        self._scale = max(choose_scale(self._balance), self._balance.least_scale)

    def _enclosed(self, prices: Mapping[Item, fmpq]) -> arb:
        value = sum([self._balance.counts[item] * price for item, price in prices.items()], arb(0))
        error = sum([self._balance.errors[item] * price for item, price in prices.items()], arb(0))
        width = (error.abs_upper() + value.rad() + value.abs_upper() * _LEAST_WIDTH) * self._scale
        return arb(value.mid(), width.abs_upper())

    def total(self, charges: Charges) -> Bound:
        prices = {item: self.runs.price(item, charges) for item in self._balance.counts}
        charged = {item: price.amount for item, price in prices.items() if price.amount}
        if not charged:
            return Bound(ZERO)
        return Bound(constant(self._enclosed(charged)), any(price.loose for price in prices.values()))

    def each_run(self, loop: Loop, charges: Charges) -> Bound:
        """The cost of one run of a loop: the average of those that pass its first test, which start alike."""
        total = self.total(charges)
        if total.value is ZERO:
            return total
        entrance, is_skipped = self.runs.approach(loop)[-1], loop.entry in self.runs.skipped
        (value,) = total.value.terms.values()
        if not (entries := self._enclosed({Visit(entrance) if is_skipped else loop.entry: numbers.ONE})) > 0:
            raise NotFollowedError("it is entered too rarely to tell")
        return Bound(constant(value / entries), total.loose or is_skipped)
