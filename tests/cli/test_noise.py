"""Noise from each source, and what each format says of it."""

import json
import re
from pathlib import Path

import pytest

from tests.cli.support import HEADER, write

# A round fails where the gate at line 7 flips the qubit, or the measurement at line 8 misreads it.
RETRY = HEADER + "qubit q;\nbit ok = 0;\nwhile (!ok) {\n  reset q;\n  x q;\n  ok = measure q;\n}\n"
RATES = "[noise]\nx = { x = 0.25 }\nmeasure = 0.1\n"
PRAGMA = RETRY.replace("  x q;\n", "  x q;\n  #pragma braket noise bit_flip(0.5) q\n")
ROUNDS = "10/7"
"""A round succeeds with probability 0.75 * 0.9 + 0.25 * 0.1."""


@pytest.fixture(autouse=True)
def files(workspace):
    write("retry.qasm", RETRY)
    write("lab.toml", RATES)


def rounds(cli, *words, path="retry.qasm"):
    found = cli(path, "--metric", "iterations", "--format", "json", *words).file
    return found["metrics"]["iterations"]["expression"], found


def test_without_noise_nothing_speaks_of_it(cli):
    assert "noise" not in rounds(cli)[1] and "noise" not in cli("retry.qasm", "-v").out


@pytest.mark.parametrize("setting", ['"../lab.toml"', "{ x = { x = 0.25 }, measure = 0.1 }"])
def test_the_configuration_gives_noise_and_the_flag_beats_it(cli, setting):
    write("sub/retry.qasm", RETRY)
    write("sub/qasm-cost.toml", f"noise = {setting}")
    assert rounds(cli, path="sub/retry.qasm")[0] == ROUNDS
    expression, found = rounds(cli, "--noise", "0", path="sub/retry.qasm")
    assert (expression, found["noise"]["description"]) == ("1", "none")


@pytest.mark.parametrize(
    ("flags", "expected", "warnings"),
    [
        ((), "1", 1),
        (("--noise", "0"), "1", 0),
        (("--noise", "pragmas"), "2", 0),
        (("--noise", "0.01"), "2", 0),
    ],
)
def test_pragmas(cli, flags, expected, warnings):
    write("retry.qasm", PRAGMA)
    expression, found = rounds(cli, *flags)
    assert (expression, len(found["diagnostics"])) == (expected, warnings)


@pytest.mark.parametrize("form", ["qasm", "text", "json", "github", "sarif", "html"])
def test_every_format_says_which_noise_it_was(cli, form):
    call = cli("retry.qasm", "--metric", "iterations", "--noise", "lab.toml", "--format", form)
    assert call.code == 0 and "the rates in lab.toml (x {" in call.out


@pytest.mark.parametrize("style", ["comment", "native"])
def test_annotating_again_changes_nothing(cli, style):
    write("retry.qasm", RETRY.replace("  x q;", "  x q;\n  // @cost.noise bit_flip(0.1) q"))
    texts = []
    for _ in range(2):
        cli("retry.qasm", "--noise", "lab.toml", "--in-place", "--annotate", style)
        texts.append(Path("retry.qasm").read_text())
    assert texts[0] == texts[1] and "and what 1 line of the text adds" in texts[0]


def test_a_budget_follows_the_noise(cli):
    codes = [
        cli("retry.qasm", "--noise", "lab.toml", "--budget", f"iterations={n}").code for n in (ROUNDS, 1.42)
    ]
    assert codes == [0, 1]


def test_shares_in_each_format(cli):
    # A round fails with chance p + e - 2 p e, whose derivatives give p (1 - 2 e) : e (1 - 2 p) = 4 : 1.
    noise = rounds(cli, "--noise", "lab.toml")[1]["noise"]
    assert noise["rates"] == {"x": {"x": "0.25"}, "measure": {"read_0_as_1": "0.1", "read_1_as_0": "0.1"}}
    assert noise["shares"] == {
        "metric": "iterations",
        "by_gate": pytest.approx({"x": 0.8, "measure": 0.2}, abs=0.002),
        "by_qubit": {"q": 1},
        "by_line": pytest.approx({"7": 0.8, "8": 0.2}, abs=0.002),
    }
    text = ["retry.qasm", "--noise", "lab.toml", "--format", "text"]
    assert "by line: line 7 80%, line 8 20%" in cli(*text, "-v").out and "by line" not in cli(*text).out


def test_the_page_plots_the_cost_as_far_as_the_rates_are_probabilities(cli):
    page = cli("retry.qasm", "--noise", "lab.toml", "--format", "html").out
    plotted = [float(cost) for cost in re.findall(r"<circle[^>]*><title>([^<]*)", page)]
    expected = [1 / (1 - 0.35 * k + 0.05 * k * k) for k in (0.1, 0.2, 0.5, 1, 2)]
    assert plotted == pytest.approx(expected, rel=1e-5) and "<span>line 7</span>" in page


def test_the_name_of_a_file_stays_text(cli):
    write("<b>.toml", RATES)
    assert "<b>" not in cli("retry.qasm", "--noise", "<b>.toml", "--format", "html").out


def test_the_graph_shows_the_channels(cli):
    text = cli("retry.qasm", "--noise", "lab.toml", "--emit", "cfg").out
    assert "noise q [x] {X: 1/4}" in text and "measure q {0 as 1: 1/10; 1 as 0: 1/10}" in text


def test_a_rate_for_another_name_of_a_gate_gets_a_warning(cli):
    write("braket.qasm", "qubit[2] q;\ncnot q[0], q[1];\n")
    write("lab.toml", "[noise]\ncx = 0.01\nh = 0.01")
    assert re.search(
        r"unused-rate.*`cx`.*did you mean `cnot`", cli("braket.qasm", "--noise", "lab.toml").err, re.S
    )


def test_a_table_for_the_wrong_number_of_qubits_is_refused(cli):
    write("lab.toml", '[noise.on."q[0]"]\ncx = 0.01')
    call = cli(str(write("pair.qasm", HEADER + "qubit[2] q;\ncx q[0], q[1];\n")), "--noise", "lab.toml")
    assert call.code == 2 and 'on."q[0]": `cx` acts on 2 qubits' in call.err


def test_a_misspelt_pragma_is_refused_where_pragmas_apply(cli):
    write("slip.qasm", PRAGMA.replace("braket noise", "braket nosie"))
    assert "did you mean `noise`" in cli("slip.qasm", "--noise", "pragmas").err
    assert cli("slip.qasm").code == 0


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--noise", "2"], "--noise: expected a rate between 0 and 1"),
        (["--noise", "missing.toml"], "'missing.toml' is not a rate"),
        (["--noise", ""], "--noise: '' is not a rate"),
        (["--noise", "lab.toml", "--format", "json", "-o", "lab.toml"], "would overwrite an input"),
    ],
)
def test_bad_usage(cli, words, message):
    call = cli("retry.qasm", *words)
    assert (call.code, Path("lab.toml").read_text()) == (2, RATES) and message in call.err


def test_a_delay_in_dt_needs_its_length(cli):
    write("retry.qasm", RETRY.replace("x q;", "delay[100dt] q;"))
    write("lab.toml", '[noise]\nt1 = "1us"')
    call = cli("retry.qasm", "--noise", "lab.toml")
    assert call.code == 2 and "retry.qasm:7:3: error[bad-noise]" in call.err


def test_a_certificate_holds_for_its_own_noise_only(cli, capsys):
    from qasm_cost.cli.verify import main

    cli("retry.qasm", "--metric", "iterations", "--noise", "lab.toml", "--certificate", "proof.json")
    assert main(["retry.qasm", "proof.json"]) == 0
    assert 'with noise {"x": {"x": "0.25"}' in capsys.readouterr().out
    proof = json.loads(Path("proof.json").read_text())
    for rates in ({"x": {"x": "0.4"}}, {"x": {"x": "-0.25"}}, {"x": {"x": "1", "y": "1"}}, "lab.toml"):
        write("forged.json", json.dumps(proof | {"noise": {"rates": rates, "pragmas": True}}))
        assert main(["retry.qasm", "forged.json"]) == 1
