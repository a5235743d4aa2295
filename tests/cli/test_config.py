from pathlib import Path

import pytest

from qasm_cost.cli.config import matches
from tests.cli.support import RUS, write


@pytest.mark.parametrize(
    ("pattern", "path", "expected"),
    [
        ("*.qasm", "a/b/c.qasm", True),
        ("a/*.qasm", "a/c.qasm", True),
        ("a/*.qasm", "a/b/c.qasm", False),
        ("a/*.qasm", "z/a/c.qasm", False),
        ("a/**/*.qasm", "a/c.qasm", True),
        ("a/**/*.qasm", "a/b/b/c.qasm", True),
        ("b/", "a/b/c.qasm", True),
        ("./c.qasm", "c.qasm", True),
        ("/c.qasm", "a/c.qasm", False),
        ("c.qasm", "abc.qasm", False),
    ],
)
def test_patterns(pattern, path, expected):
    assert matches(pattern, path.split("/")) == expected


def limits(file):
    return {budget["metric"]: budget["limit"] for budget in file["budgets"]}


def test_each_file_takes_its_nearest_configuration(cli):
    write("pyproject.toml", '[tool.qasm-cost]\nmetrics = ["gates"]\nbudgets."x/*.qasm".gates = 9.1\n')
    write("x/pyproject.toml", '[project]\nname = "x"\ndependencies = ["qasm-cost"]\n')
    write("y/qasm-cost.toml", 'cost-model = "../m.toml"\nmetrics = ["time"]\nsolver = "cvc5"\n')
    write("y/pyproject.toml", '[tool.qasm-cost]\nmetrics = ["resets"]\n')
    write("m.toml", '[metrics.time]\n"*" = 3\n')
    write("x/a.qasm", RUS)
    write("y/a.qasm", RUS)
    call = cli(".", "--format", "json")
    assert (call.code, call.json["solver"]) == (1, "z3, cvc5")
    assert [(file["path"], list(file["metrics"]), limits(file)) for file in call.json["files"]] == [
        ("rus.qasm", ["gates"], {}),
        ("x/a.qasm", ["gates"], {"gates": "9.1"}),
        ("y/a.qasm", ["time"], {}),
    ]


def test_flags_win(cli):
    budgets = '[budgets]\n"*" = { gates = 1, resets = 1 }\n"rus.qasm" = { resets = "4/3" }\n'
    write("qasm-cost.toml", f'solver = "cvc5"\nmetrics = ["toffoli"]\ntimeout = inf\n{budgets}')
    call = cli("rus.qasm", "--format", "json", "--solver", "z3", "--metric", "gates", "--budget", "gates=10")
    assert (call.code, call.json["solver"]) == (0, "z3")
    assert list(call.file["metrics"]) == ["gates", "resets"]
    assert limits(call.file) == {"gates": "10", "resets": "4/3"}
    assert cli("rus.qasm").code == 1
    assert cli("-", stdin=RUS.encode()).code == 1
    assert cli("rus.qasm", "--no-config").code == 0


def test_patterns_do_not_depend_on_the_working_directory(cli, monkeypatch):
    write("qasm-cost.toml", '[budgets]\n"x/*.qasm" = { gates = 1 }\n')
    write("x/a.qasm", RUS)
    monkeypatch.chdir("x")
    assert cli("a.qasm").code == 1
    assert cli("../rus.qasm").code == 0


@pytest.mark.parametrize(
    ("content", "complaint"),
    [
        ("metric = []", "unknown key 'metric' (did you mean 'metrics'?)"),
        ('solver-command = "z3 -in"', "unknown key"),
        ('metrics = "gates"', "metrics: expected a list"),
        ("solver = 3", "solver: expected a string"),
        ('initial = "all"', "'all'"),
        ("timeout = 0", "above 0"),
        ("budgets = { gates = 3 }", "path patterns"),
        ("[budgets]\na.qasm = { gates = 3 }", "in quotes"),
        ('[budgets]\n"*" = { gates = true }', "not true"),
        ("solver = ", "not valid TOML"),
    ],
)
def test_mistakes_name_the_file_and_the_key(cli, content, complaint):
    write("qasm-cost.toml", content)
    call = cli("rus.qasm", "--in-place")
    assert call.code == 2
    assert "qasm-cost.toml" in call.err
    assert complaint in call.err
    assert Path("rus.qasm").read_text() == RUS


def test_a_misspelt_table_is_not_ignored(cli):
    write("pyproject.toml", "[tool.qasm_cost]\n")
    assert "[tool.qasm-cost]" in cli("rus.qasm").err


def test_a_broken_pyproject_that_does_not_concern_us_is_ignored(cli):
    write("pyproject.toml", "{{ template }}")
    assert cli("rus.qasm").code == 0
