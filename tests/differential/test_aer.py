"""Sampling with Qiskit Aer confirms the examples that Qiskit can import, from the all-zero state."""

import re

import pytest

from benchmarks.sampling import sample_ticks
from tests.differential.product import analyse
from tests.reference import expected_costs, load
from tests.reference.headers import EXAMPLES

SHOTS = 500
WITH_TICKS = [
    "core/certain_outcomes",
    "core/handover",
    "core/memory",
    "language/modifiers",
    "paper/coin_tossing",
    "paper/minus_x",
    "paper/quantum_walk_2",
    "paper/rus",
    "paper/rus_2x_sqrt2y_z_sqrt7",
    "paper/rus_3i_2iz_sqrt13",
    "paper/rus_4i_iz_sqrt17",
    "paper/rus_5i_2iz_sqrt29",
    "paper/rus_i_2iz_sqrt5",
    "paper/rus_i_isqrt2x_sqrt3",
    "reach/any_angles",
    "reach/needs_zero_start",
    "reach/quantum_walk_4",
]
# For Aer, these get a tick before each statement that the metric counts.
WITHOUT_TICKS = {
    "core/gate_counts": ("toffoli", r"ccx "),
    "language/qiskit_for_break": ("gates", r"rx\(|x "),
    "language/qiskit_transpiled_cz": ("t-count", r"rz\(-pi/4\)"),
    "language/qiskit_while_bit_reg": ("gates", r"h "),
}
NAMES = [*WITH_TICKS, *WITHOUT_TICKS]


def sampled(name):
    """The example's text, its metric, and the interval of four standard errors around Aer's mean."""
    text = ticked = (EXAMPLES / f"{name}.qasm").read_text(encoding="utf-8")
    metric, counted = WITHOUT_TICKS.get(name, ("ticks", None))
    if counted:
        ticked = re.sub(rf"(?m)^(?= *(?:{counted}))", "// @cost.tick 1\n", text)
    sample = sample_ticks(ticked, SHOTS)
    return text, metric, pytest.approx(sample.mean, abs=4 * sample.error + 1e-9)


@pytest.mark.parametrize("name", NAMES)
def test_reference_and_answer_agree_with_aer(name):
    text, metric, interval = sampled(name)
    assert expected_costs(load(text, [metric]))[0][metric].value == interval
    assert analyse(text, [metric]).report.metrics[metric].zero_state == interval
