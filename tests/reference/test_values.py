"""The reference computes what the specification's examples and C99's conversions give."""

import pytest

from tests.reference import expected_costs, load

ANGLES = "angle[4] a = 7 * (pi / 8); angle[4] b = pi / 8; angle[4] c = 5 * (pi / 4); uint[4] two = 2;"


@pytest.mark.parametrize(
    ("lines", "expression", "value"),
    [
        ('bit[8] a = "10001111";', "a << 1", 0b00011110),
        ('bit[8] a = "10001111";', "rotl(a, 2)", 0b00111110),
        ("uint[6] b = 37;", "rotr(b, -3) + 100 * popcount(b)", 344),
        ('int[32] n = 15; n[4:7] = "1010";', "n", 0xAF),
        ("int[32] n = 15;", "n[0:2:31]", 3),
        (ANGLES, "bit[4](b - a)", 0b1010),
        (ANGLES, "bit[4](a / two)", 0b0011),
        (ANGLES, "bit[4](two * c)", 0b0100),
        (ANGLES, "c / b", 10),
        (ANGLES, "bit[4](-b)", 0b1111),
        ("angle[8] a = 6.283185307179586 * (127. / 512.);", "bit[8](a)", 0b01000000),
        ('angle[4] a = angle[4](bit[4]("0110"));', "bit[2](angle[2](a))", 0b10),
        ("uint[4] a = 15;", "a + a", 30),
        ("uint[32] a = 1; int[32] b = -1;", "b < a", 0),
        ("uint[32] a = 1; int[64] b = -1;", "b < a", 1),
        ("uint[32] a = 4294967295;", "int[32](a)", -1),
        ("int a = -7; uint[32] b = 3;", "mod(a, b)", -1),
        ("float[32] big = 16777216.0; float[32] one = 1.0;", "big + one - big", 0),
        ("float[32] big = 16777216.0;", "big + 1.0 - big", 1),
        ("complex a = 10.0 + 5.0im; complex b = -2.0 - 7.0im;", "imag(a * b)", -80),
        ("duration a = 0.5us;", "a / 1ns", 500),
        ("array[int[8], 2] a = {0, 1}; array[int[8], 3] b = {2, 3, 4}; b[1:2] = a[0:1];", "b[0] + b[-1]", 3),
    ],
)
def test_value(lines, expression, value):
    [costs] = expected_costs(load(lines, [f"expect:{expression}"]))
    assert costs[f"expect:{expression}"].value == value


@pytest.mark.parametrize(("wraps", "value"), [(False, 2**32), (True, 0)])
def test_wide_integers_overflow_on_request(wraps, value):
    program = load("uint[32] n = 65536; n *= n;", ["expect:n"], wraps=wraps)
    assert (expected_costs(program)[0]["expect:n"].value, program.overflowed) == (value, wraps)


@pytest.mark.parametrize(("sign", "value", "overflowed"), [("-", 0, True), ("+", 2**32 - 2, False)])
def test_a_negative_operand_overflows_by_its_value(sign, value, overflowed):
    program = load(f"uint[32] n = 4294967295; int[32] step = -1; n {sign}= step;", ["expect:n"], wraps=True)
    assert (expected_costs(program)[0]["expect:n"].value, program.overflowed) == (value, overflowed)


def test_prices_add_up():
    text = "gate g a { h a; t a; } qubit q; g q; h q; x q; delay[3dt] q; bit b = measure q; if (b) { }"
    table = {"g": 1000, "h": 100, "*": 10, "measure": "1/2", "branch": 0.25, "delay": "ns", "dt_ns": 2}
    [costs] = expected_costs(load(text, ["p"], {"p": table}))
    assert costs["p"].value == pytest.approx(1000 + 100 + 10 + 6 + 0.5 + 0.25)
