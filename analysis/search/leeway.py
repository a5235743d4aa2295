"""Has the backend find the scale of the balance rule, with room for another machine's rounding."""

from flint import fmpq

from qasm_cost.analysis.plan.build import Plan
from qasm_cost.analysis.rules.balance import Balance
from qasm_cost.analysis.search.consultant import Consultant
from qasm_cost.analysis.transformer.equation import UndecidedError
from qasm_cost.ir import numbers
from qasm_cost.ir.effort import TooLargeError
from qasm_cost.solver.system import System

ROOM = 3
_MAX_ROWS = 32
"""The rows that ask for the most imply the others."""
_GRID = 1 << 20

_CONDITIONS = """rule: balance; X sums the states of all runs at each of {stations} stations, and X = S + E(X)
invariant
  A - u0*Y <= X <= A + u0*Y, where A approximates X
each station |- u0*(Y - E(Y)) >= |S + E(A) - A|, {room} times over
{rows}
solution: u0 = {scale}"""


def roomy_scale(plan: Plan, consultant: Consultant, balance: Balance) -> fmpq:
    system = System()
    scale = system.unknown("u")
    ratios = sorted({int(row.ratio * _GRID) + 1 for row in balance.rows} | {_GRID})[-_MAX_ROWS:]
    for ratio in ratios:
        system.require({scale: numbers.ONE}, ROOM * fmpq(ratio, _GRID), at_least=True)
    system.goals = [{scale: numbers.ONE}]
    place = min(plan.nest.cycles, default=0)
    try:
        model = consultant.solve(place, system)
    except UndecidedError as failure:
        raise TooLargeError(str(failure)) from None
    assert model is not None
    if consultant.keeps and place:
        rows = "\n".join([f"  u0 >= {ROOM * ratio / _GRID:.6g}" for ratio in ratios])
        text = _CONDITIONS.format(stations=len(balance.rows), room=ROOM, rows=rows, scale=model[scale])
        consultant.record(plan.span_of(place), text, system)
    return numbers.ceiling(model[scale])
