"""A certificate is refused when the mathematics fails, and for no other reason."""

import copy
import json
import random
import subprocess
import sys
from fractions import Fraction
from pathlib import Path

import pytest

from qasm_cost import Cost
from qasm_cost.cli import verify
from qasm_cost.cli.main import main
from tests.analysis.programs import RETRY, outcome_of, text_of
from tests.differential.product import refusal

WALK = "input int n; int k = 0; while (k < n) { TICK; if (flip(c)) k += 2; else k -= 1; }"
ANGLED = "bit ok = 0; while (!ok) { TICK; ok = bias(c); }"
STICKY = "bit b = 1; while (b) { TICK; h c; b = measure c; }"
CHOICE = "extern d() -> bit; if (d()) { TICK; }"
VERIFY = str(Path(sys.executable).with_name("qasm-cost-verify"))


def certified(body):
    certificate = json.loads(json.dumps(outcome_of(body, certificate=True).certificate))
    assert refusal(text_of(body), certificate) is None
    return certificate, certificate["claims"][0]


@pytest.mark.parametrize(
    ("body", "lower"),
    [
        (RETRY, "1.999999"),
        (ANGLED, "4.3506852"),
        (WALK, "2*max(n, 0)"),
        (STICKY, "2"),
        (STICKY, "2 + pauli('X4')"),
        (CHOICE, "1/2"),
    ],
)
def test_a_lower_expression_is_refused(body, lower):
    certificate, claim = certified(body)
    claim.update(expression=lower, status="bound")
    assert "at least the proved bound is not proved" in refusal(text_of(body), certificate)


def test_a_higher_expression_is_a_bound_but_not_exact():
    certificate, claim = certified(STICKY)
    claim["expression"] = "3"
    assert "exact" in refusal(text_of(STICKY), certificate)
    claim["status"] = "bound"
    assert refusal(text_of(STICKY), certificate) is None


@pytest.mark.parametrize("key", ["worst_case", "zero_state"])
def test_a_lower_summary_is_refused(key):
    certificate, claim = certified(STICKY)
    claim[key] -= 1e-9
    assert key in refusal(text_of(STICKY), certificate)


def scale_invariant(step, factor):
    for row in step["invariant"]:
        for term in row.get("terms", []):
            term[0] = str(Fraction(term[0]) * factor)


def test_an_altered_series_is_refused():
    certificate, claim = certified(RETRY)
    claim["steps"][0]["weights"] = ["3/2"]
    assert "does not satisfy the loop's equation" in refusal(text_of(RETRY), certificate)


def test_the_negative_solution_of_a_growing_series_is_refused():
    # Round k is reached with the chance 1/2**k and costs 3**k. G = c + 3/2 G has the solution -2 c.
    body = "int w = 1; bit ok = 0; while (!ok) {\n// @cost.tick w\nw *= 3; ok = flip(c); }"
    certificate, claim = certified(RETRY)
    claim["steps"][0]["weights"] = ["-2"]
    assert "negative" in refusal(text_of(body), certificate)


@pytest.mark.parametrize("body", [WALK, CHOICE])
def test_a_smaller_invariant_is_refused(body):
    certificate, claim = certified(body)
    scale_invariant(claim["steps"][0], Fraction(9, 10))
    assert "is not proved" in refusal(text_of(body), certificate)


def test_a_negative_multiplier_is_refused():
    certificate, claim = certified(WALK)
    entry = claim["steps"][0]["nonnegative"][0]["products"][0]
    entry["weight"] = {"0x0": "-2"}
    assert "at least 0 is not proved" in refusal(text_of(WALK), certificate)


def test_a_worse_approximation_proves_less():
    certificate, claim = certified(ANGLED)
    scale_invariant(claim["steps"][0], Fraction(9, 10))
    assert "at least the proved bound" in refusal(text_of(ANGLED), certificate)


def test_too_few_rounds_are_refused():
    certificate, claim = certified(ANGLED)
    claim["steps"][0]["most_rounds"] = "1"
    assert "number of rounds" in refusal(text_of(ANGLED), certificate)


def test_a_missing_witness_is_refused():
    certificate, claim = certified(RETRY)
    claim["steps"] = []
    assert "not proved to have a finite cost" in refusal(text_of(RETRY), certificate)


def test_the_zero_start_does_not_prove_every_start():
    body = "bit hit = 0; while (!hit) { TICK; reset c; negctrl @ h q[0], c; hit = measure c; }"
    certificate, claim = certified(body)
    claim["initial"] = "any"
    assert "not proved to have a finite cost" in refusal(text_of(body), certificate)


@pytest.mark.parametrize(
    ("body", "old", "new"),
    [
        (RETRY, "TICK;", "TICK; TICK;"),
        (RETRY, "flip", "bias"),
        (WALK, "k -= 1", "k -= 2"),
        (ANGLED, "!ok", "true"),
    ],
)
def test_a_dearer_program_is_refused(body, old, new):
    assert "the " in refusal(text_of(body.replace(old, new)), certified(body)[0])


def test_a_change_that_keeps_the_cost_keeps_the_proof():
    assert refusal(text_of("// retry\n" + RETRY.replace("ok", "done") + "h q;"), certified(RETRY)[0]) is None


def test_an_expression_is_never_run(tmp_path):
    certificate, claim = certified(RETRY)
    claim["expression"] = f"open({str(tmp_path / 'made')!r}, 'w') and 2"
    assert "not one that qasm-cost writes" in refusal(text_of(RETRY), certificate)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(("body", "too_low"), [(WALK, "max(n, 0)"), (ANGLED, "4"), (STICKY, "1")])
def test_no_damage_makes_a_false_claim_pass(body, too_low):
    certificate, claim = certified(body)
    claim.update(expression=too_low, status="bound", worst_case=None, zero_state=None)
    certificate["loops"] = []
    generator = random.Random(7)
    for _ in range(25):
        damaged = parent = copy.deepcopy(certificate)
        key = "claims"
        while isinstance(parent[key], list | dict) and parent[key] and generator.random() < 0.93:
            parent = parent[key]
            key = generator.choice(list(parent) if isinstance(parent, dict) else range(len(parent)))
        parent[key] = generator.choice([None, [], {}, 0, -1, 3, "0", "-1/2", "0x1", "1/0", 2.5, True])
        assert refusal(text_of(body), damaged)


def test_a_case_that_the_range_of_a_product_rules_out_needs_no_proof():
    _, claim = certified("input uint[3] v; uint[4] square = int(v) * int(v); if (square > 5) { TICK; }")
    assert [eval(claim["expression"], {"v": v}) for v in range(8)] == [v * v % 16 > 5 for v in range(8)]


def test_a_claim_may_name_an_element_of_a_matrix():
    body = "array[uint[2], 2, 2] grid = {{0, 1}, {2, 3}}; grid[1, 0] = flip(c);"
    body += "for int i in [1:3] {\n// @cost.tick int(grid[1, 0])\n}"
    (claim,) = certified(body)[0]["loops"]
    assert Cost("exact", "any", claim["expression"]).evaluate({"grid[1, 0]": 1}) == 3


def test_a_loop_has_its_own_claim():
    body = "input uint n; for uint i in [1:n] { " + RETRY + " }"
    certificate, _ = certified(body)
    assert [claim["expression"] for claim in certificate["loops"]] == ["2*n", "2"]
    certificate["loops"][1].update(status="bound", expression="3/2")
    assert "in the loop at line" in refusal(text_of(body), certificate)


def test_every_call_of_a_loop_needs_a_proof():
    body = "def wait(int n) { int k = 0; while (k < n) { TICK; k += 1; } }"
    body += "input int a; input int b; wait(a); wait(b + 5);"
    certificate, _ = certified(body)
    del certificate["loops"][0]["runs"][1]
    assert refusal(text_of(body), certificate)


def test_a_higher_at_least_is_refused():
    certificate, claim = certified(ANGLED)
    claim["at_least"] = claim["zero_state"]
    assert "at_least" in refusal(text_of(ANGLED), certificate)


def test_a_bound_proves_no_at_least():
    certificate, claim = certified(CHOICE)
    claim["at_least"] = 0.5
    assert "at_least" in refusal(text_of(CHOICE), certificate)


@pytest.mark.parametrize(
    "edit",
    [
        lambda body: body.replace("input int n; int k = 0;", "int k = 0; input int n;"),
        lambda body: "int spare = 1; bit unused;\n\n" + body,
        lambda body: body.replace("k", "j").replace("TICj", "TICK"),
    ],
)
def test_a_proof_does_not_depend_on_how_variables_are_numbered(edit):
    assert refusal(text_of(edit(WALK)), certified(WALK)[0]) is None


@pytest.mark.parametrize("domain", ["pauli", "subspace"])
def test_a_witness_reads_only_what_is_followed(domain):
    body = "bit flag = flip(c); " + RETRY + " if (flag) { TICK; }"
    certificate = outcome_of(body, certificate=True, domain=domain).certificate
    # The subspace domain keeps `flag` in its bit patterns, and no domain follows the idle qubit.
    term = ["2", ["flag"], "0x0", "0x0"] if domain == "subspace" else ["2", [], "0x1", "0x0"]
    step = {"rule": "invariant", "invariant": [{"terms": [term]}], "nonnegative": [], "inductive": []}
    certificate["claims"][0]["steps"][0].update(step, decay={"rule": "none"})
    assert "is not followed there" in refusal(text_of(body), certificate)


def test_the_commands(tmp_path):
    program, proof = tmp_path / "walk.qasm", tmp_path / "proof.json"
    program.write_text(text_of(WALK))
    assert main([str(program), "--certificate", str(proof), "-q"]) == 0
    done = subprocess.run(
        [sys.executable, "-X", "importtime", VERIFY, program, proof], capture_output=True, text=True
    )
    assert (done.returncode, done.stdout.splitlines()[0]) == (
        0,
        "proved ticks <= 2*(n + 1)*(n >= 1) from every start state",
    )
    assert not [
        name for name in ("pysmt", "z3", "analysis.search", "analysis.readout") if name in done.stderr
    ]
    proof.write_text(proof.read_text().replace("2*(n + 1)", "2*n"))
    assert verify.main([str(program), str(proof)]) == 1
    assert verify.main([str(program), str(tmp_path / "absent")]) == 2
