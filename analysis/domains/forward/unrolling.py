"""Writes out the inner loops that work on a few qubits of a state too wide to be a station's.

A repeat-until-success gate is such a loop. On its own qubits, it is shown to outlast N rounds with a chance
below `CUT_OFF`, whatever their state. The runs that do are cut off. In truth they go through the N copies
again, so every weight on their leg is wrong by at most a small multiple of that chance.
"""

import copy
from collections.abc import Mapping
from itertools import count

import numpy as np

from qasm_cost.analysis.domains.forward.circuits import Enter, Move, members
from qasm_cost.analysis.domains.forward.graph import MAX_NODES, Node
from qasm_cost.analysis.domains.forward.network import CUT, Network, components
from qasm_cost.analysis.domains.forward.rounding import SAFE, UNIT, norm
from qasm_cost.analysis.domains.forward.shapes import CUT_OFF
from qasm_cost.analysis.domains.forward.solving import hermitian
from qasm_cost.analysis.plan.slicing import qubit_mask
from qasm_cost.analysis.plan.steps import qubits_under
from qasm_cost.ir.effort import spend

_MAX_ACTIVE = 5
_MIN_IDLE = 3
_STRETCHES = 3
_LONGEST_STRETCH = 300


def _active(node: Node) -> int:
    qubits = [] if node.qubit is None else [node.qubit]
    for step in node.gates.steps:
        if isinstance(step, Move):
            qubits += [qubit for pair in step.pairs for qubit in pair]
        else:
            qubits += [step.qubit] if isinstance(step, Enter) else qubits_under(step)
    return qubit_mask(list(set(qubits)))


def _redirected(node: Node, targets: Mapping[int, int], otherwise: int | None = None) -> Node:
    twin = copy.copy(node)
    twin.edges = tuple(
        [
            e._replace(target=targets.get(e.target, e.target if otherwise is None else otherwise))
            for e in node.edges
        ]
    )
    return twin


def _rounds_needed(nodes: Mapping[int, Node], part: list[int]) -> int | None:
    """From the last node of a component. None if it is no such loop."""
    header, active = part[-1], 0
    for number in part:
        active |= _active(nodes[number])
    if active.bit_count() > _MAX_ACTIVE or len(idle := members(nodes[header].live & ~active)) < _MIN_IDLE:
        return None
    local = {CUT: Node(CUT)} | {n: _redirected(nodes[n], {each: each for each in part}, CUT) for n in part}
    for node in local.values():
        node.live &= active | 1 << idle[0]  # With one idle qubit, no node in the loop is a free station.
    stations = Network(local, header, {}, {}).stations
    if stations.keys() - {header, CUT}:
        return None
    leg, _, links = stations[header]
    (stage,) = [stage for stage, to in links if to == header]
    # Every state is at most the identity, so what is left of that bounds what is left of any.
    left, error = np.eye(leg.dimension), 0.0
    for rounds in range(1, _LONGEST_STRETCH):
        spend(50 * len(part))
        data, lost = leg.carry(left).arrivals[stage]
        left = hermitian(data)
        error += (lost + 4 * UNIT * norm(data)) * len(data)
        if ((abs(left.diagonal()).sum() + error) * SAFE) ** _STRETCHES < CUT_OFF:
            return _STRETCHES * rounds
    return None


def unrolled(nodes: Mapping[int, Node]) -> tuple[dict[int, Node], set[int]]:
    """The graph, and the nodes that must be no stations, as they are copies or have some."""
    holding = {number: [edge.target for edge in node.edges] for number, node in nodes.items() if node.live}
    fresh, written = count(max(nodes) + 1), set[int]()
    replaced: dict[int, dict[int, Node]] = {}
    for part in components(holding):
        rounds = _rounds_needed(nodes, part) if len(part) > 1 or part[0] in holding[part[0]] else None
        if rounds is None or len(written) + rounds * len(part) > MAX_NODES:
            continue
        names = [{number: next(fresh) for number in part} for _ in range(rounds)]
        names.append({number: number for number in part})
        header = CUT
        for own in names:
            for number in part:
                replaced.setdefault(part[-1], {})[own[number]] = _redirected(
                    nodes[number], own | {part[-1]: header}
                )
            header = own[part[-1]]
            written.update(own.values())
    graph = {CUT: Node(CUT)}
    for number, node in nodes.items():
        graph |= replaced.get(number, {}) if number in written else {number: node}
    return graph, written
