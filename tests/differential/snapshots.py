"""IBM's devices as qiskit-ibm-runtime ships them. Run as a module, it tries a retry loop on each one.

python -m tests.differential.snapshots
"""

import json
import math
import sys
from importlib.util import find_spec
from pathlib import Path

from qiskit import QuantumCircuit, transpile

import qasm_cost


def folder():
    """Found without importing the package, which takes seconds."""
    return Path(find_spec("qiskit_ibm_runtime").origin).parent / "fake_provider" / "backends"


def properties_of(name):
    return next((folder() / name).glob("props_*.json"))


def retry_loop(path, backend=None):
    """Makes Bell pairs until one is read as 1, in the gates of the device, on a pair that works."""
    gates = json.loads(path.read_bytes())["gates"]
    errors = {
        tuple(gate["qubits"]): value["value"]
        for gate in gates
        for value in gate["parameters"]
        if value["name"] == "gate_error" and len(gate["qubits"]) == 2 and gate["gate"] != "rzz"
    }
    qubits = min(errors, key=errors.get, default=(0,))
    names = {gate["gate"] for gate in gates if set(gate["qubits"]) <= set(qubits)}
    # A backend may have fewer gates than its properties list.
    names &= set(backend.target.operation_names) if backend else names
    circuit = QuantumCircuit(len(qubits), 1)
    with circuit.while_loop((circuit.clbits[0], 0)):
        if "reset" in names:
            circuit.reset(circuit.qubits)
        circuit.h(0)
        if len(qubits) > 1:
            circuit.cx(0, 1)
        circuit.measure(0, 0)
    basis = sorted(names - {"measure", "measure_2", "reset_2", "rzz"})
    return transpile(
        circuit,
        basis_gates=[*basis, "while_loop"],
        coupling_map=[list(pair) for pair in errors] or None,
        initial_layout=list(qubits),
        optimization_level=1,
        seed_transpiler=0,
    )


def answers(circuit, device, has_lengths=True):
    """The rounds, and the time. The oldest snapshots do not say how long a readout takes."""
    metrics = ["iterations", *["duration_ns"] * has_lengths]
    report = qasm_cost.analyze(circuit, device=device, metrics=metrics, latency="600ns")
    return [cost.worst_case for cost in report.metrics.values()]


def main():
    from qiskit_ibm_runtime.fake_provider import FakeProviderForBackendV2

    backends = {Path(backend.dirname).name: backend for backend in FakeProviderForBackendV2().backends()}
    failures = 0
    for path in sorted(folder().glob("*/props_*.json")):
        backend, has_lengths = backends.get(path.parent.name), b"readout_length" in path.read_bytes()
        circuit = retry_loop(path, backend)
        from_file, from_backend = [answers(circuit, each, has_lengths) for each in (path, backend or path)]
        pairs = zip(from_file, from_backend, strict=True)
        agree = all(a is not None and b is not None and math.isclose(a, b, rel_tol=1e-9) for a, b in pairs)
        failures += not agree
        print(
            path.parent.name,
            *from_file,
            *([] if agree else ["but from the backend", *from_backend]),
            flush=True,
        )
    sys.exit(failures > 0)


if __name__ == "__main__":
    main()
