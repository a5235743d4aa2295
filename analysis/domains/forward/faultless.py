"""A noisy graph with its faults left out, and how far that can move the law of a leg's paths.

Soundness. A Pauli channel does nothing with a chance that no state changes. So the law of a leg's paths is
`share` times their law without those channels, plus some other law. Damping is no such mixture. Leaving it
out moves a state by at most max(down, up) + (1 - coherence)/2 in trace distance, and these add up.
"""

import copy
from collections.abc import Mapping
from functools import cache
from typing import NamedTuple

from flint import arb, fmpq

from qasm_cost.analysis.domains.damping import transfer
from qasm_cost.analysis.domains.forward.circuits import Gates
from qasm_cost.analysis.domains.forward.graph import Node, NotFollowedError
from qasm_cost.analysis.domains.forward.network import Network, Station
from qasm_cost.analysis.plan.steps import Fault
from qasm_cost.ir import numbers
from qasm_cost.ir.channel import PauliChannel
from qasm_cost.ir.effort import spend


class Exposure(NamedTuple):
    share: fmpq
    """At most the chance that no Pauli channel acts."""
    drift: fmpq
    """At least the total variation distance by which damping moves the law."""


def _without_faults(gates: Gates) -> Gates:
    return Gates([step for step in gates.steps if not isinstance(step, Fault)])


def faultless_network(nodes: Mapping[int, Node], start: int) -> Network:
    """Raises TooLargeError."""
    stripped, quiet = cache(_without_faults), {}
    for number, node in nodes.items():
        quiet[number] = copy.copy(node)
        quiet[number].gates = stripped(node.gates)
    network = Network(quiet, start, {}, {})
    if any(station.leg.qubits for station in network.stations.values()):
        raise NotFollowedError("its rounds do not start from reset qubits")
    return network


def exposure(station: Station, noisy: Mapping[int, Node]) -> Exposure:
    """On the worst path of its leg."""
    shape = station.leg.shape
    onward = [Exposure(numbers.ONE, numbers.ZERO)] * len(shape)
    for position in reversed(range(len(shape) - len(station.links))):
        later = [onward[target] for _, _, target in shape[position].edges] or [onward[position]]
        share, drift = arb(min(each.share for each in later)), arb(max(each.drift for each in later))
        steps = noisy[station.nodes[position]].gates.steps
        spend(5 + len(steps))
        for channel in [step.channel for step in steps if isinstance(step, Fault)]:
            if isinstance(channel, PauliChannel):
                share *= numbers.rational(1 - channel.total)
            else:
                down, up, coherence = map(numbers.ball, transfer(channel))
                drift += down.max(up) + (1 - coherence) / 2
        onward[position] = Exposure(max(numbers.ZERO, -numbers.ceiling(-share)), numbers.ceiling(drift))
    return onward[0]
