"""The probability that a loop runs more than n rounds, by sending its state round by round.

One sweep takes the state at the header to the next. Its errors add up in the trace norm, which no round
amplifies. A loop whose rounds all start alike needs one sweep, or just its mean. Markov's inequality covers
what is left.
"""

import copy
import math
from contextlib import suppress
from itertools import pairwise

import numpy as np
from flint import arb, fmpq

from qasm_cost.analysis.domains.forward.graph import Node
from qasm_cost.analysis.domains.forward.network import Network, components
from qasm_cost.analysis.domains.forward.rounding import UNIT, enclosure, norm
from qasm_cost.analysis.domains.forward.runs import Runs
from qasm_cost.analysis.domains.forward.solving import Amounts, hermitian
from qasm_cost.analysis.plan.charges import Charges, round_starts
from qasm_cost.analysis.questions.tails import least_rounds
from qasm_cost.analysis.rules.balance import Enclosures
from qasm_cost.analysis.rules.sites import Site
from qasm_cost.ir import cfg, effort, numbers

_LEFT = -1
"""The node for runs that have left the loop."""
_ALLOWANCE = 3_000_000


def _one_run(runs: Runs, loop: cfg.Loop, path: list[int]) -> dict[int, Node]:
    """The way into the loop and the loop itself, in the graph's order."""
    nodes, onward = runs.graph.nodes, dict(pairwise(path))
    kept, pending = {_LEFT: Node(_LEFT)}, [path[0]]
    while pending:
        if (number := pending.pop()) in kept:
            continue
        node = kept[number] = copy.copy(nodes[number])
        inside = [edge.target for edge in node.edges if nodes[edge.target].block in loop.blocks]
        allowed = [onward[number]] if number in onward else [to for to in inside if to != path[-1]]
        node.edges = tuple(
            [edge if edge.target in allowed else edge._replace(target=_LEFT) for edge in node.edges]
        )
        pending += allowed
    return {number: kept[number] for number in (_LEFT, *nodes) if number in kept}


def _is_geometric(runs: Runs, loop: cfg.Loop, path: list[int]) -> bool:
    """Whether all rounds start at one node that holds no qubit, and every run of the loop gets there."""
    plan, nodes = runs.plan, _one_run(runs, loop, path)
    starts = [plan.fused.home.get(b) for b in loop.blocks if round_starts(plan.program, loop, b)]
    firsts = [n for n, node in nodes.items() if any(item in starts for item, _ in node.tally)]
    if len(starts) != 1 or len(firsts) != 1 or nodes[firsts[0]].live:
        return False
    number = path[-1]
    for _ in nodes:
        if number != firsts[0] and len(nodes[number].edges) == 1:
            number = nodes[number].edges[0].target
    return number == firsts[0] and [count for item, count in nodes[number].tally if item in starts] == [1]


class _Sweeps:
    def __init__(self, runs: Runs, loop: cfg.Loop, path: list[int]) -> None:
        plan, nodes = runs.plan, _one_run(runs, loop, path)
        self._starts = {plan.fused.home.get(b) for b in loop.blocks if round_starts(plan.program, loop, b)}
        self._headers = {
            n for n, node in nodes.items() if loop.header is not None and node.opens(loop.header)
        }
        self._network = Network(nodes, path[0], runs.legs, {n: runs.frames.get(n) for n in self._headers})
        links = {
            n: [to for _, to in at.links if to not in self._headers]
            for n, at in self._network.stations.items()
        }
        self._order = [part[0] for part in components(links)]
        if not self._headers or len(self._order) < len(links) or any(n in links[n] for n in links):
            raise effort.TooLargeError("its rounds hold a loop")
        self._going_on = self._headers
        self._amounts, _, self._error = self._sweep({path[0]: np.ones((1, 1))})
        self._entering = enclosure(
            sum([float(a.trace().real) for a in self._amounts.values()]), 2 * self._error
        )
        self._going_on = {n for n in self._headers if any(edge.target != _LEFT for edge in nodes[n].edges)}
        self._going_on |= {n for n in self._headers if nodes[n].block in self._starts}
        self._chances: list[arb] = []
        self._ratio: arb | None = None

    def _sweep(self, amounts: Amounts) -> tuple[Amounts, arb, float]:
        """The state at the next header, the chance that a round starts, and the error that it adds."""
        waiting, arrived, started, error = dict(amounts), Amounts(), arb(0), 0.0
        for number in filter(waiting.__contains__, self._order):
            (leg, nodes, links), amount = self._network.stations[number], hermitian(waiting[number])
            effort.spend(40 * len(nodes) + leg.dimension**3 // 2000 + int(leg.repeated_work) // 500)
            masses, arrivals = leg.carry(amount, careful=False) if leg.qubits else leg.unit
            factor = 1.0 if leg.qubits else float(amount[0, 0])
            for node, mass in zip(nodes[: len(nodes) - len(links)], masses, strict=False):
                block = self._network.nodes[node].block
                if block in self._starts and self._network.nodes[node].opens(block):
                    started += mass * factor
            for stage, to in links:
                data, lost = arrivals.get(stage) or (
                    np.array([[float(masses[stage])]]),
                    float(masses[stage].rad()),
                )
                sums = arrived if to in self._headers else waiting
                sums[to] = sums.get(to, 0) + data * factor
                error += (lost * abs(factor) + 4 * UNIT * norm(sums[to])) * len(data) * (to != _LEFT)
        return {number: arrived[number] for number in arrived.keys() & self._going_on}, started, error

    def _advance(self) -> None:
        before = self._amounts
        self._amounts, started, error = self._sweep(before)
        self._chances.append(started + enclosure(0, self._error))
        self._error += error
        if len(before) == 1 and self._amounts.keys() == before.keys():
            ((header, amount),) = before.items()
            if amount.size == 1:
                again, _, error = self._sweep({header: np.ones((1, 1))})
                self._ratio = enclosure(float(again[header][0, 0].real), error)

    def extend(self, rounds: int) -> bool:
        while len(self._chances) <= rounds and self._amounts and self._ratio is None:
            self._advance()
        return True

    def beyond(self, rounds: int) -> arb | None:
        """The chance only falls, so the last one that is known bounds all later ones."""
        if not self._chances or not self._entering > 0:
            return None
        further = rounds + 1 - len(self._chances)
        if further > 0 and not self._amounts:
            return arb(0)
        factor = self._ratio.abs_upper() ** further if self._ratio is not None and further > 0 else 1
        return self._chances[: rounds + 1][-1] * factor / self._entering

    def by_the_mean(self, rounds: int, mean: fmpq) -> arb | None:
        """The chances add up to the mean, so those that were not reached share what the others leave."""
        further = rounds + 1 - len(self._chances)
        if further <= 0 or not self._entering > 0:
            return None
        return (mean - sum(self._chances, arb(0)) / self._entering) / further


class ForwardTail:
    def __init__(self, enclosures: Enclosures, site: Site) -> None:
        """Raises TooLargeError if the loop is entered in several states."""
        runs, loop = enclosures.runs, site.loop
        self._most: float = math.inf
        if loop.header not in runs.plan.nest.cycles:
            self._most = sum([round_starts(runs.plan.program, loop, block) for block in loop.blocks])
        self._mean: fmpq | None = None
        self._sweeps, self._is_stuck = None, False
        self._is_geometric = False
        if not site.pieces:
            return
        start = cfg.Event(loop.kind, loop.span)
        mean = enclosures.each_run(loop, Charges(lambda part: int(part == start), loop.blocks)).value
        self._mean = sum(map(numbers.ceiling, mean.terms.values()), numbers.ZERO)
        with suppress(effort.TooLargeError):
            self._is_geometric = self._mean > 1 and _is_geometric(runs, loop, runs.approach(loop))
            self._sweeps = _Sweeps(runs, loop, runs.approach(loop)) if self._mean else None

    @property
    def has_only_the_mean(self) -> bool:
        return bool(self._mean) and not self._sweeps and not self._is_geometric

    def beyond(self, rounds: int) -> fmpq:
        """At least the probability of more than this many rounds."""
        bounds = [
            fmpq(int(rounds < self._most)),
            *([] if self._mean is None else [self._mean / (rounds + 1)]),
        ]
        if self._is_geometric and self._mean and not self._sweeps:
            bounds.append(numbers.ceiling(arb(1 - 1 / self._mean) ** rounds))
        if sweeps := self._sweeps:
            self._is_stuck = self._is_stuck or not effort.within(_ALLOWANCE, lambda: sweeps.extend(rounds))
            chances = [sweeps.beyond(rounds)]
            chances += [sweeps.by_the_mean(rounds, self._mean)] if self._is_stuck and self._mean else []
            bounds += [numbers.ceiling(chance) for chance in chances if chance is not None]
        return min(bounds)

    def rounds_for(self, risk: fmpq) -> int | None:
        return least_rounds(self.beyond, risk, lambda _: True)
