"""Packed masks give back what they were given, and a program's width changes no answer."""

import random

import pytest

from qasm_cost.analysis.plan.masks import Masks
from tests.analysis.programs import cost_of


@pytest.mark.parametrize("runs", [0, 1, 2, 16, 17, 300])
def test_a_mask_survives_packing(runs):
    generator = random.Random(runs)
    for top in (0, 1 << 8191, 1 << 8192, 1 << 70_000):
        ends = sorted(generator.sample(range(20_000), 2 * runs))
        mask = top | sum((1 << high) - (1 << low) for low, high in zip(ends[::2], ends[1::2], strict=True))
        kept = Masks(mask, mask | 1)
        assert (kept.variables, kept.qubits) == (mask, mask | 1)


def test_loops_that_share_a_far_qubit_still_see_each_other():
    # The first loop leaves far in |1>, and so the second takes one round. Alone it would never end.
    body = """qubit[9000] idle; qubit far; reset far; bit ok = 0;
    while (!ok) { TICK; reset far; h far; ok = measure far; }
    ok = 0; while (!ok) { TICK; ok = measure far; }"""
    cost = cost_of(body)
    assert (cost.status, cost.expression) == ("exact", "3")
