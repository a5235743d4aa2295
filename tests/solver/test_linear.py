"""The simplex method against SciPy, and elimination against enumeration."""

import itertools
import random

import pytest
from flint import fmpq
from scipy.optimize import linprog

from qasm_cost.ir.numbers import ONE, surd
from qasm_cost.solver import handelman, polyhedra
from qasm_cost.solver.equalities import best_effort
from qasm_cost.solver.simplex import optimal_vertex
from qasm_cost.solver.system import System


@pytest.mark.parametrize("seed", range(60))
def test_the_optimum_is_scipys(seed):
    generator = random.Random(seed)
    matrix = [[generator.choice([0, 0, 1, -1, 2, -3]) for _ in range(9)] for _ in range(5)]
    values = [generator.choice([0, 0, 1, -2]) for _ in matrix]
    costs = [0, 0, *[generator.randint(0, 4) for _ in range(7)]]
    system = System()
    for column in range(9):
        system.unknown("x", free=column < 2)
    for row, value in zip(matrix, values, strict=True):
        system.require(dict(enumerate(map(fmpq, row))), fmpq(value))
    expected = linprog(costs, A_eq=matrix, b_eq=values, bounds=[(None, None)] * 2 + [(0, None)] * 7)
    vertex = optimal_vertex(system, [dict(enumerate(map(fmpq, costs)))])
    assert (vertex is not None) == expected.success
    if vertex is not None:
        assert system.holds([vertex.get(column, fmpq(0)) for column in range(9)])
        assert float(sum(costs[column] * value for column, value in vertex.items())) == pytest.approx(
            expected.fun
        )


def test_later_objectives_only_break_ties():
    system = System()
    x, y, z = (system.unknown(name) for name in "xyz")
    root = surd(fmpq(0), fmpq(1))
    system.require({x: ONE, y: ONE, z: ONE}, root)
    assert optimal_vertex(system, [{z: ONE}, {x: 2 * ONE, y: ONE}]) == {y: root}


@pytest.mark.parametrize("seed", range(60))
def test_elimination_never_rules_out_an_integer_solution(seed):
    generator = random.Random(seed)
    rows = [[generator.randint(-3, 3) for _ in range(4)] for _ in range(5)]
    facts = [
        {m: value for m, value in zip([(), (1,), (3,), (5,)], row, strict=True) if value} for row in rows
    ]
    points = itertools.product([1], *[range(-4, 5)] * 3)
    solvable = any(all(sum(a * b for a, b in zip(row, p, strict=True)) >= 0 for row in rows) for p in points)
    relaxed = linprog(
        [0] * 3, A_ub=[[-a for a in row[1:]] for row in rows], b_ub=[r[0] for r in rows], bounds=(None, None)
    )
    assert solvable <= polyhedra.may_hold(facts) <= relaxed.success


@pytest.mark.parametrize(("constant", "provable"), [(0, True), (-1, False)])
def test_handelman(constant, provable):
    # x (3 - x) on 0 <= x <= 3.
    terms = {((1,), 0): fmpq(3), ((1, 1), 0): -ONE, ((), 0): fmpq(constant)}
    premises = [{(1,): 1}, {(): 3, (1,): -1}]
    system = System()
    parts = handelman.require_nonnegative(system, {key: {None: v} for key, v in terms.items()}, premises, [])
    vertex = optimal_vertex(system)
    assert (vertex is not None) == provable
    if provable:
        assert not handelman.remainder(terms, premises, {parts[u][0]: {0: v} for u, v in vertex.items()})


def test_earlier_equations_win():
    equations = [{0: ONE, 1: ONE, None: fmpq(-3)}, {1: ONE, None: -ONE}, {0: ONE}]
    assert best_effort(equations, approximate=False) == {0: 2, 1: 1}
