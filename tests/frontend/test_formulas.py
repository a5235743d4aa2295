"""Angles that are sums of multiples of inputs, and durations that are chosen at run time."""

from fractions import Fraction

import pytest

from qasm_cost.ir import cfg
from qasm_cost.ir.unitary import Affine, Angle
from tests.frontend.harness import lower, operations, run

PREAMBLE = "input float a; input float[32] b; input angle g; qubit q; bit c = measure q; "


def last_formula(text):
    return operations(lower(PREAMBLE + text), cfg.Gate)[-1].steps[-1].angle.formula


@pytest.mark.parametrize(
    ("text", "slopes", "pis"),
    [
        ("p(a) q;", {"a": 1}, 0),
        ("p(g) q;", {"g": 1}, 0),
        ("p(pi / 2 - 3 * a / 2 + b) q;", {"a": Fraction(-3, 2), "b": 1}, Fraction(1, 2)),
        ("float x = -a; x *= 0.1; inv @ pow(3) @ p(x) q;", {"a": Fraction(3, 10)}, 0),
        ("gate twice(x) r { p(2 * x) r; } twice(a + pi / 8) q;", {"a": 2}, Fraction(1, 4)),
        ("def f(float x, qubit r) { p(x) r; } while (c) { f(a, q); c = measure q; }", {"a": 1}, 0),
    ],
)
def test_sums_and_multiples_keep_the_formula(text, slopes, pis):
    assert last_formula(text) == Affine(tuple(slopes.items()), Angle(Fraction(pis)))


@pytest.mark.parametrize(
    "text",
    [
        "p(a * a) q;",
        "p(1 / a) q;",
        "p(sin(a)) q;",
        "p(a % 2.0) q;",
        "p(a ** 2) q;",
        "p(a + c) q;",
        "pow(a) @ s q;",
        "pow(0.5) @ p(a) q;",
        "float[16] x = a; p(x) q;",
        "angle[32] x = a; p(x) q;",
        "p(angle[20](g)) q;",
        "float x = a; if (c) { x = b; } p(x) q;",
        "float x = a; if (c) { x = 1.0; } p(x) q;",
        "float x = a; while (c) { p(x) q; x = x / 2; c = measure q; }",
        "angle x = g; while (c) { p(x) q; x = x / 2; c = measure q; }",
    ],
)
def test_nothing_else_does(text):
    assert last_formula(text) is None


@pytest.mark.parametrize(
    ("text", "outcomes", "unit", "waited"),
    [
        ("duration d = 100ns; if (c) { d = 0.25us; } delay[d] q;", [1], "ns", 250),
        ("duration d = 100ns; if (c) { d = 0.25us; } delay[d + 7ns] q;", [0], "ns", 107),
        ("duration d; if (c) { d = 16dt; } delay[2 * d] q;", [1], "dt", 32),
        ("array[duration, 2] d = {1.5ns, 4ns}; delay[d[int(c)]] q;", [0], "ns", 1.5),
        ("duration d = 5ns; while (c) { delay[d] q; d += 0.5ns; c = measure q; }", [1, 1, 1], "ns", 16.5),
        (
            "duration d = 5ns; while (c) { duration e = d; d *= 2; delay[e] q; c = measure q; } ",
            [1, 1],
            "ns",
            15,
        ),
        ("duration d = 5ns; while (c) { d = 9ns; c = measure q; } delay[d] q;", [0], "ns", 5),
    ],
)
def test_a_delay_may_be_chosen_at_run_time(text, outcomes, unit, waited):
    assert run("qubit q; bit c = measure q; " + text, outcomes).charges[unit] == waited
