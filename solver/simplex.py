"""The simplex method, which proposes the optimal vertex that a backend then solves for.

pySMT has no optimiser, and no LP library works over Q(sqrt 2) or resolves the margins of 2**-64 that ball
arithmetic leaves. Being deterministic, this also makes every backend give the same bound.
"""

from collections.abc import Mapping, Sequence

from flint import fmpq

from qasm_cost.ir import effort
from qasm_cost.ir.numbers import ONE, ZERO, Exact
from qasm_cost.solver.system import System
from qasm_cost.solver.tableau import VALUE, FixedPointTableau, Tableau

_ARTIFICIAL = -2
_PATIENCE = 100
"""Pivots without progress before Bland's rule, which is slow but cannot cycle, takes over."""
_EFFORT_TO_REPAIR = 200_000
_NUDGE = fmpq(1, 1 << 150)

Objectives = Sequence[Mapping[int, Exact]]


class _Simplex:
    def __init__(self, system: System, table: Tableau) -> None:
        self._free, self._table = system.free, table
        self._constraints = [table.add_row({**row.coefficients, VALUE: row.value}) for row in system.rows]
        table.constraints = len(self._constraints)
        self.basis: dict[int, int] = {}
        """Row to basic column, for the unknowns that must not be negative."""
        self.definitions: list[tuple[int, dict[int, Exact]]] = []
        """Rows that give a free unknown. They constrain nothing, so they leave the tableau."""

    def run(self, objectives: Objectives, *, nudged: bool) -> bool:
        """False if there is no solution."""
        goals = [self._table.add_row(objective) for objective in objectives]
        if not self._find_basis():
            return False
        # Most right-hand sides are 0. Moving them apart keeps the method from stalling at one vertex.
        for index in self.basis if nudged else ():
            nudge = self._table.number(_NUDGE * (1009 + index * 7919 % 1009))
            self._table.put(index, VALUE, self._table.rows[index].get(VALUE, 0) + nudge)
        if not self._make_feasible():
            return False
        for goal in goals:
            self._minimise(goal)
        return True

    def _pivot(self, index: int, column: int) -> None:
        table = self._table
        table.eliminate(index, column)
        if column not in self._free:
            self.basis[index] = column
            return
        self.definitions.append((column, table.rows[index]))
        for key in table.rows[index]:
            table.users[key].discard(index)
        table.rows[index] = {}

    def _find_basis(self) -> bool:
        """Gaussian elimination, free unknowns first. False if the equations contradict each other."""
        rows, users = self._table.rows, self._table.users
        small = self._table.number(fmpq(1, 1 << 40))

        def is_small(index: int, column: int) -> bool:
            return bool(-small < rows[index][column] < small)

        for column in sorted(self._free, key=lambda c: (len(users[c]), c)):
            if found := [index for index in users[column] if index < len(self._constraints)]:
                self._pivot(min(found, key=lambda i: (is_small(i, column), len(rows[i]), i)), column)
        for index in sorted(self._constraints, key=lambda i: len(rows[i])):
            if columns := [column for column in rows[index] if column != VALUE]:
                # A column of the right-hand side's sign keeps the row feasible.
                value = rows[index].get(VALUE, 0)
                ranks = {
                    c: (is_small(index, c), len(users[c]), value * rows[index][c] < 0, c) for c in columns
                }
                self._pivot(index, min(columns, key=ranks.__getitem__))
            elif rows[index]:
                return False
        return True

    def _make_feasible(self) -> bool:
        """Adds one unknown that can mend every row, and drives it to 0."""
        table = self._table
        broken = [index for index in self.basis if table.rows[index].get(VALUE, 0) < 0]
        if not broken:
            return True
        for index in broken:
            table.put(index, _ARTIFICIAL, table.number(-ONE))
        goal = table.add_row({_ARTIFICIAL: ONE})
        self._pivot(min(broken, key=lambda index: table.rows[index][VALUE]), _ARTIFICIAL)
        self._minimise(goal)
        return VALUE not in table.rows[goal]

    def _minimise(self, goal: int) -> None:
        """Stops early on an unbounded objective: any feasible vertex is a sound answer."""
        table, stalled = self._table, 0
        costs, rows, users = table.rows[goal], table.rows, table.users
        while columns := [c for c, cost in costs.items() if cost < 0 and c != VALUE and c not in self._free]:
            careful = stalled > _PATIENCE
            column = min(columns) if careful else max(columns, key=lambda c: table.steepness(goal, c))
            ratios = [
                (table.quotient(rows[i].get(VALUE, 0), rows[i][column]), self.basis[i], i)
                for i in users[column]
                if i in self.basis and rows[i][column] > 0
            ]
            if not ratios:
                return
            step, _, index = min(ratios)
            stalled = 0 if step > 0 else stalled + 1
            self._pivot(index, column)
        # Later objectives may not raise this one.
        for column in [column for column in costs if column != VALUE]:
            for index in users.pop(column):
                del rows[index][column]

    def vertex(self) -> dict[int, Exact]:
        rows = self._table.rows
        values = {column: rows[index][VALUE] for index, column in self.basis.items() if VALUE in rows[index]}
        for column, row in reversed(self.definitions):
            known = [factor * values[other] for other, factor in row.items() if other in values]
            if value := row.get(VALUE, ZERO) - sum(known, ZERO):
                values[column] = value
        return values


def _exact_vertex(system: System, objectives: Objectives) -> dict[int, Exact] | None:
    simplex = _Simplex(system, Tableau())
    return simplex.vertex() if simplex.run(objectives, nudged=False) else None


def optimal_vertex(system: System, objectives: Objectives = ()) -> dict[int, Exact] | None:
    """The unknowns that are not 0 at a vertex that minimises the objectives in turn.

    A vertex that is returned is exactly feasible. None means that none was found.
    """
    rough = _Simplex(system, FixedPointTableau())
    if not rough.run(objectives, nudged=True):
        return None
    kept = sorted({*rough.basis.values(), *[column for column, _ in rough.definitions]} - {_ARTIFICIAL})
    found = _exact_vertex(system.restricted(kept), ())
    if found is None:
        return effort.within(_EFFORT_TO_REPAIR, lambda: _exact_vertex(system, objectives))
    return {kept[position]: value for position, value in found.items()}
