"""The text and DOT forms of the CFG, and its verifier."""

from dataclasses import replace

import pytest

from qasm_cost.ir.cfg import Assign, Block, Jump, Measure, Reset
from qasm_cost.ir.diagnostics import Span
from qasm_cost.ir.dot import format_dot
from qasm_cost.ir.expr import Op
from qasm_cost.ir.text import format_program
from qasm_cost.ir.verify import InvalidProgramError, verify
from tests.frontend.harness import lower

PROGRAM = """
input uint[2] n;
qubit[2] q;
bit b;
while (!b && n > 0) {
  // @cost.tick 0.5 * n
  h q[0];
  cp(pi / 4) q[0], q[1];
  b = measure q[0];
  n -= 1;
}
"""
HERE = Span(1, 1)


def test_text():
    assert format_program(lower(PROGRAM)).splitlines() == [
        "qubits q[0], q[1]",
        "input n in 0..3",
        "var b in 0..1",
        "loop while 5:1 depth 1, entry b1, header b2: b1 b2 b3",
        "b0:",
        "  b = 0 (implicit)",
        "  goto b1",
        "b1:",
        "  goto b2",
        "b2:",
        "  event test 5:1",
        "  if not(b) and (0 < n) goto b3 else b4",
        "b3:",
        "  event while 5:1",
        "  tick n * 1/2",
        "  gate h q[0] [clifford] {hadamard q[0]}",
        "  gate cp q[0], q[1] [rotation] {1/4 pi on Z q[0]=1, Z q[1]=1}",
        "  b = measure q[0]",
        "  n = mod(n + -1, 4)",
        "  goto b2",
        "b4:",
        "  goto b5",
        "b5:",
        "  exit",
    ]


def test_variables_of_one_name_are_told_apart():
    assert "a#1 = a#0 + 1" in format_program(lower("input int a; { int a = a + 1; }"))


def test_dot_has_every_edge_and_keeps_text_as_text():
    dot = format_dot(lower(PROGRAM, expect=['b == "1"']))
    assert dot.count(" -> ") == 6 and 'b2 -> b4 [label="false"];' in dot
    assert 'b == \\"1\\"' in dot


def with_block(program, number, block):
    return replace(program, blocks=(*program.blocks[:number], block, *program.blocks[number + 1 :]))


def with_first(program, operation):
    return with_block(
        program, 0, program.blocks[0]._replace(operations=(*program.blocks[0].operations, operation))
    )


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda p: with_block(p, 0, Block((), Jump(1))), "before it is written"),
        (lambda p: with_block(p, 4, Block((), None)), "only the exit"),
        (lambda p: with_block(p, 4, Block((), Jump(0))), "bad target"),
        (lambda p: with_block(p, 4, Block((), Jump(3))), "is entered at b3"),
        (lambda p: replace(p, loops=()), "cycle"),
        (lambda p: replace(p, loops=(p.loops[0]._replace(depth=2),)), "depth"),
        (lambda p: with_first(p, Reset(2, HERE)), "no such qubit"),
        (lambda p: with_first(p, Measure(0, p.inputs[0], HERE)), "only a bit"),
        (lambda p: with_first(p, Assign(p.inputs[0], 4, HERE)), "outside its range"),
        (lambda p: with_first(p, Assign(p.inputs[0], Op("mod", (1, p.inputs[0])), HERE)), "bad divisor"),
        (lambda p: with_first(p, p.blocks[3].operations[3]._replace(qubits=(0,))), "bad step"),
    ],
)
def test_the_verifier_finds_a_broken_invariant(damage, message):
    with pytest.raises(InvalidProgramError, match=message):
        verify(damage(lower(PROGRAM)))
