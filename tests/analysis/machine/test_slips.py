"""Prices whose keys are slips."""

import pytest

from qasm_cost.analysis.machine.cost_model import parse_cost_model
from qasm_cost.analysis.machine.slips import misspelt_prices
from tests.frontend.harness import lower

PROGRAM = """gate prepare a { h a; } qubit[2] q; reset q; prepare q[0]; cx q[0], q[1]; rz(1) q; delay[1ns] q;
bit c = measure q[0]; if (c) sdg q[1];"""


def advice(**prices):
    model = parse_cost_model({"metrics": {"time": {"*": 1, **prices}}}, "model.toml")
    return [found.help for found in misspelt_prices(lower(PROGRAM), model)]


@pytest.mark.parametrize(
    ("key", "meant"),
    [
        ("measurement", "measure"), ("meas", "measure"), ("readout", "measure"), ("Reset", "reset"),
        ("CX", "cx"), ("cnot", "cx"), ("branches", "branch"), ("delays", "delay"), ("prepar", "prepare"),
        ("H", "h"), ("sdag", "sdg"),
    ],
)  # fmt: skip
def test_a_slip_gets_the_likely_spelling(key, meant):
    assert advice(**{key: 5}) == [f"did you mean `{meant}`?"]


def test_prices_for_other_programs_are_no_slips():
    assert advice(rx=1, cz=2, ccx=3, sxdg=4, syndrome=5) == []
    assert advice(cx=1, CX=1, measure=9, measure_2=3) == []
