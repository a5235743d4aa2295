"""Inside a loop that counts, an inner loop keeps its powers only where they are worth their price."""

import pytest

from qasm_cost.analysis.search import nesting
from tests.analysis.programs import cost_of, value_of

INPUTS = "input uint n; input uint m;"
CAPPED = "for int i in [1:n] { TICK; if (flip(c)) break; }"
"""Costs 2 - 2**(1 - n)."""


def test_powers_stay_where_they_make_the_total_exact():
    cost = cost_of(INPUTS + f"for int k in [1:m] {{ {CAPPED} }}")
    assert (cost.status, cost.expression) == ("exact", "2*m - m*(1/2)**(n - 1)")


def test_a_loose_total_is_a_polynomial():
    cost = cost_of(INPUTS + f"int k = 0; while (k < m) {{ {CAPPED} if (flip(c)) k += 1; else k += 2; }}")
    assert "**" not in cost.expression
    # With r(m) = 1 + (r(m - 1) + r(m - 2)) / 2 rounds.
    for m, rounds in enumerate([0, 1, 3 / 2, 9 / 4, 23 / 8]):
        assert rounds * (2 - 2**-29) <= value_of(cost, n=30, m=m) <= 2 * rounds + 1


def test_powers_that_take_too_long_give_way_to_a_polynomial(monkeypatch):
    monkeypatch.setattr(nesting, "_SHORT_TRY", 0)
    cost = cost_of(INPUTS + f"for int k in [1:m] {{ {CAPPED} }}")
    assert (cost.status, value_of(cost, n=3, m=5)) == ("bound", 10)


@pytest.mark.parametrize("short_try", [0, 5000])
def test_powers_get_all_the_work_where_polynomials_prove_nothing(monkeypatch, short_try):
    monkeypatch.setattr(nesting, "_SHORT_TRY", short_try)
    attempt = "ok = 1; for int i in [1:n] { TICK; if (flip(c)) { ok = 0; break; } }"
    cost = cost_of(INPUTS + f"for int k in [1:m] {{ bit ok = 0; while (!ok) {{ {attempt} }} }}")
    # Each of the m rounds waits for n heads in a row.
    assert (cost.status, value_of(cost, n=3, m=5)) == ("exact", 5 * (2**4 - 2))
