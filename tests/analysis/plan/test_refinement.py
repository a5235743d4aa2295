"""Strides that never wrap, remainders in long loops, and the expected end of a walk."""

import pytest

from tests.analysis.programs import BIAS, cost_of, value_of


@pytest.mark.parametrize(
    ("start", "guard", "step", "heads"),
    [
        ("uint n = 1000", "n > 0", "if (flip(c)) n -= 2", 500),
        ("uint n = 999", "n != 0", "n -= 3 * flip(c)", 333),
        ("uint[16] n = 1001", "n > 1", "if (flip(c)) n -= 4", 250),
        ("int[16] n = 300", "n != -300", "if (flip(c)) n -= 3", 200),
        ("uint n = 1", "n < 1000", "if (flip(c)) n += 5", 200),
    ],
)
def test_a_counter_that_keeps_its_stride_needs_two_tosses_for_each_step(start, guard, step, heads):
    cost = cost_of(f"{start}; while ({guard}) {{ TICK; {step}; }}")
    assert (cost.status, value_of(cost)) == ("exact", 2 * heads)


def test_a_counter_that_does_wrap_is_not_rescaled():
    # 5, 2, 15, 12, 9, 6, 3, 0: the wrap changes its remainder by 3.
    assert value_of(cost_of("uint[4] n = 5; while (n > 0) { TICK; if (flip(c)) n -= 3; }")) == 14
    assert cost_of("uint n = 1001; while (n > 0) { TICK; if (flip(c)) n -= 2; }").expression is None


@pytest.mark.parametrize(
    ("body", "total"),
    [
        ("for int i in [0:99999] { reset q[i % 4]; h q[i % 4]; if (measure q[i % 4]) { TICK; } }", 50000),
        ("for int i in [0:99999] { reset c; ry(pi * (i % 2)) c; if (measure c) { TICK; } }", 50000),
        ("for int i in [1:100000] { if (i % 3 == 0) { TICK; } }", 33333),
        ("for int i in [-5000:5000] { if (i % 3 == -1) { TICK; } }", None),
        ("int k = 0; while (k < 9000) { TICK; if (flip(q[k & 1])) k += 1; }", 18000),
        ("int k = 1; while (k < 3000) { TICK; k += k % 2 + 1; }", None),
    ],
)
def test_a_remainder_is_followed_through_a_long_loop(body, total):
    text = body.replace("if (measure q[i % 4])", "bit b = measure q[i % 4]; if (b)")
    text = text.replace("if (measure c)", "bit b = measure c; if (b)")
    if total:
        assert value_of(cost_of(text)) == total
    else:
        # -1, -4, ..., -4999; and the odd numbers below 3000.
        least = 1667 if "-5000" in body else 1500
        assert least <= value_of(cost_of(text)) <= least + 1


@pytest.mark.parametrize(
    ("step", "expression", "slope", "start"),
    [
        ("if (flip(c)) x += 1; else x -= 1;", "x", 0, -3),
        ("x += 4 * flip(c) - 3;", "5 - 2 * x", 2, 11),
        ("if (bias(c)) x += 1; else x -= 1;", "x", 2 * BIAS - 1, -3),
        ("if (flip(c)) x += 1; else y += 3;", "x - y", -1, -3),
        ("if (bias(c)) x += 1; else y += 1;", "x - y", 2 * BIAS - 1, -3),
        ("int step = -1; if (flip(c)) step = 2; x += step;", "x", 0.5, -3),
    ],
)
def test_a_walk_ends_where_its_drift_takes_it(step, expression, slope, start):
    body = f"input uint[16] n; int x = -3; int y = 0; for int i in [1:n] {{ {step} }}"
    cost = cost_of(body, f"expect:{expression}", expect=(expression,))
    for n in (0, 1, 50):
        assert value_of(cost, n=n) == pytest.approx(start + slope * n, rel=1e-9)


def test_a_while_that_counts_its_steps_is_a_walk_too():
    body = "input uint n; int x = 0; uint k = n; while (k > 0) { k -= 1; if (bias(c)) x += 1; else x -= 1; }"
    cost = cost_of(body, "expect:x", expect=("x",))
    assert value_of(cost, n=50) == pytest.approx(50 * (2 * BIAS - 1), rel=1e-9)
