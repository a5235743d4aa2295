"""Cuts the graph at stations, so that the legs between them have no cycle.

A node at which the state vector holds no qubit is a free station: its state is just a chance. A cycle that
has none gets a station where it holds the fewest qubits, and the state there is a matrix.
"""

from collections import Counter
from collections.abc import Iterable, Mapping
from typing import NamedTuple

import networkx as nx

from qasm_cost.analysis.domains.forward.graph import Node
from qasm_cost.analysis.domains.forward.legs import Leg
from qasm_cost.analysis.domains.forward.shapes import AMPLITUDES_PER_UNIT, MAX_AMPLITUDES, Frame, Shape, Stage
from qasm_cost.ir.effort import TooLargeError, spend

CUT = -2
"""The node for runs that are cut off."""
MAX_KEPT_QUBITS = 10
MAX_WORK = 4 * 10**10
"""In amplitudes times steps: about a minute."""
_SMALL_COMPONENT = 200


class Station(NamedTuple):
    leg: Leg
    nodes: list[int]
    """The node of each stage of the leg."""
    links: list[tuple[int, int]]
    """Each arrival's stage and station."""


def components(edges: Mapping[int, Iterable[int]]) -> list[list[int]]:
    """The strongly connected ones, each before those that it reaches, and each in the order of `edges`."""
    spend(20 * len(edges))
    graph: nx.DiGraph[int] = nx.DiGraph()
    graph.add_nodes_from(edges)
    graph.add_edges_from((source, t) for source, targets in edges.items() for t in targets if t in edges)
    rank = {number: position for position, number in enumerate(edges)}
    return [sorted(part, key=rank.__getitem__) for part in nx.strongly_connected_components(graph)][::-1]


def stations_of(nodes: Mapping[int, Node], chosen: set[int]) -> set[int]:
    arrivals = Counter([edge.target for node in nodes.values() for edge in node.edges])
    for number, node in nodes.items():
        if not node.live and (arrivals[number] > 1 or node.gates.steps or not node.edges):
            chosen.add(number)
    pending = [[number for number in nodes if number not in chosen and nodes[number].live]]
    while pending:
        edges = {number: [edge.target for edge in nodes[number].edges] for number in pending.pop()}
        for part in components(edges):
            if len(part) > 1 or part[0] in edges[part[0]]:
                fewest = min([nodes[number].live.bit_count() for number in part])
                narrow = [number for number in part if nodes[number].live.bit_count() == fewest]
                joins = [number for number in narrow if arrivals[number] > 1] or narrow
                chosen.update(joins[-1:] if len(part) <= _SMALL_COMPONENT else joins)
                pending.append([number for number in part if number not in chosen])
    return chosen


def _leg_from(
    first: int, nodes: Mapping[int, Node], stations: Mapping[int, Frame | None]
) -> tuple[Shape, list[int], int]:
    """Its shape, the node of each stage, and the position of the first arrival."""
    order: list[int] = []
    ends: dict[int, None] = {}
    seen, stack = {first}, [(first, iter(nodes[first].edges))]
    while stack:
        if (edge := next(stack[-1][1], None)) is None:
            order.append(stack.pop()[0])
        elif edge.target in stations:
            ends[edge.target] = None
        elif edge.target not in seen:
            seen.add(edge.target)
            stack.append((edge.target, iter(nodes[edge.target].edges)))
    numbers = [*reversed(order), *ends]
    spend(20 * len(numbers))
    places = {number: position for position, number in enumerate(numbers)}
    stages = [
        Stage(
            node.live,
            node.gates,
            node.qubit,
            tuple([(*edge[:2], places[edge.target]) for edge in node.edges]),
        )
        for node in map(nodes.__getitem__, reversed(order))
    ]
    arrivals = [Stage(nodes[number].live, None, None, (), stations[number], number == CUT) for number in ends]
    return (stages[0]._replace(frame=stations[first]), *stages[1:], *arrivals), numbers, len(order)


class Network:
    """Raises TooLargeError before any numerical work, if that would be too much."""

    def __init__(
        self, nodes: Mapping[int, Node], start: int, legs: dict[Shape, Leg], extra: Mapping[int, Frame | None]
    ) -> None:
        """`legs` may be shared, and `extra` are further stations."""
        self.nodes, self.start = nodes, start
        chosen = {number: extra.get(number) for number in stations_of(nodes, {start, *extra})}
        self.stations: dict[int, Station] = {}
        work = entries = 0.0
        for number in [number for number in nodes if number in chosen]:
            shape, numbers, first_arrival = _leg_from(number, nodes, chosen)
            is_new, kept = shape not in legs, shape[0].live.bit_count()
            if shape[0].dimension > 1 << MAX_KEPT_QUBITS:
                raise TooLargeError(
                    f"it keeps {kept} qubits from round to round, and {MAX_KEPT_QUBITS} is the cap"
                )
            leg = legs[shape] = Leg(shape) if is_new else legs[shape]
            self.stations[number] = Station(leg, numbers, list(enumerate(numbers))[first_arrival:])
            if leg.estimate.work == float("inf"):
                raise TooLargeError(f"its state on {leg.estimate.width} or more qubits is too large to hold")
            work += (leg.estimate.work if is_new or leg.repeated_work else 0) + leg.dimension**3
            entries += leg.dimension**2
        if work > MAX_WORK or entries > MAX_AMPLITUDES // 4:
            raise TooLargeError("its state vectors take too much work")
        spend(int(work) // AMPLITUDES_PER_UNIT)
