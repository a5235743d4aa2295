"""Every program in qasm_examples/ gets the result that its header states."""

import math
import random
from functools import cache, partial

import pytest

from qasm_cost.solver.smt import Backend
from tests.differential.product import FINITE, analyse, refusal
from tests.reference import expected_costs, load
from tests.reference.expression import evaluate, is_at_least, is_close
from tests.reference.headers import Point, all_expectations
from tests.reference.machine import Machine
from tests.reference.noise import NoisyMachine

EXPECTATIONS = {each.name: each for each in all_expectations() if not each.is_slow}
TIGHT = 1e-6
CVC5 = Backend("cvc5")


def points_of(expectation):
    """The header's points, and each of its inputs again from further start states."""
    listed = expectation.points or [Point({})]
    if expectation.initial == "zero" or not expectation.is_finite:
        return listed
    if not (expectation.formula or expectation.has_reference):
        return listed
    rng = random.Random(expectation.name)
    states = ["1" * 16, *("".join(rng.choices("01+-rl", k=16)) for _ in range(2))]
    inputs = {str(point.inputs): point.inputs for point in listed}
    return listed + [Point(values, state) for values in inputs.values() for state in states]


@cache
def simulated(name):
    """Pairs of a point and the reference's estimate there."""
    expectation, groups = EXPECTATIONS[name], {}
    program = load(expectation.text, [expectation.metric])
    for point in points_of(expectation):
        groups.setdefault(str(point.inputs), []).append(point)
    limit = 20_000 if expectation.is_finite else 250
    machine = Machine if expectation.noise is None else partial(NoisyMachine, noise=expectation.noise)
    found = []
    for points in groups.values():
        states = [point.state[: program.width] for point in points]
        inputs = points[0].inputs | expectation.fixed
        costs = expected_costs(program, states, inputs, max_nodes=limit, machine=machine)
        found += [(point, cost[expectation.metric]) for point, cost in zip(points, costs, strict=True)]
    return found


def stated_value(expectation, point):
    return evaluate(expectation.formula, point.inputs, point.state) if expectation.formula else point.value


def true_values(name):
    expectation = EXPECTATIONS[name]
    stated = [(point, stated_value(expectation, point)) for point in points_of(expectation)]
    if all(value is not None for _, value in stated):
        return stated
    return [(point, estimate.value) for point, estimate in simulated(name)]


def check_header(name):
    expectation = EXPECTATIONS[name]
    for point, estimate in simulated(name):
        if not expectation.is_finite:
            # A simulation can only see a walk on the integers go on and on.
            assert estimate.kind in ("diverges", "unfinished")
            continue
        assert estimate.kind == "converged", point
        if (stated := stated_value(expectation, point)) is not None:
            # Doubles lose a digit of the cost for each digit of the number of rounds.
            assert is_close(estimate.value, stated, 1e-9 + 1e-15 * stated), point
        if expectation.ceiling:
            assert is_at_least(evaluate(expectation.ceiling, point.inputs), estimate.value), point


def check_answer(name, cost):
    expectation = EXPECTATIONS[name]
    if not expectation.is_finite:
        assert cost.status in (("infinite",) if expectation.want == "infinite" else ("infinite", "unknown"))
        assert cost.reason
        assert (cost.expression, cost.worst_case) == (None, None)
        return
    assert cost.status in (("exact",) if expectation.want == "exact" else FINITE), cost.reason
    assert cost.initial == expectation.initial
    for point, true in true_values(name):
        value = evaluate(cost.expression, point.inputs, point.state)
        where = f"{cost.expression} at {point}"
        assert is_at_least(value, true), where
        assert cost.status == "bound" or is_close(value, true), where
        most = evaluate(expectation.ceiling, point.inputs) if expectation.ceiling else true
        assert is_at_least(most, value, TIGHT), where
        assert is_at_least(or_infinity(cost.worst_case), value), where
        assert point.state.strip("0") or is_at_least(or_infinity(cost.zero_state), value), where


def or_infinity(summary):
    return math.inf if summary is None else summary


@pytest.fixture
def disagreements(monkeypatch):
    """cvc5 gets each system that z3 gets. With the same optima, the rest of its run would be a repeat."""
    found, solve = [], Backend.solve

    def solve_twice(backend, system):
        ours, theirs = solve(backend, system), solve(CVC5, system)
        if (ours is None) != (theirs is None) or (ours and system.goals and ours.values != theirs.values):
            found.append(system)
        return ours

    monkeypatch.setattr(Backend, "solve", solve_twice)
    return found


@pytest.mark.parametrize("name", EXPECTATIONS)
def test_example(name, disagreements):
    """One test, as parallel workers would each repeat the work that its parts share."""
    expectation = EXPECTATIONS[name]
    if expectation.has_reference:
        check_header(name)
    question = expectation.text, [expectation.metric], expectation.fixed, {"noise": expectation.noise}
    outcome = analyse(*question, certificate=expectation.is_finite)
    check_answer(name, outcome.report.metrics[expectation.metric])
    assert not disagreements
    if expectation.is_finite:
        assert refusal(expectation.text, outcome.certificate) is None
