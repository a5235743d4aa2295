"""Files as people save them, includes, and the limits."""

import gc
import pickle
import sys

import pytest

from qasm_cost.frontend import limits
from qasm_cost.frontend.load import load
from qasm_cost.frontend.source import decode, read
from qasm_cost.ir.cfg import Gate
from qasm_cost.ir.deadline import Deadline, OutOfTimeError
from qasm_cost.ir.diagnostics import ProgramError
from tests.frontend.harness import errors, lower, operations, run

CLEAN = "OPENQASM 3;\n// café\nqubit q;\nbit é = 1;\nwhile (é) {\n  // @cost.tick 2\n  é = measure q;\n}\n"
FORMS = {
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16-be": ("\ufeff" + CLEAN).encode("utf-16-be"),
    "utf-16 without a mark": CLEAN.encode("utf-16-le"),
    "utf-32": CLEAN.encode("utf-32"),
    "cp1252": CLEAN.replace("café", "“café”…").encode("cp1252"),
    "shift-jis comment": CLEAN.encode().replace(b"caf", "量子表".encode("shift_jis")),
    "crlf": CLEAN.replace("\n", "\r\n").encode(),
    "cr": CLEAN.replace("\n", "\r").encode(),
    "no-break spaces": CLEAN.replace(" ", "\xa0").encode(),
    "tabs": CLEAN.replace(" ", "\t").encode(),
    "no last newline": CLEAN.rstrip().encode(),
    "end-of-file character": (CLEAN + "\x1a").encode(),
    "line separator in a comment": CLEAN.replace("café", "a\u2028b\x0cc").encode(),
}


@pytest.mark.parametrize("form", FORMS)
def test_saved_forms_give_the_clean_program(form):
    source = decode(FORMS[form], "a.qasm")
    assert load(source) == load(decode(CLEAN.encode(), "a.qasm"))
    assert source.encode(source.text) == FORMS[form]
    assert source.lines()[4].split() == ["while", "(é)", "{"]


@pytest.mark.parametrize("data", [b"", b"\xef\xbb\xbf", b"// nothing", b"\n\n", b"OPENQASM 3;"])
def test_an_empty_file_is_an_empty_program(data):
    assert not run(load(decode(data, "a.qasm"))).trace


@pytest.mark.parametrize("data", [b"\x7fELF\x02\x01\x00\x00", CLEAN.encode("utf-16")[:-1]])
def test_what_is_not_text_is_refused(data):
    with pytest.raises(ProgramError) as caught:
        decode(data, "a.qasm")
    assert caught.value.diagnostics[0].code == "encoding"


def test_an_unreadable_or_huge_file_is_refused(tmp_path):
    with (tmp_path / "huge.qasm").open("wb") as file:
        file.truncate(limits.MAX_BYTES + 1)
    for name, code in (("missing.qasm", "unreadable-file"), (".", "unreadable-file"), ("huge.qasm", "limit")):
        with pytest.raises(ProgramError) as caught:
            read(tmp_path / name)
        assert caught.value.diagnostics[0].code == code


def test_includes_are_found_beside_the_file_then_in_the_given_folders(tmp_path):
    (tmp_path / "lib").mkdir()
    (tmp_path / "main.qasm").write_text('include "a.inc";\nf($0);')
    (tmp_path / "a.inc").write_text('include "b.inc";\ndef f(qubit q) {\n// @cost.tick k\nU(1, 2, 3) q; }')
    (tmp_path / "lib" / "a.inc").write_text("not this one")
    (tmp_path / "lib" / "b.inc").write_bytes("const int k = 4;".encode("utf-16"))
    program = load(read(tmp_path / "main.qasm"), include_dirs=[tmp_path / "lib"])
    assert run(program).ticks == 4 and program.has_ticks
    assert operations(program, Gate)[0].span.path == str(tmp_path / "a.inc")


def test_errors_in_an_include_show_its_lines_in_source_order(tmp_path):
    (tmp_path / "main.qasm").write_text('a = 1;\ninclude "a.inc";\nc = 1;')
    (tmp_path / "a.inc").write_text("\n\n\n\nb = 1;")
    with pytest.raises(ProgramError) as caught:
        load(read(tmp_path / "main.qasm"))
    assert [found.source_line for found in caught.value.diagnostics] == ["a = 1;", "b = 1;", "c = 1;"]


def test_includes_that_double_are_refused(tmp_path):
    for level in range(40):
        (tmp_path / f"{level}.inc").write_text(f'include "{level + 1}.inc";' * 2)
    (tmp_path / "40.inc").write_text("")
    with pytest.raises(ProgramError, match="limit"):
        load(read(tmp_path / "0.inc"))


def doubling(first, following):
    return first + "".join(following.format(i + 1, i) for i in range(60))


@pytest.mark.parametrize(
    "text",
    [
        doubling("gate g0 a { x a; }", "gate g{0} a {{ g{1} a; g{1} a; }}") + "g60 $0;",
        doubling("def f0(qubit a) { x a; }", "def f{0}(qubit a) {{ f{1}(a); f{1}(a); }}") + "f60($0);",
        doubling("array[int, 2] a0;", "let a{0} = a{1} ++ a{1};"),
        doubling("const int a0 = 3;", "const int a{0} = a{1} * a{1};"),
        "int a = 9 ** 9 ** 9;",
        "int a = 1 << 10000000000;",
        "int a = " + "9" * 5000 + ";",
        "qubit[1000000000] q;",
        "bit[1000000000] c;",
        "input bit[5000] c;",
        doubling("def f0() -> int { return 1; }", "def f{0}() -> int {{ return f{1}() + f{1}(); }}")
        + "f60();",
        "uint[1000000000] c;",
        "array[int, 100000, 100000] a;",
        "ctrl(1000000000) @ x $0;",
        "{" * 5000 + "}" * 5000,
        "int a = " + "(" * 5000 + "1" + ")" * 5000 + ";",
        "int a = " + "-" * 2500 + "1;",
    ],
    ids=lambda text: text[:30],
)
def test_past_a_limit(text):
    assert errors(text)[0].code == "limit"


def test_expansion_that_cannot_be_foreseen_is_stopped(monkeypatch):
    monkeypatch.setattr("qasm_cost.frontend.lowering.state.emitter.MAX_EXPANSION", 5000)
    text = doubling("def f0() {}", "def f{0}() {{ if (true) {{ f{1}(); f{1}(); }} }}") + "f60();"
    assert errors(text)[0].code == "limit"


def test_what_users_bring_is_within_the_limits():
    chain = " else ".join(f"if (n == {i}) {{\n// @cost.tick {i}\n}}" for i in range(400))
    assert run(f"input int n; {chain}", n=399).ticks == 399
    assert run("input int n; int r = " + " + ".join(["n"] * 500) + ";", n=2).values["r"] == 1000
    parity = " ^ ".join(f"c[{i}]" for i in range(301))
    assert run(f"qubit[301] q; bit[301] c = measure q; bit r = {parity};", [1] * 301).values["r"] == 1
    assert run("qubit[5000] q; bit[5000] c = measure q; bool r = c == 2;", [0, 1]).values["r"] == 1


def test_the_deadline_stops_loading_and_no_global_state_changes():
    before = sys.getrecursionlimit(), gc.isenabled()
    with pytest.raises(OutOfTimeError):
        lower("h $0;", deadline=Deadline(-1))
    program = lower("h $0;")
    assert (sys.getrecursionlimit(), gc.isenabled()) == before
    assert pickle.loads(pickle.dumps(program)) == program
