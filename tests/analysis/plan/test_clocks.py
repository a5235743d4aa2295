"""Scheduled metrics, against times worked out by hand. A gate takes 1 unless the table says otherwise."""

import pytest

from qasm_cost.analysis.machine.cost_model import parse_cost_model
from qasm_cost.analysis.machine.durations import of_metric
from qasm_cost.analysis.plan.clocks.ticks import with_schedules
from qasm_cost.frontend.load import load
from qasm_cost.frontend.source import from_text
from qasm_cost.ir.verify import verify
from tests.analysis.programs import cost_of, outcome_of, text_of, value_of
from tests.differential.product import refusal

TABLE = {"*": 1, "cx": 4, "measure": 100, "reset": 200, "branch": 10, "whole": 3, "delay": "ns"}
MODEL = parse_cost_model({"metrics": {"time": TABLE | {"schedule": "parallel"}, "sum": TABLE}}, "model")
FLIP = 301


def time_of(body, metric="time"):
    return cost_of(body, metric, cost_model=MODEL)


def exactly(body, metric="time"):
    cost = time_of(body, metric)
    assert cost.status == "exact"
    return value_of(cost)


@pytest.mark.parametrize(
    ("body", "time"),
    [
        ("h q; cx q[0], q[1]; x q[2];", 5),
        ("reset q[0]; barrier q[0], q[1]; x q[1]; x q[2];", 201),
        ("reset c; barrier; x q[3];", 201),
        ("reset q[0]; delay[7ns] q[0], q[1]; x q[1];", 208),
        ("reset q[0]; delay[0ns] q[0], q[1]; x q[1];", 201),
        ("reset q[0]; box { x q[0]; x q[1]; } reset q[1];", 401),
        ("box[50ns] { x q[0]; nop q[1]; } reset q[1];", 250),
        ("box[50ns] { reset q[0]; }", 200),
        ("cx[2ns] q[0], q[1]; x[9ns] q;", 11),
        ("gate two a, b { x a; cx a, b; x a; } two q[0], q[1]; reset q[1];", 205),
        ("gate whole a, b { x a; cx a, b; } x q[0]; whole q[0], q[1]; x q[1];", 5),
        ("bit m = measure q[0]; m = measure q[1];", 100),
    ],
)
def test_operations_start_when_their_qubits_are_free(body, time):
    assert exactly(body) == time


@pytest.mark.parametrize(
    ("body", "time"),
    [
        ("if (m) x q[0];", FLIP + 10.5),
        ("if (m) x q[0]; if (m) x q[1]; reset q[2];", FLIP + 10.5),
        ("bit n = flip(q[3]); if (m) x q[0]; if (n) x q[1];", FLIP + 10.75),
        ("delay[400ns] q[1]; if (m) x q[0]; else x q[1]; reset q[0];", 611),
        ("switch (int(m)) { case 0 { reset q[0]; } default { x q[1]; } } x q[1];", FLIP + 11 + 100.5),
        ("int k; if (m) k = 1;", FLIP + 10),
        ("if (m) { x q[0]; end; } x q[1];", FLIP + 11),
        ("delay[400ns] q[3]; while (m) { m = flip(c); } x q[0];", 400 + 10 + (FLIP + 10) + 1),
        ("delay[400ns] q[3]; while (flip(q[0])) {}", 410 + (FLIP + 10)),
        ("delay[int(m) * 8ns] q[0];", FLIP + 4),
        ("bit[2] r; r[int(m)] = 1; if (r[0]) x q[0];", FLIP + 10.5),
    ],
)
def test_tests_wait_for_their_bits_and_their_arms(body, time):
    assert exactly(f"bit m = flip(c); {body}") == time


@pytest.mark.parametrize(
    ("body", "time"),
    [
        ("bit zero = m & 0; if (!zero) x q[0];", 111),
        ("int k; if (m) k = 1; else k = 1; if (k == 1) x q[0];", 121),
        ("float turn = 0; if (m) turn = 1.0; rx(turn) q[0];", 111),
        ("bit never = 0; reset q[1]; if (never) x q[1]; else x q[0];", 211),
        ("bit never = 0; if (never && m) {} x q[0];", 110),
        ("let chosen = q[int(m)]; x chosen;", 101),
        ("for int i in [0:1 + 0 * int(m)] x q[0];", 102),
        ("def same(bit b) -> bit { return b; } if (same(m) == m) x q[0];", 111),
        ("def first(bit a, bit b) -> bit { return a; } if (first(1, m)) x q[0];", 100),
        ("m = 1; if (m) x q[0];", 100),
    ],
)
def test_a_wait_does_not_vanish_because_a_value_is_known(body, time):
    assert exactly(f"bit m = measure c; {body}") == time


def test_twelve_corrections_side_by_side_are_exact():
    body = "qubit[12] r; reset r; h r; bit[12] m = measure r; for int i in [0:11] if (m[i]) x r[i];"
    assert exactly(body) == FLIP + 11 - 2**-12


def test_an_element_does_not_wait_for_its_neighbours():
    cost = time_of("input uint[1] k; bit[2] r; r[0] = flip(c); if (!r[k]) x q[0];")
    assert (cost.status, value_of(cost, k=0), value_of(cost, k=1)) == ("exact", FLIP + 10.5, FLIP)


def test_a_value_that_nothing_reads_delays_nothing():
    body = "input uint[4] n; bit[16] record; for int i in [1:n] record[i] = flip(c);"
    cost = time_of(body)
    assert (cost.status, value_of(cost, n=9)) == ("exact", 9 * FLIP)


def test_a_test_of_constants_and_counters_is_no_run_time_test():
    # The pairs 01, 02, then 03 with 12, then 13 and 23.
    assert exactly("for int i in [0:3] for int j in [0:3] if (i < j) cx q[i], q[j];") == 5 * 4
    assert exactly("for int i in [0:99] if (i % 2 == 0) x c;") == 50


def plain_time(pairs, rounds):
    clocks = [0] * 4
    for a, b, length in pairs * rounds:
        clocks[a] = clocks[b] = max(clocks[a], clocks[b]) + length
    return max(clocks)


def delays(pairs):
    return " ".join(f"delay[{length}ns] q[{a}], q[{b}];" for a, b, length in pairs)


CHAIN = [(0, 1, 4), (1, 2, 4), (2, 3, 4)]
# Its slowest cycle goes through two rounds.
ALTERNATING = [(0, 1, 9), (2, 3, 1), (1, 2, 1), (0, 0, 1), (2, 2, 1), (3, 3, 7), (0, 3, 1), (1, 1, 1)]


def test_long_loops_are_pipelined():
    assert exactly(f"for int i in [1:1000000000] {{ {delays(CHAIN)} }}") == 8 * 10**9 + 4
    assert exactly("for int i in [1:1000] { x q[0]; for int j in [1:1000000] x q[1]; }") == 10**9
    assert exactly(f"for int i in [1:501] {{ {delays(ALTERNATING)} }}") == plain_time(ALTERNATING, 501)


def test_a_pipeline_follows_a_clock_that_overtakes_another_late():
    body = "delay[1ms] c; bit m = measure c; for int i in [1:{}] {{ x q[0]; x q[0]; rx(int(m)) q[1]; }}"
    assert exactly(body.format(900_000)) == 1_000_100 + 900_000
    assert exactly(body.format(2_000_000)) == 4_000_000


@pytest.mark.parametrize("pairs", [CHAIN, ALTERNATING])
def test_a_symbolic_number_of_rounds(pairs):
    cost = time_of(f"input int n; for int i in [1:n] {{ {delays(pairs)} }}")
    assert cost.status == "exact" or pairs is ALTERNATING
    for n in (-2, 0, 1, 2, 3, 10, 11, 300):
        room = 0 if cost.status == "exact" else 9
        assert 0 <= value_of(cost, n=n) - plain_time(pairs, n) <= room


def test_symbolic_loops_side_by_side_and_nested():
    head = "input uint n; input uint k;"
    beside = time_of(f"{head} for int i in [1:n] x q[0]; for int i in [1:k] cx q[1], q[2];")
    nested = time_of(f"{head} for int i in [1:n] for int j in [1:k] x c;")
    assert (beside.status, nested.status) == ("exact", "exact")
    for n, k in [(0, 0), (9, 2), (3, 5)]:
        assert (value_of(beside, n=n, k=k), value_of(nested, n=n, k=k)) == (max(n, 4 * k), n * k)


def test_rounds_that_end_together_keep_the_chances_of_their_arms():
    cost = time_of("input uint n; for int i in [1:n] { if (flip(c)) reset c; }")
    assert (cost.status, value_of(cost, n=7)) == ("exact", 7 * (FLIP + 10 + 100))


def test_a_loop_with_a_retry_in_it_overlaps_one_round_with_the_next():
    # Between two retries, the x of one round runs beside the cx of the next.
    retry = "bit again = 1; while (again) { again = 0; }"
    body = f"for int j in [1:2] for int i in [1:20] {{ cx q[0], q[1]; {retry} x q[2]; }}"
    assert exactly(body) == 40 * (4 + 20) + 1


@pytest.mark.parametrize(
    ("body", "time"),
    [
        (
            "qubit[20] r; reset r; h r; bit[20] m = measure r; for int i in [0:19] if (m[i]) x r[i];",
            312 - 2**-20,
        ),
        ("bit m = 1; box[500ns] { while (m) { m = flip(c); } }", 2 * FLIP + 30),
        ("for int i in [0:999999] if (i % 2 == 0) x c;", 500_000),
    ],
)
def test_what_is_only_bounded_is_not_called_exact(body, time):
    cost = time_of(body)
    assert cost.status == "bound"
    assert (cost.at_least or 0) <= time <= value_of(cost)


def test_a_length_that_is_not_known_leaves_only_the_time_unknown():
    body = "stretch s; delay[s] c; x c;"
    assert time_of(body).status == "unknown"
    assert exactly(body, "depth") == 2


def test_depths():
    body = "t q; cx q[0], q[1]; barrier q; tdg q[3]; delay[1ns + 2dt] q[3]; cx q[2], q[3]; measure q[2];"
    assert [exactly(body, name) for name in ("depth", "two-qubit-depth", "t-depth")] == [6, 2, 2]
    assert time_of("input float turn; rz(turn) c;", "t-depth").status == "bound"


def test_a_loops_figure_is_its_time_alone():
    body = "for int i in [1:100] x q[0];\nfor int i in [1:30] x q[1];\nwhile (flip(c)) {}"
    report = outcome_of(body, metrics=("time",), cost_model=MODEL).report
    assert [loop.metrics["time"].expression for loop in report.loops] == ["100", "30", str(2 * (FLIP + 10))]
    assert report.metrics["time"].expression == str(2 * (FLIP + 10))


def test_a_serial_metric_stays_a_sum_and_charges_assigned_lengths():
    report = outcome_of("h q; cx q[0], q[1];", metrics=("sum", "time"), cost_model=MODEL).report
    assert [cost.expression for cost in report.metrics.values()] == ["8", "5"]
    cost = time_of("box[50ns] { x c; } x[9ns] q[0];", "sum")
    assert cost.status == "bound" and value_of(cost) >= 59


def test_a_certificate_is_for_its_schedule():
    body = "h q; cx q[0], q[1];"
    certificate = outcome_of(body, metrics=("time", "depth"), cost_model=MODEL, certificate=True).certificate
    assert refusal(text_of(body), certificate) is None
    assert refusal(text_of(f"{body} x q[0];"), certificate | {"schedules": []})
    del certificate["cost_model"]["time"]["schedule"]
    assert refusal(text_of(body), certificate)


def test_the_pass_leaves_a_valid_program():
    body = "input int n; for int i in [1:n] { if (flip(c)) x q[0]; while (flip(q[1])) {} delay[i * 1ns] c; }"
    verify(
        with_schedules(
            load(from_text(text_of(body), "p.qasm"), timing=True), {"time": of_metric("time", MODEL, None)}
        )
    )
