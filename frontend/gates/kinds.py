"""Decides what a gate is from its steps, so that its spelling does not matter."""

import cmath
import math
from collections.abc import Sequence

from qasm_cost.frontend.gates.angles import eighths
from qasm_cost.ir.cfg import GateKind
from qasm_cost.ir.unitary import Angle, Phase, Unmodelled

_Vector = list[complex]

# Rounding errors stay far below this, and the entries of unequal products of a few Clifford+T steps
# differ by far more.
_NOISE = 1e-9
_MOST_STEPS = 200

ANY_KIND: tuple[GateKind, ...] = ("clifford", "t", "toffoli", "rotation")


def possible_kinds(width: int, may_be_toffoli: bool) -> tuple[GateKind, ...]:
    if width == 1:
        return ("clifford", "t", "rotation")
    return ("clifford", "toffoli", "rotation") if width == 3 and may_be_toffoli else ("clifford", "rotation")


def kinds_of(steps: Sequence[Phase], core: Sequence[Phase], width: int) -> tuple[GateKind, ...]:
    """`core` is `steps` without a change of basis around it."""
    if any(isinstance(step.angle, Unmodelled) for step in steps):
        return possible_kinds(width, len(core) > 2 or any(map(_has_toffoli_conditions, core)))
    if width == 3 and len(core) == 1 and eighths(core[0].angle) == 4 and _has_toffoli_conditions(core[0]):
        return ("toffoli",)
    if all(map(_is_clifford_step, steps)):
        return ("clifford",)
    if len(steps) == 1:
        return ("t",) if width == 1 and eighths(steps[0].angle) is not None else ("rotation",)
    if width > 3 or any(eighths(step.angle) is None for step in steps):
        return ("rotation",)
    return (_kind_of_product(steps, width),)


def with_likely_kind(kinds: tuple[GateKind, ...], steps: Sequence[Phase], width: int) -> tuple[GateKind, ...]:
    """Arbitrary angles can cancel in a power. Doubles cannot prove that, so both kinds stay possible."""
    if kinds != ("rotation",) or width > 3 or not 1 < len(steps) <= _MOST_STEPS:
        return kinds
    return tuple(dict.fromkeys((_kind_of_product(steps, width), *kinds)))


def _has_toffoli_conditions(step: Phase) -> bool:
    return sorted(condition.axis for condition in step.conditions) == ["X", "Z", "Z"]


def _is_clifford_step(step: Phase) -> bool:
    return (len(step.conditions), eighths(step.angle)) in ((1, 2), (1, 4), (1, 6), (2, 4))


def _kind_of_product(steps: Sequence[Phase], width: int) -> GateKind:
    """A Clifford gate takes X and Z on each qubit to Pauli products."""
    size = 1 << width
    columns = [_run(steps, [complex(row == column) for row in range(size)]) for column in range(size)]
    generators = [(q, axis) for q in range(width) for axis in "XZ"]
    if all(_is_pauli(_conjugate(columns, *generator)) for generator in generators):
        return "clifford"
    if width > 1:
        return "rotation"
    (a, c), (b, d) = columns
    identity, *axes = abs(a + d) / 2, abs(b + c) / 2, abs(b - c) / 2, abs(a - d) / 2
    is_t = abs(identity * max(axes) - math.sqrt(2) / 4) < _NOISE and sorted(axes)[1] < _NOISE
    return "t" if is_t else "rotation"


def _pauli(vector: _Vector, qubit: int, axis: str) -> _Vector:
    mask = 1 << qubit
    if axis == "Z":
        return [-entry if row & mask else entry for row, entry in enumerate(vector)]
    factors = (1, 1) if axis == "X" else (-1j, 1j)
    return [factors[bool(row & mask)] * vector[row ^ mask] for row in range(len(vector))]


def _run(steps: Sequence[Phase], vector: _Vector) -> _Vector:
    for conditions, angle in steps:
        assert isinstance(angle, Angle)
        part = vector
        for qubit, axis, bit in conditions:
            part = [(a + (-1) ** bit * b) / 2 for a, b in zip(part, _pauli(part, qubit, axis), strict=True)]
        factor = cmath.exp(1j * (math.pi * float(angle.pis) + math.fmod(angle.radians, math.tau))) - 1
        vector = [a + factor * b for a, b in zip(vector, part, strict=True)]
    return vector


def _conjugate(columns: list[_Vector], qubit: int, axis: str) -> list[_Vector]:
    images = [_pauli(column, qubit, axis) for column in columns]
    return [[sum(a.conjugate() * b for a, b in zip(u, v, strict=True)) for u in columns] for v in images]


def _is_pauli(columns: list[_Vector]) -> bool:
    flip = max(range(len(columns)), key=lambda row: abs(columns[0][row]))
    entries = [column[index ^ flip] for index, column in enumerate(columns)]
    return abs(abs(entries[0]) - 1) < _NOISE and any(
        all(
            abs(entry - entries[0] * (-1) ** (index & signs).bit_count()) < _NOISE
            for index, entry in enumerate(entries)
        )
        for signs in range(len(columns))
    )
