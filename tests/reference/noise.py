"""The noisy meaning of a program: Kraus operators on density matrices. A table is the [noise] of a file."""

import re
from fractions import Fraction
from functools import cache, reduce
from itertools import product
from math import exp, sqrt

import numpy as np

from tests.reference import gates
from tests.reference.expansion import applications, expand, unitary_of
from tests.reference.gates import ONE, X, Y, Z
from tests.reference.machine import Machine, outcomes, with_value

_NANOSECONDS = {"ns": 1, "us": 1e3, "ms": 1e6, "s": 1e9}


def _mixture(*errors):
    """From pairs of a chance and a unitary."""
    rest = max(0, 1 - sum(chance for chance, _ in errors))
    return [sqrt(rest) * np.eye(len(errors[0][1])), *(sqrt(chance) * error for chance, error in errors)]


def _depolarizing(p, width):
    products = [reduce(np.kron, factors) for factors in product((ONE, X, Y, Z), repeat=width)][1:]
    return _mixture(*((p / len(products), each) for each in products))


def _decay(g):
    return [np.diag([1, sqrt(1 - g)]), np.array([[0, sqrt(g)], [0, 0]])]


CHANNELS = {
    "bit_flip": lambda p: _mixture((p, X)),
    "phase_flip": lambda p: _mixture((p, Z)),
    "pauli_channel": lambda x, y, z: _mixture((x, X), (y, Y), (z, Z)),
    "depolarizing": lambda p: _depolarizing(p, 1),
    "two_qubit_depolarizing": lambda p: _depolarizing(p, 2),
    "two_qubit_dephasing": lambda p: _mixture(*((p / 3, np.kron(*z)) for z in ((ONE, Z), (Z, ONE), (Z, Z)))),
    "amplitude_damping": _decay,
    "generalized_amplitude_damping": lambda g, p: [
        part for k in _decay(g) for part in (sqrt(p) * k, sqrt(1 - p) * X @ k @ X)
    ],
    "phase_damping": lambda g: [np.diag([1, sqrt(1 - g)]), np.diag([0, sqrt(g)])],
}


def _number(value):
    return float(Fraction(str(value)))


def _nanoseconds(text):
    number, unit = re.fullmatch(r"([\d.]+)(\w+)", text).groups()
    return float(number) * _NANOSECONDS[unit]


class NoisyMachine(Machine):
    def __init__(self, *arguments, noise=None, **options):
        """`noise` is a table, or one rate for everything."""
        super().__init__(*arguments, **options)
        self._table = (
            noise if isinstance(noise, dict) else dict.fromkeys(("*", "measure", "reset"), noise or 0)
        )
        self._gate_channels = cache(self._gate_channels)

    def _rates(self, qubits):
        names = " ".join(self.program.qubit_names[qubit] for qubit in qubits)
        return self._table | self._table.get("on", {}).get(names, {})

    def _embedded(self, operators, qubits):
        return [gates.embed(operator, qubits, self.program.width) for operator in operators]

    def _apply(self, run, operators):
        run.batch = sum(k @ run.batch @ k.conj().T for k in operators)

    def noise(self, run, call):
        for qubits in applications(call):
            self._apply(run, self._embedded(CHANNELS[call.name](*call.angles), qubits))

    def gate(self, run, call):
        before = run.batch
        super().gate(run, call)  # For its prices.
        run.batch = before
        for operators in self._gate_channels(call):
            self._apply(run, operators)

    def _gate_channels(self, call):
        """A gate of the file's may be named only where the program itself calls it, to a power of 1 or -1."""
        channels, everything = [], range(self.program.width)
        for qubits in applications(call):
            steps = expand(self.program, call._replace(operands=tuple((qubit,) for qubit in qubits))).steps
            if call.name in self._rates(qubits):
                channels += [[unitary_of(steps, everything)], *self._errors(call.name, qubits)]
                continue
            for step in steps:
                errors = [] if step.name == "gphase" else self._errors(step.name, step.qubits)
                channels += [[unitary_of([step], everything)], *errors]
        return channels

    def _errors(self, name, qubits):
        rates = self._rates(qubits)
        error = rates.get(name, rates.get("*", 0))
        if not isinstance(error, dict):
            return [self._embedded(_depolarizing(_number(error), len(qubits)), qubits)] if error else []
        operators = CHANNELS["pauli_channel"](*(_number(error.get(axis, 0)) for axis in "xyz"))
        return [self._embedded(operators, [qubit]) for qubit in qubits]

    def reset(self, run, qubits):
        super().reset(run, qubits)
        for qubit in qubits:
            flip = CHANNELS["bit_flip"](_number(self._rates([qubit]).get("reset", 0)))
            self._apply(run, self._embedded(flip, [qubit]))

    def measure(self, run, slot, qubits):
        super().measure(run, slot, qubits)
        records = {}
        for value, part in outcomes(run.batch, qubits):
            for record in range(2 ** len(qubits)):
                chances = [self._reads(q, value >> k & 1, record >> k & 1) for k, q in enumerate(qubits)]
                if all(chances):
                    records[record] = records.get(record, 0) + np.prod(chances) * part
        return [(with_value(run.store, slot, record), batch) for record, batch in records.items()]

    def _reads(self, qubit, true, recorded):
        error = self._rates([qubit]).get("measure", 0)
        wrong = _number(error.get(f"read_{true}_as_{1 - true}", 0) if isinstance(error, dict) else error)
        return 1 - wrong if true == recorded else wrong

    def delay(self, run, duration, qubits):
        super().delay(run, duration, qubits)
        length = duration.real + duration.imag * _nanoseconds(self._table.get("dt", "0ns"))
        for qubit in qubits:
            rates = self._rates([qubit])
            decay, dephasing = (length / _nanoseconds(rates[t]) if t in rates else 0 for t in ("t1", "t2"))
            # Decay alone shrinks coherence by exp(-decay / 2), and a phase flip does the rest.
            flip = (1 - exp(min(0, decay / 2 - dephasing))) / 2
            self._apply(run, self._embedded(_decay(1 - exp(-decay)), [qubit]))
            self._apply(run, self._embedded(CHANNELS["phase_flip"](flip), [qubit]))
