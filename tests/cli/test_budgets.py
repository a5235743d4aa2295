import pytest

from tests.cli.support import ENDLESS, ROOT, SHOT, UNDECIDED, write


@pytest.mark.parametrize(
    ("limit", "code"),
    [("8/3", 0), ("3", 0), ("2.66666666666666666667", 0), ("2.66666666666666666666", 1), ("0", 1)],
)
def test_the_comparison_is_exact(cli, limit, code):
    assert cli("rus.qasm", "--budget", f"t-count={limit}").code == code


def test_a_miss_names_the_metric_the_value_the_limit_and_the_costliest_loop(cli):
    write("shot.qasm", SHOT)
    call = cli("shot.qasm", "-q", "--budget", "measurements=9", "--budget", "gates=17")
    assert call.code == 1
    # The loops make 8 and 4/3 measurements, and apply 8 and 28/3 gates.
    assert call.err.splitlines()[1:] == [
        "  budget measurements <= 9 missed: measurements = 28/3 (9.33334); "
        "the loop at line 6 contributes most (86%)",
        "  budget gates <= 17 missed: gates = 52/3 (17.3334); the loop at line 13 contributes most (54%)",
    ]


@pytest.mark.parametrize("program", [ENDLESS, UNDECIDED], ids=["endless", "undecided"])
def test_unknown_and_infinite_never_pass(cli, program):
    call = cli("-", "--budget", "t-count=1e300", "--format", "json", stdin=program.encode())
    (budget,) = call.file["budgets"]
    assert (call.code, budget["holds"], budget["loop"]["line"]) == (1, False, 5)


def test_the_worst_start_state_counts(cli):
    toss = str(ROOT / "docs" / "examples" / "toss.qasm")
    assert cli(toss, "--budget", "ticks=2.9").code == 1
    assert cli(toss, "--budget", "ticks=2", "--initial", "zero").code == 0


def test_a_cost_that_grows_with_an_input_passes_only_once_the_input_is_fixed(cli):
    heads = str(ROOT / "docs" / "examples" / "heads.qasm")
    call = cli(heads, "--budget", "ticks=20")
    assert call.code == 1
    assert "--input" in call.err
    assert cli(heads, "--budget", "ticks=20", "--input", "n=10").code == 0


def test_a_budget_adds_its_metric(cli):
    call = cli("rus.qasm", "--metric", "resets", "--budget", "gate:h=4", "--format", "json")
    assert (call.code, list(call.file["metrics"])) == (0, ["resets", "gate:h"])


def test_a_budget_on_an_expected_value(cli):
    assert cli("rus.qasm", "--budget", "expect:again == 0=1").code == 0
    assert cli("rus.qasm", "--budget", "expect:again == 0=0.99").code == 1


def test_a_misspelt_metric_is_an_error_and_not_a_pass(cli):
    call = cli("rus.qasm", "--budget", "tcount=100")
    assert call.code == 2
    assert "tcount" in call.err
