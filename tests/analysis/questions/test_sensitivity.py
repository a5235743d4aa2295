"""Shares against counts of the faults that make a round fail."""

import pytest

from qasm_cost import analyze
from qasm_cost.analysis.questions import sensitivity

HEADER = 'include "stdgates.inc"; qubit a; qubit b; qubit idle; input uint[8] n; bit[2] m;\n'
# Of the 15 errors after `cx`, 8 change the parity. So does X on `b` after its reset, and each misread.
ROUND = "reset a; reset b;\nh a; h idle;\ncx a, b;\nm[0] = measure a; m[1] = measure b;\n"
WHOLE = 8 / 15 + 1 + 2


def shares_of(text, noise, **settings):
    return analyze(HEADER + text, noise=noise, noise_shares=True, **settings).noise.shares


@pytest.mark.parametrize(
    "text",
    [
        f"m = 1; while (m[0] != m[1]) {{ {ROUND} }}",
        f"int kept = 0; while (kept < n) {{ {ROUND} if (m[0] == m[1]) kept += 1; }}",
    ],
)
def test_shares_are_those_of_the_faults_that_are_noticed(text):
    shares = shares_of(text, 1e-5)
    by_gate = {"measure": 2 / WHOLE, "reset": 1 / WHOLE, "cx": 8 / 15 / WHOLE}
    assert shares.metric == "iterations" and list(shares.by_gate) == list(by_gate)
    assert shares.by_gate == pytest.approx(by_gate, abs=0.001)
    assert shares.by_line == pytest.approx(dict(zip("524", by_gate.values(), strict=True)), abs=0.001)
    on_a = (1 + 4 / 15) / WHOLE
    assert shares.by_qubit == pytest.approx({"a": on_a, "b": 1 - on_a}, abs=0.001)


def test_the_first_metric_that_noise_changes_is_explained():
    shares = shares_of(ROUND, {"cx": 0.01}, expect="m[0] != m[1]")
    assert (shares.metric, shares.by_gate) == ("expect:m[0] != m[1]", {"cx": 1})
    assert shares_of(ROUND, 0.01) is None


def test_noise_that_works_against_the_rest_has_a_negative_share():
    # 1 is read with chance (1 - g)/2 + e (1 + g)/2, whose derivatives give e (1 + g) : -g (1 - e).
    text = "reset a; h a;\n// @cost.noise amplitude_damping(0.01) a\nm[0] = measure a;"
    rates = {"measure": {"read_0_as_1": 0.03}}
    shares = shares_of(text, rates, expect="m[0]")
    assert shares.by_gate == pytest.approx({"measure": 0.757, "amplitude_damping": -0.243}, abs=0.01)


def test_the_fault_table_stands_in_where_differences_take_too_long(monkeypatch):
    monkeypatch.setattr(sensitivity, "PATIENT", 0)
    shares = shares_of(f"m = 1; while (m[0] != m[1]) {{ {ROUND} }}", 1e-5)
    assert shares.by_line == pytest.approx({"5": 2 / WHOLE, "2": 1 / WHOLE, "4": 8 / 15 / WHOLE}, abs=0.001)


@pytest.mark.parametrize("stops_early", [False, True])
def test_a_round_of_many_checks_counts_each_fault_once(stops_early):
    # Each of 30 checks reads one data qubit, twice. Its reset fails both readings, and a misread one.
    between = "if (r != 0) continue;" * stops_early
    body = f"reset data;\nbit[30] r = measure data; {between}\nbit[30] s = measure data;"
    text = f"qubit[30] data; while (true) {{ {body} if (r == 0 && s == 0) break; }}"
    shares = shares_of(text, {"reset": 3e-4, "measure": 1e-4}, timeout=10)
    assert shares.by_line == pytest.approx({"2": 0.6, "3": 0.2, "4": 0.2}, abs=0.001)
    assert shares.by_qubit == pytest.approx({f"data[{k}]": 1 / 30 for k in range(30)}, abs=0.001)
