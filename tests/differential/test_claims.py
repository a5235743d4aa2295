"""The comparison notices a claim that is false."""

import pytest

from qasm_cost.analysis.results import Cost, LoopReport, Report
from tests.differential.case import Case
from tests.differential.claims import loops
from tests.differential.claims.agreement import domains_agree
from tests.differential.claims.totals import false_claims
from tests.differential.claims.truth import Truth
from tests.differential.claims.verdict import Verdict

# From |0> it costs 2, and from |1> it never ends.
STUCK_AT_ONE = """
qubit stuck; qubit coin; bit hit;
while (!hit) {
  // @cost.tick 1
  reset coin; negctrl @ h stuck, coin; hit = measure coin;
}"""
TRUTH = Truth(Case(STUCK_AT_ONE, states=("", "mm")))

# The loop takes 2 rounds if q is 1 at its entry, else none. Only the stake has an infinite mean.
PAYOUT = """qubit q; int price = 3; int stake = 1; x q; bit more = measure q;
while (more) {
  // @cost.tick price
  reset q; h q; more = measure q; stake *= 2;
}
// @cost.tick stake
"""
PAYOUT_TRUTH = Truth(Case(PAYOUT, states=("", "m"), settings={"confidence": "0.9"}))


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
def test_false_total_is_noticed(cost, kinds):
    assert [kind for kind, _ in false_claims(TRUTH, "ticks", cost)] == kinds


@pytest.mark.parametrize(
    ("cost", "cap", "kinds"),
    [
        (Cost("exact", "any", "2*price*more"), 4, []),
        (Cost("exact", "any", "3 - 3*pauli('Z0')"), 4, []),
        (Cost("exact", "zero", "6"), 4, []),
        (Cost("exact", "any", "6"), 4, ["loop-not-exact"]),
        (Cost("bound", "any", "3 + 3*pauli('Z0')"), 4, ["loop-unsound"]),
        (Cost("bound", "any", "6", worst_case=5.9), 4, ["loop-unsound"]),
        (Cost("infinite", "any"), 4, ["loop-not-infinite"]),
        # More than 3 rounds have probability 1/8.
        (Cost("bound", "any", "6"), 3, ["cap-too-low"]),
    ],
)
def test_false_claim_about_a_loop_is_noticed(cost, cap, kinds):
    loop, verdict = LoopReport(2, 1, 1, "while", {"ticks": cost}, rounds_for_confidence=cap), Verdict()
    loops.check(PAYOUT_TRUTH, Report("", (), (), {}, (loop,), ()), verdict)
    assert [finding.kind for finding in verdict.findings] == kinds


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
    assert domains_agree(TRUTH, Cost("exact", "zero", "2"), other) == agree
