"""The runs from the all-zero start, as a network of stations, and the prices of what happens on its legs."""

from collections.abc import Iterator
from contextlib import suppress
from functools import cache, cached_property
from itertools import islice
from typing import NamedTuple

from flint import fmpq

from qasm_cost.analysis.domains.forward.circuits import Basis, Enter, members
from qasm_cost.analysis.domains.forward.faultless import faultless_network
from qasm_cost.analysis.domains.forward.frames import frame_at
from qasm_cost.analysis.domains.forward.graph import Graph, Item, NotFollowedError, Resolved, Visit
from qasm_cost.analysis.domains.forward.legs import Leg
from qasm_cost.analysis.domains.forward.network import Network, stations_of
from qasm_cost.analysis.domains.forward.script import Late, Script
from qasm_cost.analysis.domains.forward.sectors import sector_frames
from qasm_cost.analysis.domains.forward.shapes import Frame, Shape
from qasm_cost.analysis.domains.forward.unrolling import unrolled
from qasm_cost.analysis.machine.metrics import AtMost
from qasm_cost.analysis.plan.build import Plan
from qasm_cost.analysis.plan.charges import Charges
from qasm_cost.analysis.plan.slicing import Priced
from qasm_cost.ir import cfg, collector
from qasm_cost.ir.effort import TooLargeError, spend
from qasm_cost.ir.numbers import ZERO
from qasm_cost.ir.unitary import Unmodelled


class Price(NamedTuple):
    amount: fmpq
    loose: bool = False


class Runs:
    def __init__(self, plan: Plan, scripts: dict[int, Script], *, is_faultless: bool = False) -> None:
        self.plan = plan
        with collector.paused():
            self.graph = Graph(plan, scripts)
        self.legs: dict[Shape, Leg] = {}
        self.skipped: set[int] = set()
        """The entries of the loops that some runs leave at once, and all others start alike."""
        self._entrances = self._find_entrances()
        self.frames = {} if is_faultless else self._frames()
        self.network = (
            faultless_network(self.graph.nodes, self.graph.start) if is_faultless else self._network()
        )

    def _network(self) -> Network:
        nodes, start = self.graph.nodes, self.graph.start
        stations = stations_of(nodes, {start, *self.frames}) - self.frames.keys()
        if sectors := sector_frames(nodes, {n for n in stations if nodes[n].live.bit_count() > 1}):
            # A leg with a frame cannot hold its state as a density matrix, which some need.
            with suppress(TooLargeError):
                network = Network(nodes, start, self.legs, {**self.frames, **sectors})
                self.frames.update(sectors)
                return network
        try:
            return Network(nodes, start, self.legs, self.frames)
        except TooLargeError:
            graph, written = unrolled(nodes)
            frames = {number: frame for number, frame in self.frames.items() if number not in written}
            if not written or not written.isdisjoint(stations_of(graph, {start, *frames})):
                raise
            return Network(graph, start, self.legs, frames)

    def _frames(self) -> dict[int, Frame | None]:
        """For the nodes at the headers of loops that keep their state in a known subspace."""

        @cache
        def frame(header: int, live: int, basis: Basis) -> Frame | None:
            idle = self.graph.scripts[header].points[0].qubits & ~basis.held
            return frame_at(self.plan, header, members(live), {q: basis.ones >> q & 1 for q in members(idle)})

        return {
            number: found
            for number, node in self.graph.nodes.items()
            if node.live.bit_count() > 1 and node.block in self.plan.nest.cycles and node.opens(node.block)
            if (found := frame(node.block, node.live, node.basis))
        }

    def _find_entrances(self) -> dict[int, list[int]]:
        """For each loop's entry, its nodes. If the loop ends at once from all of them but one, that one."""
        nodes, loops = self.graph.nodes, {loop.entry: loop for loop in self.plan.program.loops}
        entrances: dict[int, list[int]] = {entry: [] for entry in loops}
        for number, node in nodes.items():
            if node.block in loops and node.opens(node.block):
                entrances[node.block].append(number)
        for entry, numbers in entrances.items():
            if len(numbers) > 1:
                busy = list(islice((n for n in numbers if not self._leaves_at_once(n, loops[entry])), 2))
                if len(busy) == 1:
                    nodes[busy[0]].tally += ((Visit(busy[0]), 1),)
                    entrances[entry] = busy
                    self.skipped.add(entry)
        return entrances

    def _leaves_at_once(self, number: int, loop: cfg.Loop) -> bool:
        """Whether it pays for nothing but the first test, which every run of the loop pays for."""
        for block in dict.fromkeys([loop.entry, loop.header]):
            node = self.graph.nodes[number]
            if node.tally != ((block, 1),) or len(node.edges) != 1:
                return False
            number = node.edges[0].target
        return self.graph.nodes[number].block not in loop.blocks

    def price(self, item: Item, charges: Charges) -> Price:
        parts = [(charges.rate(op) * count, charges.metric(op)) for op, count in self._parts(item, charges)]
        if (
            isinstance(item, Priced)
            and isinstance(item.operation.amount, Unmodelled)
            and parts
            and parts[0][0]
        ):
            raise NotFollowedError(f"the delay at line {item.operation.span.line} is not known")
        loose = any(isinstance(price, AtMost) for _, price in parts)
        return Price(sum([amount for amount, _ in parts], ZERO), loose)

    def _parts(self, item: Item, charges: Charges) -> Iterator[tuple[cfg.Operation, int]]:
        if isinstance(item, Visit):
            return
        if not isinstance(item, int):
            priced = item.gate._replace(kinds=item.kinds) if isinstance(item, Resolved) else item.operation
            yield from [(priced, 1)] if item.origin in charges.origins else []
            return
        apart = {
            id(part.operation) for part in self.graph.scripts[item].instructions if isinstance(part, Late)
        }
        for origin in charges.origins.intersection(self.plan.fused.chains[item]):
            spend(3 * len(self.plan.unscaled.blocks[origin].operations))
            for operation in self.plan.unscaled.blocks[origin].operations:
                if isinstance(operation, cfg.Tick | cfg.Delay):
                    yield operation, max(0, operation.amount) if isinstance(operation.amount, int) else 0
                elif id(operation) not in apart:
                    yield operation, 1

    @cached_property
    def _sources(self) -> dict[int, list[int]]:
        sources: dict[int, list[int]] = {number: [] for number in self.graph.nodes}
        for number, node in self.graph.nodes.items():
            for edge in node.edges:
                sources[edge.target].append(number)
        return sources

    def keeps_state(self, loop: cfg.Loop) -> bool:
        """Whether the quantum state at its entry can matter."""
        return bool(self.graph.scripts[loop.entry].points[0].qubits)

    def approach(self, loop: cfg.Loop) -> list[int]:
        """The one way into a loop, from a node that holds no qubit. So every run enters it in the same state.

        Raises NotFollowedError if there are several ways.
        """
        nodes = self.graph.nodes
        path = list(self._entrances[loop.entry])
        is_single = len(path) == 1 and not self.graph.scripts[loop.entry].is_behind
        while is_single and nodes[path[0]].live:
            before, *others = self._sources[path[0]]
            node, live = nodes[before], nodes[path[0]].live
            entered = sum(isinstance(step, Enter) for step in node.gates.steps) - (node.qubit is not None)
            # A qubit that is dropped on the way might have told two states apart.
            is_single = not others and node.live.bit_count() + entered == live.bit_count()
            is_single &= node.block not in loop.blocks
            path.insert(0, before)
        if not is_single:
            raise NotFollowedError("it is entered in several states")
        return path
