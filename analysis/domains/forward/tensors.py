"""Gates on arrays that have an axis for each qubit, with bounds on their rounding errors."""

import math
from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from qasm_cost.analysis.domains.forward.circuits import Action, Enter, Move
from qasm_cost.analysis.domains.forward.projectors import Gate
from qasm_cost.analysis.domains.forward.rounding import UNIT, Array, nearest, norm, sum_error
from qasm_cost.analysis.plan.steps import Fault, qubits_under
from qasm_cost.ir import numbers
from qasm_cost.ir.unitary import Angle, Hadamard, Phase

FUSED_WIDTH = 5
PAULIS = {
    "I": np.eye(2),
    "X": np.array([[0, 1], [1, 0]]),
    "Y": np.array([[0, -1j], [1j, 0]]),
    "Z": np.array([[1, 0], [0, -1]]),
}
_ROOT_HALF = math.sqrt(0.5)
_SECOND_ENTRY: dict[str, tuple[complex, complex]] = {"X": (1, -1), "Y": (1j, -1j)}
"""Of each eigenvector whose first entry is 1."""


class Fused(NamedTuple):
    """Several gates as one matrix."""

    qubits: tuple[int, ...]
    matrix: Array
    error: float
    """In the operator norm."""


@lru_cache(maxsize=4096)
def _less_one(angle: Angle) -> complex:
    return complex(nearest(numbers.cosine(angle) - 1), nearest(numbers.sine(angle)))


class Tensor:
    """Its first axes have length 2 and are labelled. At least one more follows."""

    def __init__(self, data: Array, labels: Sequence[int]) -> None:
        self.data, self.labels = data, list(labels)

    def part(self, bits: dict[int, int]) -> Array:
        """A view of the entries at which these labels have these values."""
        view: Array = self.data[tuple([bits.get(label, slice(None)) for label in self.labels])]
        return view

    def without(self, *labels: int) -> list[int]:
        return [label for label in self.labels if label not in labels]

    def bring_forward(self, labels: Sequence[int]) -> None:
        order = [*labels, *self.without(*labels)]
        axes = [*map(self.labels.index, order), *range(len(order), self.data.ndim)]
        self.data, self.labels = self.data.transpose(axes), order

    def multiply(self, labels: Sequence[int], matrix: Array) -> float:
        """Returns the error as a share of the Frobenius norm."""
        self.bring_forward(labels)
        shape = self.data.shape
        self.data = self.data.reshape(len(matrix), -1)
        self.data = (matrix @ self.data).reshape(shape)
        sizes = abs(matrix)
        spread = min(norm(matrix), math.sqrt(sizes.sum(axis=0).max() * sizes.sum(axis=1).max()))
        return sum_error(int(np.count_nonzero(matrix, axis=1).max())) * spread

    def apply(self, gate: Gate, *, mirrored: bool = False) -> float:
        """In place. Returns the error as a share of the norm. Mirrored, it is the conjugate on labels ~q."""
        if isinstance(gate, Hadamard):
            zero, one = [self.part({~gate.qubit if mirrored else gate.qubit: bit}) for bit in (0, 1)]
            zero[...], one[...] = (zero + one) * _ROOT_HALF, (zero - one) * _ROOT_HALF
            return 4 * UNIT
        assert isinstance(gate.angle, Angle)
        # The gate adds (exp(i angle) - 1) times the projection on a product of eigenvectors.
        entries: list[tuple[complex, dict[int, int]]] = [(1, {})]
        for qubit, axis, bit in gate.conditions:
            label = ~qubit if mirrored else qubit
            choices = [(1, bit)] if axis == "Z" else [(1, 0), (_SECOND_ENTRY[axis][bit], 1)]
            entries = [(a * b, bits | {label: value}) for a, bits in entries for b, value in choices]
        parts = [(entry.conjugate() if mirrored else entry, self.part(bits)) for entry, bits in entries]
        factor = _less_one(gate.angle) / len(parts)
        overlap = sum([part * entry.conjugate() for entry, part in parts[1:]], parts[0][1])
        overlap = overlap * (factor.conjugate() if mirrored else factor)
        for entry, part in parts:
            part += overlap if entry == 1 else overlap * entry
        return (2 * len(parts) + 12) * UNIT


def matrix_of(gates: Sequence[Gate], qubits: Sequence[int]) -> tuple[Array, float]:
    """The first qubit is the highest bit of an index. The error is in the Frobenius norm."""
    size = 1 << len(qubits)
    tensor = Tensor(np.eye(size, dtype=complex).reshape((2,) * len(qubits) + (size,)), qubits)
    error = sum([tensor.apply(gate) for gate in gates])
    return tensor.data.reshape(size, size), error * math.sqrt(size)


class Group(NamedTuple):
    qubits: set[int]
    steps: list[Gate | Fault]


def _joined(groups: Sequence[Group]) -> Group:
    qubits = {qubit for group in groups for qubit in group.qubits}
    return Group(qubits, [step for group in groups for step in group.steps])


def grouped(actions: Sequence[Action], width: int, *, with_faults: bool = False) -> Iterator[Group | Action]:
    """A group stays open, and later gates join it, until something that does not fit meets its qubits."""
    groups: list[Group] = []
    for action in actions:
        if isinstance(action, Move):
            yield from groups
            yield action
            groups = []
            continue
        qubits = {action.qubit} if isinstance(action, Enter) else {*qubits_under(action)}
        met = sorted([group for group in groups if group.qubits & qubits], key=lambda g: len(g.qubits))
        groups = [group for group in groups if not group.qubits & qubits]
        is_apart = len(qubits) > width or (isinstance(action, Fault) and not with_faults)
        if is_apart or not isinstance(action, Phase | Hadamard | Fault):
            yield from [*met, action]
            continue
        while len(qubits.union(*[group.qubits for group in met])) > width:
            yield met.pop()
        groups.append(_joined([*met, Group(qubits, [action])]))
    yield from groups


def fused(actions: Sequence[Action]) -> list[Fused | Action]:
    """A pass over a long vector takes about as long for a few qubits' matrix as for one gate."""
    packed: list[Group | Action] = []
    for part in grouped(actions, FUSED_WIDTH):
        last = packed[-1] if packed else None
        if (
            isinstance(part, Group)
            and isinstance(last, Group)
            and len(last.qubits | part.qubits) <= FUSED_WIDTH
        ):
            packed[-1] = _joined([last, part])
        else:
            packed.append(part)
    return [_as_matrix(part) if isinstance(part, Group) else part for part in packed]


def _as_matrix(group: Group) -> Fused:
    qubits = tuple(sorted(group.qubits))
    return Fused(qubits, *matrix_of([step for step in group.steps if not isinstance(step, Fault)], qubits))
