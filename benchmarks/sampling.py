"""Programs as Qiskit circuits, and their ticks as sampled by Aer."""

import re
import time
from typing import NamedTuple

import numpy as np
from qiskit import qasm3, transpile
from qiskit_aer import AerSimulator

_TICK = re.compile(r"^[ \t]*(?://[ \t]*)?@cost\.tick (.*)$", re.MULTILINE)
_SET_BIT = re.compile(r"^(bit )?(\w+) = ([01]);$", re.MULTILINE)
_INCLUDE = 'include "stdgates.inc";\n'


class Sample(NamedTuple):
    mean: float
    deviation: float
    shots: int

    @property
    def error(self):
        return self.deviation / self.shots**0.5


def to_circuit(text):
    """Raises QASM3ImporterError for what Qiskit cannot read, such as `def` and integer variables."""
    # Qiskit reads no classical assignment, so a bit is set by measuring a spare qubit.
    text, assignments = _SET_BIT.subn(_measured_constant, _TICK.sub("", text))
    return qasm3.loads(text.replace(_INCLUDE, f"{_INCLUDE}qubit spare;\n") if assignments else text)


def _measured_constant(match):
    declaration, name, value = match.groups()
    prepare = "reset spare; x spare;" if value == "1" else "reset spare;"
    return f"{f'bit {name}; ' if declaration else ''}{prepare} {name} = measure spare;"


def sample_ticks(text, shots, seed=1, tally_width=7):
    """Counts the ticks of each shot in a register of qubits, which wraps at 2^tally_width."""
    amounts = set(_TICK.findall(text))
    if len(amounts) != 1 or not (amount := amounts.pop()).isdigit():
        raise ValueError("every tick must charge the same whole number")
    tally = [f"tally[{k}]" for k in range(tally_width)]
    carries = [f"ctrl({k}) @ x {', '.join(tally[: k + 1])};" for k in reversed(range(1, tally_width))]
    text = _TICK.sub(" ".join([*carries, "x tally[0];"]), text)
    # Qiskit takes no physical qubit beside a declared one.
    physical = "".join(f"qubit wire{number};\n" for number in sorted(set(re.findall(r"\$(\d+)", text))))
    text = text.replace("$", "wire").replace(_INCLUDE, f"{_INCLUDE}qubit[{tally_width}] tally;\n{physical}")
    simulator = AerSimulator(
        method="statevector", seed_simulator=seed, max_parallel_threads=1, shot_branching_enable=True
    )
    circuit = to_circuit(f"{text}bit[{tally_width}] total = measure tally;\n")
    circuit = transpile(circuit, simulator, optimization_level=0)
    outcomes = simulator.run(circuit, shots=shots, memory=True).result().get_memory()
    # The register that was declared last is printed first.
    ticks = int(amount) * np.array([int(outcome[:tally_width], 2) for outcome in outcomes])
    return Sample(ticks.mean(), ticks.std(ddof=1), shots)


def shots_per_second(text, shots, seed=1):
    """Without the tally, which would slow Aer down."""
    simulator = AerSimulator(seed_simulator=seed, max_parallel_threads=1)
    circuit = transpile(to_circuit(text), simulator, optimization_level=0)
    started = time.perf_counter()
    simulator.run(circuit, shots=shots).result()
    return shots / (time.perf_counter() - started)
