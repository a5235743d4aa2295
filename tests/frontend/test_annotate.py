"""Annotation adds lines and changes nothing else, whatever the layout."""

import random

import openqasm3
import pytest

from qasm_cost.frontend.annotate import annotate
from qasm_cost.frontend.load import load
from qasm_cost.frontend.render import render
from qasm_cost.frontend.source import decode
from qasm_cost.ir.diagnostics import ProgramError
from qasm_cost.ir.text import format_program
from qasm_cost.ir.verify import verify
from tests.frontend.harness import run
from tests.frontend.test_source import FORMS
from tests.frontend.test_syntax import TOUR

STYLES = ["comment", "native"]
LAYOUTS = [
    "",
    "OPENQASM 3;",
    "OPENQASM 3; bit b; while (b) {} while (b) {}",
    "// first\nOPENQASM 3; /* a\n*/ bit b;\n/* b\n\n*/ /* c\n*/ while (b) {}\n",
    "bit b;\nif (b)\n  while (b)\n    for int i in [0:1]\n      reset $0;\nelse\n  while (b) {}\n",
    "OPENQASM 3; @tool x\nbit b;\n@tool y\n// @cost.tick\nwhile (b) {}\n",
    "bit b;\nif (b &&\n  b) while (b) {}\n",
    "OPENQASM 3;\r\nbit b;\n\r\twhile (b) {}\r",
]


def annotated(data, style):
    source = decode(data, "a.qasm")
    loops = {loop.span[:2]: ["bound ticks <= 2*θ", "rounds 8"] for loop in load(source).loops}
    return annotate(source, ["total ticks = 8/5 (1.6)"], loops, style)


def assert_only_lines_were_added(data, style):
    once = annotated(data, style)
    assert annotated(once, style) == once
    assert annotate(decode(once, "a.qasm"), [], {}, style) == data
    assert annotated(annotated(data, STYLES[style == "comment"]), style) == once
    return once


def test_comment_and_native_styles():
    text = b"OPENQASM 3;\nbit b;\n  while (b) {} while (b) {}\n"
    second = (
        "  // @cost.bound ticks <= 2*θ [the loop at column 16]\n  // @cost.rounds 8 [the loop at column 16]\n"
    )
    assert annotated(text, "comment").decode() == (
        "// @cost.total ticks = 8/5 (1.6)\nOPENQASM 3;\nbit b;\n"
        f"  // @cost.bound ticks <= 2*θ\n  // @cost.rounds 8\n{second}  while (b) {{}} while (b) {{}}\n"
    )
    assert annotated(text, "native").decode() == (
        "OPENQASM 3;\npragma cost.total ticks = 8/5 (1.6)\nbit b;\n"
        f"  @cost.bound ticks <= 2*θ\n  @cost.rounds 8\n{second}  while (b) {{}} while (b) {{}}\n"
    )


@pytest.mark.parametrize("style", STYLES)
@pytest.mark.parametrize("text", [*LAYOUTS[1:], TOUR], ids=range(len(LAYOUTS)))
def test_layouts(text, style):
    once = assert_only_lines_were_added(text.encode(), style)
    statements = [
        each for each in openqasm3.parse(once.decode()).statements if type(each).__name__ != "Pragma"
    ]
    assert len(statements) == len(openqasm3.parse(text).statements)


@pytest.mark.parametrize("style", STYLES)
@pytest.mark.parametrize("form", [*FORMS, "empty"])
def test_saved_forms_keep_their_encoding_and_line_ends(form, style):
    data = FORMS.get(form, b"")
    before, after = decode(data, "a"), decode(assert_only_lines_were_added(data, style), "a")
    assert (after.encoding, after.mark) == (before.encoding, before.mark)
    assert form != "crlf" or after.text.count("\n") == after.text.count("\r\n")
    assert run(load(after), [1, 0]).ticks == (4 if data else 0)


def test_a_result_cannot_become_code():
    result = annotate(decode(b"bit b;\n", "a"), ["total x\nreset $0;\r// @cost.tick"], {}, "comment")
    assert not run(load(decode(result, "a"))).ticks and result.count(b"\n") == 2


PIECES = [
    *"{}()[];,:@\"'$#\n\r\t\xa0π\u2028-~!=", "/*", "*/", "//", "\n// @cost.tick ", "\n@cost.tick\n",
    "pragma ", "++",
    " else ", " while (c[0]) ", " for int i in [0:9] ", " if (c) ", " q ", " c ", " table ", " rounds ",
    " θ ", " z0 ",
    " pause ", "0", "-1", "99", "1.5", " measure q", " return ", " break; ", " end; ", " ctrl @ ", " def ",
    " gate ",
    " const ", " case ", " default ", " flip ", " pair ", "[rounds]", " * ", " / ", " let ", " bit ", " ** ",
]  # fmt: skip


def mutated(chance):
    text = chance.choice([TOUR, TOUR, TOUR, *LAYOUTS])
    for _ in range(chance.randrange(1, 3)):
        start = chance.randrange(len(text) + 1)
        start = text.find(chance.choice(["", " ", "\n"]), start) % (len(text) + 1)
        text = text[:start] + chance.choice(["", *PIECES]) + text[start + chance.choice([0, 0, 1, 5]) :]
    data = bytearray(text.encode(chance.choice(["utf-8", "utf-8", "utf-8-sig", "utf-16"])))
    if data and chance.random() < 0.1:
        data[chance.randrange(len(data))] = chance.randrange(256)
    return bytes(data)


def check_damaged(data):
    """Whether it is a program. If not, each error has a place and can be shown."""
    try:
        program = load(decode(data, "a.qasm"))
    except ProgramError as error:
        assert any(found.severity == "error" for found in error.diagnostics)
        assert all(min(found.span[:3]) >= 1 and render(found, "a.qasm") for found in error.diagnostics)
        return False
    verify(program)
    assert format_program(program)
    for style in STYLES:
        assert len(load(decode(assert_only_lines_were_added(data, style), "a")).blocks) == len(program.blocks)
    return True


def test_damaged_files_get_an_error_or_a_program():
    chance = random.Random(4)
    assert {check_damaged(mutated(chance)) for _ in range(150)} == {True, False}
