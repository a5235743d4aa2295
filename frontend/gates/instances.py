"""A library gate with its parameters and modifiers, as the steps and kinds of one operation."""

from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from qasm_cost.frontend.gates import forms
from qasm_cost.frontend.gates.angles import Turn
from qasm_cost.frontend.gates.kinds import kinds_of, possible_kinds
from qasm_cost.frontend.gates.library import LibraryGate, is_hadamard
from qasm_cost.ir.cfg import GateKind
from qasm_cost.ir.unitary import Condition, Hadamard, Phase, Scramble, Step, Unmodelled


class Instance(NamedTuple):
    steps: tuple[Step, ...]
    """On qubits that are numbered from 0, controls first."""
    kinds: tuple[GateKind, ...]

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
    form = gate.form(*parameters)
    for exponent in exponents:
        raised = forms.power(form, exponent)
        if isinstance(raised, Unmodelled):
            return unknown(
                width, raised, possible_kinds(width, may_be_toffoli=isinstance(exponent, Unmodelled))
            )
        form = raised
    form = forms.controlled(form, control_bits)
    steps = forms.steps_of(form)
    return Instance(steps, kinds_of(steps, forms.simplified(form.core) if form.frame else steps, width))


def unknown(
    width: int, cause: Unmodelled, kinds: tuple[GateKind, ...] = ("clifford", "rotation")
) -> Instance:
    return Instance((Scramble(tuple(range(width)), cause),), kinds)
