"""No claim about a short random program is false. A campaign tries many more, of any length."""

import pytest

from tests.differential.claims import examine
from tests.differential.claims.truth import Truth
from tests.differential.families import FAMILIES, case_of

PROGRAMS_PER_FAMILY = 3
CANDIDATES = 12


@pytest.mark.parametrize("number", range(PROGRAMS_PER_FAMILY))
@pytest.mark.parametrize("family", FAMILIES)
def test_claims_hold(family, number):
    candidates = [case_of(family, 0, other) for other in range(CANDIDATES)]
    case = sorted(candidates, key=lambda case: len(case.text))[number]
    assert examine(case, 0.5, getattr(FAMILIES[family], "check", None)).bugs == [], case.text


def test_most_programs_have_a_finite_cost_that_is_not_zero():
    firsts = [Truth(case_of("control", 1, number)).samples[0].estimates["ticks"] for number in range(10)]
    assert sum(kind == "converged" and value > 0 for value, kind in firsts) > 5
