"""A basis of the subspace that two projectors keep, with a bound on its distance from a true one."""

from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from qasm_cost.analysis.domains.forward import rounding
from qasm_cost.analysis.domains.forward.circuits import Action, Enter
from qasm_cost.analysis.domains.forward.reflections import Gate, Projector, inverse
from qasm_cost.analysis.domains.forward.rounding import SAFE, UNIT, Array, Matrix, norm
from qasm_cost.analysis.domains.forward.shapes import MAX_AMPLITUDES, Frame
from qasm_cost.analysis.domains.forward.states import Branches
from qasm_cost.analysis.domains.forward.tensors import fused
from qasm_cost.ir.unitary import Angle, Hadamard, Phase

_MAX_DIMENSION = 512
_MAX_ERROR = 1e-8


def _columns(state: Branches, actions: Sequence[Action], qubits: list[int]) -> Matrix:
    error = sum([state.act(action) for action in fused(actions)])
    state.bring_forward(qubits)
    return Matrix(state.data.reshape(1 << len(qubits), -1), error * SAFE)


def _range_of(projector: Projector, qubits: list[int]) -> Matrix:
    free = [qubit for qubit in qubits if all(qubit != condition.qubit for condition in projector.conditions)]
    actions: list[Action] = []
    for qubit, axis, bit in projector.conditions:
        actions += [Enter(qubit, bit), *([Hadamard(qubit)] if axis == "X" else [])]
    return _columns(Branches.of(np.eye(1 << len(free)), free), [*actions, *inverse(projector.frame)], qubits)


def _generators(first: Projector, second: Projector, qubits: list[int]) -> Matrix:
    """Columns that span a subspace which holds the first range, and which both projectors keep."""
    own = _range_of(first, qubits)
    if len(second.conditions) >= len(first.conditions) and all(c.axis != "Y" for c in second.conditions):
        other = _range_of(second, qubits)
        return Matrix(np.hstack([own.data, other.data]), own.error + other.error)
    reflection: list[Gate] = [
        *second.frame,
        Phase(second.conditions, Angle(Fraction(1))),
        *inverse(second.frame),
    ]
    other = _columns(Branches.of(own.data, qubits), reflection, qubits)
    return Matrix(np.hstack([own.data, other.data]), 2 * own.error + other.error)


def frame_of(first: Projector, second: Projector, qubits: list[int]) -> Frame | None:
    """None if it is too large, is no help, or is too close to having fewer dimensions."""
    dimension = 2 << len(qubits) - len(first.conditions)
    if dimension > min(_MAX_DIMENSION, MAX_AMPLITUDES >> len(qubits), 1 << len(qubits) - 1):
        return None
    generators, error = _generators(first, second, qubits)
    values, vectors = np.linalg.eigh(rounding.gram(generators).data)
    if not values[0] > UNIT:
        return None
    # Whatever this matrix is, the true generators times it lie in the subspace.
    change: Array = vectors / np.sqrt(values)
    basis, lost = rounding.product(generators, change)
    error = error * float(np.sqrt(rounding.operator_norm(change.conj().T @ change))) * SAFE + lost
    products, lost = rounding.gram(basis)
    # Columns whose inner products are within d of the identity are within d of orthonormal ones.
    error += norm(products - np.eye(len(products))) + lost + 3 * error
    return Frame(rounding.real_if_possible(basis), error) if error < _MAX_ERROR else None
