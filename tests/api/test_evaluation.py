import math
import pickle
from fractions import Fraction

import numpy as np
import pytest
import sympy
from qiskit.quantum_info import Pauli, Statevector, random_density_matrix, random_statevector

from qasm_cost import Cost, LoopReport, Report, UsageError


def cost(expression, initial="any"):
    return Cost("exact", initial, expression)


# At k = 4 and n = -2.
EXPRESSIONS = [
    ("8/5", 1.6),
    ("220.002272728", 220.002272728),
    ("1.5e-3", 0.0015),
    ("4 - 2*sqrt(2)", 4 - 2 * math.sqrt(2)),
    ("148*(k + 3)*(k >= 1)", 1036),
    ("2*max(n + 1, 0) + min(k, 7, 5)", 4),
    ("10 - k - 3", 3),
    ("k/2/2", 1),
    ("-k**2 + 2**-1 + 2**3**2", 496.5),
    ("3*(k > 0 and n > 0) + 5*(k > 0 or n > 0 and k < 0)", 5),
    ("(not k == 3) + (not n) + (n != -2)", 1),
    ("(0 <= k < 4) + 2*(n < 0 < k)", 2),
    ("cos(pi/3) + sin(pi/2)", 1.5),
]


@pytest.mark.parametrize(("expression", "expected"), EXPRESSIONS)
def test_expressions_mean_what_they_mean_in_python(expression, expected):
    inputs = {"k": 4, "n": -2}
    assert cost(expression).evaluate(inputs) == pytest.approx(expected, rel=1e-14)
    assert float(cost(expression).to_sympy().subs(inputs)) == pytest.approx(expected, rel=1e-14)


def test_any_openqasm_name_can_be_an_input():
    inputs = {"lambda": 1, "c[0]": True, "θ": 0.5, "max": np.int8(100)}
    assert cost("lambda + 2*c[0] + θ + max*max(max, 0)").evaluate(inputs) == 10003.5


def test_long_sums_and_cancellation():
    assert cost(" + ".join(["1/8"] * 8000)).evaluate() == 1000
    a, b = 1, 0
    for _ in range(60):
        a, b = 3 * a + 4 * b, 2 * a + 3 * b
    assert cost(f"{a} - {b}*sqrt(2)").evaluate() == pytest.approx((3 + 8**0.5) ** -60, rel=1e-12, abs=0)


def test_sympy_stays_exact():
    assert cost("1/3 - sqrt(2)*pauli('X0 Z1')").to_sympy() == (
        sympy.Rational(1, 3) - sympy.sqrt(2) * sympy.Symbol("<X0 Z1>")
    )


@pytest.mark.parametrize(
    ("word", "label"),
    [("X0", "IIX"), ("Y1", "IYI"), ("Z0 Y2", "YIZ"), ("Y0 Y1 X2", "XYY"), ("Y0 Y1 Y2", "YYY")],
)
def test_states_agree_with_qiskit(word, label):
    evaluate = cost(f"pauli('{word}')").evaluate
    for state in [random_statevector(8, seed=1), random_density_matrix(8, seed=2)]:
        expected = pytest.approx(state.expectation_value(Pauli(label)).real)
        assert [evaluate(state=form) for form in (state, state.data, state.data.tolist())] == [expected] * 3
    for product in ["0r+", "l-1", "+lr", "rll", "1l-"]:
        expected = Statevector.from_label(product).expectation_value(Pauli(label)).real
        assert evaluate(state=product) == pytest.approx(expected)


@pytest.mark.parametrize("state", ["1", [0, 1]])
def test_qubits_beyond_the_state_are_zero(state):
    assert cost("pauli('Z0 Z5') + pauli('X5')").evaluate(state=state) == -1


@pytest.mark.parametrize(
    "state",
    ["0x", [], [1, 1], [1, 0, 0], [math.nan, 0], [[1], [0]], [[0.5, 1], [1, 0.5]], [[2, 0], [0, -1]], 3],
)
def test_what_is_not_a_state_is_refused(state):
    with pytest.raises(UsageError):
        cost("1").evaluate(state=state)


def test_nothing_is_said_beyond_what_was_proved():
    assert cost("2", "zero").evaluate(state=[1j, 0]) == 2
    with pytest.raises(UsageError, match="all-zero"):
        cost("2", "zero").evaluate(state="+")
    with pytest.raises(UsageError, match="no invariant"):
        Cost("unknown", "any", reason="no invariant").evaluate()
    with pytest.raises(UsageError, match="depends on k"):
        cost("2*k").evaluate()
    with pytest.raises(UsageError, match="finite number"):
        cost("2*k").evaluate({"k": "3"})


def test_an_expression_is_never_run_as_code():
    with pytest.raises(UsageError, match="malformed"):
        cost("__import__('os')").evaluate()


def test_results_are_frozen_hashable_and_picklable():
    metrics = {"ticks": Cost("exact", "any", "1", 1.0, _ceiling=(Fraction(1), Fraction(0)))}
    report = Report("a.qasm", (), (), metrics, (LoopReport(1, 1, 1, "while", metrics),), ())
    assert {report} == {pickle.loads(pickle.dumps(report))}
    with pytest.raises(AttributeError):
        report.path = "b.qasm"
    with pytest.raises(TypeError):
        report.loops[0].metrics["ticks"] = None
    with pytest.raises(TypeError):
        report.metrics.clear()
