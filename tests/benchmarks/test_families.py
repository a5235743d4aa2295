"""The benchmark families cost what their closed forms say, at sizes and angles that no example has."""

import math

import pytest

from benchmarks import families
from tests.differential.product import FINITE, analyse, refusal
from tests.reference import expected_costs, load
from tests.reference.expression import evaluate, is_at_least, is_close
from tests.reference.headers import EXAMPLES

# (family, arguments, whether every angle is a multiple of pi/4)
SMALL = [
    (families.grover, (2, 1.3), False),
    (families.grover, (3, 0.5), False),
    (families.grover, (3, math.pi / 2), True),
    (families.grover, (4, 0.05), False),
    (families.amplification, (3, 0.9), False),
    (families.branches, (7, 3), True),
    (families.walk, (1,), True),
    (families.walk, (3,), True),
    (families.cat, (2, 2.2), False),
    (families.cat, (4, 3 * math.pi / 4), True),
    (families.coins, (3, 1.0), False),
    (families.coins, (4,), True),
    (families.loops, (3,), True),
    (families.rounds, (7,), True),
]
LARGE = [
    (families.grover, (8, 0.3), False),
    (families.cat, (300,), True),
    (families.cat, (64, 0.6), False),
    (families.coins, (20,), True),
    (families.coins, (16, 0.4), False),
    (families.loops, (40,), True),
    (families.branches, (200,), True),
    (families.rounds, (10**9,), False),
    (families.long_file, (2000,), True),
]


def named(rows):
    return [pytest.param(*row, id=f"{row[0].__name__}{row[1]}") for row in rows]


def check_answer(instance, exact):
    outcome = analyse(instance.text, [instance.metric], certificate=True)
    cost = outcome.report.metrics[instance.metric]
    assert cost.status in (("exact",) if exact else FINITE), cost.reason
    assert cost.initial == "any"
    for value in (evaluate(cost.expression), evaluate(cost.expression, state="+1r-l"), cost.worst_case):
        assert is_at_least(value, instance.cost, 1e-11)
        assert is_close(value, instance.cost, 1e-8)
    assert refusal(instance.text, outcome.certificate) is None


@pytest.mark.parametrize(("build", "arguments"), named(row[:2] for row in SMALL))
def test_closed_form_agrees_with_the_reference(build, arguments):
    instance = build(*arguments)
    [costs] = expected_costs(load(instance.text, [instance.metric]))
    assert costs[instance.metric] == (pytest.approx(instance.cost, rel=1e-9), "converged")


@pytest.mark.parametrize(("build", "arguments", "exact"), named(SMALL + LARGE))
def test_answer_is_the_closed_form(build, arguments, exact):
    check_answer(build(*arguments), exact)


@pytest.mark.parametrize("error", [0.0, 0.01, -0.35])
def test_distillation_at_other_angles(error):
    # The 16 words of the even code have weights 0 (once) and 8, so |1 + 15 e^(8 i error)|^2 / 256 pass.
    text = (EXAMPLES / "reach/distillation.qasm").read_text().replace("pi / 4 + 0.2", f"pi / 4 + {error}")
    check_answer(families.Instance(text, 15 * 256 / (226 + 30 * math.cos(8 * error))), exact=error == 0)
