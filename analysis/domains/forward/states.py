"""Two ways to hold the state of some runs. Neither is normalised: its weight is the chance of those runs.

Every method that rounds returns a bound on its error. All branches together evolve by an isometry, or by a
channel, which amplifies no error; so the sum of these bounds holds for each branch and for any union of them.
"""

import math
from fractions import Fraction
from typing import Self

import numpy as np

from qasm_cost.analysis.domains.forward.channels import Noisy, is_uniform, superoperator
from qasm_cost.analysis.domains.forward.circuits import Action, Enter, Move
from qasm_cost.analysis.domains.forward.rounding import SAFE, UNIT, Array, norm, product, sum_error
from qasm_cost.analysis.domains.forward.tensors import Fused, Tensor
from qasm_cost.analysis.plan.steps import Clear, Fault

_MAX_COMPRESSED = 16
_COMPRESSED_FROM = 1 << 12
_NEGLIGIBLE = 1e-13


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

    def act(self, action: Noisy | Fused | Action) -> float:
        assert not isinstance(action, Fault | Noisy)
        if isinstance(action, Fused):
            rounding = self.multiply(action.qubits, action.matrix)
            return rounding * self.size + action.error * min(self.size, SAFE)
        if isinstance(action, Enter):
            error = self._compress()
            self._enter(action.qubit, action.bit)
            return error
        if isinstance(action, Move):
            self._move(action)
            return 0
        return self.discard([action.qubit]) if isinstance(action, Clear) else self.apply(action) * self.size

    def _compress(self) -> float:
        """Nobody looks at the branches, so a unitary may mix them. Those that it leaves near 0 go."""
        count = self.data.shape[-2]
        if not 1 < count <= _MAX_COMPRESSED or self.data.size < _COMPRESSED_FROM:
            return 0
        by_branch = np.moveaxis(self.data, -2, 0)
        rows = by_branch.reshape(count, -1)
        weights, mixing = np.linalg.eigh(rows @ rows.conj().T)
        if weights[0] > _NEGLIGIBLE * weights[-1]:
            return 0
        rows = mixing.conj().T @ rows
        sizes = np.array([norm(row) for row in rows])
        is_kept = (sizes > _NEGLIGIBLE * self.size) | (sizes == sizes.max())
        self.data = np.moveaxis(rows[is_kept].reshape(-1, *by_branch.shape[1:]), 0, -2)
        products, lost = product(mixing.conj().T, mixing)
        share = norm(products - np.eye(count)) + lost + sum_error(count) * norm(mixing)
        return share * self.size + math.hypot(*sizes[~is_kept])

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
        return self._compress()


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

    def act(self, action: Noisy | Fused | Action) -> float:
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
        elif isinstance(action, Fault | Noisy):
            return self._suffer(action)
        else:
            return self._in_trace_norm(self.apply(action) + self.apply(action, mirrored=True))
        return 0

    def _suffer(self, fault: Fault | Noisy) -> float:
        qubits = fault.qubits
        if isinstance(fault, Fault) and is_uniform(fault.channel) and len(qubits) > 1:
            share = self._depolarise(qubits, fault.channel.eigenvalue("X"))
        else:
            matrix, error = fault[1:] if isinstance(fault, Noisy) else superoperator(fault.channel)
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
