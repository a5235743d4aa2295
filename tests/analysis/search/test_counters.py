"""Loops over integers. Each expected value is derived in the comment above it."""

import math
import random

import pytest

from tests.analysis.programs import BIAS, cost_of, outcome_of, text_of, value_of
from tests.differential.product import refusal

EXACT = [
    # Each head takes two tosses.
    ("input uint[8] n; uint[8] k = 0; while (k < n) { if (flip(c)) k += 1; TICK; }", "2*n"),
    ("input uint n; uint k = n; while (k > 0) { if (flip(c)) k -= 1; TICK; }", "2*n"),
    ("input uint n; int k = 0; while (k != n) { if (flip(c)) k += 1; TICK; }", "2*n"),
    ("int k = 0; while (k != 5) { if (flip(c)) k += 1; TICK; }", "10"),
    ("input uint n; int k = 0; while (k != 3 * n) { if (flip(c)) k += 3; TICK; }", "2*n"),
    ("input uint n; int k = 2 * n + 1; while (k != 1) { if (flip(c)) k -= 2; TICK; }", "2*n"),
    # Triples i <= j <= k.
    (
        "input int n; for int i in [1:n] { for int j in [i:n] { for int k in [j:n] { TICK; } } }",
        "1/6*max(n, 0)*(n + 1)*(n + 2)",
    ),
    # Gambler's ruin: 300 * (600 - 300).
    ("int k = 300; while (0 < k && k < 600) { if (flip(c)) k += 1; else k -= 1; TICK; }", "90000"),
    # 1 + 1/2 + ... + 1/2**49.
    ("int k = 0; bit ok = 0; while (!ok && k < 50) { ok = flip(c); k += 1; TICK; }", f"{2**50 - 1}/{2**49}"),
    # A tally that is only tested afterwards: more than three tries have the chance 1/8.
    ("int k = 0; bit ok = 0; while (!ok) { ok = flip(c); k += 1; } if (k > 3) { TICK; }", "1/8"),
    # 3, 4, ..., 7, 0, 1.
    ("uint[3] k = 3; while (k != 2) { k += 1; TICK; }", "7"),
    # The sum of 1..1000.
    ("for int i in [1:1000] {\n// @cost.tick i\n}", "500500"),
    # Only the positive amounts of -20..20 count.
    ("for int i in [-20:20] {\n// @cost.tick i\n}", "210"),
    # After 101 flips of |0> the qubit reads 1.
    ("reset q; for int i in [1:101] { x q[0]; } bit m = measure q[0]; if (m) { TICK; }", "1"),
    (
        "input int a; input int b; for int i in [1:a] { TICK; } for int i in [1:b] { TICK; }",
        "max(a, 0) + max(b, 0)",
    ),
]


@pytest.mark.parametrize(("body", "expression"), EXACT)
def test_exact_cost(body, expression):
    cost = cost_of(body)
    assert (cost.status, cost.initial, cost.expression) == ("exact", "any", expression)


TIGHT = [
    # Each success takes 1/p tries.
    ("input int n; for int i in [1:n] { while (true) { TICK; if (bias(c)) break; } }", lambda n: n / BIAS),
    (
        "input int n; for int i in [1:n] { int k = 0; while (k < i) { TICK; if (bias(c)) k += 1; } }",
        lambda n: n * (n + 1) / 2 / BIAS,
    ),
    # E[T (T + 1) / 2] = 1/p**2 for a geometric T.
    (
        "input int n; int w = 0; bit ok = 0; while (!ok) { w += 1;\n// @cost.tick w\nok = bias(c); }",
        lambda n: BIAS**-2,
    ),
    # Every round pays, and pays again if the round before it succeeded.
    (
        "input int n; bit last = 0; for int i in [1:n] { TICK; if (last) { TICK; } last = bias(c); }",
        lambda n: n + max(n - 1, 0) * BIAS,
    ),
    # 500 turns by 0.01 are one by 5.
    (
        "input int n; bit ok = 0; while (!ok) { TICK; reset q; for int i in [1:500] { ry(0.01) q[0]; }"
        "ok = measure q[0]; }",
        lambda n: math.sin(2.5) ** -2,
    ),
]


@pytest.mark.parametrize(("body", "true"), TIGHT)
def test_any_angle_is_tight(body, true):
    cost = cost_of(body)
    assert cost.status == "bound"
    for n in (0, 1, 7, 1000):
        assert true(n) * (1 - 1e-13) <= value_of(cost, n=n) <= true(n) * (1 + 1e-9)


BOUNDED = [
    ("input int n; for int i in [1:n / 2] { TICK; }", lambda n: max(int(n / 2), 0), lambda n: max(n, 0) / 2),
    ("input int n; int k = n; while (k > 1) { k /= 2; TICK; }", lambda n: max(n, 1).bit_length() - 1, abs),
    (
        "input int n; int k = 0; while (k < n) { if (k % 2 == 0) { TICK; } k += 1; }",
        lambda n: max(n + 1, 0) // 2,
        abs,
    ),
    (
        "input int n; int k = 0; while (k * k < n) { k += 1; TICK; }",
        lambda n: math.ceil(max(n, 0) ** 0.5),
        abs,
    ),
]


@pytest.mark.parametrize(("body", "true", "ceiling"), BOUNDED)
def test_arithmetic_that_is_not_polynomial_is_bounded(body, true, ceiling):
    cost = cost_of(body)
    assert all(true(n) <= value_of(cost, n=n) <= ceiling(n) for n in range(-5, 40))


def test_a_fixed_point_of_a_fair_walk_is_not_called_exact():
    # The walk reaches 0 almost surely, and x = 1 + the steps' sum solves its equation, yet x ends at 0.
    cost = cost_of("int x = 1; while (x > 0) { if (flip(c)) x += 1; else x -= 1; }\n// @cost.tick x\n")
    assert value_of(cost) >= 0
    assert cost.status == "bound" or cost.expression == "0"


def test_what_follows_a_walk_that_may_escape_is_only_bounded():
    # Stepping +2 or -1 from 1 returns to 0 with the chance (sqrt(5) - 1) / 2.
    cost = cost_of("int x = 1; while (x > 0) { if (flip(c)) x += 2; else x -= 1; } TICK;")
    assert cost.status == "bound"
    assert (math.sqrt(5) - 1) / 2 <= value_of(cost) <= 1


def test_a_counter_and_two_entangled_qubits_are_tracked_together():
    body = """input int n; int k = 0;
    while (k < n) { TICK; ry(0.7) q[0]; cx q[0], q[1]; rx(0.3) q[1]; bit m = measure q[1]; if (m) k += 1; }"""
    cost = cost_of(body)
    # Unitaries and measurements keep the mixed state, in which half of the rounds count.
    assert value_of(cost, n=10**6 + 1) - value_of(cost, n=1) == pytest.approx(2 * 10**6, rel=1e-9)
    assert value_of(cost, n=5) >= value_of(cost_of(body, inputs={"n": "5"}))


def test_a_polynomial_cost_passes_an_earlier_loop_with_any_angle():
    body = """input int n; int k = 0;
    while (k < n) { ry(0.4) q[0]; cx q[0], q[1]; bit b = measure q[0]; if (b) k += 1; else k += 2; }
    bit m = measure q[1]; if (m) { for int i in [1:n] {\n// @cost.tick i\n} }"""
    cost = cost_of(body)
    for n in (1, 4, 9):
        assert value_of(cost_of(body, inputs={"n": str(n)})) <= value_of(cost, n=n) + 1e-9 <= (n + 2) ** 2


@pytest.mark.parametrize(
    ("expression", "expected"),
    # Tries are 1, 2, 3 with the chances 1/2, 1/4, 1/4.
    [("!ok", "1/8"), ("k", "7/4"), ("k - 5", "-13/4"), ("k * k", "15/4")],
)
def test_expected_value_at_the_end(expression, expected):
    body = "int k = 0; bit ok = 0; while (!ok && k < 3) { ok = flip(c); k += 1; }"
    cost = cost_of(body, f"expect:{expression}", expect=(expression,))
    assert (cost.status, cost.expression) == ("exact", expected)


@pytest.mark.parametrize(
    ("start", "step", "target"), [(0, 3, 3), (0, 3, 30_000), (1, 2, 11), (31, -3, -2), (-8, 4, 0)]
)
def test_a_counter_that_cannot_skip_its_target_reaches_it(start, step, target):
    def cost(coin):
        return cost_of(f"int x = {start}; while (x != {target}) {{ TICK; if ({coin}(c)) x += {step}; }}")

    steps = (target - start) // step
    assert (cost("flip").status, cost("flip").worst_case) == ("exact", 2 * steps)
    assert cost("bias").worst_case == pytest.approx(steps / BIAS, rel=1e-9)


def test_a_counter_with_a_stride_keeps_its_value_for_what_reads_it():
    # x is 1, 4, ..., 28, which sum to 145. Each lasts 2 rounds of 1 + 2x ticks.
    body = """int x = 1;
    while (x != 31) { TICK; int y = 0; while (y < x) { TICK; if (flip(c)) y += 1; } if (flip(c)) x += 3; }"""
    report, _, certificate = outcome_of(body, expect=("x",), certificate=True)
    assert [cost.expression for cost in report.metrics.values()] == ["600", "31"]
    assert report.loops[1].metrics["ticks"].evaluate({"x": 7}) == pytest.approx(14)
    assert len(certificate["claims"]) == 2
    assert refusal(text_of(body), certificate) is None


@pytest.mark.parametrize(("start", "other"), [(1, "x += 3"), (0, "x += 6"), (0, "x += 4")])
def test_a_counter_with_a_stride_can_still_skip_its_target(start, other):
    body = f"int x = {start}; while (x != 30) {{ TICK; if (flip(c)) x += 3; else {other}; }}"
    assert cost_of(body).status == "infinite"


@pytest.mark.parametrize("seed", range(12))
def test_counters_with_strides_match_a_direct_sum(seed):
    draw = random.Random(seed)
    stride, start = draw.randint(2, 5), draw.randint(-9, 9)
    up, down, target, again = (stride * draw.randint(-3, 3) for _ in range(4))

    def ticks(x, rounds):
        if not rounds or x == start + target:
            return max(x, 0)
        return 1 + (ticks(x + up, rounds - 1) + ticks(start + again if x > 3 else x + down, rounds - 1)) / 2

    body = f"""int x = {start};
    for int i in [1:4] {{
        if (x == {start + target}) break;
        TICK;
        if (flip(c)) x += {up}; else if (x > 3) x = {start + again}; else x += {down};
    }}
    // @cost.tick x
    """
    cost = cost_of(body)
    assert (cost.status, cost.worst_case) == ("exact", ticks(start, 4))


def test_a_counter_that_may_wrap_below_zero_has_a_huge_bound():
    cost = cost_of("uint k = 2; while (k > 1) { TICK; if (bias(c)) k -= 2; else k -= 4; }")
    # A first step of 4 leads to 2**64 - 2, and no round takes more than 4 from that.
    assert (1 - BIAS) * (2**64 - 3) / 4 < cost.worst_case < 2**66


@pytest.mark.parametrize("shots", [10**7, 10**9, 2**62])
def test_a_limit_that_is_too_large_for_doubles(shots):
    inner = "int k = 0; while (k < n) { TICK; if (flip(c)) k += 1; }"
    cost = cost_of(f"input int n; int i = 0; while (i < {shots}) {{ {inner} i += 1; }}")
    assert (cost.status, value_of(cost, n=3)) == ("exact", shots * 3 * 2)


def test_a_chance_that_is_too_small_for_highs():
    toss = "reset w; h w; bit[44] b = measure w; if (b == 0) k += 1;"
    cost = cost_of(f"qubit[44] w; input int n; int k = 0; while (k < n) {{ TICK; {toss} }}")
    assert (cost.status, value_of(cost, n=3)) == ("exact", 3 * 2**44)
