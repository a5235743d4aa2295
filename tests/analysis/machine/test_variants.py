"""A vendor's own measurement or reset has its own price and error, where the model names it."""

import json

import pytest
from qiskit.circuit import ClassicalRegister, Instruction, QuantumCircuit, QuantumRegister, Qubit

from qasm_cost import analyze

PROGRAM = """OPENQASM 3.0; bit c; gate fresh a { reset a; }
c = measure $0; c = measure_2 $0; reset_2 $0; c = measure_reset $0; fresh $0;"""


@pytest.mark.parametrize("schedule", [{}, {"schedule": "parallel"}])
@pytest.mark.parametrize(
    ("prices", "wanted"),
    [
        ({}, 3 * 1000 + 3 * 100),
        ({"measure_2": 7, "reset_2": 2}, 2 * 1000 + 7 + 2 + 2 * 100),
        ({"measure_reset": 30}, 2 * 1000 + 30 + 2 * 100),
        ({"fresh": 5}, 3 * 1000 + 2 * 100 + 5),
    ],
)
def test_prices(schedule, prices, wanted, tmp_path):
    table = {"measure": 1000, "reset": 100, **prices, **schedule}
    model = tmp_path / "model.toml"
    model.write_text("[metrics.time]\n" + "".join(f"{k} = {json.dumps(v)}\n" for k, v in table.items()))
    report = analyze(PROGRAM, cost_model=model, metrics=["time", "measurements", "gate:measure_2"])
    assert [cost.worst_case for cost in report.metrics.values()] == [wanted, 3, 1]


def test_lengths_and_errors_on_a_device(tmp_path):
    def entry(name, length, error):
        parameters = [{"name": "gate_length", "unit": "ns", "value": length}]
        parameters += [{"name": "gate_error", "unit": "", "value": error}]
        return {"gate": name, "qubits": [0], "parameters": parameters}

    gates = [entry("measure", 2000, 0), entry("measure_2", 500, 0.25), entry("reset", 100, 0)]
    device = tmp_path / "device.json"
    device.write_text(json.dumps({"backend_name": "toy", "qubits": [[]], "gates": gates}))
    text = "OPENQASM 3.0; reset_2 $0; bit a = measure_2 $0; bit b = measure $0;"
    costs = analyze(text, device=device, metrics=["duration_ns"], expect=["a", "b"]).metrics
    assert [cost.worst_case for cost in costs.values()] == [2600, 0.25, 0]


def test_a_circuit_with_ibms_instructions_and_overlapping_registers():
    qubits = [Qubit(), Qubit()]
    registers = QuantumRegister(bits=qubits, name="both"), QuantumRegister(bits=qubits[:1], name="first")
    circuit = QuantumCircuit(qubits, *registers, ClassicalRegister(1, "c"))
    circuit.append(Instruction("reset_2", 1, 0, []), [0])
    circuit.h(0)
    circuit.append(Instruction("measure_2", 1, 1, []), [0], [0])
    with circuit.if_test((0, 1)):
        circuit.t(1)
    assert analyze(circuit, metrics="t-count").metrics["t-count"].worst_case == 0.5
