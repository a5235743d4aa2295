"""No edit of a certificate gets a false claim accepted. `tests.differential.mutation` tries many more."""

import random

import pytest

from qasm_cost.analysis.rules import positivity
from tests.differential.claims.verdict import Verdict
from tests.differential.mutation.subjects import SUBJECTS


@pytest.mark.parametrize("name", SUBJECTS)
def test_what_is_accepted_is_true(name):
    subject, rng, verdict = SUBJECTS[name](), random.Random(name), Verdict()
    for _ in range(6):
        subject.try_mutant(rng, [], verdict)
    assert verdict.findings == []


@pytest.mark.parametrize("name", ["priced", "restart", "turned count", "overlapping", "on a device"])
def test_a_verifier_that_skips_an_inequality_is_caught(name, monkeypatch):
    subject, rng, verdict = SUBJECTS[name](), random.Random(0), Verdict()
    monkeypatch.setattr(positivity, "check", lambda *_: True)
    for _ in range(200):
        subject.try_mutant(rng, [], verdict)
        if any("unsound" in finding.kind for finding in verdict.findings):
            return
    pytest.fail("no false claim was found")
