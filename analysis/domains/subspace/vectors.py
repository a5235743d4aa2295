"""Sparse state vectors. Gates act on them directly, however many controls they have.

A vector is always exact. An angle that is not a multiple of pi/4 splits it in two, and goes into a
separate factor, so rounding never changes what is reachable.
"""

from collections.abc import Iterable
from typing import TypeAlias

from qasm_cost.analysis.domains.amplitude import (
    IMAGINARY,
    Amplitude,
    conjugate,
    inverse,
    is_exact,
    phase_factor,
)
from qasm_cost.ir.effort import TooLargeError, spend
from qasm_cost.ir.numbers import HALF, SQRT_HALF
from qasm_cost.ir.unitary import Angle, Condition, Hadamard, Phase

Vector: TypeAlias = dict[int, Amplitude]
"""By basis state, in which qubit q is bit q. No entry is 0."""
State: TypeAlias = list[tuple[Amplitude, Vector]]
"""The sum of factor * vector."""

MAX_AMPLITUDES = 1 << 18
MAX_AMPLITUDES_IN_ALL = 1 << 22
MAX_DIMENSION = 512


def check_total(held: Iterable[Vector]) -> None:
    if sum(map(len, held)) > MAX_AMPLITUDES_IN_ALL:
        raise TooLargeError(f"the states at one point have more than {MAX_AMPLITUDES_IN_ALL:,} amplitudes")


def plus(a: Vector, b: Vector, factor: Amplitude) -> Vector:
    spend(len(a) // 16 + 2 * len(b))
    total = dict(a)
    for index, value in b.items():
        if index not in total:
            total[index] = factor * value
        elif merged := total[index] + factor * value:
            total[index] = merged
        else:
            del total[index]
    return total


def inner(a: Vector, b: Vector) -> Amplitude:
    shared = a.keys() & b.keys()
    spend(len(shared) + 1)
    return sum([conjugate(a[index]) * b[index] for index in shared])


class Span:
    """A subspace in reduced echelon form, so a vector's coordinates are its entries at the pivots."""

    def __init__(self) -> None:
        self.rows: dict[int, Vector] = {}

    def insert(self, vector: Vector) -> Vector:
        """Returns the part of the vector that is new; it is empty if the vector was in the span."""
        for pivot in sorted(vector.keys() & self.rows.keys()):
            vector = plus(vector, self.rows[pivot], -vector[pivot])
        if not vector:
            return vector
        if len(self.rows) >= MAX_DIMENSION:
            raise TooLargeError(f"a reachable subspace has more than {MAX_DIMENSION} dimensions")
        check_total(self.rows.values())
        pivot = min(vector)
        row = plus({}, vector, inverse(vector[pivot]))
        for other, old in self.rows.items():
            if pivot in old:
                self.rows[other] = plus(old, row, -old[pivot])
        self.rows[pivot] = row
        return row

    def basis(self) -> list[Vector]:
        return [self.rows[pivot] for pivot in sorted(self.rows)]

    def coordinates(self, state: State) -> dict[int, Amplitude]:
        """For a state that lies in the span."""
        found: dict[int, Amplitude] = {}
        for factor, vector in state:
            spend(len(self.rows))
            for position, pivot in enumerate(sorted(self.rows)):
                if pivot in vector:
                    found[position] = found.get(position, 0) + factor * vector[pivot]
        return {position: value for position, value in found.items() if value}


def _hadamard(vector: Vector, bit: int) -> Vector:
    """Without the factor 1/sqrt(2), so that integers stay integers."""
    spend(len(vector))
    result = {}
    for low in {index & ~bit for index in vector}:
        a, b = vector.get(low, 0), vector.get(low | bit, 0)
        if total := a + b:
            result[low] = total
        if difference := a - b:
            result[low | bit] = difference
    if len(result) > MAX_AMPLITUDES:
        raise TooLargeError(f"a state vector has more than {MAX_AMPLITUDES:,} amplitudes")
    return result


def _pattern(conditions: tuple[Condition, ...]) -> tuple[int, int]:
    tested = [condition for condition in conditions if condition.axis == "Z"]
    return sum(1 << c.qubit for c in tested), sum(c.bit << c.qubit for c in tested)


def _project(vector: Vector, conditions: tuple[Condition, ...]) -> Vector:
    mask, wanted = _pattern(conditions)
    part = {index: value for index, value in vector.items() if index & mask == wanted}
    for qubit, axis, eigenbit in [condition for condition in conditions if condition.axis != "Z"]:
        bit = 1 << qubit
        turns = (1, 1) if axis == "X" else (IMAGINARY, -IMAGINARY)
        flipped = {index ^ bit: value * turns[index >> qubit & 1] for index, value in part.items()}
        part = plus({}, plus(part, flipped, -1 if eigenbit else 1), HALF)
    if len(part) > MAX_AMPLITUDES:
        raise TooLargeError(f"a state vector has more than {MAX_AMPLITUDES:,} amplitudes")
    return part


def _phase(state: State, phase: Phase) -> State:
    assert isinstance(phase.angle, Angle)
    spend(sum(len(vector) for _, vector in state) // 4 + 8)
    turned = [condition for condition in phase.conditions if condition.axis != "Z"]
    if (
        [(c.axis, c.bit) for c in turned] == [("X", 1)]
        and not phase.angle.radians
        and phase.angle.pis % 2 == 1
    ):
        (mask, wanted), bit = _pattern(phase.conditions), 1 << turned[0].qubit
        return [
            (f, {i ^ bit if i & mask == wanted else i: v for i, v in vector.items()}) for f, vector in state
        ]
    rotation = phase_factor(phase.angle)
    projected = [(factor, vector, _project(vector, phase.conditions)) for factor, vector in state]
    if is_exact(rotation):
        change = -2 if rotation == -1 else rotation - 1
        return [(factor, plus(vector, part, change)) for factor, vector, part in projected]
    pieces = [(factor, plus(vector, part, -1)) for factor, vector, part in projected]
    pieces += [(factor * rotation, part) for factor, _, part in projected]
    return _compressed([piece for piece in pieces if piece[1]])


def _compressed(state: State) -> State:
    if len(state) <= 4:
        return state
    span = Span()
    for _, vector in state:
        span.insert(vector)
    basis = span.basis()
    return [(factor, basis[position]) for position, factor in span.coordinates(state).items()]


def apply(state: State, step: Phase | Hadamard) -> State:
    if isinstance(step, Phase):
        return _phase(state, step)
    return [(factor * SQRT_HALF, _hadamard(vector, 1 << step.qubit)) for factor, vector in state]


def collapse(state: State, qubit: int, outcome: int, *, then_reset: bool) -> State:
    """The part of the state in which the qubit reads this outcome. Nothing is normalised."""
    spend(sum(len(vector) for _, vector in state) // 4 + 4)
    change = outcome << qubit if then_reset else 0
    parts = [
        (f, {i ^ change: v for i, v in vector.items() if i >> qubit & 1 == outcome}) for f, vector in state
    ]
    return [part for part in parts if part[1]]
