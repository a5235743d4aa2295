"""Researchers' algorithms: their time, their memory, and how far apart the two ends of each answer are."""

import math
import re
import sys
from importlib.util import find_spec

from benchmarks import families
from benchmarks.measure import EXAMPLES, FIGURES, print_table

EXAMPLE, LARGE, AGAINST_AER = 10, 20, 3
"""The most time: as a ratio to the imports, and last as a ratio to Aer's."""
MOST_MEGABYTES = 1000
FRESH_WIDTH = 20
_COLUMNS = ("program", *FIGURES, "relative width", "most ratio", "met")

_AER = """
import sys
from qiskit import qasm2
from qiskit_aer import AerSimulator
circuit = qasm2.load(sys.argv[1], custom_instructions=qasm2.LEGACY_CUSTOM_INSTRUCTIONS)
circuit.save_probabilities([0])
print(AerSimulator(method="statevector").run(circuit).result().data()["probabilities"][1])
"""


def report(bench):
    print_table("Algorithms", _COLUMNS, _examples(bench))
    print_table("Large algorithms", _COLUMNS, _large(bench))
    if find_spec("qiskit_aer"):
        columns = (
            "qubits",
            "gates",
            "seconds",
            "MB",
            "Aer, seconds",
            "Aer, MB",
            "ratio",
            "most ratio",
            "met",
        )
        print_table("A fresh round against Aer", columns, [_against_aer(bench)])


def _row(bench, name, run, most, true=None, status=("exact", "bound")):
    answer = run.answer()
    top, bottom = answer.get("zero_state"), answer.get("at_least")
    width = f"{(top - bottom) / top:.0e}" if top and bottom is not None else ""
    is_right = answer["status"] in status and (true is None or math.isclose(top, true, rel_tol=1e-6))
    is_within = run.ratio <= most and run.megabytes <= MOST_MEGABYTES
    return name, *bench.figures(run), width, most, _met(is_within, is_right)


def _met(is_within, is_right):
    return ("yes" if is_within else "no") if is_right else "no: wrong answer"


def _examples(bench):
    for path in sorted([*EXAMPLES.glob("algorithms/*.qasm"), *EXAMPLES.glob("sharper/*.qasm")]):
        metric, want, number = re.match(
            r"// expect: (\S+) (\S+)(?: = ([\d.]+)$)?", _first_line(path)
        ).groups()
        option = ("--expect", metric.removeprefix("expect:")) if ":" in metric else ("--metric", metric)
        run = bench.analyse(path, *option)
        true = float(number) if number and want != "bound" else None
        yield _row(bench, f"{path.parent.name}/{path.stem}", run, EXAMPLE, true)


def _first_line(path):
    return path.read_text(encoding="utf-8").splitlines()[0]


def _large(bench):
    for name, instance in (
        ("a walk on 256 places", families.walk(8)),
        ("weak-measurement Grover on 20 key qubits", families.grover(20)),
        ("amplitude amplification on 16 qubits, any angles", families.amplification(16)),
    ):
        yield _row(bench, name, bench.instance(instance), LARGE, instance.cost)
    for name, width, is_kept, status in (
        ("a fresh round on 22 qubits", 22, False, ("bound",)),
        ("a state of 10 qubits that is kept", 10, True, ("bound",)),
        ("past the cap: a fresh round on 30 qubits", 30, False, ("unknown",)),
        ("past the cap: a state of 14 qubits that is kept", 14, True, ("unknown",)),
    ):
        path = bench.write("round.qasm", _retried(_round(width), width, is_kept))
        yield _row(bench, name, bench.analyse(path, "--metric", "iterations"), LARGE, status=status)


def _round(width):
    """Each qubit is still in use at the end, and reaches the first one."""
    gates = []
    for layer in range(4):
        gates += [f"ry({0.3 + 0.17 * k + layer:.2f}) q[{k}];" for k in range(width)]
        gates += [f"rz({0.2 + 0.11 * k:.2f}) q[{k}];" for k in range(width)]
        gates += [f"cx q[{k}], q[{k + 1}];" for k in range(width - 1)]
    return gates + [f"cry(0.9) q[{k + 1}], q[{k}];" for k in reversed(range(width - 1))]


def _retried(gates, width, is_kept):
    body = [*["reset q;"] * (not is_kept), *gates, "done = measure q[0];"]
    start = [*families.HEADER, f"qubit[{width}] q;", "reset q;", "bit done = 0;"]
    return "\n".join([*start, "while (!done) {", *body, "}\n"])


def _against_aer(bench):
    gates = _round(FRESH_WIDTH)
    circuit = "\n".join(["OPENQASM 2.0;", 'include "qelib1.inc";', f"qreg q[{FRESH_WIDTH}];", *gates])
    ours = bench.analyse(
        bench.write("round.qasm", _retried(gates, FRESH_WIDTH, False)), "--metric", "iterations"
    )
    aer = bench.run(sys.executable, "-c", _AER, str(bench.write("aer.qasm", circuit)))
    ratio, rounds = ours.seconds / aer.seconds, ours.answer().get("zero_state")
    is_right = not aer.code and rounds and math.isclose(rounds * float(aer.output), 1, rel_tol=1e-6)
    met = _met(ratio <= AGAINST_AER and ours.megabytes <= MOST_MEGABYTES, is_right)
    figures = [figure for run in (ours, aer) for figure in (f"{run.seconds:.2f}", f"{run.megabytes:.0f}")]
    return FRESH_WIDTH, len(gates), *figures, f"{ratio:.2f}", AGAINST_AER, met
