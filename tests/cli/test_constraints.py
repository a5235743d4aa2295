"""`--emit constraints` and `--dump-smt` show the system whose optimum is the invariant."""

from pathlib import Path

import pytest
import z3

from tests.analysis.programs import outcome_of, text_of

# A round costs 3 and comes back with the chance 1/2. Each of n heads takes two tosses.
RETRY = "bit ok = 0; while (!ok) {\n// @cost.tick 3\nok = flip(c); }"
HEADS = "input uint n; uint k = n; while (k > 0) { if (flip(c)) k -= 1; TICK; }"
ANGLED = "bit ok = 0; while (!ok) { TICK; ok = bias(c); }"
NESTED = "input int n; for int i in [1:n] { for int j in [1:i] { TICK; } }"
CHOICE = "extern f() -> bit; bit b = f(); int k = 0; if (b) k = 5; while (k > 0) { k -= 1; TICK; }"


def allows(script, *facts):
    solver = z3.Solver()
    solver.from_string(script)
    return solver.check(*facts) == z3.sat


def test_the_constraints_read_as_in_the_paper(cli):
    Path("retry.qasm").write_text(text_of(RETRY))
    assert cli("retry.qasm", "--emit", "constraints").out.splitlines() == [
        "# retry.qasm:6:13",
        "rule: series",
        "invariant",
        "    not ok |- G = 3*u0",
        "    ok |- G = 0",
        "guard |- G >= c + L(G)",
        "    not ok |- 3*u0 >= 3 + 3/2*u0",
        "not guard |- G >= continuation",
        "    ok |- 0 >= 0",
        "G >= 0",
        "    not ok |- 3*u0 >= 0",
        "solution: u0 = 2",
        "    not ok |- G = 6",
        "    ok |- G = 0",
        "",
    ]


@pytest.mark.parametrize(("body", "unknown"), [(RETRY, "u0"), (HEADS, "u1")])
def test_a_weaker_invariant_satisfies_the_system_but_not_the_query(body, unknown):
    system, slope = outcome_of(body, keep_systems=True).systems[0], z3.Real(unknown)
    assert [allows(system.smtlib, slope == value) for value in (1, 2, 5)] == [False, True, True]
    assert allows(system.optimum, slope == 2)
    assert not allows(system.optimum, slope != 2)


@pytest.mark.parametrize(
    ("body", "words"), [(ANGLED, "rule: residual"), (NESTED, "rule: upper"), (CHOICE, "|-")]
)
def test_every_rule_shows_its_system(body, words):
    systems = outcome_of(body, keep_systems=True).systems
    assert any(words in system.text for system in systems)
    assert all(allows(system.smtlib) and allows(system.optimum) for system in systems)


def test_files_of_one_name_get_dumps_of_their_own(cli):
    for folder in "ab":
        Path(folder).mkdir()
        Path(folder, "retry.qasm").write_text(text_of(RETRY))
    assert cli("a", "b", "-j", "1", "--dump-smt", "smt").code == 0
    assert sorted(path.name for path in Path("smt").iterdir()) == [
        f"retry.6.13.{number}{kind}.smt2" for number in (1, 2) for kind in (".optimum", "")
    ]
