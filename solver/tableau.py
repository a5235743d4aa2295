"""A sparse simplex tableau, in exact numbers or in long fixed-point numbers."""

import math
from collections import defaultdict
from collections.abc import Mapping
from typing import Any

from flint import ctx, fmpq

from qasm_cost.ir import numbers
from qasm_cost.ir.effort import spend
from qasm_cost.ir.numbers import Exact

VALUE = -1
"""The column of the right-hand side."""

Row = dict[int, Any]
"""No entry is 0. Entries are exact numbers or, in a fixed-point tableau, scaled integers."""


class Tableau:
    def __init__(self) -> None:
        self.rows: list[Row] = []
        self.constraints = 0
        """How many rows come before the objectives."""
        self.users: defaultdict[int, set[int]] = defaultdict(set)
        """The rows in which each column occurs."""

    def number(self, value: Exact) -> Any:
        return value

    def quotient(self, a: Any, b: Any) -> Any:
        return a / b

    def steepness(self, goal: int, column: int) -> Any:
        """How much a step along this column promises."""
        return -self.rows[goal][column]

    def add_row(self, entries: Mapping[int, Exact]) -> int:
        self.rows.append({})
        for column, value in entries.items():
            self.put(len(self.rows) - 1, column, self.number(value))
        return len(self.rows) - 1

    def put(self, index: int, column: int, entry: Any) -> None:
        if entry:
            self.rows[index][column] = entry
            self.users[column].add(index)

    def eliminate(self, index: int, column: int) -> None:
        """Makes this entry 1, and the rest of its column 0."""
        pivot = self.rows[index][column]
        source = self.rows[index] = {
            key: self.quotient(value, pivot) for key, value in self.rows[index].items()
        }
        for target in self.users[column] - {index}:
            self._subtract(target, source, self.rows[target][column])

    def _subtract(self, target: int, source: Row, factor: Any) -> None:
        row, users, factor = self.rows[target], self.users, -factor
        spend(len(source) * (100 + numbers.parts(factor)[0].height_bits()) // 300 + 1)
        for key, value in source.items():
            if key not in row:
                row[key] = factor * value
                users[key].add(target)
            elif total := row[key] + factor * value:
                row[key] = total
            else:
                del row[key]
                users[key].discard(target)


_BITS = 320
_NOISE = 1 << 130


class FixedPointTableau(Tableau):
    """Entries stay short however many pivots are made, where exact ones grow with each."""

    def number(self, value: Exact) -> int:
        with ctx.workprec(2 * _BITS):
            near = value if isinstance(value, fmpq) else numbers.ceiling(value)
        return (int(near.p) << _BITS) // int(near.q)

    def quotient(self, a: int, b: int) -> int:
        return (a << _BITS) // b

    def steepness(self, goal: int, column: int) -> float:
        """The gain for each unit of distance, which does not depend on how the column is scaled."""
        rows, users = self.rows, self.users[column]
        spend(len(users) // 8)
        entries = [float(rows[index][column] >> _BITS // 2) for index in users if index < self.constraints]
        return -float(rows[goal][column] >> _BITS // 2) / math.hypot(2.0 ** (_BITS // 2), *entries)

    def _subtract(self, target: int, source: Row, factor: int) -> None:
        row, users = self.rows[target], self.users
        # Counted low: a linear system is as hard in one domain as in the other, so giving way is no help.
        spend(len(source) // 6 + 1)
        for key, value in source.items():
            old = row.get(key, 0)
            total = old - (factor * value >> _BITS)
            if not -_NOISE < total < _NOISE:
                row[key] = total
                if not old:
                    users[key].add(target)
            elif key in row:
                del row[key]
                users[key].discard(target)
