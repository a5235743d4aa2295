"""Sequences of gates as words in which inverses cancel, and the projectors that such words define."""

from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple, TypeAlias

from qasm_cost.analysis.domains.forward.circuits import is_half_turn
from qasm_cost.analysis.plan.steps import qubits_under
from qasm_cost.ir.effort import spend
from qasm_cost.ir.unitary import Angle, Condition, Hadamard, Phase

Gate: TypeAlias = Phase | Hadamard
MAX_PROJECTORS = 16


class Projector(NamedTuple):
    """On the states that meet the conditions once the frame has been applied."""

    frame: tuple[Gate, ...]
    conditions: tuple[Condition, ...]

    def is_same(self, other: "Projector") -> bool:
        return self.conditions == other.conditions and self.shares_frame(other)

    def shares_frame(self, other: "Projector") -> bool:
        return not cancelled([*self.frame, *inverse(other.frame)])


def inverse(gates: Sequence[Gate]) -> list[Gate]:
    return [
        Phase(gate.conditions, Angle(-angle.pis % 2, -angle.radians))
        if isinstance(gate, Phase) and isinstance(angle := gate.angle, Angle)
        else gate
        for gate in reversed(gates)
    ]


def _commute(a: Gate, b: Gate) -> bool:
    if isinstance(a, Phase) and isinstance(b, Phase):
        axes = {qubit: axis for qubit, axis, _ in a.conditions}
        return all(axes.get(qubit, axis) == axis for qubit, axis, _ in b.conditions)
    return {*qubits_under(a)}.isdisjoint(qubits_under(b))


def push(word: dict[int, Gate], position: int, gate: Gate) -> None:
    """Appends the gate, or removes its inverse."""
    (undone,) = inverse([gate])
    for earlier in reversed(word):
        spend(2)
        if word[earlier] == undone:
            del word[earlier]
            return
        if not _commute(word[earlier], gate):
            break
    word[position] = gate


def cancelled(gates: Sequence[Gate]) -> list[Gate]:
    word: dict[int, Gate] = {}
    for position, gate in enumerate(gates):
        push(word, position, gate)
    return list(word.values())


def projector_of(frame: list[Gate], core: Phase) -> Projector:
    """In a normal form: the frame holds no gate that the conditions can stand in for."""
    conditions = {condition.qubit: condition for condition in core.conditions}
    kept: list[Gate] = []
    for gate in reversed(frame):
        spend(2 * len(kept))
        qubit, *others = qubits_under(gate)
        if not all(_commute(gate, later) for later in kept):
            kept.append(gate)
        elif _commute(gate, core._replace(conditions=tuple(conditions.values()))):
            continue
        elif isinstance(gate, Hadamard) and (old := conditions[qubit]).axis != "Y":
            conditions[qubit] = old._replace(axis="X" if old.axis == "Z" else "Z")
        elif isinstance(gate, Phase) and not others and is_half_turn(gate):
            conditions[qubit] = conditions[qubit]._replace(bit=1 - conditions[qubit].bit)
        else:
            kept.append(gate)
    first, *rest = sorted(conditions.values())
    # A function of a projector is one of its complement too.
    return Projector(tuple(reversed(kept)), (first, *rest) if rest else (first._replace(bit=0),))


def with_products(projectors: list[Projector]) -> list[Projector] | None:
    """These and all their products but 0. None unless they plainly commute, and there are few products."""
    if len(projectors) <= 1:
        return projectors
    axes = {(qubit, axis) for projector in projectors for qubit, axis, _ in projector.conditions}
    if len(dict(axes)) < len(axes) or any(axis == "Y" for _, axis in axes):
        return None
    if not all(a.shares_frame(b) for a, b in combinations(projectors, 2)):
        return None
    closed = list(projectors)
    for known in closed:
        for factor in projectors:
            both = tuple(sorted({*known.conditions, *factor.conditions}))
            is_zero = len({condition.qubit for condition in both}) < len(both)
            if not is_zero and all(both != other.conditions for other in closed):
                closed.append(known._replace(conditions=both))
        if len(closed) > MAX_PROJECTORS:
            return None
    return closed
