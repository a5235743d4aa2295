"""Values of classical expressions, both folded and computed at run time."""

import random
from fractions import Fraction

import pytest

from qasm_cost.ir.cfg import Assign, Assumption, Branch, Havoc
from qasm_cost.ir.diagnostics import UsageError
from tests.frontend.harness import errors, lower, run

OPERANDS = {
    "i": ("int", -7), "n": ("int[4]", -3), "u": ("uint[4]", 11), "w": ("uint[32]", 2), "v": ("uint", 5),
    "k": ("uint[2]", 2), "c": ("bit[4]", 0b1001), "d": ("bit[4]", 0b0011), "b": ("bit", 1), "f": ("bool", 0),
}  # fmt: skip


def result_both_ways(statements, operands=OPERANDS):
    text = " ".join(f"input {type} {name};" for name, (type, _) in operands.items()) + statements
    values = {name: value for name, (_, value) in operands.items()}
    folded = run(lower(text, inputs={name: hex(value) for name, value in values.items()}))
    computed = run(text, **values)
    assert folded.is_supported and computed.is_supported
    assert folded.values["r"] == computed.values["r"]
    return folded.values["r"]


@pytest.mark.parametrize(
    ("expression", "wanted"),
    [
        ("i / 2", -3), ("i % 4", -3), ("mod(u, 4)", 3), ("i ** 3", -343), ("k ** 5", 32), ("2 ** u", 2048),
        ("-2 ** k", -4), ("u + u", 22), ("k - u", -9), ("n * u", -33), ("i - n - u - 1", -16),
        ("w - 3", 2**32 - 1), ("w - 3 + 1", 0), ("w - 3 < 0", 0), ("i < w", 0), ("i < u", 1), ("v - 6", -1),
        ("w < 4294967296", 1), ("int[32](w - 3)", -1), ("uint[8](i)", 249), ("int[4](u)", -5),
        ("uint[4](n)", 13),
        ("u << 1", 6), ("u >> k", 2), ("i >> 1", -4), ("i >> k", -2), ("1 << u", 2048), ("~u", 4), ("~i", 6),
        ("u & 6", 2), ("u | n", -1), ("u ^ 1", 10), ("~b", 0), ("b ^ f", 1), ("b + b", 2), ("!u", 0),
        ("c", 9), ("int[4](c)", -7), ("int[8](c)", 9), ('c == "1001"', 1), ("c > d", 1), ("c + d", 12),
        ("c & d", 1), ("c | d", 11), ("c ^ d", 10), ("~c", 6), ("c << 1", 2), ("c >> k", 2), ("d << k", 12),
        ("c & 8", 8), ("c | 16", 25), ("rotl(c, 1)", 3), ("rotr(d, 1)", 9), ("rotl(d, i)", 6),
        ("rotl(u, k)", 14),
        ("popcount(c)", 2), ("popcount(u)", 3), ("d[0:1]", 3), ("d[3:-1:0]", 12), ("d[{2, 0}]", 2),
        ("c[-1]", 1),
        ("d[1:]", 1), ("c[:3:3]", 3), ("d[k]", 0), ("d[n]", 1), ("u[2]", 0), ("n[3]", 1), ("u[1:3]", 5),
        ("d ++ c", 0x93), ("bool(c)", 1), ("u && i", 1), ("f || u", 1), ("1 && u", 1), ("f && 1 / f > 0", 0),
        ("int(u / 2.0)", 5), ("int(n * 0.9)", -2), ("int(floor(n * 0.9))", -3), ("int(ceiling(sqrt(u)))", 4),
        ("i < -6.5", 1), ("i <= -7.5", 0), ("-7.0 == i", 1), ("i != 0.5", 1), ("u * 0.5 > k + 3.4", 1),
        ("bit[4](angle[4](c) + angle[4](c))", 2), ("bit[4](-angle[4](d))", 13),
        ("bit[4](angle[4](d) * k)", 6),
        ("angle[4](c) / angle[4](d)", 3), ("bit[2](angle[2](angle[4](d << 1)))", 2), ("angle[4](c) > pi", 1),
        ("bit[8](angle[8](6.283185307179586 * (127. / 512.)))", 64), ("bit[4](angle[4](k * pi / 4))", 4),
        ("int(real((1 + 2im) * (3 - 1im)))", 5), ("int(1.5us / 100ns)", 15), ("2ms > 1s", 0),
        ("mod(i, w)", -1), ("mod(i, v) + i % v", -2 + (2**64 - 7) % 5), ("int(mod(u, 2.5) * 2)", 2),
        ("int[32](~w)", -3), ("int[32](w << 30)", -(2**31)), ("w << 31", 0), ("(w + 1) << 31", 2**31),
        ("w << u + 20", 0), ("~w << 1", 2**32 - 6), ("uint[32](i << 40)", 0), ("int[64](v - 6)", -1),
        ("uint[32](uint[64](i))", 2**32 - 7), ("int[32](i * 2**32 + n)", -3), ("int[33](~w)", 2**32 - 3),
        ("int(float[32](16777216) + b)", 2**24), ("int(float[32](16777216) + 1.0 * b)", 2**24 + 1),
        ("int(float[16](2048) + float[32](b))", 2049), ("int(-float[16](2048) - b)", -2048),
        ("16777224 + i == float[32](16777216)", 1), ("16777224 + i > float[32](16777216)", 0),
        ("16777225 + i != float[32](16777216)", 1), ("float[32](0.1) == 0.1", 0),
        ("int(real(complex[float[32]](16777216) + 1))", 2**24),
        ("bit[32](angle[32](float[32](pi)))", 2**31),
        ("0xff + 0b11 + 0o7 + 1_000", 1265),
    ],
)  # fmt: skip
def test_expression(expression, wanted):
    assert result_both_ways(f"int r = {expression};") == wanted


@pytest.mark.parametrize(
    ("statements", "wanted"),
    [
        ("u += 7; int r = u;", 2), ("n -= 6; int r = n;", 7), ("w -= 3; int r = w;", 2**32 - 1),
        ("c = c << 1; int r = c;", 2), ("d = d >> 1; int r = d;", 1), ("d = rotl(d, 3); int r = d;", 9),
        ("d[0:3] = d[3:-1:0]; int r = d;", 12), ("c = u; int r = c;", 11), ("c = c + 9; int r = c;", 2),
        ("c[k] = 1; int r = c;", 13), ('u[1:2] = "10"; int r = u;', 13), ("n[3] = 0; int r = n;", 5),
        ("let e = c[0:1] ++ d[2:3]; e = 14; int r = 16 * c + d;", 175), ("f = u; int r = f;", 1),
        ("array[int[8], 2, 3] a = {{1, 2, 3}, {4, 5, u}}; int r = a[b, k] + a[0][1] + sizeof(a, 1);", 16),
        ("array[int, 3] a = {1, 2, i}; a[0:2] = a[2:-1:0]; a[k] *= 5; int r = 100 * a[0] + a[2];", -695),
        ("array[int, 1] a = {i}; array[int, 2] e = a ++ a; int r = e[1];", -7),
        ("def g(int x) -> int { x += 1; return x; } int r = g(i) * i;", 42),
        ("def g(mutable array[int, #dim=1] a) -> int { a[0] = 9; return 1; }"
         "array[int, 2] a = {1, i}; int r = a[1] + g(a[1:1]) + a[1];", 3),
        ("def g(int x) -> int { if (x < 0) return -x; return x; } int r = g(i) + g(u);", 18),
        ("int r = i; { int r2 = r; int i = 1; r = r2 + i; } r += i;", -13),
        ("float x = 0.5; if (b) x = 2.5; if (f) x *= 3; int r = int(2 * x);", 5),
        ("float x = k * 1.5; k = 0; int r = int(x);", 3),
        ("int r; switch (u) { case 1, 11 { r = 1; } case 2 { r = 2; } default { r = 3; } }", 1),
        ("int[32] s = ~w; int r = s;", -3), ("w = 2147483649 + w; w <<= 1; int r = w;", 6),
        ("angle[4] a = angle[4](c); a /= angle[4](d); int r = bit[4](a);", 3),
        ("angle[4] a = angle[4](c) / angle[4](d); int r = bit[4](a);", 3),
        ("float[32] x; float[32] y = 16777216; int r = int(x + y + b);", 2**24),
        ("int r; switch (k) { case 1 { r = 1; } default { r = 3; } }", 3),
    ],
)  # fmt: skip
def test_statements(statements, wanted):
    assert result_both_ways(statements) == wanted


def random_expression(chance, values, depth):
    """Text and value. Its operands are narrow, so C computes it without wrapping."""
    if depth == 0:
        name = chance.choice([*values, "3"])
        return name, values.get(name, 3)
    (left, a), (right, b) = (random_expression(chance, values, depth - 1) for _ in range(2))
    results = {
        "+": a + b,
        "-": a - b,
        "*": a * b,
        "&": a & b,
        "|": a | b,
        "^": a ^ b,
        "<": a < b,
        ">=": a >= b,
    }
    results |= {"==": a == b, "&&": bool(a and b), "||": bool(a or b)}
    if b:
        results |= {"/": int(Fraction(a, b)), "%": a - b * int(Fraction(a, b))}
    symbol = chance.choice(list(results))
    text, value, half = f"({left} {symbol} {right})", int(results[symbol]), 2 ** chance.randrange(5)
    width = half.bit_length()
    casts = [
        (f"uint[{width}]{text}", value % (2 * half)),
        (f"int[{width}](0 + {text})", (value + half) % (2 * half) - half),
    ]
    return chance.choice([(text, value), (text, value), *casts])


def test_random_integer_expressions():
    chance = random.Random(1)
    for _ in range(150):
        values = {"n": chance.randrange(-8, 8), "u": chance.randrange(16), "c": chance.randrange(16)}
        values |= {"b": chance.randrange(2), "i": chance.randrange(-50, 50)}
        text, wanted = random_expression(chance, values, chance.randrange(1, 4))
        operands = {name: (OPERANDS[name][0], value) for name, value in values.items()}
        assert result_both_ways(f"int r = {text};", operands) == wanted, text


@pytest.mark.parametrize(
    ("statement", "may_overflow"),
    [
        ("uint[32] r = uint[32](a) * 131072;", True), ("uint[32] r = uint[32](a) * 65536;", False),
        ("int[32] r = a * a;", True), ("int r = a * a;", False), ("int r = n + 1;", True),
        ("int[32] r = n;", True), ("int[32] r = int[32](n);", False), ("uint[32] r = w << 1;", False),
        ("int r = 1 << a;", True), ("for int[32] i in [0:n] {}", True), ("bool r = -n > 0;", True),
    ],
)  # fmt: skip
def test_an_overflow_that_is_assumed_away_is_noted(statement, may_overflow):
    program = lower(f"input uint[16] a; input uint[32] w; input int n; {statement}")
    assert bool(program.may_overflow) == may_overflow


def test_ranges_of_variables():
    program = lower(
        "int a; int[32] b; int[4] c; uint d; uint[32] e; uint[3] f; bool g; bit[1] h; angle[2] i;"
    )
    wide, natural = (None, None), (0, None)
    wanted = [wide, wide, (-8, 7), natural, natural, (0, 7), (0, 1), (0, 1), (0, 3)]
    assert [(variable.low, variable.high) for variable in program.variables] == wanted
    assert all(isinstance(each, Assign) and each.implicit for each in program.blocks[0].operations)


def test_folding_an_unwritten_variable_is_an_assumption():
    assert Assumption.ZERO in lower("int n; int m = n + 1;").assumptions
    assert not lower("int n; n = 2; int m = n + 1;").assumptions


def test_logic_without_effects_is_one_branch():
    program = lower("input int a; input int b; qubit q; if (a > 0 && (b < 3 || !a)) x q;")
    assert sum(isinstance(block.terminator, Branch) for block in program.blocks) == 1


@pytest.mark.parametrize(("symbol", "a", "calls"), [("&&", 0, 0), ("&&", 1, 1), ("||", 0, 1), ("||", 1, 0)])
def test_calls_short_circuit(symbol, a, calls):
    result = run(
        f"def f(qubit q) -> bit {{ x q; return 1; }} input bit a; qubit q; if (a {symbol} f(q)) {{}}", a=a
    )
    assert (len(result.gates), result.events("test")) == (calls, 1)


def test_a_guarded_index_is_not_evaluated():
    assert run("input uint i; bit[2] c; bool r = i < 2 && c[i];", i=5).is_supported


def test_a_compound_assignment_keeps_its_operator_with_a_measurement():
    assert run("qubit q; bit b = 1; b ^= measure q;", [1]).values["b"] == 0


def test_what_is_not_modelled_may_be_any_value():
    program = lower("extern f(int) -> uint[3]; input float x; uint[3] a = f(1); bool b = x > 1;")
    havocs = [each for each in program.blocks[0].operations if isinstance(each, Havoc)]
    assert [(each.target.low, each.target.high) for each in havocs] == [(0, 7), (0, 1)]
    assert Assumption.EXTERN in program.assumptions and program.input_names == ("x",) and not program.inputs


def test_recursion_is_unsupported_only_where_it_happens():
    program = lower(
        "def f(int n) -> int { if (n == 0) return 1; return f(n - 1); } input int n; int r = f(n);"
    )
    assert run(program, n=0).is_supported and not run(program, n=1).is_supported


@pytest.mark.parametrize(
    ("declaration", "text", "use", "wanted"),
    [
        ("bit[3]", "011", "x", 3), ("bit[3]", '"110"', "x", 6), ("bit[3]", "5", "x", 5),
        ("bool", "True", "x", 1),
        ("int", "-2**4", "x", -16), ("float", "pi/2", "x > 1.57", 1), ("array[int, 2]", "{4, 5}", "x[1]", 5),
    ],
)  # fmt: skip
def test_fixed_inputs(declaration, text, use, wanted):
    program = lower(f"input {declaration} x; int r = {use};", inputs={"x": text})
    assert (run(program).values["r"], program.input_names) == (wanted, ())


@pytest.mark.parametrize(
    ("declaration", "text"),
    [("uint[2]", "4"), ("uint", "-1"), ("int", "1.5"), ("bool", "2"), ("int", "1 +"), ("int", "y"), ("int",
    ""),
     ("bit[2]", '"101"'), ("float", "1/2"), ("array[int, 2]", "{1}"), ("int", "1; int z"),
     ("float", "1e999")],
)  # fmt: skip
def test_an_input_that_does_not_fit(declaration, text):
    with pytest.raises(UsageError, match="--input x="):
        lower(f"int y; input {declaration} x;", inputs={"x": text})


def test_options_that_do_not_match_the_file():
    found = errors("input int count;", inputs={"cont": "1"}, expect=["missing", "1 +", "measure $0"])
    assert found[0].code == "unknown-input" and "count" in found[0].help
    assert [each.code for each in found[1:]] == ["bad-expect"] * 3


def test_expectations_are_charged_at_every_exit():
    program = lower("input bit stop; int a = -3; if (stop) end; int b = 9;", expect=["a + 0.5*b"])
    assert +run(program, stop=0).charges == {"expect:a + 0.5*b": Fraction(3, 2)}
    assert +run(program, stop=1).charges == {"expect-negated:a + 0.5*b": 3}
    assert not +run(lower("end; int b = 9;", expect=["b"])).charges


def test_delays():
    text = (
        "input int n; qubit[2] q; duration d = 0.1us; delay[2 * d + 3dt] q; delay[n * 4ns] q; delay[d / 8] q;"
    )
    assert run(text, n=5).charges == {"ns": Fraction(465, 2), "dt": 3}
