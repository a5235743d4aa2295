"""Costs that are not polynomials: each rule's value, its certificate, and how the formula evaluates."""

import math

import pytest

from qasm_cost.analysis.certificate.verification import RefusedError, verify
from qasm_cost.frontend.source import from_text
from tests.analysis.programs import BIAS, cost_of, text_of
from tests.differential.product import analyse, refusal
from tests.reference import expected_costs, load
from tests.reference.expression import evaluate

PULSE = "reset c; ry(a) c; bit b = measure c;"
RETRY = "bit ok = 0; while (!ok) { TICK; %s ok = b; }"
IN_A_ROW = "int k = 0; while (k < n) { TICK; if (%s(c)) k += 1; else k = 0; }"
POINTS = [(0, 1.0), (1, -2.5), (4, 0.01), (30, 4.0)]


def one(a):
    return math.sin(a / 2) ** 2


def proved(body, **settings):
    text = text_of("input uint n; input float a;" + body)
    return text, analyse(text, ["ticks"], settings=settings, certificate=True)


def rules_in(data):
    if isinstance(data, dict):
        return {data.get("rule")}.union(*map(rules_in, data.values()))
    return set().union(*map(rules_in, data)) if isinstance(data, list) else set()


@pytest.mark.parametrize(
    ("body", "rule", "status", "true"),
    [
        (IN_A_ROW % "flip", "invariant", "exact", lambda n, _: 2 ** (n + 1) - 2),
        (IN_A_ROW % "bias", "invariant", "bound", lambda n, _: (BIAS**-n - 1) / (1 - BIAS)),
        # The k-th round is started with the chance 2**-(k - 1).
        ("int k = 0; while (k < n) { TICK; k += 1; if (flip(c)) break; }", "invariant", "exact",
         lambda n, _: 2 - 2 ** (1 - n)),
        # The k-th round costs 3**(k - 1).
        ("int k = 0; int w = 1; while (k < n) {\n// @cost.tick w\nw *= 3; k += 1; if (flip(c)) break; }",
         "invariant", "exact", lambda n, _: 2 * 1.5**n - 2),
        # A try of n tosses passes with the chance 2**-n.
        ("bit ok = 0; while (!ok) { ok = 1; for int i in [1:n] { TICK; if (flip(c)) ok = 0; } }", "restart",
         "exact", lambda n, _: n * 2**n),
        (RETRY % PULSE, "recurrence", "exact", lambda _, a: 1 / one(a)),
        (RETRY % "reset q; ry(a) q[0]; cry(1.0) q[0], q[1]; bit b = measure q[1];", "restart", "bound",
         lambda _, a: 1 / (one(a) * BIAS)),
        ("int k = 0; while (k < n) { TICK;" + PULSE + "if (b) k += 1; }", "scaling", "bound",
         lambda n, a: n / one(a)),
        ("int k = 0; while (k < 2) { TICK;" + PULSE + "if (b) k += 1; else k = 0; }", "recurrence", "exact",
         lambda _, a: 1 / one(a) + 1 / one(a) ** 2),
    ],
)  # fmt: skip
def test_each_rule_gives_the_true_cost_with_a_certificate(body, rule, status, true):
    text, outcome = proved(body)
    cost = outcome.report.metrics["ticks"]
    assert cost.status == status
    for n, a in POINTS:
        assert evaluate(cost.expression, {"n": n, "a": a}) == pytest.approx(true(n, a), rel=1e-9)
        assert cost.evaluate({"n": n, "a": a}) == pytest.approx(true(n, a), rel=1e-9)
    assert rule in rules_in(outcome.certificate)
    assert refusal(text, outcome.certificate) is None
    for claim in outcome.certificate["claims"]:
        claim["expression"] = f"0.999*({claim['expression']})"
    with pytest.raises(RefusedError):
        verify(from_text(text, "program.qasm"), outcome.certificate)


@pytest.mark.parametrize("solver", ["z3", "cvc5"])
def test_noise_keeps_the_formula_and_gives_it_a_worst_case(solver):
    noise = {"measure": {"read_0_as_1": 0.01, "read_1_as_0": 0.05}}
    text, outcome = proved(RETRY % PULSE, noise=noise, solver=solver)
    cost = outcome.report.metrics["ticks"]
    for a in (0, 1, math.pi):
        assert evaluate(cost.expression, {"a": a}) == pytest.approx(1 / (0.01 + 0.94 * one(a)))
    assert (cost.status, cost.worst_case, cost.at_least) == ("exact", 100, pytest.approx(1 / 0.95))
    assert refusal(text, outcome.certificate) is None


def test_a_power_that_decays_does_not_overflow_where_the_loop_is_skipped():
    text = text_of("input int n; int k = 0; while (k < n) { TICK; k += 1; if (flip(c)) break; }")
    expression = analyse(text, ["ticks"]).report.metrics["ticks"].expression
    assert [evaluate(expression, {"n": n}) for n in (-(10**6), 10**6)] == [0, 2]


def test_a_formula_with_waves_is_not_said_to_be_negative():
    _, outcome = proved("for int i in [1:4] { TICK;" + PULSE + "if (b) break; }")
    cost = outcome.report.metrics["ticks"]
    assert evaluate(cost.expression, {"a": 1.0}) == pytest.approx(sum((1 - BIAS) ** k for k in range(4)))
    assert 0 <= cost.at_least <= 1


def test_a_power_that_grows_does_not_overflow_where_the_loop_is_skipped():
    text, outcome = proved("if (n < 100) {" + IN_A_ROW % "bias" + "}")
    expression = outcome.report.metrics["ticks"].expression
    assert [evaluate(expression, {"n": n}) for n in (1, 10**6)] == [pytest.approx(1 / BIAS), 0]
    assert refusal(text, outcome.certificate) is None


@pytest.mark.parametrize("width", [4, 16])
def test_a_narrow_input_keeps_the_formula(width):
    attempt = "for int i in [1:n] { TICK; if (bias(c)) { ok = 0; break; } }"
    for body in (IN_A_ROW % "!bias", f"bit ok = 0; while (!ok) {{ ok = 1; {attempt} }}"):
        cost = analyse(text_of(f"input uint[{width}] n; {body}"), ["ticks"]).report.metrics["ticks"]
        assert evaluate(cost.expression, {"n": 15}) == pytest.approx(((1 - BIAS) ** -15 - 1) / BIAS)


def test_a_streak_whose_outcomes_lead_to_subspaces_of_different_sizes():
    body = """input int n; int k = 0; bit b; reset q;
        while (k < n) { TICK; if (b) x q[1]; h q[1]; t q[1]; h q[0]; ch q[1], q[0]; b = measure q[0];
        if (b) { k += 1; } else { k = 0; reset q[1]; } }"""
    cost = cost_of(body, domain="subspace")
    for n in (1, 4, 12):
        [true] = expected_costs(load(text_of(body), ["ticks"]), inputs={"n": n})
        assert true["ticks"].kind == "converged"
        assert true["ticks"].value <= evaluate(cost.expression, {"n": n})


@pytest.mark.parametrize(
    ("step", "up", "stop", "chance"), [("bias", BIAS, "flip", 1 / 2), ("flip", 1 / 2, "bias", BIAS)]
)
def test_a_walk_that_may_stop_early_has_its_mean(step, up, stop, chance):
    walk = f"for int i in [1:n] {{ if ({step}(c)) x += 1; else x -= 1; if ({stop}(c)) break; }}"
    cost = cost_of("input int n; int x = 4;" + walk, "expect:x", expect=("x",))
    for n in (1, 3, 40):
        # Each step adds 2 up - 1 on average, and is taken if no earlier round has stopped.
        true = 4 + (2 * up - 1) * sum((1 - chance) ** k for k in range(n))
        assert true <= evaluate(cost.expression, {"n": n}) <= true + 1e-9
