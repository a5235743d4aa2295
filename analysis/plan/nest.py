"""The loop nest: strongly connected components, and theirs once the way back to the header is cut."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import TypeAlias

import networkx as nx

from qasm_cost.ir.effort import spend


class Cycle:
    """A strongly connected component that is entered only at its header."""

    def __init__(
        self, header: int, blocks: frozenset[int], body: list["Piece"], exits: tuple[int, ...]
    ) -> None:
        self.header = header
        self.blocks = blocks
        self.body = body
        """In the order of execution, from the header."""
        self.exits = exits
        """The blocks outside that it can go to."""


Piece: TypeAlias = int | Cycle


def head(piece: Piece) -> int:
    return piece if isinstance(piece, int) else piece.header


def blocks_of(pieces: Sequence[Piece]) -> Iterator[int]:
    """Every block, each loop's before those that follow the loop."""
    for piece in pieces:
        yield from [piece] if isinstance(piece, int) else blocks_of(piece.body)


class Nest:
    def __init__(self, successors: Mapping[int, tuple[int, ...]]) -> None:
        self.successors = successors
        self.predecessors: dict[int, list[int]] = {block: [] for block in successors}
        for block, targets in successors.items():
            for target in targets:
                self.predecessors[target].append(block)
        self.cycles: dict[int, Cycle] = {}
        self._places: dict[int, tuple[int, int]] = {}
        """For each piece's head, the entry of the region that it lies in directly, and its position there."""
        self._components: dict[object, list[set[int]]] = {}
        """For each shape of region. Long programs repeat a few."""
        self.pieces = self._nested(successors.keys(), 0)
        self._components.clear()

    def arrange(self, blocks: Collection[int], entry: int) -> list[Piece]:
        """The blocks and cycles of a region, in topological order. Edges back to `entry` are left out."""
        # Mostly the region is made of whole pieces that the nest has already put in order.
        heads = [block for block in blocks if self._places[block][0] == self._places[entry][0]]
        pieces = [self.cycles.get(block, block) for block in sorted(heads, key=self._places.__getitem__)]
        if entry not in self.cycles and pieces[0] == entry and set(blocks_of(pieces)) == set(blocks):
            return pieces
        return self._sorted(blocks, entry)

    def _nested(self, blocks: Collection[int], entry: int) -> list[Piece]:
        pieces = self._sorted(blocks, entry)
        # A header is placed again, with its cycle, by the region around it.
        self._places.update({head(piece): (entry, position) for position, piece in enumerate(pieces)})
        return pieces

    def _sorted(self, blocks: Collection[int], entry: int) -> list[Piece]:
        spend(40 * len(blocks))
        ordered = sorted(blocks)
        position = {block: index for index, block in enumerate(ordered) if block != entry}
        shape = tuple([tuple([position[t] for t in self.successors[b] if t in position]) for b in ordered])
        if shape not in self._components:
            graph: nx.DiGraph[int] = nx.DiGraph()
            graph.add_nodes_from(range(len(shape)))
            graph.add_edges_from((source, target) for source in graph for target in shape[source])
            # Tarjan's algorithm finishes a component after all that it reaches.
            self._components[shape] = list(nx.strongly_connected_components(graph))[::-1]
        return [
            self._cycle({ordered[index] for index in component})
            if len(component) > 1 or (only := min(component)) in shape[only]
            else ordered[only]
            for component in self._components[shape]
        ]

    def _cycle(self, component: set[int]) -> Cycle:
        (header,) = [b for b in component if any(p not in component for p in self.predecessors[b])]
        if header not in self.cycles:
            exits = tuple(sorted({t for block in component for t in self.successors[block]} - component))
            self.cycles[header] = Cycle(header, frozenset(component), self._nested(component, header), exits)
        return self.cycles[header]

    def segments(self) -> list[list[Piece]]:
        """Cuts the program wherever every run that goes on passes through one block."""
        position = {head(piece): index for index, piece in enumerate(self.pieces)}
        segments: list[list[Piece]] = []
        furthest = 0
        for index, piece in enumerate(self.pieces):
            if furthest <= index:
                segments.append([])
            segments[-1].append(piece)
            targets = self.successors[piece] if isinstance(piece, int) else piece.exits
            # A run that leaves at the exit block passes nothing later, such as a loop that never ends.
            leaves = isinstance(piece, int) and not targets
            furthest = len(self.pieces) if leaves else max([furthest, *[position[t] for t in targets]])
        return segments
