"""Two ways to hold the state of some runs. Neither is normalised: its weight is the chance of those runs.

Every method that rounds returns a bound on its error. All branches together evolve by an isometry, or by a
channel, which amplifies no error; so the sum of these bounds holds for each branch and for any union of them.
"""

import math
from fractions import Fraction
from functools import lru_cache, reduce
from typing import Self

import numpy as np

from qasm_cost.analysis.domains.damping import transfer
from qasm_cost.analysis.domains.forward.circuits import Action, Enter, Move
from qasm_cost.analysis.domains.forward.rounding import SAFE, UNIT, Array, nearest, norm
from qasm_cost.analysis.domains.forward.tensors import PAULIS, Fused, Tensor
from qasm_cost.analysis.plan.steps import Clear, Fault
from qasm_cost.ir.channel import Channel, PauliChannel


class _State(Tensor):
    size: float
    """Within `SAFE` of a bound on the Frobenius norm."""

    def __init__(self, data: Array, labels: list[int]) -> None:
        super().__init__(data, labels)
        self.size = norm(data)

    def _labels_of(self, qubit: int) -> tuple[int, ...]:
        raise NotImplementedError

    def copy(self) -> Self:
        return type(self)(self.data.copy(), self.labels)

    def collapsed(self, qubit: int, bit: int) -> Self:
        labels = self._labels_of(qubit)
        return type(self)(self.part(dict.fromkeys(labels, bit)).copy(), self.without(*labels))

    def _enter(self, qubit: int, bit: int) -> None:
        labels = self._labels_of(qubit)
        wider = np.zeros((2,) * len(labels) + self.data.shape, dtype=complex)
        wider[(bit,) * len(labels)] = self.data
        self.data, self.labels = wider, [*labels, *self.labels]

    def _move(self, move: Move) -> None:
        names = {a: b for old, new in move.pairs for a, b in ((old, new), (~old, ~new))}
        self.labels = [names.get(label, label) for label in self.labels]


class Branches(_State):
    """Vectors, for each outcome that nobody looked at and for each basis state at the start.

    These are the last two axes. Errors are in the operator norm of the map from the start.
    """

    @classmethod
    def of(cls, basis: Array, qubits: list[int]) -> "Branches":
        return cls(basis.astype(complex, order="C").reshape((2,) * len(qubits) + (1, -1)), qubits)

    def _labels_of(self, qubit: int) -> tuple[int, ...]:
        return (qubit,)

    def act(self, action: Fused | Action) -> float:
        assert not isinstance(action, Fault)
        if isinstance(action, Fused):
            rounding = self.multiply(action.qubits, action.matrix)
            return rounding * self.size + action.error * min(self.size, SAFE)
        if isinstance(action, Enter):
            self._enter(action.qubit, action.bit)
        elif isinstance(action, Move):
            self._move(action)
        elif isinstance(action, Clear):
            return self.discard([action.qubit])
        else:
            return self.apply(action) * self.size
        return 0

    def discard(self, qubits: list[int]) -> float:
        kept = self.without(*qubits)
        self.bring_forward(kept)
        self.data, self.labels = self.data.reshape((2,) * len(kept) + (-1, self.data.shape[-1])), kept
        return 0

    def scale(self, chance: Fraction | int) -> float:
        self.data *= math.sqrt(chance)
        return 4 * UNIT * self.size

    def add(self, other: "Branches") -> float:
        other.bring_forward(self.labels)
        self.data = np.concatenate([self.data, other.data], axis=-2)
        self.size = math.hypot(self.size, other.size)
        return 0


class Density(_State):
    """A Hermitian matrix, with the labels q for rows and ~q for columns. Errors are in the trace norm."""

    @classmethod
    def of(cls, matrix: Array, qubits: list[int]) -> "Density":
        labels = [*qubits, *[~qubit for qubit in qubits]]
        return cls(matrix.astype(complex).reshape((2,) * len(labels) + (1,)), labels)

    def _labels_of(self, qubit: int) -> tuple[int, ...]:
        return (qubit, ~qubit)

    def _in_trace_norm(self, share: float) -> float:
        """The error of a step that rounded by this share of the Frobenius norm before it."""
        return share * self.size * math.pow(2, len(self.labels) / 4)

    def matrix(self) -> Array:
        qubits = sorted([label for label in self.labels if label >= 0])
        self.bring_forward([*qubits, *[~qubit for qubit in qubits]])
        return self.data.reshape(1 << len(qubits), -1)

    def act(self, action: Fused | Action) -> float:
        if isinstance(action, Fused):
            rounding = self.multiply(action.qubits, action.matrix)
            rounding += self.multiply([~qubit for qubit in action.qubits], action.matrix.conj())
            return self._in_trace_norm(rounding + 2 * action.error)
        if isinstance(action, Enter):
            self._enter(action.qubit, action.bit)
        elif isinstance(action, Move):
            self._move(action)
        elif isinstance(action, Clear):
            return self.discard([action.qubit])
        elif isinstance(action, Fault):
            return self._suffer(action)
        else:
            return self._in_trace_norm(self.apply(action) + self.apply(action, mirrored=True))
        return 0

    def _suffer(self, fault: Fault) -> float:
        channel, qubits = fault
        if isinstance(channel, PauliChannel) and channel.listed is None and len(qubits) > 1:
            share = self._depolarise(qubits, channel.eigenvalue("X"))
        else:
            matrix, error = _superoperator(channel)
            share = self.multiply([*qubits, *[~qubit for qubit in qubits]], matrix) + error
        lost, self.size = self._in_trace_norm(share), norm(self.data)
        return lost

    def _depolarise(self, qubits: tuple[int, ...], kept: Fraction) -> float:
        count = 1 << len(qubits)
        diagonal = [
            self.part({label: bits >> i & 1 for i, qubit in enumerate(qubits) for label in (qubit, ~qubit)})
            for bits in range(count)
        ]
        mixed = sum(diagonal[1:], diagonal[0]) * float((1 - kept) / count)
        self.data *= float(kept)
        for part in diagonal:
            part += mixed
        return (2 * count + 12) * UNIT

    def discard(self, qubits: list[int]) -> float:
        error = 0.0
        for qubit in qubits:
            error += self._in_trace_norm(2 * UNIT)
            zero, one = [self.part({qubit: bit, ~qubit: bit}) for bit in (0, 1)]
            self.data, self.labels = zero + one, self.without(qubit, ~qubit)
            self.size = norm(self.data)
        return error

    def scale(self, chance: Fraction | int) -> float:
        self.data *= float(chance)
        return self._in_trace_norm(3 * UNIT)

    def add(self, other: "Density") -> float:
        other.bring_forward(self.labels)
        self.data = self.data + other.data
        self.size += other.size
        return self._in_trace_norm(UNIT)


@lru_cache(maxsize=256)
def _superoperator(channel: Channel) -> tuple[Array, float]:
    """On the rows and then the columns of its qubits, with its error in the Frobenius norm."""
    if isinstance(channel, PauliChannel):
        terms = [("I" * channel.width, 1 - channel.total), *channel.errors]
        words = [(reduce(np.kron, [PAULIS[letter] for letter in word]), chance) for word, chance in terms]
        matrix = np.sum([float(chance) * np.kron(word, word.conj()) for word, chance in words], axis=0)
        return matrix, (len(terms) + 1) * UNIT * 2**channel.width
    down, up, coherence = map(nearest, transfer(channel))
    rows = [[1 - up, 0, 0, down], [0, coherence, 0, 0], [0, 0, coherence, 0], [up, 0, 0, 1 - down]]
    return np.array(rows), 10 * UNIT
