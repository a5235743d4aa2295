"""Asks HiGHS which columns an optimal vertex uses. Its numbers only choose; none of them is kept.

Doubles resolve neither a goal whose weights span a hundred digits nor the margins of 2**-64 that balls
leave. So HiGHS runs several times, each time on what is still left over, magnified.
"""

import highspy
from flint import arb, ctx

from qasm_cost.ir import effort
from qasm_cost.ir.numbers import ZERO, ball
from qasm_cost.solver.system import Linear, System

_MAX_RUNS = 40
_STEPS, _STEPS_PER_ROW = 2000, 2
"""That the simplex method gets in one run."""
_ROWS_PER_UNIT = 16
_SURELY_DEARER = 1e-4
_FAR = 1e7
"""A bound that is further away than this, after magnifying, is dropped."""
_INFINITY = highspy.kHighsInf


class _Rough:
    """A system of equations in HiGHS. Each run starts from the last one's basis."""

    def __init__(self, system: System) -> None:
        self._columns = [{i: ball(value) for i, value in column.items()} for column in system.columns()]
        self._values = [ball(row.value) for row in system.rows]
        self._floors = [-_INFINITY if j in system.free else 0.0 for j in range(len(system.names))]
        self._penalties = [0.0] * len(system.names)
        """Not 0 for the columns that would raise the goal."""
        self._highs = highspy.Highs()  # type: ignore[no-untyped-call]
        for name, setting in [("output_flag", False), ("threads", 1), ("small_matrix_value", 1e-12)]:
            self._highs.setOptionValue(name, setting)
        self._highs.setOptionValue("simplex_iteration_limit", _STEPS + _STEPS_PER_ROW * len(system.rows))
        self._highs.addRows(
            len(system.rows), [0.0] * len(system.rows), [0.0] * len(system.rows), 0, [], [], []
        )
        for column in self._columns:
            self._highs.addCol(0, 0, 0, len(column), list(column), list(map(float, column.values())))

    def _run(
        self, costs: list[float], floors: list[float], ceilings: list[float], values: list[float]
    ) -> highspy.HighsSolution | None:
        highs, every = self._highs, list(range(len(costs)))
        if highs.getNumCol() < len(costs):  # It refuses a column whose numbers are too large.
            return None
        highs.setOptionValue("time_limit", highs.getRunTime() + max(effort.deadline().remaining(), 0.0))
        highs.changeColsCost(len(every), every, costs)
        highs.changeColsBounds(len(every), every, floors, ceilings)
        for index, value in enumerate(values):
            highs.changeRowBounds(index, value, value)
        # The simplex method starts from the last basis, which is quick, but it can stall on many ties.
        for method in ("simplex", "ipm"):
            highs.setOptionValue("solver", method)
            highs.run()
            steps = max(highs.getInfo().simplex_iteration_count, 0)
            effort.spend(sum(map(len, self._columns)) + steps * len(values) // _ROWS_PER_UNIT)
            if highs.getModelStatus() != highspy.HighsModelStatus.kIterationLimit:
                break
        return highs.getSolution() if highs.getModelStatus() == highspy.HighsModelStatus.kOptimal else None

    def optimum(self, goal: Linear) -> list[float] | None:
        """Bars the columns that the goal's largest weights rule out, and goes on with what is left of it."""
        costs = [ball(goal.get(j, ZERO)) for j in range(len(self._columns))]
        values = list(map(float, self._values))
        ceilings = [_INFINITY] * len(costs)
        found = self._run([0.0] * len(costs), self._floors, ceilings, values)
        for run in range(_MAX_RUNS):
            scale = max(abs(cost).mid() for cost in costs)
            if found is None or scale < 1e-3:
                break
            better = self._run([float(cost / scale) for cost in costs], self._floors, ceilings, values)
            if better is None:
                break
            found, prices = better, [price * scale for price in better.row_dual]
            for j, dearer in enumerate(better.col_dual):
                if dearer > _SURELY_DEARER and ceilings[j]:
                    costs[j], ceilings[j], self._penalties[j] = arb(0), 0.0, 1 + 1e5 / 20**run
                elif ceilings[j]:
                    costs[j] -= sum([prices[i] * value for i, value in self._columns[j].items()])
        return None if found is None else list(found.col_value)

    def repaired(self, start: list[float], tolerance: float) -> list[arb] | None:
        """A point nearby that solves the system far better."""
        point = list(map(arb, start))
        for _ in range(_MAX_RUNS):
            left = list(self._values)
            for column, amount in zip(self._columns, point, strict=True):
                for i, value in column.items() if amount != 0 else ():
                    left[i] -= value * amount
            room = [float(x) - floor for x, floor in zip(point, self._floors, strict=True)]
            error = max([0.0, -min(room), *[abs(float(value)) for value in left]])
            if error < tolerance:
                return point
            floors = [-gap / error if gap < _FAR * error else -_INFINITY for gap in room]
            costs = [cost * (floor > -_INFINITY) for cost, floor in zip(self._penalties, floors, strict=True)]
            step = self._run(costs, floors, [_INFINITY] * len(point), [float(v) / error for v in left])
            if step is None:
                break
            point = [x + arb(move) * error for x, move in zip(point, step.col_value, strict=True)]
        return None


def worth_keeping(system: System, goal: Linear) -> list[int] | None:
    """The unknowns that are not 0 at an optimum of these equations. None if there seems to be no solution."""
    speck = 2.0 ** -min(ctx.prec + 64, 900)
    with ctx.workprec(ctx.prec + 512):
        rough = _Rough(system)
        start = rough.optimum(goal)
        point = None if start is None else rough.repaired(start, speck / 2**48)
        return None if point is None else [j for j, value in enumerate(point) if abs(value) > speck]
