"""Measures each row and each unknown in a unit of its own, so that doubles can hold a system.

A counter that runs to 10**9 puts 1 and 10**18 in one system. Counted in billions, it puts neither.
"""

from statistics import fmean

from flint import fmpq

from qasm_cost.ir.effort import spend
from qasm_cost.ir.numbers import Exact, ball
from qasm_cost.solver.system import Linear, Row, System

_LARGE = 20
_MARGIN = -40
"""Exponents. Below this one, a number is the margin that a ball left, and says nothing of a unit."""
_SWEEPS = 40
_VALUES = -1
"""Stands for the column of the rows' values."""


def _exponent(value: Exact) -> int:
    mantissa, shift = ball(value).mid().man_exp()
    return int(shift + mantissa.bit_length())


def _exponents(row: Row) -> dict[int, int]:
    entries = [*row.coefficients.items(), (_VALUES, row.value)]
    return {j: size for j, value in entries if value and (size := _exponent(value)) > _MARGIN}


def in_own_units(system: System, goal: Linear) -> tuple[System, Linear] | None:
    """An optimum has the same unknowns at 0 in both. None if no number is large."""
    rows = list(map(_exponents, system.rows))
    if all(size <= _LARGE for row in rows for size in row.values()):
        return None
    columns: dict[int, dict[int, int]] = {j: {} for j in range(_VALUES, len(system.names))}
    for i, row in enumerate(rows):
        for j, size in row.items():
            columns[j][i] = size
    spend(_SWEEPS * sum(map(len, rows)) // 8)
    # Taking out the mean of each row and of each column, in turn, tends to the least sum of squares.
    across = dict.fromkeys(columns, 0.0)
    for _ in range(_SWEEPS):
        down = [fmean([size - across[j] for j, size in row.items()] or [0]) for row in rows]
        across = {j: fmean([size - down[i] for i, size in at.items()] or [0]) for j, at in columns.items()}
    units = {j: fmpq(2) ** -round(size) for j, size in across.items()}
    scaled = System(system.names, system.free)
    for (coefficients, value, at_least), shift in zip(system.rows, down, strict=True):
        unit = fmpq(2) ** -round(shift)
        entries = {j: entry * (unit * units[j]) for j, entry in coefficients.items()}
        scaled.require(entries, value * (unit * units[_VALUES]), at_least=at_least)
    least = min(units.values())
    return scaled, {j: weight * (units[j] / least) for j, weight in goal.items()}
