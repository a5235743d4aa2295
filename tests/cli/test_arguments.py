import re
import subprocess
import sys

import pytest

import qasm_cost
from qasm_cost.cli.arguments import build_parser, parse_arguments
from tests.cli.support import ROOT, installed


def test_version():
    assert installed("--version") == (0, f"qasm-cost {qasm_cost.__version__}\n", "")


def test_help_fits_a_screen_and_both_it_and_the_manual_name_every_flag():
    call = installed("--help")
    assert call.code == 0
    assert len(call.out.splitlines()) <= 32
    manual = (ROOT / "docs" / "cli.md").read_text()
    for action in build_parser()._actions:
        for flag in action.option_strings:
            assert f"`{flag}" in manual
        if action.option_strings and action.dest != "help":
            assert set(action.option_strings) & set(re.findall(r"--?[\w-]+", call.out))


@pytest.mark.parametrize("flag", ["--help", "--version"])
def test_help_and_version_import_nothing_heavy(flag):
    script = f"import sys; from qasm_cost.cli.main import main; main([{flag!r}]); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout
    assert not {"openqasm3", "networkx", "z3", "pysmt", "flint", "dataclasses"} & set(
        loaded.splitlines()[-1].split()
    )


@pytest.mark.parametrize(
    ("words", "complaint"),
    [
        ("", "name a file"),
        ("rus.qasm --frmat json", "--frmat"),
        ("rus.qasm --budget t-count", "METRIC=LIMIT"),
        ("rus.qasm --budget t-count=many", "'many'"),
        ("rus.qasm --budget t-count=-1", "not negative"),
        ("rus.qasm --budget t-count=1/0", "'1/0'"),
        ("rus.qasm --budget t-count=nan", "'nan'"),
        ("rus.qasm --budget t-count=1e999999999", "1e300"),
        ("rus.qasm --confidence 1", "between 0 and 1"),
        ("rus.qasm --confidence 99.9", "between 0 and 1"),
        ("rus.qasm --input n", "NAME=VALUE"),
        ("rus.qasm --jobs 0", "above 0"),
        ("rus.qasm --timeout nan", "above 0"),
        ("rus.qasm --solver-command '", "quotation"),
        ("rus.qasm --emit cfg --format json", "--emit"),
        ("rus.qasm --emit cfg --budget gates=1", "before the analysis"),
        ("- --in-place", "standard input"),
        ("rus.qasm b.qasm --format qasm", "one file"),
        ("rus.qasm b.qasm --certificate c.json", "one file"),
        ("rus.qasm -o nowhere/out.qasm", "does not exist"),
        ("rus.qasm -o .", "is a folder"),
        ("rus.qasm -o x --certificate x", "same file"),
        ("rus.qasm -I nowhere", "no such folder"),
    ],
)
def test_bad_usage(cli, words, complaint):
    call = cli(*words.split())
    assert (call.code, call.out) == (2, "")
    assert complaint in call.err


def test_files_and_flags_mix_in_any_order():
    arguments = parse_arguments(["a", "--color", "b", "--metric", "gates", "c", "--", "--d"])
    assert (arguments.files, arguments.color) == (["a", "b", "c", "--d"], "always")
    assert parse_arguments(["--color", "never", "a"]).color == "never"
