import math
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction
from pathlib import Path

import pytest
from qiskit import QuantumCircuit

import qasm_cost
from qasm_cost import ProgramError, UsageError, analyze, analyze_file

EXAMPLES = Path(__file__).parents[2] / "docs" / "examples"
RUS = (EXAMPLES / "rus.qasm").read_text()

GLOBAL_STATE = """
import decimal, gc, logging, os, random, signal, sys, threading, warnings
import flint, pysmt.environment, qasm_cost

def snapshot():
    environment = pysmt.environment.get_env()
    return (
        sys.getrecursionlimit(), sys.get_int_max_str_digits(), gc.isenabled(), gc.get_threshold(),
        gc.get_freeze_count(), signal.getsignal(signal.SIGINT), signal.getsignal(signal.SIGALRM),
        os.getcwd(), dict(os.environ), random.getstate(), decimal.getcontext().prec, flint.ctx.prec,
        list(logging.root.handlers), threading.stack_size(), threading.active_count(),
        environment, len(environment.formula_manager.formulae),
    )

before = snapshot()
for solver in ("z3", "cvc5"):
    for program in sys.argv[1:]:
        qasm_cost.analyze(program, solver=solver, metrics="iterations")
    qasm_cost.analyze(sys.argv[1], solver=solver, confidence=0.9)
changed = [(old, new) for old, new in zip(before, snapshot()) if old != new]
assert not changed, changed
"""


def test_text_bytes_and_files_agree():
    reports = [analyze(RUS), analyze(RUS.encode("utf-16")), analyze_file(EXAMPLES / "rus.qasm")]
    assert [report.metrics["t-count"].expression for report in reports] == ["8/3"] * 3
    assert isinstance(reports[0], qasm_cost.Report)


def test_it_prints_nothing_and_changes_no_global_state():
    programs = [RUS, RUS.replace(" t anc", " rz(0.3) anc"), (EXAMPLES / "heads.qasm").read_text()]
    done = subprocess.run([sys.executable, "-c", GLOBAL_STATE, *programs], capture_output=True, text=True)
    assert (done.returncode, done.stdout, done.stderr) == (0, "", "")


def test_calls_do_not_affect_each_other():
    first = analyze(RUS)
    analyze_file(EXAMPLES / "heads.qasm", solver="cvc5")
    with pytest.raises(ProgramError):
        analyze("qubit q")
    assert analyze(RUS) == first


def test_it_can_be_called_from_threads():
    with ThreadPoolExecutor(4) as threads:
        reports = list(threads.map(analyze, [RUS] * 8))
    assert {report.metrics["t-count"].expression for report in reports} == {"8/3"}


def test_a_cost_evaluates_at_a_state():
    ticks = analyze_file(EXAMPLES / "toss.qasm").metrics["ticks"]
    # The first toss shows heads with probability |<-|state>|^2, and two more tosses then follow.
    a, b = math.cos(0.3), math.sin(0.3)
    assert ticks.evaluate(state=[a, b]) == pytest.approx(1 + 2 * (a - b) ** 2 / 2)


def test_a_cost_evaluates_at_inputs():
    ticks = analyze_file(EXAMPLES / "heads.qasm").metrics["ticks"]
    assert ticks.evaluate({"n": 7}) == 14
    assert ticks.to_sympy().subs("n", 7) == 14


def test_python_values_as_inputs():
    program = "input bool on; input float a; input int n;\nif (on && a > 0.25) {\n// @cost.tick n\n}"
    for a in (0.5, Fraction(1, 2), "pi/4"):
        assert analyze(program, inputs={"on": True, "a": a, "n": 3}).metrics["ticks"].expression == "3"


def test_settings(tmp_path):
    (tmp_path / "empty.inc").write_text("")
    report = analyze(
        RUS + 'include "empty.inc";\n',
        metrics="time",
        cost_model={"time": {"cx": 0.1, "*": 0}},
        expect="!again",
        confidence=0.9375,
        include_dirs=tmp_path,
        timeout=None,
    )
    assert {name: cost.expression for name, cost in report.metrics.items()} == {
        "time": "4/15",
        "expect:!again": "1",
    }
    assert report.loops[0].rounds_for_confidence == 2


def test_a_qiskit_circuit():
    circuit = QuantumCircuit(2, 2)
    with circuit.while_loop((circuit.clbits[0], 0)):
        circuit.reset([0, 1])
        circuit.h(0)
        circuit.ch(0, 1)
        circuit.measure(1, 0)
    assert analyze(circuit, metrics=["iterations"]).metrics["iterations"].expression == "4"


@pytest.mark.parametrize(
    "settings",
    [
        {"metrics": ["tcount"]},
        {"solver": "none"},
        {"initial": "all"},
        {"confidence": 1},
        {"confidence": "high"},
        {"timeout": 0},
        {"cost_model": "missing.toml"},
        {"cost_model": {"time": {"h": -1}}},
    ],
)
def test_bad_settings(settings):
    with pytest.raises(UsageError):
        analyze(RUS, **settings)


def test_slips_get_advice(tmp_path):
    with pytest.raises(TypeError, match="did you mean 'metrics'"):
        analyze(RUS, metric="gates")
    with pytest.raises(TypeError, match="analyze_file"):
        analyze(tmp_path)
    with pytest.raises(UsageError, match="analyze_file"):
        analyze("rus.qasm")
    with pytest.raises(ProgramError, match="cannot read"):
        analyze_file(tmp_path / "missing.qasm")


def test_every_public_name_loads():
    assert all(getattr(qasm_cost, name) for name in qasm_cost.__all__)
    assert not hasattr(qasm_cost, "Options")
