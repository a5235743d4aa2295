"""A library gate with its parameters and modifiers, as the steps and kinds of one operation."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from qasm_cost.frontend.gates import angles, forms
from qasm_cost.frontend.gates.angles import Turn
from qasm_cost.frontend.gates.kinds import kinds_of, possible_kinds, with_likely_kind
from qasm_cost.frontend.gates.library import is_hadamard
from qasm_cost.frontend.gates.parts import LibraryGate
from qasm_cost.ir.cfg import GateKind
from qasm_cost.ir.unitary import Condition, Hadamard, Phase, Scramble, Step, Unmodelled


class Instance(NamedTuple):
    steps: tuple[Step, ...]
    """On qubits that are numbered from 0, controls first."""
    kinds: tuple[GateKind, ...]
    is_snapped: bool = False
    """Whether an angle was taken for the multiple of pi/64 next to it."""

    def on(self, qubits: tuple[int, ...]) -> tuple[Step, ...]:
        placed: list[Step] = []
        for step in self.steps:
            if isinstance(step, Phase):
                conditions = [Condition(qubits[qubit], axis, bit) for qubit, axis, bit in step.conditions]
                placed.append(Phase(tuple(conditions), step.angle))
            else:
                placed.append(
                    Hadamard(qubits[0]) if isinstance(step, Hadamard) else Scramble(qubits, step.cause)
                )
        return tuple(placed)


class _Snapper:
    """Snaps angles at each stage of the arithmetic, since a sum or a power may be the first to be special."""

    def __init__(self) -> None:
        self.has_snapped = False

    def angle(self, angle: Turn, gain: Fraction | int = 1) -> Turn:
        snapped = angles.snap(angle, gain)
        self.has_snapped |= snapped is not angle and snapped != angle
        return snapped

    def parameters(self, given: Sequence[Turn], gain: Fraction | int) -> list[Turn]:
        turns = [self.angle(turn, gain) for turn in given]
        if len(turns) > 2 and not any(isinstance(turn, Unmodelled) for turn in turns[1:3]):
            # The sum and the difference of the last two Euler angles decide what such a gate is.
            for phi in (turns[1], angles.negate(turns[1])):
                turns[2] = angles.add(self.angle(angles.add(turns[2], phi), gain), angles.negate(phi))
        return turns

    def steps(self, steps: Sequence[Phase], gain: Fraction | int = 1) -> tuple[Phase, ...]:
        return tuple(Phase(conditions, self.angle(angle, gain)) for conditions, angle in steps)

    def form(self, form: forms.Form, gain: Fraction | int) -> forms.Form:
        return form._replace(core=self.steps(form.core, gain), phase=self.angle(form.phase, gain))


def _gain(exponents: Sequence[Fraction | Unmodelled]) -> Fraction | int:
    return math.prod(abs(k) for k in exponents if isinstance(k, Fraction) and abs(k) > 1)


def instantiate(
    gate: LibraryGate,
    parameters: Sequence[Turn],
    exponents: Sequence[Fraction | Unmodelled],
    control_bits: tuple[int, ...],
) -> Instance:
    """The exponents apply in order; `inv` is -1. Controls commute with them."""
    control_bits += (1,) * gate.controls
    width = len(control_bits) + gate.targets
    if (
        is_hadamard(gate)
        and not control_bits
        and all(isinstance(k, Fraction) and k % 2 == 1 for k in exponents)
    ):
        return Instance((Hadamard(0),), ("clifford",))
    snapper = _Snapper()
    form = gate.form(*snapper.parameters(parameters, _gain(exponents)))
    for position, exponent in enumerate(exponents):
        raised = forms.power(snapper.form(form, _gain(exponents[position:])), exponent)
        if isinstance(raised, Unmodelled):
            return unknown(
                width, raised, possible_kinds(width, may_be_toffoli=isinstance(exponent, Unmodelled))
            )
        form = raised
    form = forms.controlled(form, control_bits)
    core = forms.simplified(snapper.steps(forms.simplified(form.core)))
    steps = forms.steps_of(form._replace(core=core))
    kinds = kinds_of(steps, core, width)
    if _gain(exponents) > 1:
        kinds = with_likely_kind(kinds, steps, width)
    return Instance(steps, kinds, snapper.has_snapped)


def unknown(
    width: int, cause: Unmodelled, kinds: tuple[GateKind, ...] = ("clifford", "rotation")
) -> Instance:
    return Instance((Scramble(tuple(range(width)), cause),), kinds)
