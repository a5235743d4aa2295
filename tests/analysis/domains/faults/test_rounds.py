"""Stim's generated codes as retry loops, against its detector error model and against closed forms."""

import math
import re
from collections import defaultdict
from itertools import combinations

import numpy as np
import pytest
import stim

from qasm_cost.cli.from_stim import convert
from tests.differential.product import analyse, refusal

CHANNELS = (
    "after_clifford_depolarization",
    "after_reset_flip_probability",
    "before_measure_flip_probability",
    "before_round_data_depolarization",
)


def generated(code, distance, rounds, rate):
    return stim.Circuit.generated(code, distance=distance, rounds=rounds, **dict.fromkeys(CHANNELS, rate))


def errors_of(circuit, *, observed=False):
    """The chance of each set of detectors being flipped together. The observable is one more of them."""
    errors = defaultdict(float)
    for error in circuit.detector_error_model().flattened():
        if error.type == "error":
            targets = [t for t in error.targets_copy() if observed or t.is_relative_detector_id()]
            pattern = sum(1 << t.val + circuit.num_detectors * t.is_logical_observable_id() for t in targets)
            (chance,) = error.args_copy()
            errors[pattern] += chance * (1 - 2 * errors[pattern])
    return errors


def law_of(circuit):
    """The chances that no detector fires and the observable is right, and that it is wrong."""
    law = np.zeros(2 << circuit.num_detectors)
    law[0] = 1
    for pattern, chance in errors_of(circuit, observed=True).items():
        law = (1 - chance) * law + chance * law[np.arange(len(law)) ^ pattern]
    return law[0], law[len(law) // 2]


def assert_encloses(cost, true, width):
    assert true * (1 - width) <= cost.at_least <= true * (1 + 1e-12)
    assert true * (1 - 1e-12) <= cost.zero_state <= true * (1 + width)


@pytest.mark.parametrize(
    "code",
    [
        ("surface_code:rotated_memory_x", 3, 2, 0.005),
        ("color_code:memory_xyz", 3, 4, 0.001),
        ("repetition_code:memory", 5, 3, 0.001),
    ],
)
def test_rounds_and_logical_errors_are_those_of_the_error_model(code):
    circuit = generated(*code)
    right, wrong = law_of(circuit)
    text = convert(str(circuit))
    outcome = analyse(text, ["iterations", "expect:wrong[0]"], certificate=True)
    assert_encloses(outcome.report.metrics["iterations"], 1 / (right + wrong), 1e-9)
    assert_encloses(outcome.report.metrics["expect:wrong[0]"], wrong / (right + wrong), 1e-6)
    assert refusal(text, outcome.certificate) is None


def test_a_round_with_too_many_detectors_for_a_sweep():
    circuit = generated("surface_code:rotated_memory_z", 5, 2, 0.001)
    odds = {pattern: chance / (1 - chance) for pattern, chance in errors_of(circuit).items()}
    triples = sum(odds[a] * odds[b] * odds.get(a ^ b, 0) for a, b in combinations(odds, 2)) / 3
    most = math.prod(1 + each for each in odds.values()) / (1 + triples)
    cost = analyse(convert(str(circuit)), ["iterations"]).report.metrics["iterations"]
    # Larger sets that cancel are rarer than the triples.
    assert most * (1 - triples) <= cost.zero_state <= most * (1 + 1e-5)
    assert cost.zero_state * (1 - 1e-4) <= cost.at_least <= most


def test_a_readout_that_errs_more_one_way_is_summed_over_the_random_outcomes():
    """Eight fair bits are each read three times, and all must read the same each time."""
    text = """include "stdgates.inc"; qubit[8] q; bit[8] a; bit[8] b; bit[8] c; bit bad = 1;
    while (bad) {
      reset q; h q; a = measure q; b = measure q; c = measure q; bad = 0;
      for int i in [0:7] { if (a[i] != b[i] || b[i] != c[i]) bad = 1; }
    }"""
    noise = {"measure": {"read_0_as_1": 0.003, "read_1_as_0": 0.05}}
    report = analyse(text, ["iterations"], settings={"noise": noise}, domain="faults").report
    assert_encloses(report.metrics["iterations"], ((0.997**3 + 0.003**3 + 0.95**3 + 0.05**3) / 2) ** -8, 1e-9)


def test_a_misread_that_steers_a_rotation_depends_on_the_state():
    """The second bit is fair if the first reads 1, and else 0."""
    text = 'include "stdgates.inc"; qubit[2] q; reset q; h q[0]; bit a = measure q[0];'
    text += "if (a) sx q[1]; bit b = measure q[1];"
    noise = {"on": {"q[0]": {"measure": {"read_1_as_0": 0.01}}}}
    report = analyse(text, ["expect:b"], settings={"noise": noise}, domain="faults").report
    assert_encloses(report.metrics["expect:b"], 0.99 / 4, 0.1)


def test_a_counted_loop_around_a_round_has_no_cap_but_the_round_has():
    circuit = generated("repetition_code:memory", 7, 1, 0.01)
    passes = sum(law_of(circuit))
    head, loop = re.fullmatch(r"(?s)(.*)(bit discard = 1;.*\}\n).*", convert(str(circuit))).groups()
    text = f"{head}input uint[16] n;\nfor int i in [1:n] {{\n{loop}}}\n"
    report = analyse(text, ["iterations"], settings={"confidence": "0.99"}).report
    assert report.metrics["iterations"].evaluate({"n": 7}) == pytest.approx(7 / passes)
    assert report.loops[1].rounds_for_confidence == math.ceil(math.log(0.01) / math.log(1 - passes))
