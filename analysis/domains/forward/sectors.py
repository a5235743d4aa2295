"""Finds the basis states that can have an amplitude at a station, where a round conserves something.

A chain of spins that conserves their sum never ends from the state with no excitation, and rounding cannot
tell that a run stays clear of that. The entries of the gates that are exactly 0 can.
"""

from collections.abc import Callable, Mapping
from functools import cache
from itertools import accumulate

import numpy as np

from qasm_cost.analysis.domains.forward.circuits import Action, Enter, Gates, Move, members
from qasm_cost.analysis.domains.forward.graph import Node
from qasm_cost.analysis.domains.forward.patterns import (
    Block,
    block_of,
    in_blocks,
    likely_pattern,
    proved_pattern,
)
from qasm_cost.analysis.domains.forward.projectors import Gate
from qasm_cost.analysis.domains.forward.rounding import Array
from qasm_cost.analysis.domains.forward.shapes import MAX_AMPLITUDES, Frame
from qasm_cost.analysis.domains.forward.tensors import Tensor
from qasm_cost.analysis.plan.steps import Clear, Fault
from qasm_cost.ir.effort import spend
from qasm_cost.ir.unitary import Phase

_Pattern = Callable[[tuple[Gate, ...], int], Array]

_MAX_WIDTH = 20
_MAX_NODES = 2000
_MAX_SHARE = 3 / 4
"""Of all basis states. With more, a frame costs more work than it saves."""


class _Support(Tensor):
    """1 for each basis state that may have an amplitude, and otherwise 0."""

    def act(self, action: Block | Action, pattern: _Pattern) -> None:
        spend(30 + self.data.size // 200)
        if isinstance(action, Block):
            self.multiply(action.qubits, pattern(action.gates, len(action.qubits)).astype(np.float32))
            np.minimum(self.data, 1, out=self.data)
        elif isinstance(action, Phase):
            self._controlled(action, pattern)
        elif isinstance(action, Enter):
            halves = [self.data, np.zeros_like(self.data)]
            self.data, self.labels = (
                np.stack(halves[:: -1 if action.bit else 1]),
                [action.qubit, *self.labels],
            )
        elif isinstance(action, Move):
            names = dict(action.pairs)
            self.labels = [names.get(label, label) for label in self.labels]
        else:
            assert isinstance(action, Clear)
            self.data, self.labels = (
                self.data.max(self.labels.index(action.qubit)),
                self.without(action.qubit),
            )

    def _controlled(self, gate: Phase, pattern: _Pattern) -> None:
        controls = {qubit: bit for qubit, axis, bit in gate.conditions if axis == "Z"}
        turned = tuple([condition for condition in gate.conditions if condition.axis != "Z"])
        view, labels = self.part(controls), self.without(*controls)
        if len(turned) == 1:
            inner = _Support(view, labels)
            inner.act(block_of([turned[0].qubit], [gate._replace(conditions=turned)]), pattern)
            inner.bring_forward(labels)
            view[...] = inner.data
        else:
            view[...] = view.max(tuple([labels.index(each.qubit) for each in turned]), keepdims=True)

    def on(self, live: int, pattern: _Pattern) -> Array:
        for qubit in self.without(*members(live)):
            self.act(Clear(qubit), pattern)
        self.bring_forward(members(live))
        return self.data


def _supports(
    nodes: Mapping[int, Node],
    stations: set[int],
    blocks: Callable[[Gates], list[Block | Action]],
    pattern: _Pattern,
) -> dict[int, Array]:
    """At these stations; or nothing, as soon as it is of no help to any of them."""
    supports = {number: np.ones(1, np.float32) for number, node in nodes.items() if not node.live}
    changed, hopeful = set(supports), set(stations)
    while changed and hopeful:
        for number in filter(changed.__contains__, reversed(list(nodes))):
            changed.remove(number)
            node = nodes[number]
            if not any(nodes[edge.target].live for edge in node.edges):
                continue
            state = _Support(supports[number].copy(), members(node.live))
            for action in blocks(node.gates):
                state.act(action, pattern)
            for outcome, _, target in [edge for edge in node.edges if nodes[edge.target].live]:
                seen = {} if node.qubit is None or outcome is None else {node.qubit: outcome}
                arriving = _Support(state.part(seen), state.without(*seen)).on(nodes[target].live, pattern)
                if target not in supports or (arriving > supports[target]).any():
                    supports[target] = np.maximum(arriving, supports.get(target, 0))
                    changed.add(target)
                    hopeful -= set() if _is_helpful(supports[target]) else {target}
    return {number: supports[number] for number in hopeful if not changed}


def _is_helpful(support: Array) -> bool:
    return bool(support.sum() <= min(_MAX_SHARE * support.size, MAX_AMPLITUDES // support.size))


def _width(node: Node) -> int:
    changes = [isinstance(step, Enter) - isinstance(step, Clear) for step in node.gates.steps]
    return max(accumulate(changes, initial=node.live.bit_count()))


def sector_frames(nodes: Mapping[int, Node], stations: set[int]) -> dict[int, Frame]:
    if not stations or len(nodes) > _MAX_NODES:
        return {}
    for node in nodes.values():
        if any(isinstance(step, Fault) for step in node.gates.steps) or _width(node) > _MAX_WIDTH:
            return {}
    blocks = cache(lambda gates: list(in_blocks(gates.steps)))
    promising = set(_supports(nodes, stations, blocks, likely_pattern))
    frames: dict[bytes, Frame] = {}
    found = {}
    for number, support in _supports(nodes, promising, blocks, proved_pattern).items():
        if (key := support.tobytes()) not in frames:
            (states,) = support.ravel().nonzero()
            basis = np.zeros((support.size, len(states)))
            basis[states, range(len(states))] = 1
            frames[key] = Frame(basis, 0)
        found[number] = frames[key]
    return {number: frame for number, frame in found.items() if frame.basis.size}
