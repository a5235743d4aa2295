"""No claim about a random program is false. A campaign tries many more of them."""

import pytest

from tests.differential.claims import examine
from tests.differential.claims.truth import Truth
from tests.differential.families import FAMILIES, case_of

PROGRAMS_PER_FAMILY = 3


@pytest.mark.parametrize("number", range(PROGRAMS_PER_FAMILY))
@pytest.mark.parametrize("family", FAMILIES)
def test_claims_hold(family, number):
    case = case_of(family, 0, number)
    assert examine(case, 1, getattr(FAMILIES[family], "check", None)).bugs == [], case.text


def test_most_programs_have_a_finite_cost_that_is_not_zero():
    firsts = [Truth(case_of("control", 1, number)).samples[0].estimates["ticks"] for number in range(10)]
    assert sum(kind == "converged" and value > 0 for value, kind in firsts) > 5
