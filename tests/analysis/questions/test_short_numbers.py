"""An enclosure of a short number earns the exact methods more work."""

import math

import pytest

from benchmarks.families import walk
from qasm_cost.analysis import pipeline
from qasm_cost.analysis.questions.short_numbers import holds_short_number
from qasm_cost.analysis.results import Cost
from tests.differential.product import analyse


@pytest.mark.parametrize(
    ("value", "width", "is_short"),
    [
        (127, 4e-6, True),
        (22 / 7, 1e-9, True),
        ((64 - 8 * math.sqrt(2)) / 31, 4e-11, True),
        (math.pi, 1e-9, False),
        (math.sqrt(3), 1e-11, False),
        (2, 0.1, False),
    ],
)
def test_what_looks_short(value, width, is_short):
    cost = Cost("bound", "any", zero_state=value + 0.7 * width, at_least=value - 0.3 * width)
    assert holds_short_number(cost) == is_short


def test_a_walk_is_exact_even_where_a_rivals_share_of_the_work_is_too_little(monkeypatch):
    monkeypatch.setattr(pipeline, "_FIRST_ALLOWANCE", 700_000)
    cost = analyse(walk(5).text, ["ticks"]).report.metrics["ticks"]
    assert (cost.status, cost.expression) == ("exact", "31")
