"""Walks whose expected time is infinite, by optional stopping, and near misses whose time is finite."""

import pytest

from tests.analysis.programs import cost_of

STEP = "if (flip(c)) x += 1; else x -= 1;"


@pytest.mark.parametrize(
    "body",
    [
        f"int x = 1; while (x > 0) {{ TICK; {STEP} }}",
        f"int x = -3; while (x != 0) {{ TICK; {STEP} }}",
        f"int x = 0; while (true) {{ TICK; {STEP} if (x == 0) break; }}",
        "int x = 5; while (x > 0) { TICK; if (bias(c)) x -= 1; else x += 1; }",
        "uint x = 2; while (x > 0) { TICK; h c; bit b = measure c; if (b) x += 1; else x -= 1; }",
        "input int n; int k = 0; while (k != n) { TICK; if (bias(c)) k += 1; }",
        f"while (bias(c)) {{ int x = 1; while (x > 0) {{ TICK; {STEP} }} }}",
    ],
)
def test_a_counter_without_drift_to_its_exit_is_infinite(body):
    cost = cost_of(body)
    assert cost.status == "infinite"
    assert "no drift" in cost.reason


@pytest.mark.parametrize(
    "body",
    [
        # Fair, but its steps are not bounded: it ends after 2 rounds on average.
        "int x = 1; while (x > 0) { TICK; if (flip(c)) x += x; else x -= x; if (x * x == 49) x = 8; }",
        # Fair, but only the first visit to 1 costs anything.
        f"int x = 1; bit seen = 0; while (x > 0) {{ if (!seen) {{ TICK; }} seen = 1; {STEP} }}",
        f"int x = 1; while (x > 0) {{ TICK; {STEP} if (bias(c)) break; }}",
        f"input uint n; int x = 1; while (x > 0 && x < n) {{ TICK; {STEP} }}",
        f"int x = 0; while (x > 0) {{ TICK; {STEP} }}",
    ],
)
def test_a_finite_walk_is_never_called_infinite(body):
    assert cost_of(body).status != "infinite"
