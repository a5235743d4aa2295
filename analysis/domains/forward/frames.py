"""A basis of the subspace that some projectors keep, with a bound on its distance from a true one."""

from collections.abc import Sequence
from fractions import Fraction
from itertools import islice
from typing import NamedTuple

import numpy as np

from qasm_cost.analysis.domains.forward import rounding
from qasm_cost.analysis.domains.forward.circuits import Action, Enter
from qasm_cost.analysis.domains.forward.projectors import Gate, Projector, inverse
from qasm_cost.analysis.domains.forward.reflections import kept_projectors
from qasm_cost.analysis.domains.forward.rounding import SAFE, UNIT, Array, Matrix, norm
from qasm_cost.analysis.domains.forward.shapes import MAX_AMPLITUDES, Frame
from qasm_cost.analysis.domains.forward.states import Branches
from qasm_cost.analysis.domains.forward.tensors import fused
from qasm_cost.analysis.plan.build import Plan
from qasm_cost.ir.unitary import Angle, Hadamard, Phase

_MAX_CHOICES = 3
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


def _generators(first: Projector, others: list[Projector], qubits: list[int]) -> Matrix:
    """Columns that span a subspace which holds the first range, and which all the projectors keep."""
    own = _range_of(first, qubits)
    parts = [own]
    for other in others:
        if len(other.conditions) >= len(first.conditions) and all(c.axis != "Y" for c in other.conditions):
            parts.append(_range_of(other, qubits))
            continue
        reflection: list[Gate] = [
            *other.frame,
            Phase(other.conditions, Angle(Fraction(1))),
            *inverse(other.frame),
        ]
        image = _columns(Branches.of(own.data, qubits), reflection, qubits)
        parts.append(Matrix(image.data, own.error + image.error))
    return Matrix(np.hstack([part.data for part in parts]), sum([part.error for part in parts]))


def _is_settled(projector: Projector, known: dict[int, int]) -> bool:
    return not projector.frame and all(axis == "Z" and q in known for q, axis, _ in projector.conditions)


class _Span(NamedTuple):
    """The subspace for the held qubits, where the others have known bits."""

    first: Projector
    others: list[Projector]
    held: list[int]
    known: dict[int, int]

    @property
    def dimension(self) -> int:
        fixed = [max(len(self.first.conditions), len(each.conditions)) for each in (self.first, *self.others)]
        return sum([1 << len(self.held) + len(self.known) - count for count in fixed])


def frame_at(plan: Plan, header: int, held: list[int], bits: dict[int, int]) -> Frame | None:
    """The smallest that is found, as a larger one is likelier to hold a state that never leaves the loop."""
    spans = [
        _Span(first, [each for each in others if not _is_settled(each, known)], held, known)
        for known in [{}, bits][: 1 + bool(bits)]
        for first, *others in islice(kept_projectors(plan, header, frozenset([*held, *known])), _MAX_CHOICES)
    ]
    spans.sort(key=lambda span: span.dimension)
    return next(filter(None, map(_frame_of, spans[:_MAX_CHOICES])), None)


def _frame_of(span: _Span) -> Frame | None:
    """None if it is too large, is no help, or is too close to having fewer dimensions."""
    (first, others, held, known), dimension = span, span.dimension
    qubits = [*known, *held]
    if dimension > min(_MAX_DIMENSION, MAX_AMPLITUDES >> len(qubits), (1 << len(held)) - 1):
        return None
    generators, error = _generators(first, others, qubits)
    generators = generators.reshape((2,) * len(known) + (-1, dimension))[tuple(known.values())]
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
