"""Instances for angles that are nothing special, made by copying: most such angles occur only once."""

from collections.abc import Sequence
from fractions import Fraction
from functools import cache

from qasm_cost.frontend.gates.angles import NOUGHT, may_snap
from qasm_cost.frontend.gates.instances import Instance, instantiate
from qasm_cost.frontend.gates.parts import LibraryGate
from qasm_cost.ir.unitary import Angle, Phase

_PROBES = tuple(Angle(NOUGHT, Fraction(1, prime)) for prime in (3, 5, 7, 11))


def from_stencil(gate: LibraryGate, radians: Sequence[float]) -> Instance | None:
    """The gate without modifiers. None if an angle is special, or two might cancel."""
    stencil = _stencil(gate)
    if stencil is None or any(map(may_snap, radians)) or len(set(map(abs, radians))) < len(radians):
        return None
    angles = [Angle(NOUGHT, Fraction(*value.as_integer_ratio())) for value in radians]
    steps = [
        step if position is None else Phase(step.conditions, angles[position]) for step, position in stencil
    ]
    return Instance(tuple(steps), ("rotation",))


@cache
def _stencil(gate: LibraryGate) -> list[tuple[Phase, int | None]] | None:
    """Each step, with the parameter that is its angle. None if an angle is computed from parameters."""
    stencil: list[tuple[Phase, int | None]] = []
    for step in instantiate(gate, _PROBES[: gate.parameters], (), ()).steps:
        if not isinstance(step, Phase) or not isinstance(step.angle, Angle):
            return None
        if step.angle.radians and step.angle not in _PROBES:
            return None
        stencil.append((step, _PROBES.index(step.angle) if step.angle.radians else None))
    return stencil if any(position is not None for _, position in stencil) else None
