"""The quick ways of reading a statement must agree with the reference parser."""

import dataclasses
import random
from pathlib import Path

import openqasm3
import pytest
from openqasm3 import ast

from qasm_cost.frontend.problems import Problems
from qasm_cost.frontend.source import from_text
from qasm_cost.frontend.syntax.files import parse
from qasm_cost.frontend.syntax.plain import Plain, PlainReader
from qasm_cost.ir.deadline import Deadline
from qasm_cost.ir.diagnostics import ProgramError
from tests.frontend.harness import lower, run

TOUR = (Path(__file__).parent / "tour.qasm").read_text(encoding="utf-8")


def as_reference(module, body):
    """Puts the bodies back into their heads."""
    nodes = []
    for statement in body:
        node = module.parse_in_full(statement) if isinstance(statement.node, Plain) else statement.node
        bodies = [as_reference(module, inner) for inner in statement.bodies]
        if isinstance(node, ast.SwitchStatement) and not node.cases and node.default is None:
            cases = [case.cases[0] for case in bodies[0] if case.cases]
            node = ast.SwitchStatement(node.target, cases, bodies[0][-1].default)
        elif isinstance(node, ast.SwitchStatement):
            block = ast.CompoundStatement(bodies[0])
            node = ast.SwitchStatement(node.target, [(labels, block) for labels, _ in node.cases], block)
        elif bodies:
            names = [
                name
                for name in ("if_block", "else_block", "block", "body", "statements")
                if hasattr(node, name)
            ]
            node = dataclasses.replace(node, **dict(zip(names, bodies, strict=True)))
        nodes.append(node)
    return nodes


def test_the_tour_of_the_language_parses_as_the_reference_parser_has_it():
    source = from_text(TOUR, "tour.qasm")
    module = parse(source, (), Problems(source), Deadline())
    assert as_reference(module, module.statements) == openqasm3.parse(TOUR).statements
    assert run(lower(TOUR, ""), rounds=2).is_supported


def random_line(chance):
    def pick(*options):
        return chance.choice(options)

    def qubit():
        return (
            pick("q[0]", "q[1]", "q[2]", "q[02]", "r", "$3")
            if chance.random() < 0.93
            else pick("q", "q[3]", "c[0]", "in", "r[0]")
        )

    def angle():
        factors = [
            pick("pi", "-pi", "2", "-3", "0", "0.5", "1.e-07", "0.7853981633974483", "2.25e1")
            for _ in range(3)
        ]
        return (
            "".join(factor + pick("*", "/", " / ") for factor in factors[: chance.randrange(3)]) + factors[2]
        )

    bit = pick("c[0]", "c[1]", "b", "b", "c", "n", "c[2]")
    return pick(
        f"{pick('h', 't', 'x', 'own', 'reset', 'measure', 'barrier', 'cx', 'rz')} {qubit()};",
        f"{pick('cx', 'swap', 'cz')} {qubit()},{pick('', ' ')}{qubit()};",
        f"{pick('rz', 'rx', 'p', 'gpi')}({angle()}){pick('', ' ')}{qubit()};",
        f"{pick('U', 'u3')}({angle()}, {angle()},{angle()}) {qubit()};",
        f"{pick('cp', 'crz', 'rzz')}({angle()}) {qubit()}, {qubit()};",
        f"{bit} = measure {qubit()};",
        f"measure {qubit()} -> {bit};",
    )


def outcome(text, header):
    try:
        program = lower(text, header)
    except ProgramError as error:
        return error.diagnostics
    blocks = [block._replace(operations=list(map(comparable, block.operations))) for block in program.blocks]
    return dataclasses.replace(program, blocks=blocks)


def comparable(operation):
    """A recipe holds functions, which are equal only to themselves."""
    return operation._replace(recipe=True) if getattr(operation, "recipe", None) else operation


@pytest.mark.parametrize("header", ["OPENQASM 3;", "OPENQASM 2.0;"])
def test_plain_lines_lower_as_they_do_the_long_way(header, monkeypatch):
    chance = random.Random(3)
    start = "qubit[3] q; qubit r; bit[2] c; bit b; int n; gate own a { t a; t a; }\n"
    lines = [random_line(chance) for _ in range(250)]
    valid = [line for line in lines if hasattr(outcome(start + line, header), "blocks")]
    assert len(valid) > 120
    body = "\n".join(valid)
    texts = [f"{start}{body}\nwhile (b) {{\n{body}\n}}", *(start + "\n".join(lines[i::5]) for i in range(5))]
    quick = [outcome(text, header) for text in texts]
    monkeypatch.setattr(PlainReader, "read", lambda *_: None)
    monkeypatch.setattr("qasm_cost.frontend.lowering.statements._take_shortcut", lambda *_: False)
    assert quick == [outcome(text, header) for text in texts]


def test_version_2_has_real_numbers_powers_and_fewer_keywords():
    text = "qreg input[1]; gate ctrl(angle) in { u1(angle) in; } ctrl(-1/2^2*pi*ln(exp(1))) input[0];"
    assert run(lower(text, 'OPENQASM 2.0; include "qelib1.inc";')).angles == [-0.25]


@pytest.mark.parametrize(
    ("text", "code"),
    [
        ("qubit q[2]; bit c[2]; const n = 1; for i in [0:n] { U(0, 0, 0) q[i]; } qubit $0;", "draft-syntax"),
        ("h $0; h $1; cx $0, $1;", "missing-include"),
        ("cnot $0, $1; si $0;", "braket-gate"),
        ('include "stdgates.inc"; sxdg $0; rzz(1) $0, $1;', "qiskit-gate"),
        ('include "qelib1.inc"; sxdg $0; h $0;', "qelib1"),
    ],
)
def test_a_dialect_gets_one_warning(text, code):
    assert [warning.code for warning in lower(text, "").warnings] == [code]


@pytest.mark.parametrize(
    "text",
    [
        'def low(creg c[2], creg d, qreg r[1]) -> bit { return c[0] & d; } if (low("01", 1, q)) x q;',
        "extern f(creg[2], creg); x q;",
        "box[durationof({ h q; h q; }) + durationof({ box { h q; } })] { x q; }",
        "def f(bit[int(5[{0, 2}])] c) {} x q;",
        "cal { extern port d0; // the drive port }\nx q;",
        "cal { it's /* open } x q; // */",
        "defcal g $0 { // one }\ndefcal f $0 { @two } if (true) { x q; }",
        "cal { // }\n } x q;",
    ],
)
def test_rare_forms_of_the_grammar(text):
    assert run(f"qubit[1] q; {text}").gates == [("x", 0)]
