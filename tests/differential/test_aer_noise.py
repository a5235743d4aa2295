"""Aer's own noise channels give the same chances, which are read from its density matrix."""

import pytest
from qiskit import qasm3
from qiskit_aer import AerSimulator, noise

from benchmarks.sampling import to_circuit
from qasm_cost import analyze
from tests.reference.headers import EXAMPLES

HEADER = 'OPENQASM 3.0;\ninclude "stdgates.inc";\nqubit[3] q;\n'
BEFORE = "reset q;\nry(1.1) q[0];\ncx q[0], q[1];\nh q[2];\nt q[2];\nccx q[2], q[1], q[0];\n"
AFTER = "rx(0.7) q[1];\ncx q[1], q[2];\nh q[2];\n"


def depolarizing(p, width):
    """Aer counts the identity among the errors."""
    return noise.depolarizing_error(p * 4**width / (4**width - 1), width)


def flip(p):
    return noise.pauli_error([("X", p), ("I", 1 - p)])


def chances(circuit, model=None):
    circuit.save_probabilities()
    simulator = AerSimulator(method="density_matrix", noise_model=model, max_parallel_threads=1)
    return simulator.run(circuit, shots=1).result().data()["probabilities"]


def proved(body, rates):
    questions = [f"m == {value}" for value in range(8)]
    report = analyze(f"{HEADER}{body}bit[3] m = measure q;", metrics="resets", expect=questions, noise=rates)
    return [report.metrics[f"expect:{question}"].worst_case for question in questions]


@pytest.mark.parametrize(
    ("line", "error", "qubits"),
    [
        ("// @cost.noise two_qubit_depolarizing(0.2) q[2], q[1]", depolarizing(0.2, 2), [2, 1]),
        ("// @cost.noise phase_damping(0.3) q[2]", noise.phase_damping_error(0.3), [2]),
        (
            "#pragma braket noise generalized_amplitude_damping(0.3, 0.8) q[1]",
            noise.amplitude_damping_error(0.3, excited_state_population=0.2),
            [1],
        ),
        ("delay[30us] q[2];", noise.thermal_relaxation_error(100, 150, 30), [2]),
        ("delay[30us] q[1];", noise.thermal_relaxation_error(100, 40, 30), [1]),
    ],
)
def test_a_channel_at_one_place(line, error, qubits):
    circuit = qasm3.loads(HEADER + BEFORE)
    circuit.append(error, qubits)
    circuit.compose(qasm3.loads(HEADER + AFTER), inplace=True)
    rates = {"t1": "100us", "t2": "150us", "on": {"q[1]": {"t2": "40us"}}}
    assert proved(f"{BEFORE}{line}\n{AFTER}", rates) == pytest.approx(chances(circuit), abs=1e-10)


def test_a_table_with_an_override():
    model = noise.NoiseModel()
    model.add_all_qubit_quantum_error(depolarizing(0.03, 1), ["ry", "rx", "h"])
    model.add_all_qubit_quantum_error(depolarizing(0.03, 3), "ccx")
    model.add_all_qubit_quantum_error(depolarizing(0.1, 2), "cx")
    model.add_all_qubit_quantum_error(noise.pauli_error([("Z", 0.2), ("I", 0.8)]), "t")
    model.add_all_qubit_quantum_error(flip(0.05), "reset")
    model.add_quantum_error(depolarizing(0.4, 2), "cx", [1, 2])
    rates = {"*": 0.03, "cx": 0.1, "t": {"z": 0.2}, "reset": 0.05, "on": {"q[1] q[2]": {"cx": 0.4}}}
    expected = chances(qasm3.loads(HEADER + BEFORE + AFTER), model)
    assert proved(BEFORE + AFTER, rates) == pytest.approx(expected, abs=1e-10)


def test_a_loop_with_wrong_readouts():
    """This one is sampled: the chance that active reset leaves the qubit reading 1."""
    loop = (EXAMPLES / "noise" / "active_reset.qasm").read_text()
    loop = loop.replace("bit up = measure q;", "bit up;\nbit left;\nreset q;\nh q;\nup = measure q;")
    text, shots = f"{loop}left = measure q;\n", 2000
    model = noise.NoiseModel()
    model.add_all_qubit_readout_error([[0.9, 0.1], [0.4, 0.6]])
    simulator = AerSimulator(noise_model=model, seed_simulator=1, max_parallel_threads=1)
    counts = simulator.run(to_circuit(text), shots=shots).result().get_counts()
    sampled = sum(number for bits, number in counts.items() if bits[0] == "1") / shots
    rates = {"measure": {"read_0_as_1": 0.1, "read_1_as_0": 0.4}}
    cost = analyze(text, expect="left", noise=rates).metrics["expect:left"]
    assert cost.worst_case == pytest.approx(sampled, abs=4 * 0.5 / shots**0.5)
