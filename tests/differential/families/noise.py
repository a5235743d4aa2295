"""Programs with channels in their text, under one rate or a table of rates."""

from functools import partial

from tests.differential.writing.programs import ProgramWriter
from tests.reference.noise import NoisyMachine

SHARE = 14
_RATES = (0.01, 0.1, 0.001, 0.25, 0.36, 0.5, 0.75, 1)
_GENTLE = (0.01, 0.1, 0.003, 0.2, 0)


def generate(rng):
    case = Writer(rng).case()
    return case._replace(machine=partial(NoisyMachine, noise=case.settings["noise"]))


class Writer(ProgramWriter):
    def __init__(self, rng):
        super().__init__(rng)
        self.loops_left = min(self.loops_left, 2)
        self.qubits = [f"q[{k}]" for k in range(super().width())]

    def width(self):
        return len(self.qubits)

    def kinds(self, scope):
        return super().kinds(scope) | {self.channel: 7, self.delay: 3}

    def stir(self, scope, qubit):
        """Also so faintly that only noise gives the other outcome."""
        lines = super().stir(scope, qubit) if self.chance(80) else []
        return lines + self.pick(self.channel, self.delay)(scope) * self.chance(50)

    def channel(self, scope):
        rate, pair = self.pick(*_RATES), len(scope.qubits) > 1 and self.chance(30)
        if pair:
            name = self.pick("two_qubit_depolarizing", "two_qubit_dephasing")
            return [f"// @cost.noise {name}({rate}) {', '.join(self.distinct(scope.qubits, 2))}"]
        names = ("bit_flip", "phase_flip", "depolarizing", "amplitude_damping", "phase_damping")
        calls = [f"{name}({rate})" for name in names]
        calls.append(f"generalized_amplitude_damping({rate}, {self.pick(0, 0.2, 0.9, 1)})")
        calls.append(f"pauli_channel({', '.join(str(self.pick(*_GENTLE)) for _ in 'xyz')})")
        target = "q" if not scope.in_def and self.chance(15) else self.pick(*scope.qubits)
        return [f"// @cost.noise {self.pick(*calls)} {target}"]

    def delay(self, scope):
        qubits = self.pick(*scope.qubits, ", ".join(scope.qubits))
        return [f"delay[{self.pick('20us', '500ns', '4000dt', '1us + 100dt', '0ns')}] {qubits};"]

    def settings(self):
        if self.chance(35):
            return super().settings() | {"noise": self.pick(0, 0.01, 0.1)}
        pair = [" ".join(self.distinct(self.qubits, 2))] if len(self.qubits) > 1 else []
        places = [place for place in [self.pick(*self.qubits), *pair] if self.chance(50)]
        overrides = {place: self.table(len(place.split())) for place in places}
        return super().settings() | {"noise": self.table() | {"dt": "4ns", "on": overrides}}

    def table(self, width=None):
        """For all qubits, or for this many."""
        widths = {"*": width, "h": 1, "x": 1, "t": 1, "cx": 2} | ({"mix": 2} if "mix" in self.used else {})
        gates = [gate for gate in widths if width in (None, widths[gate])]
        table = {gate: self.pick(*_GENTLE, {"z": 0.1}, {"x": 0.05, "y": "1/7"}) for gate in gates}
        if width != 2:
            table["measure"] = self.pick(
                *_GENTLE, {"read_0_as_1": 0.02, "read_1_as_0": 0.3}, {"read_1_as_0": 1}
            )
            table |= {"reset": self.pick(*_GENTLE), "t1": "50us", "t2": self.pick("30us", "100us", "1ms")}
        return {key: value for key, value in table.items() if self.chance(45)}
