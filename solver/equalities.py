"""Meets as many of a list of linear equations as it can, the earlier ones first."""

from collections.abc import Iterable, Mapping

from flint import arb, fmpq

from qasm_cost.ir import numbers
from qasm_cost.ir.effort import spend
from qasm_cost.ir.numbers import Exact, Real

_NEGLIGIBLE = 2.0**-44
_GRID = 1 << 64

_Row = dict[int | None, Real]


def _reduced(row: _Row, pivots: dict[int, _Row]) -> _Row:
    for unknown, source in pivots.items():
        if unknown in row:
            spend(len(source))
            factor = row.pop(unknown)
            for key, value in source.items():
                row[key] = row[key] - factor * value if key in row else -factor * value
            row = {key: value for key, value in row.items() if value}
    return row


def best_effort(equations: Iterable[Mapping[int | None, Exact]], *, approximate: bool) -> dict[int, Exact]:
    """Each equation says that its sum is 0; None marks the constant. Unknowns that stay free are 0."""
    pivots: dict[int, _Row] = {}
    for equation in equations:
        row = _reduced({key: numbers.ball(v) if approximate else v for key, v in equation.items()}, pivots)
        if approximate:
            row = {key: numbers.ball(v).mid() for key, v in row.items() if abs(numbers.ball(v)) > _NEGLIGIBLE}
        if unknowns := [key for key in row if key is not None]:
            chosen = (
                max(unknowns, key=lambda key: abs(float(numbers.ball(row[key]))))
                if approximate
                else min(unknowns)
            )
            scale = numbers.ONE / row.pop(chosen)
            pivots[chosen] = {key: _plain(value * scale) for key, value in row.items()}
    values: dict[int | None, Real] = {None: numbers.ONE}
    for unknown, row in reversed(pivots.items()):
        values[unknown] = _plain(
            -sum([v * values[key] for key, v in row.items() if key in values], numbers.ZERO)
        )
    return {unknown: _short(value) for unknown, value in values.items() if unknown is not None}


def _plain(value: Real) -> Real:
    return value.mid() if isinstance(value, arb) else value


def _short(value: Real) -> Exact:
    if not isinstance(value, arb):
        return value
    return numbers.ZERO if abs(value) < _NEGLIGIBLE else fmpq((numbers.ceiling(value) * _GRID).floor(), _GRID)
