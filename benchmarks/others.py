"""What other tools say about the same programs, and how long sampling takes to say it."""

import sys
from importlib.util import find_spec
from math import floor, log10

from benchmarks.measure import EXAMPLES, print_table, shown

PROGRAMS = (
    "paper/rus",
    "paper/rus_i_2iz_sqrt5",
    "paper/rus_2x_sqrt2y_z_sqrt7",
    "paper/rus_5i_2iz_sqrt29",
    "core/memory",
    "core/handover",
)
SAMPLED = (*PROGRAMS, "paper/coin_tossing", "reach/any_angles", "reach/quantum_walk_8")
QDK_RUNS = 20

# In a process of its own, since nothing else can stop it. QDK reports its use unless it is told not to.
_QDK = f"""
import os, re, sys
os.environ["QDK_PYTHON_TELEMETRY"] = os.environ["QSHARP_PYTHON_TELEMETRY"] = "none"
from qdk.openqasm import estimate
text = re.sub(r"(?m)^ *@cost.*$", "", open(sys.argv[1], encoding="utf-8").read())
print(*(estimate(text)["logicalCounts"]["tCount"] for _ in range({QDK_RUNS})))
"""


def report_estimators(bench):
    columns = (
        "program",
        "qasm-cost",
        "Qiskit `count_ops`",
        "the same, with each loop body once",
        "QDK estimator",
    )
    print_table("Expected T count from the all-zero state", columns, (_estimates(bench, n) for n in PROGRAMS))


def report_aer(bench):
    columns = ("program", "qasm-cost", "seconds", "Aer, 2,000 shots", "shots for three digits", "Aer seconds")
    print_table("Sampling the expected ticks", columns, (_sampled(bench, name) for name in SAMPLED))
    print(
        "\nThree digits: a 95% confidence interval within half a unit of the third significant digit."
        "\nAer's seconds are extrapolated from its rate over 2,000 shots on one core."
    )


def _text(name):
    return (EXAMPLES / f"{name}.qasm").read_text(encoding="utf-8")


def _from_zero(answer):
    return shown(answer) if answer.get("zero_state") is None else f"{answer['zero_state']:.6g}"


def _estimates(bench, name):
    from benchmarks.sampling import to_circuit

    circuit = to_circuit(_text(name))
    ours = bench.example(name, "--metric", "t-count").answer()
    return name, _from_zero(ours), _t_gates(circuit), _t_gates_in_blocks(circuit), _qdk(bench, name)


def _t_gates(circuit):
    counts = circuit.count_ops()
    return counts.get("t", 0) + counts.get("tdg", 0)


def _t_gates_in_blocks(circuit):
    blocks = [block for step in circuit.data for block in getattr(step.operation, "blocks", ())]
    return _t_gates(circuit) + sum(map(_t_gates_in_blocks, blocks))


def _qdk(bench, name):
    if find_spec("qdk") is None:
        return "not installed"
    run = bench.run(sys.executable, "-c", _QDK, str(EXAMPLES / f"{name}.qasm"), repeat=1)
    if run.code:
        return "no answer in time" if run.code < 0 else "error"
    counts = sorted(map(int, run.output.split()))
    return counts[0] if counts[0] == counts[-1] else f"{counts[0]} to {counts[-1]} over {QDK_RUNS} runs"


def _sampled(bench, name):
    from benchmarks.sampling import sample_ticks, shots_per_second

    ours, sample = bench.example(name), sample_ticks(_text(name), 2000)
    half_unit = 0.5 * 10 ** (floor(log10(sample.mean)) - 2)
    shots = (1.96 * sample.deviation / half_unit) ** 2
    seconds = shots / shots_per_second(_text(name), 2000)
    sampled = f"{sample.mean:.3f} ± {1.96 * sample.error:.3f}"
    return name, _from_zero(ours.answer()), f"{ours.seconds:.2f}", sampled, f"{shots:,.0f}", f"{seconds:,.1f}"
