"""Each file in errors/ is named after a code, and its `.err` file holds what the user sees.

After a deliberate change, run with UPDATE_GOLDEN=1 and read the difference.
"""

import os
import re
from pathlib import Path

import pytest

import qasm_cost.frontend
from qasm_cost.frontend.load import load
from qasm_cost.frontend.render import render
from qasm_cost.frontend.source import read
from qasm_cost.ir.diagnostics import Diagnostic, ProgramError, Span

FOLDER = Path(__file__).parent / "errors"
CODES = sorted(path.stem for path in FOLDER.glob("*.err"))
OPTIONS = {"unknown-input": {"inputs": {"shot": "1"}}, "bad-expect": {"expect": ["gave_op"]}}


@pytest.mark.parametrize("code", CODES)
def test_golden(code, monkeypatch):
    monkeypatch.chdir(FOLDER)
    try:
        diagnostics = load(read(Path(f"{code}.qasm")), **OPTIONS.get(code, {})).warnings
    except ProgramError as error:
        diagnostics = error.diagnostics
    shown = "".join(render(found, f"{code}.qasm") + "\n" for found in diagnostics)
    if os.environ.get("UPDATE_GOLDEN"):
        Path(f"{code}.err").write_text(shown, encoding="utf-8")
    assert {found.code for found in diagnostics} == {code}
    assert shown == Path(f"{code}.err").read_text(encoding="utf-8")


def test_every_code_has_a_golden_file_and_is_documented():
    text = "".join(path.read_text("utf-8") for path in Path(qasm_cost.frontend.__file__).parent.rglob("*.py"))
    used = re.findall(
        r'(?:error|warn|fault|fatal|_refusal|FragmentError|Complaint)\(\s*"([a-z0-9-]+)",', text
    )
    used += re.findall(r'^    code = "([a-z-]+)"$', text, re.MULTILINE)
    assert sorted(set(used)) == CODES
    page = (Path(__file__).parents[2] / "docs" / "language.md").read_text("utf-8")
    assert [code for code in CODES if f"`{code}`" not in page] == []


def test_the_caret_lines_up_and_the_terminal_is_safe():
    found = Diagnostic("error", "c", "m\x1b[2J", Span(9, 5, 2), source_line="\t量 \x07ab")
    assert render(found, "a").splitlines() == [
        "a:9:5: error[c]: m\ufffd[2J",
        " 9 |     量 \ufffdab",
        "   |         ^^",
    ]
    assert "\x1b[1;31m" in render(found, "a", color=True)


def test_a_long_line_is_cut_around_the_caret():
    found = Diagnostic("error", "c", "m", Span(1, 501), source_line="a" * 500 + "X" + "b" * 500)
    _, line, caret = render(found, "a").splitlines()
    assert len(line) < 140 and line.index("X") == caret.index("^")
