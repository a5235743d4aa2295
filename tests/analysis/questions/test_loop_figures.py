"""A loop's figure is about that loop, and nothing rests on skipping a statement."""

import math
from fractions import Fraction

import pytest

from tests.analysis.programs import BIAS, RETRY, cost_of, outcome_of

WILD_INDEX = "extern pick() -> int; int k = pick(); x q[k];"


def figures(body, **options):
    return [loop.metrics["ticks"] for loop in outcome_of(body, metrics=("ticks",), **options).report.loops]


def test_a_loop_is_not_infinite_because_of_what_follows_it():
    body = "int stake = 1; bit ok = 0; while (!ok) { TICK; ok = flip(c); stake *= 2; }"
    body += "\n// @cost.tick stake\nx c;"
    assert cost_of(body).status == "infinite"
    assert [(cost.status, cost.expression) for cost in figures(body)] == [("exact", "2")]


def test_an_inner_loop_is_not_infinite_because_it_is_run_for_ever():
    outer, inner = figures("while (true) { " + RETRY + " }")
    assert (outer.status, inner.expression) == ("infinite", "2")


def test_no_loop_is_finite_around_one_that_never_ends():
    body = "if (flip(c)) { while (true) { TICK; } } else { for int i in {0, 1} { while (true) { TICK; } } }"
    assert [cost.status for cost in figures(body)] == ["infinite"] * 3


def test_a_divergence_does_not_cross_an_unsupported_statement():
    assert cost_of(WILD_INDEX + "if (k > 3) { while (true) { TICK; } }").status == "unknown"


def test_an_index_that_is_assumed_in_range_proves_no_divergence_outside_it():
    # Each index in range sets a bit, so the loop runs once.
    body = "input int k; bit[4] seen; while (seen == 0) { TICK; reset q; x q[k]; seen = measure q; }"
    assert cost_of(body).worst_case == 1
    assert cost_of(body, "depth").status != "infinite"


def test_a_loop_that_may_meet_an_unsupported_statement_has_no_cap():
    body = "extern pick() -> int; bit ok = 0; while (!ok) { TICK; ok = flip(c); x q[pick()]; }"
    (loop,) = outcome_of(body, confidence=Fraction(999, 1000)).report.loops
    assert loop.rounds_for_confidence is None


def test_zero_state_is_about_the_state_at_the_entry():
    # The loop is entered in |1>, where it takes no round. From |0> it takes two on average.
    body = "reset c; x c; for int i in [0:0] { bit b = measure c; while (!b) { TICK; b = flip(c); } }"
    assert figures(body, domain="pauli")[0].zero_state == 2
    assert figures(body, domain="subspace")[0].zero_state is None


def test_an_enclosure_has_both_ends():
    cost = cost_of("bit ok = 0; while (!ok) { TICK; ok = bias(c); }")
    assert cost.at_least < 1 / BIAS < cost.zero_state
    assert math.isclose(cost.at_least, cost.zero_state, rel_tol=1e-10)


@pytest.mark.parametrize(
    ("body", "least"),
    [
        ("bit b = 1; while (b) { TICK; h c; b = measure c; }", 2),
        ("input uint n; TICK; for uint i in [1:n] { TICK; }", 1),
        ("extern d() -> bit; if (d()) { TICK; }", None),
    ],
)
def test_at_least_is_from_zero_over_all_inputs(body, least):
    assert cost_of(body).at_least == least


@pytest.mark.parametrize(
    ("body", "true"),
    [
        ("int k = 0; while (k < 1000) { TICK; if (bias(c)) k += 1; }", 1000 / BIAS),
        ("for int i in [1:100000] { if (bias(c)) { TICK; } }", 100000 * BIAS),
    ],
)
def test_a_tight_invariant_has_both_ends(body, true):
    cost = cost_of(body)
    assert cost.at_least < true < cost.zero_state
    assert math.isclose(cost.at_least, cost.zero_state, rel_tol=1e-10)


def test_a_long_table_over_bits_and_the_state_becomes_its_largest_value():
    """Each bit that is set costs a tick and turns the qubit, whose outcome may cost one more."""
    body = """qubit w; bit[9] r; for int i in [0:8] { r[i] = flip(c); }
        for int i in [0:9] { if (i < 9) { if (r[i]) { TICK; x w; } } else { r[0] = measure w;
        if (r[0]) { TICK; } } }"""
    cost = figures(body, domain="pauli")[1]
    assert (cost.status, cost.expression) == ("bound", "10")


def test_a_loop_that_only_ends_from_the_zero_start_has_its_exact_figure():
    (cost,) = figures("bit b = 1; while (b) { TICK; b = measure q[0]; }")
    assert (cost.status, cost.initial, cost.expression) == ("exact", "zero", "1")


def test_a_loop_covers_the_start_states_that_its_total_does():
    # It would hang if q[0] were 1. With q[0] at 0 it flips q[1], which is 1 within two rounds.
    loop = "bit a = 0; while (!a) { TICK; x q[1]; cx q[0], q[1]; a = measure q[1]; }"
    (cost,) = figures(f"reset q[0]; measure q[1]; {loop}")
    assert (cost.initial, cost.worst_case) == ("any", 2)


def test_an_enclosure_does_not_replace_a_bound_that_is_as_low():
    # Both values are odd, but too far apart for the test to be followed backwards.
    cost = cost_of("uint[32] v = 1073741825; if (flip(c)) v = 4294967295; if (v % 2 == 1) { TICK; }")
    assert (cost.worst_case, cost.at_least) == (1, pytest.approx(1))


@pytest.mark.parametrize("guard", ["", "if (flip(c))"])
def test_fault_following_claims_nothing_past_an_unsupported_statement(guard):
    # If b is 1, a round needs two heads, so the loop takes 4 rounds and not 2.
    loop = "bit ok = 0; while (!ok) { TICK; ok = flip(c); if (b && ok) ok = flip(c); }"
    body = f"defcal probe u -> bit {{ }} reset q; bit b = 0; {guard} b = probe q[0]; {loop}"
    reports = [outcome_of(body, confidence=Fraction(9, 10), domain=d).report for d in ("faults", "auto")]
    found = [
        (each.loops[0].metrics["ticks"].worst_case, each.loops[0].rounds_for_confidence) for each in reports
    ]
    assert found == [(None, None), (4, math.ceil(math.log(0.1) / math.log(3 / 4)))]
