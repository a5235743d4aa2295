"""Turns swaps into a renaming of qubits, so that the wires which a router only passes through stay idle.

A swap is three entangling Clifford gates on one pair, with one-qubit Clifford gates between them, in
whatever basis. Such a window is replaced where it equals one-qubit gates followed by a swap. Pauli
faults inside it stay Pauli faults when they are moved to its start.
"""

from collections.abc import Sequence
from fractions import Fraction
from functools import cache, lru_cache
from itertools import product

import numpy as np

from qasm_cost.analysis.domains.forward.tensors import PAULIS, matrix_of
from qasm_cost.analysis.plan.steps import Fault, Quantum, qubits_under
from qasm_cost.ir.channel import PauliChannel, pauli_channel
from qasm_cost.ir.unitary import Angle, Condition, Hadamard, Phase

_Gates = tuple[Phase | Hadamard, ...]
_LONGEST_WINDOW = 48
_NEAR = 1e-6
"""Distinct Clifford gates are far further apart than this, and rounding errors far smaller."""


def renamed(step: Quantum, names: dict[int, int]) -> Quantum:
    if names.keys().isdisjoint(qubits_under(step)):
        return step
    if isinstance(step, Phase):
        conditions = [Condition(names.get(qubit, qubit), axis, bit) for qubit, axis, bit in step.conditions]
        return Phase(tuple(conditions), step.angle)
    if isinstance(step, Fault):
        return step._replace(qubits=tuple([names.get(qubit, qubit) for qubit in step.qubits]))
    return step._replace(qubit=names[step.qubit])


def _is_clifford(step: Quantum) -> bool:
    """Or a mixture of such."""
    if isinstance(step, Fault):
        return isinstance(step.channel, PauliChannel)
    if not isinstance(step, Phase):
        return isinstance(step, Hadamard)
    angle, width = step.angle, len(step.conditions)
    return isinstance(angle, Angle) and not angle.radians and angle.pis.denominator * width <= 2


@cache
def _one_qubit_cliffords() -> list[tuple[_Gates, np.ndarray]]:
    quarter = Phase((Condition(0, "Z", 1),), Angle(Fraction(1, 2)))
    found: list[tuple[_Gates, np.ndarray]] = [((), np.eye(2))]
    for word, _ in found:
        for longer in ((*word, Hadamard(0)), (*word, quarter)):
            matrix = matrix_of(longer, (0,))[0]
            if all(abs(np.vdot(other, matrix)) < 2 - _NEAR for _, other in found):
                found.append((longer, matrix))
    return found


def _gates_of(window: Sequence[Quantum]) -> _Gates:
    return tuple([step for step in window if isinstance(step, Phase | Hadamard)])


def _faults_first(window: Sequence[Quantum]) -> list[Quantum]:
    """One channel before all the gates that does what the faults among them do."""
    words = ["".join(letters) for letters in product("IXZY", repeat=2)]
    # In this order, the product of two of them has the exclusive or of their positions.
    matrices = np.array([np.kron(PAULIS[word[0]], PAULIS[word[1]]) for word in words])
    chances = {0: Fraction(1)}
    for position, step in enumerate(window):
        if not isinstance(step, Fault) or not isinstance(step.channel, PauliChannel):
            continue
        before = matrix_of(_gates_of(window[:position]), (0, 1))[0]
        mixed = {word: chance * (1 - step.channel.total) for word, chance in chances.items()}
        for error, rate in step.channel.errors:
            letters = dict(zip(step.qubits, error, strict=True))
            moved = before.conj().T @ np.kron(*[PAULIS[letters.get(qubit, "I")] for qubit in (0, 1)]) @ before
            same = int(abs(np.einsum("aij,ji->a", matrices, moved)).argmax())
            for word, chance in chances.items():
                mixed[word ^ same] = mixed.get(word ^ same, 0) + chance * rate
        chances = mixed
    errors = {words[word]: chance for word, chance in chances.items() if word}
    return [Fault(pauli_channel(errors), (0, 1))] if errors else []


@lru_cache(maxsize=256)
def _beside_a_swap(window: tuple[Quantum, ...]) -> list[Quantum] | None:
    """The faults and one-qubit gates that, with a swap after them, are these steps on qubits 0 and 1."""
    unswapped = matrix_of(_gates_of(window), (0, 1))[0].reshape(2, 2, 2, 2).transpose(1, 0, 2, 3)
    words, matrices = zip(*_one_qubit_cliffords(), strict=True)
    overlaps = abs(np.einsum("aik,bjl,ijkl->ab", matrices, matrices, unswapped.conj()))
    first, second = divmod(int(overlaps.argmax()), len(words))
    if overlaps.max() < 4 - _NEAR:
        return None
    return [*_faults_first(window), *words[first], *[renamed(step, {0: 1}) for step in words[second]]]


def without_swaps(steps: Sequence[Quantum], wires: dict[int, int]) -> list[Quantum]:
    """The steps on wires. `wires` says which wire each qubit's state is on, and follows the swaps."""
    kept: list[Quantum | None] = []
    history: dict[int, list[int]] = {}
    """For each wire, the positions of its steps since the last that cannot be part of a swap."""

    def append(step: Quantum) -> None:
        for wire in qubits_under(step):
            history[wire] = history.get(wire, []) if _is_clifford(step) else []
            history[wire] += [len(kept)] if _is_clifford(step) else []
        kept.append(step)

    for step in steps:
        append(renamed(step, wires))
        if len(qubits := qubits_under(step)) != 2 or isinstance(step, Fault):
            continue
        a, b = [wires.get(qubit, qubit) for qubit in qubits]
        places = _window(history[a], history[b], kept)
        window = [renamed(part, {a: 0, b: 1}) for place in places if (part := kept[place])]
        if window and (rest := _beside_a_swap(tuple(window))) is not None:
            for place in places:
                kept[place] = None
            history[a], history[b] = [], []
            kept += [renamed(part, {0: a, 1: b}) for part in rest]
            wires[qubits[0]], wires[qubits[1]] = b, a
    return [step for step in kept if step is not None]


def _window(first: list[int], second: list[int], kept: list[Quantum | None]) -> list[int]:
    """The positions of two wires' steps from their third last common one, if no other wire takes part."""
    first, second = first[-_LONGEST_WINDOW:], second[-_LONGEST_WINDOW:]
    shared = {*first} & {*second}
    common = sorted([place for place in shared if not isinstance(kept[place], Fault)])[-3:]
    places = sorted({place for place in first + second if place >= common[0]}) if len(common) == 3 else []
    widths = {place: len(qubits_under(step)) for place in places if (step := kept[place])}
    return places if all(width == 1 + (place in shared) for place, width in widths.items()) else []
