"""Cuts a circuit into blocks on pairs of qubits, and finds the entries of their matrices that are exactly 0.

An exchange of two spins conserves their sum only as a whole, and only if two angles are equal. So an entry
is written as a sum of terms exp(i (r + p pi)), with rational r and p, and counts as 0 if those cancel.
"""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from functools import lru_cache, reduce
from itertools import accumulate, product
from typing import NamedTuple, TypeAlias

import numpy as np

from qasm_cost.analysis.domains.forward.circuits import Action, Enter, Move
from qasm_cost.analysis.domains.forward.projectors import Gate
from qasm_cost.analysis.domains.forward.rounding import Array
from qasm_cost.analysis.domains.forward.swaps import renamed
from qasm_cost.analysis.domains.forward.tensors import PAULIS, matrix_of
from qasm_cost.analysis.plan.steps import Quantum, qubits_under
from qasm_cost.ir.effort import spend
from qasm_cost.ir.unitary import Angle, Hadamard, Phase

_Sum: TypeAlias = Counter[tuple[int, int]]
"""The coefficient of each term, by the numerators of its r and p."""

_NEAR_ZERO = 1e-9
_LONGEST_TAIL = 8
_MAX_TERMS = 200


class Block(NamedTuple):
    qubits: tuple[int, ...]
    gates: tuple[Gate, ...]
    """On the positions of the qubits."""


def block_of(qubits: Sequence[int], gates: Sequence[Gate]) -> Block:
    names = {qubit: position for position, qubit in enumerate(qubits)}
    moved = [renamed(gate, names) for gate in gates]
    return Block(tuple(qubits), tuple([gate for gate in moved if isinstance(gate, Phase | Hadamard)]))


@lru_cache(maxsize=1024)
def likely_pattern(gates: tuple[Gate, ...], width: int) -> Array:
    """Where the matrix is not near 0. That proves nothing."""
    spend(40 * len(gates))
    return abs(matrix_of(gates, range(width))[0]) > _NEAR_ZERO


@lru_cache(maxsize=1024)
def proved_pattern(gates: tuple[Gate, ...], width: int) -> Array:
    """Where the matrix may not be 0."""
    if (likely := likely_pattern(gates, width)).all():
        return likely
    angles = [gate.angle for gate in gates if isinstance(gate, Phase) and isinstance(gate.angle, Angle)]
    unit = math.lcm(2, *[part.denominator for angle in angles for part in angle])
    rows = [[_Sum({(0, 0): 1} if i == j else {}) for j in range(1 << width)] for i in range(1 << width)]
    for gate in gates:
        factors = _entries(gate, width, unit)
        rows = [[_dot(own, column, unit) for column in zip(*rows, strict=True)] for own in factors]
        if any(len(entry) > _MAX_TERMS for row in rows for entry in row):
            return np.ones_like(likely)
    return np.array([list(map(bool, row)) for row in rows])


def _entries(gate: Gate, width: int, unit: int) -> list[list[_Sum]]:
    """A multiple of its matrix."""

    def whole(value: complex, radians: int = 0, pis: int = 0) -> dict[tuple[int, int], int]:
        return {(radians, pis): int(value.real), (radians, pis + unit // 2): int(value.imag)}

    parts: list[Array] = [np.eye(2)] * width
    if isinstance(gate, Hadamard):
        parts[gate.qubit] = PAULIS["X"] + PAULIS["Z"]
        return [[_Sum(whole(value)) for value in row] for row in reduce(np.kron, parts).tolist()]
    assert isinstance(gate.angle, Angle)
    for qubit, axis, bit in gate.conditions:
        parts[qubit] = np.eye(2) + (-1) ** bit * PAULIS[axis]
    inside = reduce(np.kron, parts)
    outside = np.eye(1 << width) * 2 ** len(gate.conditions) - inside
    turn = int(gate.angle.radians * unit), int(gate.angle.pis * unit)
    rows = [[_Sum(whole(value)) for value in row] for row in outside.tolist()]
    for row, values in zip(rows, inside.tolist(), strict=True):
        for entry, value in zip(row, values, strict=True):
            entry.update(whole(value, *turn))
    return rows


def _dot(row: Sequence[_Sum], column: Sequence[_Sum], unit: int) -> _Sum:
    total = _Sum()
    for first, second in zip(row, column, strict=True):
        spend(len(first) * len(second) // 2)
        for (radians, pis), factor in first.items():
            for (more_radians, more_pis), value in second.items() if factor else ():
                half_turns, rest = divmod(pis + more_pis, unit)
                total[radians + more_radians, rest] += -factor * value if half_turns % 2 else factor * value
    return _Sum({term: value for term, value in total.items() if value})


def _sparsest(pair: Sequence[int], gates: list[Gate], tails: list[list[Gate]]) -> tuple[int, ...]:
    """How many of the one-qubit gates after a block, on each of its qubits, belong to it."""
    spend(40 * (len(gates) + 10))
    matrix = matrix_of(gates, pair)[0]
    starts = [
        list(accumulate([matrix_of([g], [q])[0] for g in tail[:_LONGEST_TAIL]], _after, initial=np.eye(2)))
        for q, tail in zip(pair, tails, strict=True)
    ]

    def density(cut: tuple[int, ...]) -> int:
        return int((abs(np.kron(starts[0][cut[0]], starts[1][cut[1]]) @ matrix) > _NEAR_ZERO).sum())

    return min(product(*[range(len(each)) for each in starts]), key=density)


def _after(earlier: Array, later: Array) -> Array:
    both: Array = later @ earlier
    return both


def in_blocks(steps: Sequence[Action]) -> Iterator[Block | Action]:
    """The same circuit. Each gate on one or two qubits is in a block."""
    tails: dict[tuple[int, int], list[Gate]] = {}
    """The one-qubit gates that follow a step on a qubit. Step -1 is the start."""
    following: dict[tuple[int, int], int] = {}
    latest: dict[int, int] = {}
    others: dict[int, tuple[Quantum | Enter, list[int]]] = {}
    body = [step for step in steps if not isinstance(step, Move)]
    for position, step in enumerate(body):
        qubits = [step.qubit] if isinstance(step, Enter) else [*qubits_under(step)]
        if isinstance(step, Phase | Hadamard) and len(qubits) == 1:
            tails.setdefault((latest.get(qubits[0], -1), qubits[0]), []).append(step)
            continue
        others[position] = step, qubits
        following |= {(latest.get(qubit, -1), qubit): position for qubit in qubits}
        latest |= dict.fromkeys(qubits, position)
    waiting = {qubit: gates for (position, qubit), gates in tails.items() if position < 0}
    for position in list(others):
        if position not in others:
            continue
        step, qubits = others.pop(position)
        if not isinstance(step, Phase) or len(qubits) != 2:
            yield from [*[block_of([q], waiting.pop(q)) for q in qubits if q in waiting], step]
            waiting |= {qubit: tails[position, qubit] for qubit in qubits if (position, qubit) in tails}
            continue
        gates = [*waiting.pop(qubits[0], []), *waiting.pop(qubits[1], []), step]
        while True:
            after = [tails.get((position, qubit), []) for qubit in qubits]
            position, second = [following.get((position, qubit), -1) for qubit in qubits]
            step, wires = others.get(position, (step, []))
            if position != second or not isinstance(step, Phase) or len(wires) != 2:
                break
            gates += [*after[0], *after[1], step]
            del others[position]
        cut = _sparsest(qubits, gates, after)
        yield block_of(qubits, [*gates, *after[0][: cut[0]], *after[1][: cut[1]]])
        waiting |= {
            q: tail[count:] for q, tail, count in zip(qubits, after, cut, strict=True) if tail[count:]
        }
    yield from [block_of([qubit], gates) for qubit, gates in waiting.items()]
    yield from [step for step in steps if isinstance(step, Move)]
