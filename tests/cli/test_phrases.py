import math
import random
from fractions import Fraction

import pytest

from qasm_cost.analysis.options import Options
from qasm_cost.analysis.results import Cost
from qasm_cost.cli import budgets, phrases
from qasm_cost.cli.formats import qasm, text
from qasm_cost.cli.result import worst_exit_code
from tests.cli.support import cost, loop, number, result

LONG = " + ".join(["pauli('X0 Z1')/16"] * 8)
ROOT_TWO = Cost("exact", "any", "4 - 2*sqrt(2)", 1.1715728752538102, _ceiling=(Fraction(4), Fraction(-2)))
UNKNOWN = Cost("unknown", "any", reason="the loop at line 7 has no invariant")


@pytest.mark.parametrize(
    ("given_cost", "expected"),
    [
        (number("32/5"), "ticks = 32/5 (6.4)"),
        (number("6/5"), "ticks = 6/5 (1.2)"),
        (number("4/3"), "ticks = 4/3 (1.33334)"),
        (number("-3"), "ticks = -3"),
        (number("-4/3"), "ticks = -4/3 (-1.33333)"),
        (number("100"), "ticks = 100"),
        (number("10000000/3"), "ticks = 10000000/3 (3333333.4)"),
        (number("1/3000000000"), "ticks = 1/3000000000 (3.33334e-10)"),
        (ROOT_TWO, "ticks = 4 - 2*sqrt(2) (1.17158)"),
        (cost("220.002272728", "220.002272728", "bound"), "ticks <= 220.002272728"),
        (cost("2 - pauli('X0')", 3), "ticks = 2 - <X q[0]> (worst case 3)"),
        (cost("1 + pauli('X0 Z1')", 2), "ticks = 1 + <X q[0] Z q[1]> (worst case 2)"),
        (cost("2*pin", 2), "ticks = 2*pin (worst case 2)"),
        (cost(LONG, "1/2"), "ticks <= 0.5 (worst case)"),
        (cost("148*(k + 3)", None, "bound"), "ticks <= 148*(k + 3)"),
        (cost("2", 2, initial="zero"), "ticks = 2 from |0...0> only"),
        (Cost("bound", "any", "2.5", 2.5, 2.5, at_least=2.25), "ticks <= 2.5 (at least 2.25)"),
        (Cost("bound", "any", "1", 1.0, 1.0, at_least=2 / 3), "ticks <= 1 (at least 0.666666666666)"),
        (Cost("exact", "any", "2", 2.0, 2.0, at_least=2.0), "ticks = 2"),
        (UNKNOWN, "ticks is unknown"),
    ],
)
def test_claims(given_cost, expected):
    assert phrases.claim("ticks", given_cost, ("q[0]", "q[1]")) == expected


def test_a_shortened_number_is_never_below_the_true_one():
    rng = random.Random(0)
    edges = [Fraction(0), Fraction(1), Fraction(999_999), Fraction(9_999_999, 10**7), Fraction(10**6)]
    others = [Fraction(rng.randrange(10**6), rng.randint(1, 10 ** rng.randrange(10))) for _ in range(150)]
    for mantissa in edges * 10 + others:
        true = mantissa * Fraction(10) ** rng.randint(-30, 30)
        assert true <= Fraction(phrases.worst_case(number(str(true)))) <= true * Fraction(100002, 100000)


def test_a_hair_above_a_round_number_is_rounded_up():
    assert phrases.worst_case(number(str(2 + Fraction(1, 10**40)))) == "2.00001"


def test_summary_leaves_out_zeros_and_states_a_shared_reason_once():
    metrics = {"gates": UNKNOWN, "t-count": UNKNOWN, "toffoli": number("0"), "resets": number("1")}
    loops = [loop(7, {"gates": UNKNOWN, "resets": number("0")}), loop(9, {"gates": number("0")})]
    assert text.summary(result(metrics, loops)).splitlines() == [
        "a.qasm",
        "  gates, t-count are unknown",
        "    the loop at line 7 has no invariant",
        "  resets = 1",
        "  while at line 7: gates is unknown",
    ]


def test_a_zero_that_was_asked_for_is_shown():
    metrics = {"gates": number("1"), "toffoli": number("0")}
    assert "toffoli = 0" in text.summary(result(metrics, options=Options(metrics=("gates", "toffoli"))))
    assert "ticks = 0" in text.summary(result({"ticks": number("0")}))


def test_many_loops_are_cut_unless_verbose():
    many = result({"ticks": number("100")}, [loop(line, {"ticks": number("1")}) for line in range(1, 101)])
    assert "and 80 more loops" in text.summary(many)
    assert text.summary(many, verbose=True).count("while at") == 100


def test_annotations_hold_no_line_number_and_no_line_break():
    report = result({"expect:a +\n b": UNKNOWN}).report
    assert qasm.total_lines(report, Options()) == ["total expect:a + b is unknown: the loop has no invariant"]


def test_a_cap_names_the_start_states_that_it_covers():
    capped = loop(1, {}, rounds_for_confidence=4, rounds_initial="zero")
    assert phrases.rounds(capped, Fraction(9, 10)) == "rounds <= 4 with probability 0.9 from |0...0> only"


def test_control_characters_do_not_reach_the_terminal():
    assert "\x1b" not in text.summary(result({"ticks": number("1")}, path="\x1b[2J.qasm"))


def test_budgets_compare_exactly():
    report = result({"ticks": ROOT_TWO}).report
    root = Fraction(math.isqrt(2 * 10**80), 10**40)
    assert budgets.judge(report, {"ticks": 4 - 2 * root})[0].holds
    assert not budgets.judge(report, {"ticks": 4 - 2 * (root + Fraction(1, 10**40))})[0].holds


def test_a_miss_blames_the_inner_loop_if_the_outer_adds_nothing():
    def spending(line, depth, share):
        return loop(line, {"ticks": number("1")}, depth, shares={"ticks": share})

    report = result({"ticks": number("10")}, [spending(3, 1, 2), spending(5, 1, 8), spending(6, 2, 8)]).report
    (verdict,) = budgets.judge(report, {"ticks": Fraction(19, 2)})
    expected = "budget ticks <= 9.5 missed: ticks = 10; the loop at line 6 contributes most (80%)"
    assert budgets.explain(verdict, report) == expected


@pytest.mark.parametrize(
    ("codes", "expected"), [([0, 0], 0), ([0, 3], 3), ([3, 1], 1), ([1, 2, 3], 2), ([2, 4, 1], 4)]
)
def test_exit_code_of_several_files(codes, expected):
    assert worst_exit_code(codes) == expected
