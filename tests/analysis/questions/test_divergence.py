"""Loops that may never end, and values that the analysis cannot follow."""

import math

import pytest

from tests.analysis.programs import BIAS, RETRY, cost_of, outcome_of, value_of

STUCK_BY_CONTROL = "bit hit = 0; while (!hit) { TICK; reset c; negctrl @ ry(0.3) q[0], c; hit = measure c; }"


@pytest.mark.parametrize(
    "body",
    [
        "input int n; int k = 0; while (k < n) { if (flip(c)) k += 1; } bit a = 0; while (!a) { TICK; }",
        "input int n; bit a = 0; for int i in [1:n] { while (!a) { TICK; } }",
        "bit a = 0; while (!a) { bit m = 0; while (!m) { m = bias(c); TICK; } }",
        "reset q; h q[0];" + STUCK_BY_CONTROL,
        "bit a = bias(c); while (a) { TICK; }",
        "int w = 0; while (true) { w += 1;\n// @cost.tick w\n}",
        "input int x; int k = x; while (k > 0) { k += 1; TICK; }",
        "input int n; int k = 0; while (k != n) { if (flip(c)) k += 1; TICK; }",
        "int k = 0; while (k != 5) { if (flip(c)) k += 2; else k += 1; TICK; }",
    ],
)
def test_infinite_cost_is_proved(body):
    cost = cost_of(body)
    assert cost.status == "infinite"
    assert "the loop at line" in cost.reason


def test_the_cause_names_the_guard_that_is_never_written():
    assert (
        "the body never writes `a`" in cost_of("bit a = 0; bit b; while (!a) { TICK; b = flip(c); }").reason
    )
    assert "the body never writes `a`" in cost_of("bit a = flip(c); while (!a) { TICK; }").reason


@pytest.mark.parametrize(
    "arms", ["if (m) { while (true) { TICK; } }", "if (!m) { } else { while (true) { TICK; } }"]
)
def test_an_endless_loop_that_no_outcome_leads_to_is_free(arms):
    cost = cost_of("reset c; h c; h c; bit m = measure c;" + arms + "TICK;")
    assert (cost.status, cost.expression) == ("exact", "1")


def test_an_unsolved_loop_that_no_outcome_leads_to_is_free():
    walk = "int x = 1; while (x > 0) { TICK; if (flip(c)) x += 1; else x -= 1; }"
    assert cost_of("reset c; bit m = measure c; if (m) {" + walk + "}").expression == "0"


def test_an_inexact_cost_after_a_loop_that_may_spin_for_free():
    cost = cost_of(
        "bit b = 1; while (b) { b = measure q[0]; } ry(1.0) q[0]; b = measure q[0]; if (b) { TICK; }"
    )
    # Only |0> leaves the loop.
    assert cost.initial == "any"
    assert (cost.zero_state, cost.worst_case) == pytest.approx((BIAS, BIAS), rel=1e-9)


def test_start_states():
    assert cost_of(STUCK_BY_CONTROL, initial="any").status == "infinite"
    for initial in ("auto", "zero"):
        cost = cost_of(STUCK_BY_CONTROL, initial=initial)
        assert cost.initial == "zero"
        assert value_of(cost) == pytest.approx(math.sin(0.15) ** -2, rel=1e-9)
    assert "`reset` `q[0]`" in cost_of(STUCK_BY_CONTROL).reason


@pytest.mark.parametrize(
    ("body", "worst"),
    [
        ("extern d() -> uint[4]; int k = d(); while (k > 0) { k -= 1; TICK; }", 15),
        # The extern sees the coin, so it can always match it.
        ("extern d(bit) -> bit; bit m = flip(c); if (d(m) == m) { TICK; }", 1),
        # It cannot see a later coin.
        ("extern d() -> bit; bit guess = d(); if (flip(c) == guess) { TICK; }", 0.5),
        # Two rounds, each of which may pay twice.
        ("extern d() -> bit; bit ok = 0; while (!ok) { TICK; if (d()) { TICK; } ok = flip(c); }", 4),
        (
            "input float a; bit ok = 0; while (!ok) {"
            "TICK; rx(a) q[0]; bit m = measure q[0]; if (m) { TICK; } ok = flip(c); }",
            4,
        ),
    ],
)
def test_a_choice_is_taken_at_its_dearest(body, worst):
    assert cost_of(body).worst_case == worst


def test_choices_in_nested_loops_through_several_templates():
    # The extern may always answer 0, so the outer loop need not end.
    body = """extern d() -> bit; bit a = 0;
    while (!a) { for int i in [1:12] { a = d(); if (a) { TICK; } } h c; measure c; TICK; } TICK;"""
    assert cost_of(body).status == "unknown"


def test_a_free_angle_that_steers_a_loop_names_the_flag():
    cost = cost_of("input float a; bit ok = 0; while (!ok) { TICK; reset c; ry(a * a) c; ok = measure c; }")
    assert cost.status == "unknown"
    assert "--input" in cost.reason


def test_a_free_angle_may_be_a_t_gate():
    cost = cost_of("input float a; rz(a) c;", "t-count")
    assert (cost.status, cost.expression) == ("bound", "1")


def test_one_unknown_loop_leaves_the_other_loops_and_metrics():
    walk = "extern next() -> bit; while (next()) { TICK; }"
    report = outcome_of(RETRY + walk, metrics=("ticks", "t-count")).report
    assert [cost.status for cost in report.metrics.values()] == ["unknown", "exact"]
    assert [loop.metrics["ticks"].expression for loop in report.loops] == ["2", None]
