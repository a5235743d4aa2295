"""An answer without a bound says only what was found, and each step that it suggests leads to a bound."""

import pytest

from qasm_cost.analysis import pipeline
from qasm_cost.analysis.domains.pauli import domain as pauli
from qasm_cost.analysis.questions.loop_cost import LoopCosts
from qasm_cost.ir.deadline import OutOfTimeError
from tests.analysis.programs import RETRY, cost_of, outcome_of

# A state along the tilted axis never turns the coin.
STUCK = """bit ok = 0; int k = 0; reset q;
while (!ok) { TICK; k += 1; reset c; ry(0.7) q[0]; cry(1.0) q[0], c; ry(-0.7) q[0]; ok = measure c; }"""
FACTORIAL = "input int n; int w = 1; for int i in [1:n] {\n// @cost.tick w\nw *= i; }"
POWER = "input uint n;\n// @cost.tick 2 ** n\n"
EXTERN = "extern e() -> bit; int k = 0; while (e()) { TICK; k += 1; }"
TURNING = """input int n; int k = 0; bit ok = 0; for int i in [1:n] { TICK; }
while (!ok) { TICK; k = (k + 1) % 4; reset c; ry(k + 1.0) c; ok = measure c; }"""
SQUARED = "input float a; bit ok = 0; while (!ok) { TICK; reset c; ry(a * a) c; ok = measure c; }"
LAYERS = 3 * "ry(0.7) w; for int i in [0:2] { cx w[i], w[i + 1]; } rz(0.4) w;"
WIDE = "\nqubit[4] w; bit m = 0;\nwhile (!m) { t c;" + LAYERS + "m = measure w[3]; }\n"


@pytest.mark.parametrize(
    ("body", "advice", "old", "new"),
    [
        (STUCK, "cap its rounds with a counter", "(!ok)", "(!ok && k < 3)"),
        (FACTORIAL, "give it a short constant range", "[1:n]", "[1:6]"),
        (POWER, "give its operands narrow types", "uint n", "uint[3] n"),
        (EXTERN, "cap what it decides", "(e())", "(e() && k < 3)"),
        (EXTERN, "make it a `def`", "extern e() -> bit;", "def e() -> bit { return 0; }"),
        (TURNING, "give them narrower types", "int k", "uint[2] k"),
        (TURNING, "compute it from constants", "k + 1.0", "1.0"),
    ],
)
def test_changing_the_program_as_advised_gives_a_bound(body, advice, old, new):
    assert advice in cost_of(body).reason
    assert cost_of(body.replace(old, new)).expression


@pytest.mark.parametrize(("body", "name"), [(FACTORIAL, "n"), (POWER, "n"), (SQUARED, "a")])
def test_fixing_the_input_that_is_named_gives_a_bound(body, name):
    reason = cost_of("input int other;" + body).reason
    assert f"`{name}`" in reason
    assert "--input" in reason
    assert "other" not in reason
    assert cost_of(body, inputs={name: "2"}).expression


@pytest.mark.parametrize(
    "body", [STUCK, EXTERN, "int n = 0; while (flip(c)) n += 1;\n// @cost.tick 3 ** n\n"]
)
def test_nothing_is_advised_that_does_not_apply(body):
    reason = cost_of("input int other; for int j in [1:other] { TICK; }" + body, domain="pauli").reason
    assert "--input" not in reason
    assert "reset" not in reason
    assert "never end" not in reason


def test_resetting_the_qubits_that_are_named_covers_every_start():
    body = "bit ok = 0; while (!ok) { TICK; reset c; negctrl @ h q[2], c; ok = measure c; }"
    assert "`reset` `q[2]` first" in cost_of(body).reason
    assert cost_of("reset q[2];" + body).initial == "any"


def test_a_cap_on_size_suggests_the_zero_start_only_where_that_is_left(monkeypatch):
    monkeypatch.setattr(pauli, "MAX_TERMS", 20)
    assert "try --initial zero" in cost_of(WIDE, "t-count", initial="any", domain="pauli").reason
    assert cost_of(WIDE, "t-count", initial="zero").expression
    assert "--initial" not in cost_of(WIDE, "t-count", domain="pauli").reason


def test_a_loop_that_only_leads_to_the_trouble_is_not_blamed():
    counted = "input int n; int j = 0; while (j < n) { TICK; if (flip(c)) j += 1; }\n"
    outcome = outcome_of(counted + EXTERN)
    assert f"the loop at line {outcome.report.loops[1].line}:" in outcome.report.metrics["ticks"].reason


@pytest.mark.parametrize(
    ("body", "culprit"),
    [
        (RETRY + WIDE + "bit late = 0; while (!late) { TICK; t c; late = flip(c); }", 1),
        (WIDE.replace("t c;", "t c;\n" + RETRY.replace("TICK;", "t c;") + "\n"), 0),
        (
            "qubit[4] w;" + LAYERS + "bit m = measure w[3];\nif (m) {" + RETRY.replace("TICK;", "t c;") + "}",
            None,
        ),
    ],
)
def test_a_time_out_names_the_loop_that_was_being_worked_on(monkeypatch, body, culprit):
    """The time runs out at the first long Pauli sum, and the other loops have none."""
    through = pauli.PauliDomain.through_circuit

    def impatiently(*arguments):
        before = through(*arguments)
        if before.observables.bit_count() > 5:
            raise OutOfTimeError
        return before

    monkeypatch.setattr(pauli.PauliDomain, "through_circuit", impatiently)
    report = outcome_of(body, metrics=("t-count",), domain="pauli").report
    loops = [loop for loop in report.loops if loop.kind == "while"]
    what = "the program" if culprit is None else f"the loop at line {loops[culprit].line}"
    assert f"ran out on {what};" in report.metrics["t-count"].reason


def test_a_figure_that_is_left_out_is_found_in_a_file_of_its_own(monkeypatch):
    monkeypatch.setattr(pipeline, "_FIRST_ALLOWANCE", 0)
    monkeypatch.setattr(pipeline, "_ALLOWANCE_PER_BLOCK", 1)
    monkeypatch.setattr(LoopCosts, "of", lambda *_: None)
    report = outcome_of(RETRY).report
    assert "in a file of its own" in report.loops[0].metrics["ticks"].reason
    # There the loop's figure is the total, whose work is not limited.
    assert report.metrics["ticks"].expression == "2"
