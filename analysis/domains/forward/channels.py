"""Noise, and noisy gates, as matrices that act on the entries of a density matrix."""

import math
from collections.abc import Sequence
from functools import lru_cache, reduce
from typing import NamedTuple, TypeGuard

import numpy as np

from qasm_cost.analysis.domains.damping import transfer
from qasm_cost.analysis.domains.forward.circuits import Action
from qasm_cost.analysis.domains.forward.rounding import UNIT, Array, nearest
from qasm_cost.analysis.domains.forward.tensors import PAULIS, Group, Tensor, grouped
from qasm_cost.analysis.plan.steps import Fault
from qasm_cost.ir.channel import Channel, PauliChannel

_FUSED_WIDTH = 2


class Noisy(NamedTuple):
    """Several gates and faults as one matrix, on the rows and then the columns of their qubits."""

    qubits: tuple[int, ...]
    matrix: Array
    error: float
    """In the Frobenius norm."""


def is_uniform(channel: Channel) -> TypeGuard[PauliChannel]:
    return isinstance(channel, PauliChannel) and channel.listed is None


def harmless_share(channel: Channel) -> float:
    """About the chance that it does nothing."""
    if isinstance(channel, PauliChannel):
        return float(1 - channel.total)
    return float(superoperator(channel)[0].diagonal().min())


@lru_cache(maxsize=256)
def superoperator(channel: Channel) -> tuple[Array, float]:
    """On the rows and then the columns of its qubits, with its error in the Frobenius norm."""
    if isinstance(channel, PauliChannel):
        terms = [("I" * channel.width, 1 - channel.total), *channel.errors]
        words = [(reduce(np.kron, [PAULIS[letter] for letter in word]), chance) for word, chance in terms]
        matrix = np.sum([float(chance) * np.kron(word, word.conj()) for word, chance in words], axis=0)
        return matrix, (len(terms) + 1) * UNIT * 2**channel.width
    down, up, coherence = map(nearest, transfer(channel))
    rows = [[1 - up, 0, 0, down], [0, coherence, 0, 0], [0, 0, coherence, 0], [up, 0, 0, 1 - down]]
    return np.array(rows), 10 * UNIT


def _as_channel(group: Group) -> Noisy:
    qubits = tuple(sorted(group.qubits))
    size, labels = 1 << len(qubits), [*qubits, *[~qubit for qubit in qubits]]
    tensor, share = Tensor(np.eye(size**2, dtype=complex).reshape((2,) * len(labels) + (-1,)), labels), 0.0
    for step in group.steps:
        if isinstance(step, Fault):
            matrix, error = superoperator(step.channel)
            share += tensor.multiply([*step.qubits, *[~qubit for qubit in step.qubits]], matrix) + error
        else:
            share += tensor.apply(step) + tensor.apply(step, mirrored=True)
    tensor.bring_forward(labels)
    # A channel's matrix has a Frobenius norm of at most `size`, and an operator norm of at most its root.
    return Noisy(qubits, tensor.data.reshape(size**2, -1), share * size * math.sqrt(size))


def fused_with_noise(actions: Sequence[Action]) -> list[Noisy | Action]:
    """Far fewer passes over a density matrix, for an error that is several times as large."""
    parts = grouped(actions, _FUSED_WIDTH, with_faults=True)
    return [_as_channel(part) if isinstance(part, Group) else part for part in parts]
