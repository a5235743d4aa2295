"""Follows the clocks through a program, from each place that waits for everything to the next ones.

There all clocks become equal, so the time since the last such place can be charged, and counting starts
again at 0. What lies between has no cycle once the loops are pipelined or cut.
"""

from collections.abc import Collection, Hashable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from graphlib import TopologicalSorter
from typing import NamedTuple

from qasm_cost.analysis.plan.clocks import choices, pipelines, times
from qasm_cost.analysis.plan.clocks.board import Board, Stepper, merged
from qasm_cost.analysis.plan.clocks.loops import Loops
from qasm_cost.analysis.plan.clocks.times import Symbol, Time, forms_of
from qasm_cost.ir import cfg, timing
from qasm_cost.ir.expr import Expr, Var


class Place(NamedTuple):
    """Just before the operation at this position, or at the block's end."""

    block: int
    position: int


class Edge(NamedTuple):
    source: int
    target: int


class Count(NamedTuple):
    """The meaning of a symbol that is max(0, value), as evaluated at the place."""

    place: Place
    value: Expr


@dataclass
class Stretch:
    board: Board
    origins: frozenset[Place]
    """Where its counting may have started."""
    decided: int = 0
    """The mask of the symbols that it may have passed."""


class Due(NamedTuple):
    """A time to be charged: at a place, or on an edge that leaves the part."""

    at: Place | Edge
    time: Time
    origins: frozenset[Place]
    decided: int


class Ways(NamedTuple):
    """The meaning of a symbol that says by which of its edges a block was reached."""

    edges: list[Edge]
    is_header: bool
    void_on: Edge | None
    """The exit of a loop, if the clocks that leave by it have not passed the header again."""


class Timing(NamedTuple):
    dues: list[Due]
    meanings: list[Count | Ways]
    """Of each symbol."""


def time_part(program: cfg.Program, stepper: Stepper, loops: Loops, blocks: Collection[int]) -> Timing:
    """Times one run of these blocks, from the first, at which all clocks are equal."""
    walk = _Walk(program, stepper, loops, blocks, None)
    # Clocks that were thought to be exact after a cut may turn out not to be. Their number only falls.
    while walk.leaders != (walk.assumed or {}):
        walk = _Walk(program, stepper, loops, blocks, walk.leaders)
    return Timing(walk.dues, walk.meanings)


class _Walk:
    def __init__(
        self,
        program: cfg.Program,
        stepper: Stepper,
        loops: Loops,
        blocks: Collection[int],
        assumed: Mapping[int, frozenset[Hashable]] | None,
    ) -> None:
        self._blocks, self._stepper, self._loops = program.blocks, stepper, loops
        self.assumed = assumed
        self.leaders: dict[int, frozenset[Hashable]] = {}
        """For each cut, the clocks that are always the last there. After it, they alone are exactly 0."""
        self.dues: list[Due] = []
        self.meanings: list[Count | Ways] = []
        self._ends: dict[int, Stretch] = {}
        self._walk(blocks)

    def _walk(self, blocks: Collection[int]) -> None:
        first = min(blocks)
        ways = self._ways(first, blocks)
        for block in [block for block in ways if block in blocks]:
            if (fresh := self._after_first_wait(block)) is not None:
                self._ends[block] = fresh
        needs = {
            block: [source for source in map(self._source, edges) if source not in self._ends]
            for block, edges in ways.items()
            if block in blocks
        }
        uses = dict.fromkeys(ways, 0)
        for edge in (edge for edges in ways.values() for edge in edges):
            uses[self._source(edge)] += 1
        for block in TopologicalSorter(needs).static_order():
            stretch = self._arrive(ways[block], uses) if block != first else _fresh(Place(first, 0))
            self._up_to_first_wait(block, stretch)
        for edge in (edge for block in ways if block not in blocks for edge in ways[block]):
            # The time of a pipelined loop is known before it starts, which keeps ticks out of its cycle.
            at = Edge(edge.source - 1, edge.source) if edge.source in self._loops.pipelined else edge
            self._charge(at, self._ends[self._source(edge)])

    def _ways(self, first: int, blocks: Collection[int]) -> dict[int, list[Edge]]:
        """The edges into each block that can be reached. A pipelined loop is just its header."""
        ways: dict[int, list[Edge]] = {first: []}
        for block in sorted(blocks):
            targets = self._blocks[block].successors if block in ways else ()
            for target in targets[1:] if block in self._loops.pipelined else dict.fromkeys(targets):
                ways.setdefault(target, []).append(Edge(block, target))
        return ways

    def _source(self, edge: Edge) -> int:
        """The block whose clocks the edge carries."""
        header, loops = edge.source, self._loops
        if header not in loops.pipelined and loops.skips_header(header):
            return loops.latches[header] if edge.target == self._blocks[header].successors[1] else header
        return header

    def _arrive(self, edges: list[Edge], uses: dict[int, int]) -> Stretch:
        sources = [self._source(edge) for edge in edges]
        stretches = [self._ends[source] for source in sources]
        for source in sources:
            uses[source] -= 1
            if not uses[source]:
                self._ends[source] = _fresh(Place(source, 0))  # Frees its clocks.
        if len(edges) == 1:
            return (
                replace(stretches[0], board=stretches[0].board.copy()) if uses[sources[0]] else stretches[0]
            )
        masks = [stretch.decided for stretch in stretches]
        result = Stretch(Board(), frozenset().union(*[stretch.origins for stretch in stretches]))
        for mask in masks:
            result.decided |= mask
        block = edges[0].target
        exit = Edge(block, self._blocks[block].successors[1]) if self._loops.skips_header(block) else None
        ways = Ways(edges, block in self._loops.by_header, exit)
        choose = partial(choices.by_way, self._symbol(result, ways, 0), decided=masks)
        result.board = merged([stretch.board for stretch in stretches], choose)
        return result

    def _symbol(self, stretch: Stretch, meaning: Count | Ways, beyond: int | None) -> Symbol:
        stretch.decided |= 1 << len(self.meanings)
        self.meanings.append(meaning)
        return Symbol(len(self.meanings) - 1, beyond)

    def _run(self, stretch: Stretch, block: int, start: int, stop: int) -> None:
        def count(position: int, amount: Expr) -> Symbol:
            most = max(0, amount.high) if isinstance(amount, Var) and amount.high is not None else None
            return self._symbol(stretch, Count(Place(block, start + position), amount), most)

        self._stepper.run(stretch.board, self._blocks[block].operations[start:stop], count)

    def _after_first_wait(self, block: int) -> Stretch | None:
        """The clocks at the end of a block, if they do not depend on those at its start."""
        size, syncs = len(self._blocks[block].operations), self._loops.syncs[block]
        stretch = None
        for start, stop in zip(syncs, [*syncs[1:], size], strict=False):
            stretch = _fresh(Place(block, start + 1))
            self._run(stretch, block, start + 1, stop)
            if stop < size:
                self._charge(Place(block, stop), stretch)
        if block not in self._loops.cuts:
            return stretch
        assert stretch is None
        exact = dict.fromkeys(sorted((self.assumed or {}).get(block, ()), key=str), 0)
        return Stretch(Board(dict(exact), times.loosened(0)), frozenset([Place(block, size)]))

    def _up_to_first_wait(self, block: int, stretch: Stretch) -> None:
        size, syncs = len(self._blocks[block].operations), self._loops.syncs[block]
        if block in self._loops.pipelined:
            self._pipeline(block, stretch)
        stop = syncs[0] if syncs else size
        self._run(stretch, block, 0, stop)
        if syncs or block in self._loops.cuts:
            self._charge(Place(block, stop), stretch)
        else:
            self._ends[block] = stretch
        if block in self._loops.cuts:
            self._find_leaders(block, stretch.board)

    def _pipeline(self, header: int, stretch: Stretch) -> None:
        one, rounds = self._loops.pipelined[header], self._loops.rounds[header]
        if isinstance(rounds, int):
            pipelines.repeat(stretch.board, one, rounds)
            return
        count = Count(Place(header - 1, len(self._blocks[header - 1].operations)), rounds)
        pipelines.repeat_any(stretch.board, one, self._symbol(stretch, count, None))

    def _find_leaders(self, latch: int, board: Board) -> None:
        end = forms_of(board.end())
        keys = board.clocks if self.assumed is None else self.assumed[latch]
        self.leaders[latch] = frozenset(
            key
            for key in keys
            if times.covers([f for f in forms_of(board[key]) if self.assumed is None or not f.is_loose], end)
        )

    def _charge(self, at: Place | Edge, stretch: Stretch) -> None:
        time = stretch.board.end()
        sync = (
            self._blocks[at.block].operations[at.position : at.position + 1] if isinstance(at, Place) else ()
        )
        if any(isinstance(each, timing.Sync) and each.is_test for each in sync):
            time += self._stepper.latency
        self.dues.append(Due(at, time, stretch.origins, stretch.decided))


def _fresh(origin: Place) -> Stretch:
    return Stretch(Board(), frozenset([origin]))
