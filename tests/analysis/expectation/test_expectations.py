"""Diagrams, Pauli sums and eigenvalue bounds, against direct evaluation and numpy."""

import itertools
import random
from functools import reduce

import numpy as np
import pytest
from flint import ctx, fmpq

from qasm_cost.analysis.domains.pauli import words
from qasm_cost.analysis.expectation import algebra
from qasm_cost.analysis.expectation.diagram import ZERO, parts_of
from qasm_cost.analysis.expectation.symbols import symbol_of
from qasm_cost.analysis.plan.compiler import Compiler
from qasm_cost.ir import expr, numbers
from qasm_cost.ir import polynomial as poly
from qasm_cost.ir.expr import Op, Var

VARIABLES = [Var(0, "a", 0, 1), Var(1, "x", -3, 4), Var(2, "b", 0, 1), Var(3, "y", 0, 5)]
CONTEXT = {poly.form_of(symbol_of(v)): (v.low, v.high) for v in VARIABLES if not v.is_bit}
PAULIS = {0: np.eye(2), 1: np.array([[0, 1], [1, 0]]), 2: np.diag([1, -1]), 3: np.array([[0, -1j], [1j, 0]])}


def random_expression(generator, depth):
    if not depth or generator.random() < 0.2:
        return generator.choice([*VARIABLES, *VARIABLES, -2, 0, 1, 3])
    name = generator.choice(list(expr.MEANING))
    args = [random_expression(generator, depth - 1) for _ in range({"not": 1, "if": 3}.get(name, 2))]
    if name in ("floordiv", "mod", "wrap_below", "pow"):
        args[1] = generator.choice([1, 2, 3])
    return Op(name, tuple(args))


@pytest.mark.parametrize("seed", range(8))
def test_a_compiled_expression_has_the_same_values(seed):
    generator = random.Random(seed)
    compared = 0
    for _ in range(25):
        expression = random_expression(generator, 3)
        compiler = Compiler(CONTEXT, itertools.count(101, 2))
        diagram = compiler.compile(expression)
        for _ in range(0 if compiler.guesses else 12):
            point = {variable: generator.randint(variable.low, variable.high) for variable in VARIABLES}
            found = algebra.substitute(diagram, {symbol_of(v): poly.constant(x) for v, x in point.items()})
            assert algebra.to_polynomial(found) == poly.constant(expr.substitute(expression, point))
            compared += 1
    assert compared > 100


def test_a_test_of_a_wide_register_has_one_node_for_each_bit():
    register = {(2 * i,): 1 << i for i in range(64)}
    test = algebra.select(register, [12345, 12346], [ZERO, algebra.ONE, ZERO])
    assert len(parts_of(test)) == 64 + 2


@pytest.mark.parametrize("seed", range(30))
def test_the_ceiling_is_the_largest_eigenvalue(seed):
    generator = random.Random(seed)
    letters = [0, 2] if seed % 3 == 0 else [0, 1, 2, 3]
    terms = {
        tuple(generator.choice(letters) for _ in range(3)): numbers.surd(
            fmpq(generator.randint(-9, 9), 4), fmpq(seed % 2)
        )
        for _ in range(generator.randint(1, 7))
    }
    observable = {
        sum(letter << 2 * q for q, letter in enumerate(word)): value for word, value in terms.items()
    }
    with ctx.workprec(192):
        matrix = sum(
            float(numbers.ball(v)) * reduce(np.kron, [PAULIS[k] for k in word]) for word, v in terms.items()
        )
        found = float(numbers.ball(words.ceiling(observable)))
    assert -1e-13 <= found - np.linalg.eigvalsh(matrix)[-1] <= 1e-11


def test_signs_in_the_field_are_exact():
    # (1 + sqrt(2))**60 = a + b sqrt(2), and its conjugate a - b sqrt(2) is positive but below 1e-22.
    big = reduce(lambda x, _: x * numbers.surd(fmpq(1), fmpq(1)), range(60), numbers.ONE)
    small = numbers.surd(big.rational, -big.root)
    assert (numbers.sign(small), numbers.sign(-small), small * big) == (1, -1, 1)
    assert float(numbers.ball(small)) == pytest.approx((2**0.5 - 1) ** 60, rel=1e-12)
