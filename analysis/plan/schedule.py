"""Reorders a block so that each measurement directly follows its light cone.

Walking backwards, an independent qubit is then measured, rotated and reset before the next one is
looked at, so n coins cost n terms and not 2**n.
"""

from collections.abc import Sequence

from qasm_cost.analysis.plan.steps import Circuit, Forget, Observe, Quantum, Step, qubits_under
from qasm_cost.ir.unitary import Angle, Phase


class Scheduler:
    def __init__(self) -> None:
        self._steps: list[Step] = []
        self._waiting: dict[int, tuple[Quantum, list[int]]] = {}
        """Gates not yet placed, each with those just before it on its qubits."""
        self._latest: dict[int, int] = {}
        self._count = 0

    def quantum(self, step: Quantum) -> None:
        qubits = qubits_under(step)
        earlier = [self._latest.get(qubit, -1) for qubit in qubits]
        if len(set(earlier)) == 1 and earlier[0] in self._waiting:
            previous, before = self._waiting[earlier[0]]
            if (merged := _merged(previous, step)) is not None:
                self._waiting[earlier[0]] = (merged, before)
                return
        self._waiting[self._count] = (step, earlier)
        self._latest.update(dict.fromkeys(qubits, self._count))
        self._count += 1

    def other(self, step: Step) -> None:
        if isinstance(step, Observe | Forget):
            qubits = [step.qubit] if isinstance(step, Observe) else step.qubits
            self._place(qubits)
        self._steps.append(step)

    def finish(self) -> tuple[Step, ...]:
        self._place(None)
        return tuple(self._steps)

    def _place(self, qubits: Sequence[int] | None) -> None:
        if self._waiting and (steps := self.take(qubits)):
            self._steps.append(Circuit(steps))

    def take(self, qubits: Sequence[int] | None) -> tuple[Quantum, ...]:
        """Removes the waiting steps that can reach these qubits, or all of them."""
        pending = list(self._waiting) if qubits is None else [self._latest.get(qubit, -1) for qubit in qubits]
        cone = {}
        while pending:
            if (number := pending.pop()) in self._waiting:
                cone[number], earlier = self._waiting.pop(number)
                pending += earlier
        return tuple([cone[number] for number in sorted(cone) if not _is_identity(cone[number])])


def _merged(first: Quantum, second: Quantum) -> Phase | None:
    """Two rotations by pi/8 are an exact T gate, though each alone is not."""
    if not isinstance(first, Phase) or not isinstance(second, Phase) or first.conditions != second.conditions:
        return None
    a, b = first.angle, second.angle
    assert isinstance(a, Angle) and isinstance(b, Angle)
    return Phase(first.conditions, Angle(a.pis + b.pis, a.radians + b.radians))


def _is_identity(step: Quantum) -> bool:
    if not isinstance(step, Phase) or not isinstance(angle := step.angle, Angle):
        return False
    return not angle.pis.numerator % 2 and angle.pis.denominator == 1 and not angle.radians
