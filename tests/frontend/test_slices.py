"""Slices whose ends are chosen at run time, and what is left of a statement that stays unsupported."""

import pytest

from qasm_cost.ir.cfg import Branch, Gate, Havoc
from tests.frontend.harness import lower, operations, run

TABLE = 0b10110100
START = 'input uint[2] k; input int n; qubit[5] q; bit[8] c = "10110100"; '


def bits(first, last):
    return TABLE >> first & (1 << last - first + 1) - 1


@pytest.mark.parametrize(
    ("statements", "wanted"),
    [
        ("bit[2] w = c[k:k + 1]; int r = w;", lambda k: bits(k, k + 1)),
        ("int r; r = c[2 * k:2 * k + 1];", lambda k: bits(2 * k, 2 * k + 1)),
        ("int r = popcount(~c[k:n]);", lambda k: 7 - k - bits(k, 6).bit_count()),
        ("int r = c[{k, n - 1}];", lambda k: bits(k, k) + 2),
        ("int r = c[0:k + 1:3][0] + c[n - 2:];", lambda k: bits(4, 7)),
        ('c[k:k + 1] = "11"; int r = c;', lambda k: TABLE | 3 << k),
        ("let w = c[k:n]; k = 0; w = 0; int r = c;", lambda k: 128 + TABLE % 2**k),
        ("int r = 0; for bit b in c[0:k] { r += 1 + b; }", lambda k: k + 1 + bits(0, k).bit_count()),
        ("int r = 0; while (c[r:r + 1] != 3) { r += 1; }", lambda k: 4),
        ("int r = 0; if (k > 0 && c[k - 1:k] == 2) r = 1;", lambda k: k == 2),
        ("int r = 0; switch (int(c[k:k + 1])) { case 1 { r = 7; } }", lambda k: 7 * (k == 2)),
        ("def f(bit[8] d, int i) -> int { return d[i:i + 2]; } int r = f(c, k);", lambda k: bits(k, k + 2)),
        ("array[int, 5] a = {1, 2, 3, 4, 5}; a[0:1] = a[k:k + 1]; int r = a[1];", lambda k: k + 2),
    ],
)
def test_classical_slices(statements, wanted):
    program = lower(START + statements)
    for k in range(4):
        result = run(program, k=k, n=6)
        assert result.is_supported and result.values["r"] == wanted(k)


def test_slices_of_qubits():
    program = lower(START + "let r = q[0:k]; h r; cx q[k:k + 1][0], q[4]; c[0:k] = measure r; int v = c;")
    result = run(program, [1, 1, 0], k=2, n=0)
    assert result.gates == [("h", 0), ("h", 1), ("h", 2), ("cx", 2, 4)]
    assert result.values["v"] == 0b10110011


def test_only_the_ends_that_are_invalid_are_unsupported():
    program = lower(START + "bit[2] w = c[n:n + 1]; cx q[0:k], q[3:4];")
    assert run(program, k=1, n=6).is_supported
    assert not any(run(program, k=k, n=n).is_supported for k, n in ((1, 7), (1, 100), (2, 0)))


UNSUPPORTED = "array[int, 2] a = {0, 1}; input bit i; qubit[2] q; bit[4] c; "
END = "c[0:a[i]]"


@pytest.mark.parametrize(
    "statement",
    [
        f"int r = 0; r = {END};",
        f"int r = {END};",
        f"int r = 0; for bit b in {END} {{ r = 1; }}",
        f"int r = 0; if (i && {END} == 0) r = 1;",
        f"let w = {END}; c = 0; w = 1; int r = c;",
        f"def f() -> int {{ if (true) return {END}; return 0; }} int r = f();",
        f"int r = 0; while (true) {{ switch (int({END})) {{ case 0 {{ break; }} }} }} r = c[0] + i;",
    ],
)
def test_nothing_is_known_of_what_an_unsupported_statement_writes(statement):
    program = lower(f"{UNSUPPORTED} {statement} if (r == 0) x q[1];")
    last_test = [block.terminator for block in program.blocks if isinstance(block.terminator, Branch)][-1]
    assert operations(program, Havoc) and last_test.condition.args[0].name == "r"


def test_an_unsupported_statement_scrambles_the_qubits_that_it_names():
    program = lower(f"qubit other; {UNSUPPORTED} x q[0:a[i]];")
    assert [gate.steps[0].qubits for gate in operations(program, Gate)] == [(1, 2)]
