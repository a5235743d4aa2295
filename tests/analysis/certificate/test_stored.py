"""Certificates that earlier releases wrote. Never regenerate them."""

import json
from pathlib import Path

import pytest

from tests.differential.product import refusal

STORED = Path(__file__).parent
TRUE = sorted(
    f"{path.parent.name}/{path.stem}" for path in STORED.glob("format_*/*.json") if "forged" not in path.stem
)


def stored(name):
    return (STORED / f"{name}.qasm").read_text(), json.loads((STORED / f"{name}.json").read_text())


@pytest.mark.parametrize("name", TRUE)
def test_a_true_one_verifies(name):
    assert refusal(*stored(name)) is None


@pytest.mark.parametrize("name", ["1/invariant", "1/residual", "1/twins", "2/invariant", "2/nest"])
def test_it_outlives_new_numbers_and_lines(name):
    text, certificate = stored(f"format_{name}")
    assert refusal(text.replace('inc";', 'inc";\nint spare = 1; bit unused = 0;'), certificate) is None


@pytest.mark.parametrize("name", TRUE)
def test_a_lower_claim_is_refused(name):
    text, certificate = stored(name)
    certificate["claims"][0].update(status="bound", expression="1/10")
    assert refusal(text, certificate)


@pytest.mark.parametrize("name", ["forged_invariant_reads_tracked_bit", "forged_twin_reads_foreign_bit"])
def test_a_forged_one_is_refused(name):
    # Two coin loops of 2 rounds, at 50 a round, cost 200. These state 0 and 100.
    assert refusal(*stored(f"format_1/{name}"))
