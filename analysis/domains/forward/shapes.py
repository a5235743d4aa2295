"""The quantum work between two stations, and what it will take, found without doing it."""

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple, TypeAlias

from qasm_cost.analysis.domains.forward.circuits import Enter, Gates, Move
from qasm_cost.analysis.domains.forward.rounding import Array
from qasm_cost.analysis.plan.steps import Clear, Fault

MAX_AMPLITUDES = 1 << 23
"""Held at one time. A gate needs room for two more copies."""
AMPLITUDES_PER_UNIT = 50_000
"""Times steps, for one unit on the meter of work."""
CUT_OFF = 1e-19
"""At least the chance that a run outlasts the rounds of an inner loop that are written out."""
PASSES = 25
"""About how often a solver sends a matrix along a leg."""
_MUCH_WORK = 10**10
_PER_STEP = 4000
"""What a step costs whatever the size, in amplitudes."""


@dataclass(frozen=True, eq=False)
class Frame:
    """The coordinates of a station whose states all lie in a subspace."""

    basis: Array
    error: float
    """At least the distance from an orthonormal basis of that subspace, in the operator norm."""


class Stage(NamedTuple):
    """A node of the graph, less its prices. One without edges is an arrival at a station."""

    live: int
    gates: Gates | None
    qubit: int | None
    edges: tuple[tuple[int | None, Fraction | int, int], ...]
    """As in the graph, but to a later stage."""
    frame: Frame | None = None
    is_cut: bool = False
    """Whether the runs that arrive here are cut off."""

    @property
    def dimension(self) -> int:
        return self.frame.basis.shape[1] if self.frame else 1 << self.live.bit_count()


Shape: TypeAlias = tuple[Stage, ...]


class Estimate(NamedTuple):
    work: float
    """In amplitudes times steps. Infinite if the state does not fit."""
    as_density: bool
    width: int
    """The most qubits that are held at once."""
    is_hopeful: bool = False
    """Whether it fits only if branches turn out to be multiples of each other, as after a gadget's fix-up."""


def _estimate(shape: Shape, *, as_density: bool, is_hopeful: bool = False) -> Estimate:
    def size(qubits: int, branches: int) -> int:
        return (
            1 << 2 * qubits if as_density else (1 if is_hopeful else branches) * shape[0].dimension << qubits
        )

    waiting = {0: 1}
    """The number of branches at each stage that holds a state."""
    work = peak = widest = held = 0
    fits = not (as_density and any(stage.frame for stage in shape))
    for position, (live, gates, qubit, edges, *_) in enumerate(shape):
        if gates is None or position not in waiting:
            continue
        qubits, branches = live.bit_count(), waiting.pop(position)
        held -= size(qubits, branches) if position else 0
        for step in (None, *gates.steps):
            qubits += isinstance(step, Enter) - isinstance(step, Clear)
            branches <<= isinstance(step, Clear)
            fits &= as_density or not isinstance(step, Fault)
            work += 0 if isinstance(step, Move) else size(qubits, branches) + _PER_STEP
            peak, widest = max(peak, held + size(qubits, branches)), max(widest, qubits)
        for _, _, target in edges:
            if left := shape[target].live.bit_count():
                before = waiting.get(target, 0)
                waiting[target] = before + (branches << qubits - (qubit is not None) - left)
                held += size(left, waiting[target]) - (size(left, before) if before else 0)
        fits &= max(peak, held) <= MAX_AMPLITUDES
        if not fits:
            return Estimate(math.inf, as_density, widest)
    repeats = PASSES if as_density and shape[0].live else 1
    return Estimate(work * repeats * (2 if as_density else 1), as_density, widest, is_hopeful)


def estimate(shape: Shape) -> Estimate:
    """For the cheaper of the two kinds of state."""
    vectors = _estimate(shape, as_density=False)
    if vectors.work < 4 * _PER_STEP * len(shape) + 4**vectors.width:
        return vectors
    best = min(vectors, _estimate(shape, as_density=True), key=lambda e: (e.work, -e.width))
    if best.work < (math.inf if best.as_density else _MUCH_WORK):
        return best
    return min(best, _estimate(shape, as_density=False, is_hopeful=True), key=lambda e: e.work)
