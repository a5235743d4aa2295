"""An exact simplex method, which proposes the optimal vertex that a backend then solves for.

pySMT has no optimiser, and no LP library works over Q(sqrt 2) or resolves the margins of 2**-64 that
ball arithmetic leaves. Being deterministic, it also makes every backend give the same bound.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence

from qasm_cost.ir.effort import spend
from qasm_cost.ir.numbers import ONE, ZERO, Exact, sign
from qasm_cost.solver.system import System

_VALUE = -1
"""The column of the right-hand side."""
_PATIENCE = 200
"""Pivots without progress before Bland's rule, which is slow but cannot cycle, takes over."""


class _Tableau:
    def __init__(self, system: System) -> None:
        self.free = system.free
        self.rows = [
            dict(row.coefficients) | ({_VALUE: row.value} if row.value else {}) for row in system.rows
        ]
        self.users: defaultdict[int, set[int]] = defaultdict(set)
        for index, row in enumerate(self.rows):
            for column in row:
                self.users[column].add(index)
        self.basis: dict[int, int] = {}
        """Row to basic column, for the unknowns that must not be negative."""
        self.definitions: list[tuple[int, dict[int, Exact]]] = []
        """Rows that give a free unknown. They constrain nothing, so they leave the tableau."""

    def pivot(self, index: int, column: int) -> None:
        scale = ONE / self.rows[index][column]
        source = self.rows[index] = {key: value * scale for key, value in self.rows[index].items()}
        users = self.users
        targets = users[column] - {index}
        spend(len(source) * (len(targets) + 1) // 2)
        for target in targets:
            row = self.rows[target]
            factor = -row[column]
            for key, value in source.items():
                if key not in row:
                    row[key] = factor * value
                    users[key].add(target)
                elif total := row[key] + factor * value:
                    row[key] = total
                else:
                    del row[key]
                    users[key].discard(target)
        if column not in self.free:
            self.basis[index] = column
            return
        self.definitions.append((column, source))
        for key in source:
            users[key].discard(index)
        self.rows[index] = {}

    def add_objective(self, objective: Mapping[int, Exact]) -> int:
        self.rows.append({column: value for column, value in objective.items() if value})
        for column in self.rows[-1]:
            self.users[column].add(len(self.rows) - 1)
        return len(self.rows) - 1

    def find_basis(self, count: int) -> bool:
        """Gaussian elimination, free unknowns first. False if the equations contradict each other."""
        for column in sorted(self.free, key=lambda c: (len(self.users[c]), c)):
            if rows := [index for index in self.users[column] if index < count]:
                self.pivot(min(rows, key=lambda index: (len(self.rows[index]), index)), column)
        for index in sorted(range(count), key=lambda index: len(self.rows[index])):
            if columns := [column for column in self.rows[index] if column != _VALUE]:
                self.pivot(index, min(columns, key=lambda c: (len(self.users[c]), c)))
            elif self.rows[index]:
                return False
        return True

    def make_feasible(self) -> bool:
        pivots = 0
        while broken := [i for i in self.users[_VALUE] if i in self.basis and sign(self.rows[i][_VALUE]) < 0]:
            pivots += 1
            careful = pivots > _PATIENCE + 2 * len(self.basis)
            index = min(broken, key=lambda i: (0 if careful else len(self.rows[i]), self.basis[i]))
            columns = [c for c, value in self.rows[index].items() if c != _VALUE and sign(value) < 0]
            if not columns:
                return False
            self.pivot(index, min(columns, key=lambda c: (0 if careful else len(self.users[c]), c)))
        return True

    def minimise(self, objective: int) -> None:
        """Stops early on an unbounded objective: any feasible vertex is a sound answer."""
        stalled = 0
        costs = self.rows[objective]
        while columns := [c for c in costs if c != _VALUE and c not in self.free and sign(costs[c]) < 0]:
            careful = stalled > _PATIENCE
            column = min(columns) if careful else min(columns, key=lambda c: (len(self.users[c]), c))
            ratios = [
                (row.get(_VALUE, ZERO) / row[column], 0 if careful else len(row), self.basis[index], index)
                for index in self.users[column]
                if index in self.basis and sign((row := self.rows[index])[column]) > 0
            ]
            if not ratios:
                return
            step, _, _, index = min(ratios)
            stalled = 0 if step else stalled + 1
            self.pivot(index, column)
        # Later objectives may not raise this one.
        for column in [column for column in costs if column != _VALUE]:
            for index in self.users.pop(column):
                del self.rows[index][column]

    def vertex(self) -> dict[int, Exact]:
        values = {column: self.rows[i][_VALUE] for i, column in self.basis.items() if _VALUE in self.rows[i]}
        for column, row in reversed(self.definitions):
            known = [factor * values[other] for other, factor in row.items() if other in values]
            if value := row.get(_VALUE, ZERO) - sum(known, ZERO):
                values[column] = value
        return values


def optimal_vertex(system: System, objectives: Sequence[Mapping[int, Exact]] = ()) -> dict[int, Exact] | None:
    """The unknowns that are not 0 at a vertex that minimises the objectives in turn; None if infeasible."""
    tableau = _Tableau(system)
    objective_rows = [tableau.add_objective(objective) for objective in objectives]
    if not tableau.find_basis(len(system.rows)) or not tableau.make_feasible():
        return None
    for row in objective_rows:
        tableau.minimise(row)
    return tableau.vertex()
