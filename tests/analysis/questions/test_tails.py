"""The number of rounds after which a loop has ended with a given probability."""

import math
from collections import defaultdict
from fractions import Fraction
from itertools import product

import pytest

from tests.analysis.programs import BIAS, RETRY, outcome_of


def cap_of(body, confidence="0.999"):
    return outcome_of(body, confidence=Fraction(confidence)).report.loops[0].rounds_for_confidence


def geometric(chance, risk=0.001):
    return math.ceil(math.log(risk) / math.log1p(-chance))


@pytest.mark.parametrize(
    ("body", "rounds"),
    [
        (RETRY, 10),
        ("bit ok = 0; while (!ok) { ok = bias(c); }", geometric(BIAS)),
        ("qubit[12] w; bit[12] b = 1; while (b != 0) { reset w; h w; b = measure w; }", geometric(2**-12)),
        (
            "bit ok = 0; while (!ok) { reset c; ry(0.0001) c; ok = measure c; }",
            geometric(math.sin(0.00005) ** 2),
        ),
        ("int k = 0; bit ok = 0; while (!ok && k < 4) { ok = flip(c); k += 1; }", 4),
        ("input int n; int k = 0; bit ok = 0; while (!ok && k < n) { ok = flip(c); k += 1; }", 10),
        ("for int i in [1:1000000] { x c; }", 1000000),
        ("for int i in [0:3] { x q[i]; }", 4),
        ("qubit[16] w; for int i in [0:15] { if (flip(w[i])) break; }", 10),
        # From |->, the first toss always goes on.
        ("bit b = 1; while (b) { h c; b = measure c; }", 11),
        ("input int n; for int i in [1:n] { x c; }", None),
        ("bit a = flip(c); while (a) { x c; }", None),
    ],
)
def test_exact_tail(body, rounds):
    assert cap_of(body) == rounds


def test_a_tie_is_decided_exactly():
    assert [cap_of(RETRY, confidence) for confidence in ("0.75", "0.7500001")] == [2, 3]


def least_cap(moves, distance, risk=0.001):
    """For a counter that makes each move with its chance, until it has gone this far."""
    alive, rounds = {0: 1.0}, 0
    while sum(alive.values()) > risk:
        before, alive, rounds = alive, defaultdict(float), rounds + 1
        for (place, mass), (move, chance) in product(before.items(), moves.items()):
            if place + move < distance and mass > 1e-15:
                alive[place + move] += mass * chance
    return rounds


@pytest.mark.parametrize(
    ("body", "moves", "distance"),
    [
        ("int k = 0; while (k < 200) { if (flip(c)) k += 1; }", {1: 0.5, 0: 0.5}, 200),
        ("int k = 200; while (k > 0) { if (bias(c)) k += 1; else k -= 1; }", {-1: BIAS, 1: 1 - BIAS}, 200),
        ("int k = 0; while (true) { if (flip(c)) k += 1; if (k == 250) break; }", {1: 0.5, 0: 0.5}, 250),
    ],
)
def test_a_counted_loop_gets_a_cap_within_twice_the_least(body, moves, distance):
    least = least_cap(moves, distance)
    assert least <= cap_of(body) <= 2 * least


def test_a_first_round_whose_chance_is_not_known_at_all():
    body = "h c; t c; h c; bit a = measure c; while (a) { TICK; reset c; h c; a = measure c; }"
    (loop,) = outcome_of(body, confidence=Fraction("0.999"), domain="faults").report.loops
    assert (loop.rounds_for_confidence or math.inf) >= geometric(0.5)


def test_a_short_walk_with_little_drift_gets_the_least_cap():
    body = "int k = 0; while (k < 3) { reset c; ry(1.8) c; bit b = measure c; if (b) k += 1; else k -= 1; }"
    heads = math.sin(0.9) ** 2
    assert cap_of(body, "0.9") == least_cap({1: heads, -1: 1 - heads}, 3, risk=0.1)


def test_a_walk_between_two_ends_gets_a_cap_within_twice_the_least():
    cap = cap_of("int k = 80; while (k > 0 && k < 160) { if (flip(c)) k += 1; else k -= 1; }")
    # All but the slowest mode have died by then: the chance is 4/pi cos(pi/160)**n.
    least = math.log(0.001 * math.pi / 4) / math.log(math.cos(math.pi / 160))
    assert least <= cap <= 2 * least


def test_survival_and_shares():
    report = outcome_of("if (flip(c)) {" + RETRY + "} TICK;", survival=True, shares=True).report
    (loop,) = report.loops
    assert loop.survival == tuple((n, 2.0**-n) for n in range(11))
    assert (loop.metrics["ticks"].expression, loop.shares["ticks"]) == ("2", 1)


def test_a_loop_that_holds_a_counted_loop_gets_the_least_cap():
    inner = "int k = 0; while (k < i) { TICK; if (bias(c)) k += 1; }"
    body = f"reset q; int i = 1; while (i <= 6) {{ {inner} if (flip(c)) i += 1; }}"
    # It goes on after n rounds if they hold at most 5 heads.
    least = next(n for n in range(99) if sum(math.comb(n, heads) for heads in range(6)) <= 2**n / 10)
    assert cap_of(body, "0.9") == least
