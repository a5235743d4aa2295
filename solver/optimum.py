"""Minimises with a backend that can only decide: a point is optimal if the dual has one of the same value."""

import random
from collections.abc import Callable, Iterable
from typing import NamedTuple

from qasm_cost.ir.effort import spend
from qasm_cost.ir.numbers import ONE, ZERO, Exact, absolute, ceiling
from qasm_cost.solver.system import Linear, System

MAX_LOAD = 150
"""Up to here a backend minimises on its own. docs/benchmarks.md has the measurements."""
_MAX_LOAD_TO_DECIDE = 30_000
_FEW_UNKNOWNS = 40
_MAX_SHORT_LOAD = 5000
_MAX_LOAD_WITH_LIMITS = 6000
_MAX_SCALED_WITH_POWERS = 100
"""Columns. Over more, numbers this long can hold a backend up for minutes, so HiGHS may as well fail."""
_BITS_OF_A_DOUBLE = 53
_BITS_THAT_HIGHS_SEES = 36
"""It takes an entry below 1e-12 for 0."""
_WORK_PER_LOAD = 20
_PRIORITY = 1 << 48

Ask = Callable[[System], list[Exact] | None]
"""Any model, or None if there is none."""


class Optimum(NamedTuple):
    values: list[Exact]
    query: System
    """What the backend answered."""


def load(system: System) -> int:
    """About the work that it gives a backend."""
    count, bits, irrational = system.extent()
    return count * (1 + bits // 8) * (24 if irrational else 1)


def _one_goal(goals: list[Linear]) -> Linear:
    total: Linear = {}
    for goal in reversed([goal for position, goal in enumerate(goals) if goal not in goals[:position]]):
        weight = _PRIORITY * max([int(ceiling(absolute(v)).ceil()) for v in total.values()]) if total else 1
        total |= {unknown: total.get(unknown, ZERO) + value * weight for unknown, value in goal.items()}
    return total


def with_dual(system: System) -> System:
    """The query whose models start with the system's optimum, and go on with its dual's.

    The last goal is the size of every unknown. Its weights are scattered, so that no two vertices tie.
    """
    query, goals = System(list(system.names), set(system.free), list(system.rows)), system.goals
    if not system.tight:
        sizes = [j for j in range(len(system.names)) if j not in system.free]
        for unknown in sorted(system.free):
            sizes.append(query.unknown("size"))
            for sign in (ONE, -ONE):
                query.require({sizes[-1]: ONE, unknown: sign}, at_least=True)
        scatter = random.Random(0)
        goals = [*goals, {j: ONE * (scatter.getrandbits(30) | 1 << 30) for j in sizes}]
    goal, columns, rows = _one_goal(goals), query.columns(), list(query.rows)
    duals = [query.unknown("dual", free=not row.at_least) for row in rows]
    for j, column in enumerate(columns):
        prices = {duals[i]: -value for i, value in column.items()}
        query.require(prices, -goal.get(j, ZERO), at_least=j not in query.free)
    query.require(goal | {dual: -row.value for dual, row in zip(duals, rows, strict=True)})
    return query


def _on_columns(system: System, equations: System, kept: Iterable[int] | None, ask: Ask) -> Optimum | None:
    """The columns of a vertex are independent, so the equations over them have one solution."""
    if kept is None:
        return None
    query, chosen = System(equations.names, set(range(len(equations.names)))), set(kept)
    for row in equations.rows:
        query.require({j: value for j, value in row.coefficients.items() if j in chosen}, row.value)
    # Powers bring long numbers, over which a backend can take seconds. Most of them are only worth a try.
    if system.delicate and (work := load(query)) > _MAX_LOAD_TO_DECIDE:
        spend(_WORK_PER_LOAD * work)
    model = ask(query)
    return (
        Optimum(model[: len(system.names)], query) if model is not None and equations.holds(model) else None
    )


def _on_chosen_columns(system: System, ask: Ask) -> Optimum | None:
    equations = System(list(system.names), set(system.free))
    for coefficients, value, at_least in system.rows:
        slack = {equations.unknown("slack"): -ONE} if at_least and not system.tight else {}
        equations.require({**coefficients, **slack}, value)
    if system.tight:
        return _on_columns(system, equations, range(len(equations.names)), ask)
    from qasm_cost.solver.columns import worth_keeping
    from qasm_cost.solver.units import in_own_units

    goal = _one_goal(system.goals)
    is_long = system.delicate and len(equations.names) > _MAX_SCALED_WITH_POWERS
    # Where numbers are large, doubles may miss the optimum in either form.
    forms = filter(None, [(equations, goal), None if is_long else in_own_units(equations, goal)])
    found = filter(None, [_on_columns(system, equations, worth_keeping(*form), ask) for form in forms])
    return min(found, key=lambda at: sum([v * at.values[j] for j, v in goal.items()], ZERO), default=None)


def _alone(system: System, ask: Ask) -> Optimum | None:
    model = ask(query := with_dual(system))
    return None if model is None else Optimum(model[: len(system.names)], query)


def _counts_far(system: System, work: int) -> bool:
    """Whether a limit is beyond the integers that doubles hold, in a system that takes a backend a second."""
    numbers = (value for row in system.rows for value in row.coefficients.values())
    is_quick = not system.delicate and work <= _MAX_LOAD_WITH_LIMITS
    return is_quick and any(absolute(value) > 1 << _BITS_OF_A_DOUBLE for value in numbers)


def minimise(system: System, ask: Ask) -> Optimum | None:
    """The values satisfy the system exactly. None if none were found."""
    work = load(system)
    is_short = len(system.names) <= _FEW_UNKNOWNS and work <= _MAX_SHORT_LOAD
    small = work <= MAX_LOAD or (is_short and system.delicate)
    if not system.goals:
        found = None if small else _on_chosen_columns(system, ask)
        # Columns that differ only in their last bits look alike to HiGHS, so its refusal is not final.
        if found is None and work <= _MAX_LOAD_TO_DECIDE and (model := ask(system)) is not None:
            return Optimum(model, system)
        return found
    if small and not system.tight and ask(system) is None:
        return None
    # Choosing columns also settles for a vertex where the goal has no least value.
    if found := (small and _alone(system, ask)) or _on_chosen_columns(system, ask):
        return found
    # HiGHS may refuse a system only because doubles cannot hold its numbers.
    is_doubtful = system.extent()[1] > _BITS_THAT_HIGHS_SEES if is_short else _counts_far(system, work)
    return _alone(system, ask) if is_doubtful and not small and ask(system) is not None else None
