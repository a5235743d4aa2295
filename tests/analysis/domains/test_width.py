"""Wide programs, and the limits that stop the ones that are too wide."""

import math

import pytest

from qasm_cost.analysis.domains.pauli import domain as pauli
from qasm_cost.analysis.domains.subspace import vectors
from qasm_cost.analysis.search import prover
from tests.analysis.programs import RETRY, cost_of, outcome_of, value_of

LAYER = "ry(0.7) w; for int i in [0:22] { cx w[i], w[i + 1]; } rz(0.4) w; cx w[23], w[0];"
DEEP = "qubit[24] w; bit m = 0; while (!m) { t c;" + 4 * LAYER + "m = measure w[0]; }"


def test_sixty_independent_coins():
    body = "qubit[60] w; bit[60] b = 1; while (b != 0) { TICK; reset w; h w; b = measure w; }"
    assert cost_of(body).expression == str(2**60)


def test_a_guard_that_counts_coins():
    body = "qubit[20] w; bit[20] b = 0; while (popcount(b) < 12) { TICK; reset w; h w; b = measure w; }"
    assert value_of(cost_of(body)) == 2**20 / sum(math.comb(20, k) for k in range(12, 21))


def test_loops_in_a_row_on_their_own_qubits():
    loop = "b = 1; while (b) {{ TICK; h w[{0}]; b = measure w[{0}]; }}"
    cost = cost_of("qubit[40] w; bit b;" + "".join(loop.format(i) for i in range(40)))
    # Each costs 2 - <X>.
    assert (cost.status, cost.zero_state, cost.worst_case) == ("exact", 80, 120)


def test_more_precision_is_used_where_success_is_very_rare():
    body = "qubit[4] w; bit[4] b = 0; while (b != 15) { TICK; reset w; ry(1e-7) w; b = measure w; }"
    assert value_of(cost_of(body)) == pytest.approx(math.sin(0.5e-7) ** -8, rel=1e-9)


def test_two_halves_of_a_t_gate_are_exact():
    body = "bit ok = 0; while (!ok) { TICK; reset c; h c; rz(pi / 8) c; rz(pi / 8) c; h c; ok = measure c; }"
    # The chance is sin(pi/8)**2 = (2 - sqrt(2)) / 4.
    assert cost_of(body).expression == "4 + 2*sqrt(2)"


@pytest.mark.parametrize(
    ("round_", "status", "expression"),
    [
        # Chances of 1/2, of sin(pi/8)**2 = (2 - sqrt(2)) / 4, and of 0.
        ("h c;", "exact", "2"),
        ("h c; t c; h c;", "exact", "4 + 2*sqrt(2)"),
        ("t c;", "infinite", None),
    ],
)
def test_trying_to_round_a_long_series_first_loses_nothing(monkeypatch, round_, status, expression):
    monkeypatch.setattr(prover, "SHORT_ELIMINATION", -1)
    cost = cost_of("bit ok = 0; while (!ok) { TICK; reset c;" + round_ + "ok = measure c; }")
    assert (cost.status, cost.expression) == (status, expression)


def test_the_time_limit_keeps_what_finished(monkeypatch):
    monkeypatch.setattr(pauli, "MAX_TERMS", 10**12)
    report = outcome_of(RETRY + DEEP, metrics=("ticks", "t-count"), timeout=1.5, domain="pauli").report
    assert report.metrics["ticks"].expression == "2"
    assert report.metrics["t-count"].status == "unknown"
    assert "ran out on the loop at line 8; raise --timeout" in report.metrics["t-count"].reason


def test_counters_alone_bound_a_circuit_that_is_too_large(monkeypatch):
    monkeypatch.setattr(pauli, "MAX_TERMS", 500)
    monkeypatch.setattr(vectors, "MAX_DIMENSION", 16)
    capped = DEEP.replace("while (!m) {", "input int n; int k = 0; while (!m && k < n) { k += 1;")
    cost = cost_of(capped, "t-count")
    assert (cost.status, cost.expression) == ("bound", "max(n, 0)")
    assert "dearer outcome" in cost.reason


def test_the_caps_end_the_work(monkeypatch):
    monkeypatch.setattr(pauli, "MAX_TERMS", 500)
    monkeypatch.setattr(vectors, "MAX_DIMENSION", 16)
    report = outcome_of(DEEP + RETRY, metrics=("t-count",), timeout=None).report
    assert "more than 500 terms" in report.metrics["t-count"].reason
    assert report.loops[-1].metrics["t-count"].expression == "0"


def test_long_words_count_as_several_terms(monkeypatch):
    monkeypatch.setattr(pauli, "MAX_TERMS", 500)
    outcome = outcome_of("qubit[8192] idle;" + DEEP, metrics=("t-count",), domain="pauli")
    assert "more than 100 terms" in outcome.report.metrics["t-count"].reason


def test_a_program_too_wide_to_keep_its_gates_masks():
    body = "qubit[5000] w; bit b = 1; while (b) { TICK; h w[4999]; b = measure w[4999]; }"
    assert cost_of(body).expression == "2 - pauli('X5004')"


def test_running_out_of_memory_is_unknown(monkeypatch):
    def fail(*_):
        raise MemoryError

    monkeypatch.setattr(pauli.PauliDomain, "pull", fail)
    cost = cost_of(RETRY)
    assert (cost.status, cost.reason.split(";")[0]) == ("unknown", "the memory ran out")


def test_a_loop_in_a_subroutine_is_reported_at_its_dearest_call():
    # From |->, the first round measures 1, and 2 more follow on average: 3 rounds of n T gates.
    body = """def look(qubit a, qubit b, int n) {
        bit again = 1;
        while (again) { for int i in [1:n] { t b; } h a; again = measure a; }
    }
    look(q[0], c, 1); look(q[1], c, 2);"""
    cost = outcome_of(body, metrics=("t-count",)).report.loops[0].metrics["t-count"]
    assert (cost.status, cost.expression, cost.worst_case) == ("bound", "6", 6)
