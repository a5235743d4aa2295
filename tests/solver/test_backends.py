"""Every backend decides the same systems, and none is believed without a check."""

import shutil
import sys
import time
from contextlib import suppress
from functools import partial
from pathlib import Path

import psutil
import pytest
from flint import fmpq

from qasm_cost.ir.diagnostics import UsageError
from qasm_cost.ir.numbers import ONE, surd
from qasm_cost.solver import backends, smt
from qasm_cost.solver.isolation import call_in_child
from qasm_cost.solver.smt import Backend, BackendError
from qasm_cost.solver.system import System
from tests.analysis.programs import RETRY, outcome_of

Z3 = shutil.which("z3", path=Path(sys.executable).parent) or shutil.which("z3")
BACKENDS = [
    ("z3", ()),
    ("cvc5", ()),
    pytest.param("z3", (Z3, "-in"), marks=pytest.mark.skipif(not Z3, reason="no z3 binary")),
]

PRETENDER = """
import sys, time
for line in sys.stdin:
    if line.startswith("(check-sat"):
        time.sleep(600 if sys.argv[1] == "hang" else 0)
        print(sys.argv[1], flush=True)
    elif line.startswith("(get-value"):
        print("((" + line.split("(")[2].split(")")[0] + " 1.0))", flush=True)
    else:
        print("success", flush=True)
"""


def system_for(value):
    """(1 + sqrt(2)) x = value, x >= 0."""
    system = System()
    system.require({system.unknown("x"): surd(ONE, ONE)}, value)
    return system


@pytest.mark.parametrize(("name", "command"), BACKENDS)
def test_a_model_in_the_field(name, command):
    backend = Backend(name, command)
    assert backend.decide(system_for(fmpq(1, 3))) == [surd(fmpq(-1, 3), fmpq(1, 3))]
    assert backend.decide(system_for(-ONE)) is None


@pytest.mark.parametrize("name", ["z3", "cvc5"])
def test_a_large_system_is_solved_in_a_child(name, monkeypatch):
    monkeypatch.setattr(smt, "_ISOLATE_ABOVE", 0)
    assert Backend(name).decide(system_for(ONE)) == [surd(-ONE, ONE)]


def test_a_child_that_overruns_is_stopped():
    assert call_in_child(partial(time.sleep, 600), 0.1, "late") == "late"


@pytest.mark.parametrize(
    ("answer", "reason"),
    [
        ("unknown", "answered unknown"),
        ("sat", "does not satisfy"),
        ("nonsense", "failed"),
        ("hang", "--timeout"),
    ],
)
def test_a_backend_that_does_not_decide_gives_unknown(answer, reason):
    command = (sys.executable, "-c", PRETENDER, answer)
    cost = outcome_of(RETRY, solver_command=command, timeout=2).report.metrics["ticks"]
    assert cost.status == "unknown"
    assert reason in cost.reason


def test_a_command_that_exits_at_once_is_undecided():
    with pytest.raises(BackendError, match="failed"):
        Backend("z3", (sys.executable, "-c", "")).decide(system_for(ONE))


WRAPPER = """
import subprocess, sys
child = subprocess.Popen([sys.executable, "-c", "import time; time.sleep(600)"], start_new_session=True)
open(sys.argv[1], "w").write(str(child.pid))
if sys.argv[2] == "waits":
    child.wait()
"""


@pytest.mark.parametrize("manner", ["waits", "leaves"])
def test_the_time_limit_holds_when_a_wrappers_child_keeps_the_pipes(manner, tmp_path):
    command = (sys.executable, "-S", "-c", WRAPPER, str(tmp_path / "pid"), manner)
    cost = outcome_of(RETRY, solver_command=command, timeout=1.5).report.metrics["ticks"]
    with suppress(psutil.NoSuchProcess):
        child = psutil.Process(int((tmp_path / "pid").read_text()))
        if manner == "leaves":
            child.kill()
        while child.status() != psutil.STATUS_ZOMBIE:
            time.sleep(0.01)
    assert cost.status == "unknown"
    assert "--timeout" in cost.reason


def test_a_missing_backend_names_its_install_command(monkeypatch):
    monkeypatch.setattr(backends, "find_spec", lambda _: None)
    with pytest.raises(UsageError, match="pip install cvc5"):
        backends.require("cvc5", ())
    with pytest.raises(UsageError, match="the installed ones are z3, cvc5"):
        backends.require("z4", ())
