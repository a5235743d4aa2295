"""Circuits that Qiskit exports are analysed, annotated, and loaded back into it."""

from collections import Counter

import pytest
from qiskit import QuantumCircuit, qasm2, qasm3, transpile
from qiskit.circuit.classical import expr
from qiskit.circuit.random import random_circuit
from qiskit.quantum_info import Operator

import qasm_cost
from qasm_cost.frontend.annotate import annotate
from qasm_cost.frontend.source import from_text
from qasm_cost.ir.cfg import Gate, GateCall
from tests.frontend.harness import lower, operations
from tests.frontend.test_gates import assert_same_but_for_phase, matrix


def repeat_until_both_are_zero():
    """Four rounds on average, after a first try that fails three times in four."""
    circuit = QuantumCircuit(2, 2)

    def attempt():
        circuit.reset([0, 1])
        circuit.h([0, 1])
        circuit.measure([0, 1], [0, 1])

    attempt()
    with circuit.while_loop(expr.not_equal(circuit.cregs[0], 0)):
        attempt()
    return circuit, {"iterations": 3, "measurements": 8}


def capped_retries():
    """Round k of 4 runs with probability 2**-k, and applies T half of the time."""
    circuit = QuantumCircuit(1, 1)
    with circuit.for_loop(range(4)):
        circuit.reset(0)
        circuit.h(0)
        circuit.measure(0, 0)
        with circuit.if_test((0, 1)) as otherwise:
            circuit.break_loop()
        with otherwise:
            circuit.t(0)
    return circuit, {"measurements": 15 / 8, "t-count": 15 / 16}


def repeat_on_one_bit():
    circuit = QuantumCircuit(1, 1)
    with circuit.while_loop((0, 0)):
        circuit.reset(0)
        circuit.sx(0)
        circuit.measure(0, 0)
    return circuit, {"iterations": 2, "resets": 2}


@pytest.mark.parametrize("build", [repeat_until_both_are_zero, capped_retries, repeat_on_one_bit])
def test_dynamic_circuits(build):
    circuit, wanted = build()
    report = qasm_cost.analyze(qasm3.dumps(circuit))
    assert {name: report.metrics[name].worst_case for name in wanted} == pytest.approx(wanted)


@pytest.mark.parametrize("build", [capped_retries, repeat_on_one_bit])
def test_the_annotated_file_loads_as_the_same_circuit(build):
    text = qasm3.dumps(build()[0])
    report = qasm_cost.analyze(text)
    totals = [f"total {name} = {cost.expression}" for name, cost in report.metrics.items()]
    loops = {
        (loop.line, loop.column): [f"bound gates = {loop.metrics['gates'].expression}"]
        for loop in report.loops
    }
    annotated = annotate(from_text(text, "a.qasm"), totals, loops, "comment").decode()
    assert "@cost.bound" in annotated
    assert qasm3.loads(annotated) == qasm3.loads(text)


@pytest.mark.parametrize("seed", range(3))
def test_counts_equal_count_ops(seed):
    circuit = random_circuit(4, 6, measure=True, reset=True, seed=seed)
    circuit = transpile(circuit, basis_gates=["rz", "sx", "x", "cz", "reset"], seed_transpiler=seed)
    counts = circuit.count_ops()
    wanted = {f"gate:{name}": counts.get(name, 0) for name in ("rz", "sx", "x", "cz")}
    wanted |= {"gates": sum(wanted.values()), "two-qubit": counts.get("cz", 0)}
    wanted |= {"measurements": counts["measure"], "resets": counts.get("reset", 0)}
    report = qasm_cost.analyze(qasm3.dumps(circuit), metrics=list(wanted))
    assert {name: cost.worst_case for name, cost in report.metrics.items()} == wanted


@pytest.mark.parametrize("seed", range(6))
def test_exported_gates_keep_their_names_and_their_unitary(seed):
    circuit = random_circuit(4, 8, max_operands=2, seed=seed)
    program = lower(qasm2.dumps(circuit), "")
    called = Counter(each.name for each in operations(program, Gate | GateCall) if not each.within)
    assert sorted(called.values()) == sorted(circuit.count_ops().values())
    assert_same_but_for_phase(matrix(program), Operator(circuit).reverse_qargs().data)
