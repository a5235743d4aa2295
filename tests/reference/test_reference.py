"""What the examples' headers do not pin down about the reference. Each value is derived in its test."""

import math

import pytest

from tests.reference import BUILT_IN_METRICS, expected_costs, load

FLIP = "def flip(qubit a) -> bit { reset a; h a; return measure a; }\nqubit coin;\n"


def estimate(text, metric="ticks", state="", **options):
    return expected_costs(load(text, [metric]), [state], **options)[0][metric]


@pytest.mark.parametrize(
    ("statement", "counts"),
    [
        ("h q;", {"gates": 3}),
        ("gphase(0.3);", {}),
        ("pow(0.5) @ s q[0];", {"gates": 1, "t-count": 1}),
        ("U(3 * pi / 4, 0, 0) q[0];", {"gates": 1, "t-count": 1}),
        ("pow(2) @ t q[0];", {"gates": 1}),
        ("rx(0.3) q[0];", {"gates": 1, "rotations": 1}),
        ("crz(pi) q[0], q[1];", {"gates": 1, "two-qubit": 1}),
        ("ch q[0], q[1];", {"gates": 1, "two-qubit": 1, "rotations": 1}),
        ("ctrl @ swap q[0], q[1], q[2];", {"gates": 1, "toffoli": 1}),
        ("gate g a { t a; h a; } inv @ g q[0];", {"gates": 2, "t-count": 1}),
        ("reset q; measure q[0:1];", {"resets": 3, "measurements": 2}),
    ],
)
def test_prices(statement, counts):
    [costs] = expected_costs(load(f"qubit[3] q; {statement}"))
    assert {name: cost.value for name, cost in costs.items()} == pytest.approx(
        dict.fromkeys(BUILT_IN_METRICS, 0) | counts
    )


def test_phase_of_u_shows_under_control():
    # U(pi, 0, pi) is iX, so on |+> it turns the control from |+> to |r>, which reads 1 half the time.
    text = "qubit a; qubit b; ctrl @ U(pi, 0, pi) a, b; h a; bit m = measure a;"
    assert estimate(text, "expect:m", "++").value == pytest.approx(0.5)


def test_run_that_never_ends_adds_nothing_to_an_expected_value():
    text = FLIP + "int n = 6; bit stuck = flip(coin); while (stuck) { x coin; }"
    assert estimate(text, "expect:n") == (pytest.approx(3), "converged")
    assert estimate(text, "measurements") == (pytest.approx(1), "converged")
    assert estimate(text, "gates") == (math.inf, "diverges")


def test_end_leaves_a_subroutine_and_the_program():
    text = FLIP + "def stop(qubit a) { if (flip(a)) { end; } } stop(coin); t coin;"
    assert estimate(text, "t-count").value == pytest.approx(0.5)


def test_divergence_depends_on_the_start_state():
    program = load("qubit q; bit b = measure q; while (b) { b = measure q; }", ["iterations"])
    kinds = [costs["iterations"].kind for costs in expected_costs(program, ["0", "1", "m"])]
    assert kinds == ["converged", "diverges", "diverges"]


def test_narrow_signed_counter_wraps():
    # 1, 2, 3, -4
    assert estimate("int[3] k = 1; while (k > 0) { k += 1; }", "iterations").value == pytest.approx(3)


def test_dropped_runs_leave_a_growing_lower_bound():
    text = FLIP + "int at = 1; while (at > 0) { if (flip(coin)) at += 1; else at -= 1; }"
    small, large = (estimate(text, "iterations", max_nodes=limit) for limit in (50, 400))
    assert small.kind == large.kind == "unfinished"
    # A walk from 1 between walls at 0 and w takes w - 1 rounds.
    assert (small.value, large.value) == pytest.approx((50, 400), abs=2)


def test_extern_follows_the_given_strategy():
    text = "extern pick() -> uint[2]; int n = pick();"
    assert estimate(text, "expect:n").value == pytest.approx(1.5)
    assert estimate(text, "expect:n", extern=lambda declared: [declared.fit(-1)]).value == pytest.approx(3)
