"""No edit of a certificate gets a false claim accepted. `tests.differential.mutation` tries many more."""

import random

import pytest

from qasm_cost.analysis.rules import positivity
from tests.differential.claims.verdict import Verdict
from tests.differential.mutation.subjects import SUBJECTS


def verdict_on(subject, mutants):
    rng, verdict = random.Random(subject.case.text), Verdict()
    for _ in range(mutants):
        subject.try_mutant(rng, [], verdict)
    return verdict


@pytest.mark.parametrize("name", SUBJECTS)
def test_what_is_accepted_is_true(name):
    assert verdict_on(SUBJECTS[name](), 8).findings == []


def test_a_verifier_that_skips_an_inequality_is_caught(monkeypatch):
    subject = SUBJECTS["priced"]()
    monkeypatch.setattr(positivity, "check", lambda *_: True)
    assert {finding.kind for finding in verdict_on(subject, 40).findings} & {"unsound", "loop-unsound"}
