"""What vendors' tools accept although the language does not, and recursion."""

import pytest

import qasm_cost
from tests.frontend.harness import errors, lower, run


def codes(program):
    return [found.code for found in program.warnings]


@pytest.mark.parametrize(
    ("text", "wanted"),
    [
        ("bit b = 0.5; int r = b;", 1),
        ("const float n = 1.5 * 2; bit[n] c = 15; int r = c;", 7),
        ("int n = 2; int w = 2 * n; def f(uint[w] a) -> int { return a; } int r = f(17);", 1),
        ("float f = 2.5; f = measure $0; int r = f + 1;", 1),
        ("def f() { return 3; } int r = f();", 3),
        ('def f(int n) { if (n) return 2.5; return "1"; } int r = int(2 * f(1) + f(0));', 6),
        ("def f(qubit q) { x q; return measure q; } qubit q; int r = f(q) + 2;", 2),
        ("def f(int n) { if (n < 2) { return 1; } return n * f(n - 1); } int r = f(4);", 24),
    ],
)
def test_loose_types(text, wanted):
    program = lower(text)
    assert (run(program).values["r"], codes(program)) == (wanted, ["not-standard"])


def test_forms_of_earlier_drafts():
    text = "def f(array[int, 1] a) { a[0] = pow(pow(2, 1 + 1), 3) + 1; } array[int, 1] a; f(a); int r = a[0];"
    assert run(text).values["r"] == 65


@pytest.mark.parametrize(("ends", "wanted"), [("0:2:", 5), ("1:2:", 2), ("3:-2:", 1), ("0:2:-3", 1)])
def test_a_range_with_a_step_may_leave_its_end_open(ends, wanted):
    assert run(f'bit[5] c = "11001"; int r = c[{ends}];').values["r"] == wanted


def test_signs_and_empty_statements_of_version_2():
    text = "gate g(a) b { rz(-+-a * +2) b; }; ; qreg q[1]; g(+pi/8) q[0];"
    assert run(lower(text, "OPENQASM 2.0;")).angles == [0.25]
    assert errors("creg c[1]; qreg q[1]; if (c == 1) ; x q;", "OPENQASM 2.0;")[0].code == "syntax"


def test_a_count_of_controls_may_be_a_variable_that_never_changes():
    text = "int n = 2; gate g a, b, c { ctrl(n) @ x a, b, c; } qubit[3] q; g q[0], q[1], q[2];"
    assert run(text).gates == [("x", 0, 1, 2)]
    assert errors(text + "n = 1;")[0].code == "not-constant"


def test_a_register_may_stand_for_several_controls():
    text = "qubit[3] q; qubit a; bit b = measure a; negctrl @ ctrl(2) @ x q[2:-1:0], a;"
    assert run(text + "ctrl(2) @ z q[0:1], q[2];").gates == [("x", 2, 1, 0, 3), ("z", 0, 1, 2)]
    assert run(text + "ctrl(2) @ z q[b:b + 1], a;", [1]).gates[1] == ("z", 1, 2, 3)
    assert errors(text + "ctrl(2) @ z q, a;")[0].code == "argument-count"
    assert errors(text + "ctrl(3) @ z q, q[0];")[0].code == "repeated-qubit"


def test_a_gate_may_name_a_value():
    text = "gate g(t) a { float half = t / 2; rz(half) a; p(t) a; } qubit q; inv @ g(pi / 2) q;"
    assert run(text).angles == [-0.5, -0.25]


def test_what_a_gate_does_through_a_subroutine_is_part_of_that_gate(tmp_path):
    (tmp_path / "model.toml").write_text('[metrics.price]\ng = 10\n"*" = 1\nreset = 1\n')
    text = "def f(qubit a) { x a; reset a; } gate g a { f(a); } qubit q; g q; f(q);"
    report = qasm_cost.analyze(text, cost_model=tmp_path / "model.toml", metrics=["price"])
    assert report.metrics["price"].worst_case == 12


def test_a_gate_may_be_used_before_its_definition():
    text = "qubit q; last q; gate outer a { inner a; } gate inner a { x a; } outer q; gate last a { z a; }"
    assert run(text).gates == [("z", 0), ("x", 0)]
    assert errors("gate a q { b q; } gate b q { a q; } qubit q; a q;")[0].code == "unknown-gate"


def test_a_gate_may_reset_and_measure_unless_it_is_modified():
    text = "gate g a { reset a; measure a; } qubit[2] q; "
    assert [type(each).__name__ for each in run(text + "g q[0];").trace] == ["GateCall", "Reset", "Measure"]
    assert errors(text + "ctrl @ g q[0], q[1];")[0].code == "misplaced"


SIZED = "input int n; int m = 2 * n; const int k = m + 1; qubit[k] q; ctrl(m) @ x q[0], q[1], q[2]; h $0;"


def test_a_size_may_depend_on_a_fixed_input():
    assert run(lower(SIZED + "n = 7;", inputs={"n": "1"})).gates == [("x", 0, 1, 2), ("h", 3)]
    assert "--input n=" in errors(SIZED)[0].help


@pytest.mark.parametrize(
    "text", ["n += 1; qubit[n] q;", "int m = n; m = 3; qubit[m] q;", "{ int n; bit[n] c; }"]
)
def test_a_size_may_not_depend_on_what_has_changed(text):
    assert errors(f"input int n; {text}", inputs={"n": "1"})[0].code == "not-constant"


@pytest.mark.parametrize(
    ("text", "warns"),
    [
        ("for uint j in [0:30] for uint i in [0:j - 1] {}", True),
        ("for uint j in [1:30] for uint i in [0:j - 1] {}", False),
        ("const uint n = 0; for int i in [0:n - 1] {}", True),
        ("const uint n = 1; for int i in [0:n - 1] {}", False),
        ("for int j in [0:30] for int i in [0:j - 1] {}", False),
    ],
)
def test_a_range_that_wraps_gets_a_warning(text, warns):
    assert ("unsigned-range" in codes(lower(text))) == warns


@pytest.mark.parametrize(
    ("text", "wanted"),
    [
        ("def f(int n) -> int { if (n < 2) return n; return f(n - 1) + f(n - 2); } int r = f(9);", 34),
        ("def a(int n) -> int { if (n) return 1 + b(n); return 0; } def b(int n) -> int { return a(n - 1); }"
         "int r = a(150);", 150),
        ("def f(int n) -> int { if (n) return f(n - 1) + 1; return 0; }"
         "int r = 0; for int i in [0:11] r += f(i);", 66),
    ],
)  # fmt: skip
def test_bounded_recursion_is_unfolded(text, wanted):
    assert run(text).values["r"] == wanted


@pytest.mark.parametrize("call", ["f(q, n);", "f(q, n + 1); f(q, n + 2);", "x q[n]; f(q, n + 1);"])
def test_unbounded_recursion_is_unsupported_where_it_happens(call):
    program = lower(
        f"def f(qubit[2] q, int n) {{ bit b = measure q[0]; if (b) {{ {call} }} }} qubit[2] q; f(q, 0);"
    )
    assert run(program, [0]).is_supported and not run(program, [1] * 9).is_supported


def test_an_argument_with_few_values_bounds_a_recursion_too():
    program = lower("input uint[3] m; def f(int n) { x $0; if (n > 0) f(n - 1); } f(m + 1);")
    assert [len(run(program, m=m).gates) for m in range(8)] == list(range(2, 10))


@pytest.mark.parametrize("name", ["pragma", "measure", "reset", "barrier", "if", "else", "creg", "extern"])
def test_a_register_of_version_2_may_have_any_name(name):
    text = f"""qreg q[2]; creg {name}[2]; reset q; barrier q; measure q -> {name}; // ; h q;
    {name}[1] = 0; if ({name} == 1) x q[1];\n#pragma other tool"""
    assert run(lower(text, 'OPENQASM 2.0; include "hqslib1.inc";'), [1, 1]).gates == [("x", 1)]


@pytest.mark.parametrize("name", ["pragma", "gphase", "reset"])
def test_a_gate_of_version_2_may_have_any_name(name, tmp_path):
    (tmp_path / "use.inc").write_text(f"{name} q[1];")
    text = f'gate {name} a {{ x a; }} qreg q[2];\n{name} q[0];\ninclude "use.inc";'
    assert run(lower(text, "OPENQASM 2.0;", include_dirs=[tmp_path])).gates == [("x", 0), ("x", 1)]


def test_version_2_needs_no_version_and_has_empty_registers():
    text = "qreg q[1]; qreg e[0]; creg c[0]; measure e -> c; rz(+pi * 2^-1 * (1/2)) q;"
    assert run(lower(text, "")).angles == [0.25]


def test_a_register_that_is_zero_is_no_error_as_a_divisor():
    assert not run("bit[2] a; bit[2] b; if (a / (b + b) == 1) x $0;").is_supported
