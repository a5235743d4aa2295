"""Where the failures come from, as a person reads it."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from qasm_cost.analysis.results import NoiseShares
from qasm_cost.ir.diagnostics import one_line

MAX_ROWS = 8


class Row(NamedTuple):
    name: str
    share: float

    @property
    def percentage(self) -> str:
        return f"{100 * self.share:.{0 if abs(self.share) >= 0.1 else 1}f}%"


def heading(shares: NoiseShares) -> str:
    return f"first-order shares of the noise's effect on {one_line(shares.metric)}"


def tables(shares: NoiseShares) -> Iterator[tuple[str, list[Row]]]:
    """The largest few of each table that was found, and the rest as one row."""
    for title, table in (("gate", shares.by_gate), ("qubit", shares.by_qubit), ("line", shares.by_line)):
        if table:
            yield f"by {title}", _rows(table, "line " if title == "line" else "")


def _rows(table: Mapping[str, float], prefix: str) -> list[Row]:
    rows = [Row(one_line(prefix + name if name.isdigit() else name), share) for name, share in table.items()]
    if len(rows) <= MAX_ROWS:
        return rows
    shown, others = rows[: MAX_ROWS - 1], rows[MAX_ROWS - 1 :]
    return [*shown, Row(f"{len(others)} others", sum(row.share for row in others))]


def lines(shares: NoiseShares) -> list[str]:
    listed = [
        f"  {title}: {', '.join(f'{row.name} {row.percentage}' for row in rows)}"
        for title, rows in tables(shares)
    ]
    return [f"{heading(shares)}:", *listed]
