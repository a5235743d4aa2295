"""A gate as phases, in a form that keeps powers and controls cheap and exact."""

from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import NamedTuple

from qasm_cost.frontend.gates import angles
from qasm_cost.frontend.gates.angles import ZERO, Turn
from qasm_cost.ir.unitary import Condition, Phase, Unmodelled

_MOST_STEPS = 10_000


class Form(NamedTuple):
    """exp(i phase) times: the frame, then the core, then the frame undone.

    Controls and powers leave the frame alone, because it cancels.
    """

    core: tuple[Phase, ...]
    phase: Turn = ZERO
    frame: tuple[Phase, ...] = ()
    is_spectral: bool = True
    """Whether the core's conditions exclude each other, so that its angles are the eigenphases."""


def inverse(steps: Sequence[Phase]) -> tuple[Phase, ...]:
    return tuple(Phase(step.conditions, angles.negate(step.angle)) for step in reversed(steps))


def simplified(steps: Iterable[Phase]) -> tuple[Phase, ...]:
    """Merges neighbours with equal conditions, and drops whole turns."""
    kept: list[Phase] = []
    for conditions, angle in steps:
        if kept and kept[-1].conditions == conditions:
            angle = angles.add(kept.pop().angle, angle)
        if angles.eighths(angle) != 0:
            kept.append(Phase(conditions, angles.reduce(angle)))
    return tuple(kept)


def controlled(form: Form, bits: Sequence[int]) -> Form:
    """Puts one control for each bit before the gate's own qubits."""
    if not bits:
        return form
    controls = tuple(Condition(qubit, "Z", bit) for qubit, bit in enumerate(bits))

    def moved(step: Phase, prefix: tuple[Condition, ...]) -> Phase:
        return Phase(
            prefix + tuple(Condition(q + len(bits), a, b) for q, a, b in step.conditions), step.angle
        )

    core = (*(moved(step, controls) for step in form.core), Phase(controls, form.phase))
    return Form(core, ZERO, tuple(moved(step, ()) for step in form.frame), is_spectral=False)


def power(form: Form, exponent: Fraction | Unmodelled) -> Form | Unmodelled:
    """The principal power, or why it cannot be given."""
    if isinstance(exponent, Unmodelled):
        core = tuple(Phase(step.conditions, exponent) for step in form.core)
        phase = ZERO if angles.eighths(form.phase) == 0 else exponent
        return Form(core, phase, form.frame) if form.is_spectral else exponent
    if exponent.denominator == 1:
        return _whole_power(form, exponent.numerator)
    if not form.is_spectral:
        return Unmodelled("a fractional power of this gate is not modelled; write it as rotations")
    phase = angles.scale(angles.principal(form.phase), exponent)

    def root(step: Phase) -> Phase:
        eigenphase = angles.principal(angles.add(form.phase, step.angle))
        return Phase(step.conditions, angles.add(angles.scale(eigenphase, exponent), angles.negate(phase)))

    return Form(tuple(map(root, form.core)), phase, form.frame)


def _whole_power(form: Form, exponent: int) -> Form | Unmodelled:
    phase = angles.scale(form.phase, exponent)
    if form.is_spectral:
        core = tuple(Phase(step.conditions, angles.scale(step.angle, exponent)) for step in form.core)
        return Form(core, phase, form.frame)
    if abs(exponent) * len(form.core) > _MOST_STEPS:
        return Unmodelled("so high a power of this gate is not modelled; write it as a `for` loop")
    core = (form.core if exponent > 0 else inverse(form.core)) * abs(exponent)
    return Form(core, phase, form.frame, is_spectral=False)


def steps_of(form: Form) -> tuple[Phase, ...]:
    core = simplified(form.core)
    return simplified((*form.frame, *core, *inverse(form.frame))) if core and form.frame else core
