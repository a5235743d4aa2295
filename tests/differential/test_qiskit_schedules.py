"""Depths and times of circuits without control flow, against Qiskit's; and IBM's own snapshots."""

import json
import random
from importlib.util import find_spec

import pytest
from qiskit import QuantumCircuit, transpile
from qiskit.providers.fake_provider import GenericBackendV2

import qasm_cost
from tests.differential import snapshots

WIDTH = 5
needs_snapshots = pytest.mark.skipif(not find_spec("qiskit_ibm_runtime"), reason="needs the extra `dev`")


@pytest.fixture(scope="module", params=["cz", "ecr"])
def backend(request):
    line = [[k, k + 1] for k in range(WIDTH - 1)]
    return GenericBackendV2(WIDTH, ["rz", "sx", "x", request.param], coupling_map=line, seed=1)


def random_circuit(rng):
    circuit = QuantumCircuit(WIDTH, WIDTH)
    for _ in range(30):
        a, b = rng.sample(range(WIDTH), 2)
        name, *arguments = rng.choice(
            [
                ("h", a),
                ("t", a),
                ("cx", a, b),
                ("cx", a, b),
                ("reset", a),
                ("barrier", a, b),
                ("delay", 160, a),
            ]
        )
        getattr(circuit, name)(*arguments)
    circuit.measure(range(WIDTH), range(WIDTH))
    return circuit


@pytest.mark.parametrize("seed", range(4))
def test_depth_and_duration_equal_qiskits(backend, seed):
    circuit = transpile(
        random_circuit(random.Random(seed)), backend, optimization_level=1, seed_transpiler=seed
    )
    time = qasm_cost.analyze(circuit, device=backend.target, metrics="duration_ns").metrics["duration_ns"]
    assert time.status == "exact"
    assert time.worst_case == pytest.approx(circuit.estimate_duration(backend.target) * 1e9, rel=1e-12)
    costs = qasm_cost.analyze(circuit, device=backend, metrics=["depth", "two-qubit-depth"]).metrics
    pairs = circuit.depth(lambda step: len(step.qubits) == 2 and step.name != "barrier")
    assert [cost.worst_case for cost in costs.values()] == [circuit.depth(), pairs]


def value(entries, name):
    return next(entry["value"] for entry in entries if entry["name"] == name)


# Their two-qubit gates are cz, ecr and cx.
@needs_snapshots
@pytest.mark.parametrize("name", ["fez", "sherbrooke", "manila"])
def test_a_retry_loop_on_a_snapshot(name):
    path = snapshots.properties_of(name)
    circuit = snapshots.retry_loop(path)
    rounds, time = snapshots.answers(circuit, path)
    measured = circuit.layout.initial_index_layout()[0]
    qubit = json.loads(path.read_bytes())["qubits"][measured]
    # Half of a Bell pair is a fair coin under any Pauli error, so only the readout biases it.
    assert rounds == pytest.approx(
        2 / (1 + value(qubit, "prob_meas1_prep0") - value(qubit, "prob_meas0_prep1"))
    )
    assert time > rounds * (600 + value(qubit, "readout_length")) + 600


@needs_snapshots
def test_a_snapshot_without_readout_lengths_gives_rounds_but_no_time():
    path = snapshots.properties_of("almaden")
    circuit = snapshots.retry_loop(path)
    assert snapshots.answers(circuit, path, has_lengths=False)[0] > 1
    with pytest.raises(qasm_cost.ProgramError, match="no length for `measure`"):
        snapshots.answers(circuit, path)
