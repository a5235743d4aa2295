"""One file, from the flags to the output."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

from qasm_cost.cli import verify
from tests.cli.support import (
    COMMAND,
    ENDLESS,
    HEADER,
    INVALID,
    NEEDS_ZERO,
    ROOT,
    RUS,
    UNDECIDED,
    installed,
    write,
)

RUS_COSTS = {
    "iterations": "4/3",
    "gates": "28/3",
    "two-qubit": "8/3",
    "t-count": "8/3",
    "toffoli": "0",
    "rotations": "0",
    "measurements": "4/3",
    "resets": "4/3",
}


def expressions(metrics):
    return {name: cost["expression"] for name, cost in metrics.items()}


def test_the_annotated_program_goes_to_stdout_and_the_summary_to_stderr():
    call = installed("rus.qasm")
    assert call.code == 0
    assert "".join(line for line in call.out.splitlines(True) if "@cost." not in line) == RUS
    assert "// @cost.total t-count = 8/3 (2.66667)\n" in call.out
    assert "// @cost.bound resets = 4/3 (1.33334)\nwhile (again)" in call.out
    assert "  t-count = 8/3 (2.66667)\n" in call.err
    assert "toffoli" not in call.out + call.err


@pytest.mark.parametrize("style", ["comment", "native"])
@pytest.mark.parametrize("program", [RUS, ENDLESS, UNDECIDED, NEEDS_ZERO], ids=["rus", "inf", "unk", "zero"])
def test_a_second_run_changes_nothing(cli, program, style):
    flags = ["-", "--annotate", style, "--confidence", "0.9"]
    first = cli(*flags, stdin=program.encode())
    assert "cost.total" in first.out
    assert ("// @cost.bound" in first.out) == (style == "comment")
    assert cli(*flags, stdin=first.out.encode())[:2] == first[:2]


def test_encoding_and_line_ends_survive_stdout():
    done = subprocess.run(
        [COMMAND, "-"], input=RUS.replace("\n", "\r\n").encode("utf-16"), capture_output=True
    )
    text = done.stdout.decode("utf-16")
    assert "@cost.total" in text
    assert text.count("\n") == text.count("\r\n")


@pytest.mark.parametrize("solver", ["z3", "cvc5"])
def test_json(cli, solver):
    call = cli("rus.qasm", "--format", "json", "--solver", solver)
    assert (call.code, call.err, call.json["solver"]) == (0, "", solver)
    assert call.file["qubits"] == ["anc", "data"]
    assert expressions(call.file["metrics"]) == RUS_COSTS
    (loop,) = call.file["loops"]
    assert (loop["line"], loop["column"], loop["depth"]) == (6, 1, 1)
    assert "rounds_for_confidence" not in loop


def test_an_invalid_program_is_exit_2_with_its_place(cli):
    write("bad.qasm", INVALID)
    call = cli("bad.qasm")
    assert (call.code, call.out) == (2, "")
    assert call.err.startswith("bad.qasm:4:3: error")
    (error,) = cli("bad.qasm", "--format", "json").file["diagnostics"]
    assert (error["severity"], error["line"], error["column"]) == ("error", 4, 3)


@pytest.mark.parametrize(
    "words",
    ["missing.qasm", "rus.qasm --metric tcount", "rus.qasm --solver none", "rus.qasm --cost-model none"],
)
def test_json_is_valid_after_any_mistake(cli, words):
    call = cli(*words.split(), "--format", "json")
    assert call.code == 2
    assert call.json["errors"] or call.file["diagnostics"]
    assert "error" in call.err


def test_an_endless_loop_is_exit_3(cli):
    write("endless.qasm", ENDLESS)
    call = cli("endless.qasm", "--format", "text", "--metric", "t-count")
    assert call.code == 3
    assert "t-count is infinite" in call.out
    assert "line 5" in call.out


def test_a_zero_start_answer_says_so(cli):
    write("zero.qasm", NEEDS_ZERO)
    call = cli("zero.qasm", "--format", "text")
    assert call.code == 0
    assert "ticks = 2 from |0...0> only\n  note: " in call.out
    assert cli("zero.qasm", "--initial", "any").code == 3


def test_inputs_and_includes(cli):
    write("lib/twice.inc", "gate twice a { t a; t a; }\n")
    write("n.qasm", HEADER + 'include "twice.inc";\ninput int n;\nqubit q;\nfor int i in [1:n] twice q;\n')
    call = cli("n.qasm", "-I", "lib", "--input", "n=21", "--metric", "t-count", "--format", "json")
    assert expressions(call.file["metrics"]) == {"t-count": "42"}


def test_confidence_and_expect():
    program = (ROOT / "docs" / "examples" / "capped.qasm").read_bytes()
    # The chance of more than 2 rounds is 1/4, and of giving up 1/8.
    call = installed("-", "--format", "json", "--confidence", "0.75", "--expect", "!ok", stdin=program)
    assert call.file["path"] == "<stdin>"
    assert call.file["loops"][0]["rounds_for_confidence"] == 2
    assert call.file["metrics"]["expect:!ok"]["expression"] == "1/8"


def test_confidence_is_annotated(cli):
    assert "// @cost.rounds <= 5 with probability 0.999\nwhile" in cli("rus.qasm", "--confidence", ".999").out


def test_a_cap_that_needs_the_zero_start_says_so_even_if_no_metric_does(cli):
    call = cli("-", "--metric", "toffoli", "--confidence", "0.9", stdin=NEEDS_ZERO.encode())
    assert "// @cost.rounds <= 4 with probability 0.9 from |0...0> only\n" in call.out


def test_output_file(cli):
    assert cli("rus.qasm", "--format", "json", "-o", "out.json") == (0, "", "")
    assert json.loads(Path("out.json").read_text())["files"][0]["path"] == "rus.qasm"
    assert cli("rus.qasm", "-q", "-o", os.devnull) == (0, "", "")


@pytest.mark.parametrize(
    "words", ["--format json -o rus.qasm", "--emit cfg -o link", "--certificate rus.qasm"]
)
def test_no_output_overwrites_the_program(cli, words):
    os.symlink("rus.qasm", "link")
    assert cli("rus.qasm", *words.split()).code == 2
    assert Path("rus.qasm").read_text() == RUS


def test_an_invalid_program_leaves_the_output_file_alone(cli):
    write("bad.qasm", INVALID)
    assert cli("bad.qasm", "-o", "rus.qasm").code == 2
    assert Path("rus.qasm").read_text() == RUS


def test_stages(cli):
    assert "measure" in cli("rus.qasm", "--emit", "cfg").out
    assert cli("rus.qasm", "--emit", "dot").out.startswith("digraph")


def test_the_certificate_verifies(cli):
    assert cli("rus.qasm", "--certificate", "proof.json").code == 0
    assert verify.main(["rus.qasm", "proof.json"]) == 0


def test_solvers(cli):
    assert {"z3", "cvc5"} <= set(cli("--list-solvers").out.split())
    binary = Path(sys.executable).with_name("z3")
    call = cli("rus.qasm", "--format", "json", "--solver-command", f"'{binary}' -in")
    assert expressions(call.file["metrics"]) == RUS_COSTS


def test_a_time_out_is_unknown(cli):
    call = cli("rus.qasm", "--format", "json", "--metric", "t-count", "--timeout", "1e-9")
    assert (call.code, call.file["metrics"]["t-count"]["status"]) == (3, "unknown")


def test_color_and_verbosity(cli):
    assert "\x1b[" in cli("rus.qasm", "--format", "text", "--color", "always").out
    assert "\x1b[" not in cli("rus.qasm", "--format", "text").out
    assert "\x1b[" not in cli("rus.qasm", "--color", "always").out
    assert cli("rus.qasm", "-q").err == ""
    assert "toffoli = 0" in cli("rus.qasm", "-v").err
