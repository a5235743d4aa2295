"""Loops, ticks, run-time indices and the propagation of constants."""

import random
from fractions import Fraction

import pytest

from qasm_cost.ir.cfg import Gate, Measure
from tests.frontend.harness import errors, lower, operations, run

TICK = "\n// @cost.tick"


@pytest.mark.parametrize(
    ("text", "unrolled"),
    [
        ("for int i in [1:8] { x q[0]; }", [True]),
        ("for int i in [1:9] { x q[0]; }", [False]),
        ("for int i in [1:1000000000000] { k += i; }", [False]),
        ("for int i in [1:n] { x q[0]; }", [False]),
        ("for int i in [1:2] { while (n > 0) { n -= 1; } }", [False, False]),
        ("for int i in [0:19] { x q[i]; }", [True]),
        ("for int i in [0:19] { int j = 19 - i; apply(q, j); }", [True]),
        ("for int i in [0:19] { x q[k]; k += 1; }", [True]),
        ("for int i in [0:19] { rx(i * 0.1) q[0]; }", [True]),
        ("for int i in [0:19] { pow(i) @ t q[0]; }", [True]),
        ("float a = 0; for int i in [0:19] { a += 0.1; }", [True]),
        ("for int i in [0:1000000] { rx(i * 0.1) q[0]; }", [False]),
        ("for int i in [0:99] { for int j in [0:19] { x q[j]; } }", [False, True]),
        ("for int i in [0:1] { for int j in [0:9 + i] { x q[j]; } }", [True, True, True]),
        ("for int i in [0:99] { bit b = measure q[0]; rx(pi * b) q[0]; }", [False]),
        ("for int i in {1, 2} {}", [True]),
        ("while (false) {} while (true) { break; }", [False, False]),
    ],
)
def test_which_loops_are_unrolled(text, unrolled):
    program = lower("def apply(qubit[20] r, int j) { x r[j]; } input int n; qubit[20] q; int k = 0;" + text)
    assert [loop.header is None for loop in program.loops] == unrolled


@pytest.mark.parametrize(
    ("start", "step", "stop", "wanted"),
    [
        (0, 1, 3, [0, 1, 2, 3]),
        (10, -3, 1, [10, 7, 4, 1]),
        (0, 1, -1, []),
        (1, 2, 30, range(1, 30, 2)),
        (2, -1, 3, []),
    ],
)
def test_ranges_include_both_ends(start, step, stop, wanted):
    text = "input int a; input int s; input int b;"
    text += f"for int i in [a:s:b] {{ {TICK} i * i\n i = 0; a = 0; b = 0; }}"
    fixed = lower(text, inputs={"a": str(start), "s": str(step), "b": str(stop)})
    for result in (run(text, a=start, s=step, b=stop), run(fixed)):
        assert (result.events("for"), result.ticks) == (len(wanted), sum(i * i for i in wanted))


def test_a_narrow_loop_variable_wraps_but_the_loop_ends():
    assert run(f"for uint[2] i in [0:9] {{ {TICK} i\n }}").ticks == 6 + 6 + 1


def test_loops_over_registers_arrays_and_draft_sets():
    assert run(f'bit[3] c = "110"; for bit b in c {{ c = 0; {TICK} b\n }}').ticks == 2
    assert run(f"array[float, 2] a = {{0.1, 2}}; for float x in a {TICK} x\n {{}}").ticks == Fraction(21, 10)
    assert run(f"const k = 1.5; for x in {{0.25, k}} {{ {TICK} x\n }}").ticks == Fraction(7, 4)


def test_a_while_counts_its_tests_and_rounds():
    result = run("qubit q; bit b = 1; while (b) { b = measure q; if (b) continue; x q; }", [1, 1, 0])
    assert (result.events("while"), result.events("test"), len(result.gates)) == (3, 4 + 3, 1)


@pytest.mark.parametrize(
    "write",
    [
        "c[1] = 1;", "c[1] = measure q;", "measure q -> c[1];", "c[-1] = 1;", "c[0:1] = 2;", "c[n] = 1;",
        "let e = c[1]; e = 1;", "alias = 2;", "if (n > 0) { for int j in [0:20] { c |= 2; } }", "outer();",
        "{ c[1] = 1; bit[2] c; }", "switch (n) { case 1 { c[1] = 1; } }", "rx(setter()) q;",
        "box { c[1] = 1; }",
    ],
)  # fmt: skip
def test_a_loop_forgets_what_it_writes(write):
    text = f"""qubit q; bit[2] c = 0; let alias = c; input int n;
    def setter() -> int {{ c[1] = 1; return 0; }} def outer() {{ setter(); }}
    int k = 0; while (k < 3) {{ {TICK} c[1]\n {write} k += 1; }}"""
    assert run(text, [1, 1, 1], n=1).ticks == 2


def test_a_loop_forgets_an_array_that_it_lends():
    text = "def f(mutable array[int, 1] a) { a[0] += 1; } array[int, 1] a = {0}; while (a[0] < 3) { f(a); }"
    assert run(text).events("while") == 3


def test_a_loop_keeps_what_it_does_not_write():
    text = "qubit[3] q; int k = 2; float t = pi; bit b; while (!b) { let r = q[k]; rx(t) r; b = measure r; }"
    assert [(gate.qubits, gate.kinds) for gate in operations(lower(text), Gate)] == [((2,), ("clifford",))]


def random_block(chance, depth, indent, in_loop):
    """The same statements in OpenQASM and in Python."""
    qasm, python = [], [f"{indent}pass"]
    for _ in range(chance.randrange(1, 4)):
        a, b, n = chance.choice("abc"), chance.choice("abc"), chance.randrange(4)
        simple = [
            (f"{a} = ({b} + {n}) % 4;", f"{a} = ({b} + {n}) % 4"),
            (f"{a} = {n};", f"{a} = {n}"),
            (f"{a} = measure q[0];", f"{a} = next(coins)"),
            (f"x q[{a}];", f"log.append({a})"),
            (f"f = {n} * pi / 4;", f"f = {n}"),
            ("rz(f + pi / 4) q[4];", "log.append(('rz', f + 1))"),
            *[
                (f"if ({a} == {n}) {word};", f"if {a} == {n}: {word}")
                for word in ("break", "continue") * in_loop
            ],
        ]
        rounds = chance.choice([2, 9])
        heads = [
            (f"if ({a} < {b}) {{", f"if {a} < {b}:", in_loop),
            (
                f"for int i in [1:{rounds}] {{ {a} = i % 4;",
                f"for i in range(1, {rounds + 1}):\n{indent} {a} = i % 4",
                True,
            ),
            (f"for int i in [0:{b}] {{", f"for i in range({b} + 1):", True),
            ("while (flip(q[0])) {", "while next(coins):", True),
        ]
        if depth and chance.random() < 0.5:
            head, python_head, is_loop = chance.choice(heads)
            inner = random_block(chance, depth - 1, indent + " ", is_loop)
            qasm, python = [*qasm, head, *inner[0], "}"], [*python, indent + python_head, *inner[1]]
        else:
            statement, python_statement = chance.choice(simple)
            qasm, python = [*qasm, statement], [*python, indent + python_statement]
    return qasm, python


def test_random_programs_do_what_python_does():
    chance = random.Random(2)
    start = (
        "def flip(qubit r) -> bit { return measure r; } qubit[5] q; int a; int b = 1; uint[2] c = 2; float f;"
    )
    for _ in range(150):
        qasm, python = random_block(chance, 3, "", in_loop=False)
        program = lower("\n".join([start, *qasm]))
        for _ in range(3):
            coins = [chance.randrange(2) for _ in range(40)]
            names = {"a": 0, "b": 1, "c": 2, "f": 0, "log": [], "coins": iter(coins + [0] * 10_000)}
            exec("\n".join(python), names)
            result = run(program, coins)
            assert [result.values[name] for name in "abc"] == [names[name] for name in "abc"], qasm
            for gate, pis, wanted in zip(result.gates, result.angles, names["log"], strict=True):
                assert gate == ("x", wanted) or pis is None or ("rz", 4 * pis) == wanted, qasm


@pytest.mark.parametrize(
    ("text", "wanted"),
    [
        ("// @cost.tick", 1),
        ("//@cost.tick 2;  // a remark\n", 2),
        ("x q; @cost.tick 3\n@other tool\nx q;", 3),
        ("if (true) {\n// @cost.tick 2\n}", 2),
        ("if (false)\n// @cost.tick 2\nx q;\n// @cost.tick 5", 5),
        ("if (false) x q; else\n@cost.tick 2\nx q;", 2),
        ("for int i in [1:3]\n// @cost.tick 2\n{ x q; }", 6),
        ("@cost.tick 7\nfor int i in [1:30] x q;", 7),
        ("gate g(a) r {\n// @cost.tick a\n}\ng(0.5) q; inv @ pow(2) @ g(2) q;", Fraction(9, 2)),
        ("def f() {\n// @cost.tick\nreturn;\n// @cost.tick\n}\nf(); f();", 2),
        ("// @cost.tick 0.1 + 0.2\n// @cost.tick -4\n// @cost.tick 1.0 / 3", Fraction(19, 30)),
        ("// @cost.tick 0.1 * n - n / 4.0 + n / 2", Fraction(39, 20)),
        ("/*\n// @cost.tick\n*/ // // @cost.tick", 0),
        (
            "// @cost.total ticks = 3\n@cost.bound 4\npragma cost.assume x",
            0,
        ),
    ],
)
def test_ticks(text, wanted):
    assert run(f"qubit q; input int n;\n{text}", n=7).ticks == wanted


@pytest.mark.parametrize(
    "text",
    [
        "x q; // @cost.tick", "cx q,\n// @cost.tick\nr;", "if (true) x q;\n// @cost.tick\nelse x q;",
        "switch (1) {\n// @cost.tick\ncase 1 {} }", "/* @cost.tick */", "pragma cost.tick", "// @Cost.tick",
        "// @cost tick", "// @ cost.tick", "{\n@cost.tick\n}", "// @cost.tick one please", "// @cost.tick q",
        "@other // @cost.tick\nx q;", "cal {\n// @cost.tick\n}", "while (true\n// @cost.tick\n) {}",
    ],
)  # fmt: skip
def test_a_tick_is_never_dropped(text):
    line = 2 + text[: text.lower().index("cost")].count("\n")
    assert [found.span.line for found in errors(f"qubit q; qubit r;\n{text}")] == [line]


def test_an_unreachable_tick_still_counts_as_one():
    assert lower(f"def f() {{ {TICK}\n }}").has_ticks and not lower("// @cost.total ticks = 1").has_ticks


def test_run_time_indices():
    program = lower(
        "input int i; qubit[3] q; bit[3] c; let r = q[i]; cx q[i], q[i + 1]; i = 0; c[i] = measure r;"
    )
    assert run(program, i=1).gates == [("cx", 1, 2)] and run(program, i=-1).gates == [("cx", 2, 0)]
    assert [each.qubit for each in run(program, i=1).trace if isinstance(each, Measure)] == [1]
    assert not run(program, i=2).is_supported and not run(program, i=-4).is_supported
    assert len(operations(program, Gate)) == 5


def test_run_time_indices_that_meet_are_unsupported():
    program = lower("input bit i; input bit j; qubit[2] q; cx q[i], q[j];")
    assert run(program, i=1, j=0).gates == [("cx", 1, 0)] and not run(program, i=1, j=1).is_supported


def test_run_time_angles_branch_on_their_value():
    program = lower(
        "qubit[2] q; bit[2] c = measure q; angle[2] a = angle[2](c); p(pi / 8 * c) q[0]; p(a) q[0];"
    )
    assert run(program, [1, 1]).angles == [Fraction(3, 8), Fraction(-1, 2)]
    assert run("input uint[7] n; qubit q; p(n * pi) q;", n=1).angles == [None]


def test_qubits_are_numbered_as_declared_then_by_physical_number():
    program = lower("cx $10, $2; const int n = 2; qubit[n] a; qubit b; let r = a[-1:-1:0] ++ b; cx r, $2;")
    assert program.qubits == ("a[0]", "a[1]", "b", "$2", "$10")
    assert run(program).gates == [("cx", 4, 3), ("cx", 1, 3), ("cx", 0, 3), ("cx", 2, 3)]


def test_a_shadowed_name_is_not_taken_from_an_earlier_line():
    result = run("qubit[2] a; qubit q; x q; x q; { let q = a[1]; x q; } x q; gate x r { y r; } x q;")
    assert result.gates == [("x", 2), ("x", 2), ("x", 1), ("x", 2), ("y", 2)]


@pytest.mark.parametrize(
    "text",
    ["def f() { BAD }", "if (false) { BAD }", "if (true) {} else { BAD }", "for int i in [1:0] { BAD }",
     "while (false) { BAD }", "end; BAD", "switch (1) { case 2 { BAD } }", "while (true) { break; BAD }"],
)  # fmt: skip
def test_code_that_cannot_run_is_still_checked(text):
    found = errors(text.replace("BAD", "int a = b; int c = 1ns; nothing $0;"))
    assert [each.code for each in found] == ["undeclared", "type-mismatch", "unknown-gate"]


def test_values_in_code_that_cannot_run_are_not_errors():
    assert not run("const int n = 1; qubit[n] q; if (n > 1) { cx q[0], q[1]; int k = 1 / (n - 1); }").gates
