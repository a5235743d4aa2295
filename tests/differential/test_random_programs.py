"""No claim about a random program is false, and the comparison notices one that is."""

import random

import pytest
from hypothesis import HealthCheck, given, note, seed, settings

from qasm_cost.analysis.results import Cost
from tests.differential.claims import FAULTS, domains_agree, examine, false_claims, simulate
from tests.differential.generator import Case, cases, generate

# From |0> it costs 2, and from |1> it never ends.
STUCK_AT_ONE = """
qubit stuck; qubit coin; bit hit;
while (!hit) {
  // @cost.tick 1
  reset coin; negctrl @ h stuck, coin; hit = measure coin;
}"""
CASE = Case(STUCK_AT_ONE, ("ticks",), {}, ({},), ("", "mm"), has_extern=False, has_wide_counter=False)


@seed(1)
@settings(max_examples=40, deadline=None, database=None, suppress_health_check=list(HealthCheck))
@given(cases())
def test_claims_hold(case):
    note(case.text)
    assert [finding for finding in examine(case, timeout=2).findings if finding.kind in FAULTS] == []


def test_most_programs_have_a_finite_cost_that_is_not_zero():
    generated = [generate(random.Random(number)) for number in range(30)]
    firsts = [simulate(case._replace(inputs=case.inputs[:1]))[0].estimates["ticks"] for case in generated]
    assert sum(kind == "converged" and value > 0 for value, kind in firsts) > 15


@pytest.mark.parametrize(
    ("cost", "kinds"),
    [
        (Cost("exact", "zero", "2", 2.0, 2.0), []),
        (Cost("bound", "zero", "3"), []),
        (Cost("infinite", "any"), []),
        (Cost("bound", "zero", "1.999"), ["unsound"]),
        (Cost("exact", "zero", "2", worst_case=1.9), ["unsound"]),
        (Cost("exact", "zero", "2", zero_state=1.9), ["unsound"]),
        (Cost("bound", "any", "10**9"), ["unsound"]),
        (Cost("exact", "zero", "3"), ["not-exact"]),
        (Cost("infinite", "zero"), ["not-infinite"]),
    ],
)
def test_false_claim_is_noticed(cost, kinds):
    assert [kind for kind, _ in false_claims(CASE, "ticks", cost, simulate(CASE))] == kinds


@pytest.mark.parametrize(
    ("other", "agree"),
    [
        (Cost("bound", "zero", "2.000000001"), True),
        (Cost("infinite", "any"), True),
        (Cost("unknown", "any"), True),
        (Cost("bound", "zero", "2.1"), False),
        (Cost("infinite", "zero"), False),
    ],
)
def test_disagreement_is_noticed(other, agree):
    assert domains_agree(CASE, Cost("exact", "zero", "2"), other, simulate(CASE)) == agree
