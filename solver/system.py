"""Linear constraint systems over Q(sqrt 2)."""

from collections.abc import Hashable, Mapping
from typing import NamedTuple

from qasm_cost.ir.numbers import ZERO, Exact, fingerprint, sign


class Row(NamedTuple):
    """The sum of coefficient * unknown equals `value`."""

    coefficients: dict[int, Exact]
    value: Exact


class System:
    """Equations over numbered unknowns, each of which is free or at least 0."""

    def __init__(self) -> None:
        self.names: list[str] = []
        self.free: set[int] = set()
        self.rows: list[Row] = []

    def unknown(self, prefix: str, *, free: bool = False) -> int:
        number = len(self.names)
        self.names.append(f"{prefix}{number}")
        if free:
            self.free.add(number)
        return number

    def require(self, coefficients: Mapping[int, Exact], value: Exact = ZERO) -> None:
        kept = {unknown: factor for unknown, factor in coefficients.items() if factor}
        if kept or value:
            self.rows.append(Row(kept, value))

    def restricted(self, kept: list[int], others: Mapping[int, Exact] | None = None) -> "System":
        """The system with all other unknowns at these values, or 0. Its unknown i is `kept[i]`."""
        smaller = System()
        position = {old: new for new, old in enumerate(kept)}
        smaller.names = [self.names[old] for old in kept]
        smaller.free = {position[old] for old in kept if old in self.free}
        for row in self.rows:
            known = [
                c * others[u]
                for u, c in row.coefficients.items()
                if others and u in others and u not in position
            ]
            left = {position[u]: c for u, c in row.coefficients.items() if u in position}
            smaller.require(left, row.value - sum(known, ZERO))
        return smaller

    def holds(self, values: list[Exact]) -> bool:
        if any(sign(value) < 0 for unknown, value in enumerate(values) if unknown not in self.free):
            return False
        return all(
            not sum([factor * values[unknown] for unknown, factor in row.coefficients.items()], -row.value)
            for row in self.rows
        )

    def digest(self) -> Hashable:
        """Equal for equal systems. Unequal ones may collide, so a remembered model is checked again."""
        return tuple(
            (fingerprint(row.value), *[(u, fingerprint(c)) for u, c in row.coefficients.items()])
            for row in self.rows
        )

    def __str__(self) -> str:
        lines = [
            " + ".join(f"{factor}*{self.names[u]}" for u, factor in row.coefficients.items())
            + f" = {row.value}"
            for row in self.rows
        ]
        lines += [f"{name} >= 0" for unknown, name in enumerate(self.names) if unknown not in self.free]
        return "\n".join(lines)
