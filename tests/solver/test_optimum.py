"""Optima against SciPy, and elimination against enumeration."""

import itertools
import random

import pytest
from flint import fmpq
from scipy.optimize import linprog

from qasm_cost.ir.numbers import ONE, surd
from qasm_cost.solver import columns, handelman, multipliers, optimum, polyhedra
from qasm_cost.solver.equalities import best_effort
from qasm_cost.solver.smt import Backend
from qasm_cost.solver.system import System


@pytest.fixture(params=["z3", "cvc5", "chosen columns", "chosen columns after a stall"])
def solve(request, monkeypatch):
    """The values at the optimum, from a backend alone or on the columns that HiGHS keeps."""
    alone = request.param in ("z3", "cvc5")
    if "stall" in request.param:
        monkeypatch.setattr(columns, "_STEPS", 1)
        monkeypatch.setattr(columns, "_STEPS_PER_ROW", 0)
    monkeypatch.setattr(optimum, "MAX_LOAD", 10**9 if alone else 0)
    backend = Backend(request.param if alone else "z3")
    return lambda system: (found := backend.solve(system)) and found.values


@pytest.mark.parametrize("seed", range(12))
def test_the_optimum_is_scipys(seed, solve):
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
    system.goals = [dict(enumerate(map(fmpq, costs)))]
    values = solve(system)
    assert (values is not None) == expected.success
    if values is not None:
        assert system.holds(values)
        assert float(sum(c * v for c, v in zip(costs, values, strict=True))) == pytest.approx(expected.fun)


def test_later_goals_only_break_ties(solve):
    system = System()
    x, y, z = (system.unknown(name) for name in "xyz")
    root = surd(fmpq(0), fmpq(1))
    system.require({x: ONE, y: ONE, z: ONE}, root, at_least=True)
    system.goals = [{z: ONE}, {x: fmpq(10**30 + 1), y: fmpq(10**30)}]
    assert solve(system) == [0, root, 0]


@pytest.mark.parametrize("margin", [fmpq(1, 2**100), fmpq(-1, 2**100)])
def test_a_margin_that_doubles_cannot_see_decides(margin, solve):
    # 1 <= x <= 1 + margin, and x is to be large.
    system = System()
    x = system.unknown("x")
    system.require({x: ONE}, ONE, at_least=True)
    system.require({x: -ONE}, -1 - margin, at_least=True)
    system.goals = [{x: -ONE}]
    assert solve(system) == ([1 + margin] if margin > 0 else None)


def test_numbers_that_are_too_large_for_doubles(solve):
    system = System()
    x, y = system.unknown("x"), system.unknown("y")
    system.require({x: fmpq(2**64), y: -ONE}, ONE, at_least=True)
    system.require({y: ONE}, fmpq(2**70), at_least=True)
    system.goals = [{x: ONE}]
    assert solve(system) == [fmpq(2**70 + 1, 2**64), 2**70]


def test_a_goal_with_no_least_value_still_gives_a_solution(solve):
    system = System()
    system.require({system.unknown("x"): ONE}, ONE, at_least=True)
    system.goals = [{0: -ONE}]
    assert system.holds(solve(system))


def test_backends_break_a_tie_in_the_same_way():
    # Every point of a simplex is optimal, and so is every value of w - v.
    system = System()
    corners = {system.unknown("x"): ONE for _ in range(6)}
    system.require(corners, ONE)
    system.require({system.unknown("v", free=True): ONE, system.unknown("w", free=True): ONE}, ONE)
    system.goals = [corners]
    first, second = (Backend(name).solve(system) for name in ("z3", "cvc5"))
    assert first.values == second.values
    assert any(name.startswith("dual") for name in first.query.names)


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
def test_handelman(constant, provable, solve):
    # x (3 - x) on 0 <= x <= 3.
    terms = {((1,), 0): fmpq(3), ((1, 1), 0): -ONE, ((), 0): fmpq(constant)}
    premises = [{(1,): 1}, {(): 3, (1,): -1}]
    system = System()
    parts = multipliers.require_nonnegative(
        system, {key: {None: v} for key, v in terms.items()}, premises, []
    )
    values = solve(system)
    assert (values is not None) == provable
    if provable:
        assert not handelman.remainder(terms, premises, {parts[u][0]: {0: v} for u, v in enumerate(values)})


def test_earlier_equations_win():
    equations = [{0: ONE, 1: ONE, None: fmpq(-3)}, {1: ONE, None: -ONE}, {0: ONE}]
    assert best_effort(equations, approximate=False) == {0: 2, 1: 1}
