"""Linear programs over Q(sqrt 2)."""

from dataclasses import dataclass, field
from typing import NamedTuple, TypeAlias

from qasm_cost.ir.numbers import ZERO, Exact, Surd, parts, sign

Linear: TypeAlias = dict[int, Exact]
"""The coefficient of each unknown."""


class Row(NamedTuple):
    """The sum of coefficient * unknown equals `value`, or is at least that."""

    coefficients: Linear
    value: Exact
    at_least: bool


@dataclass
class System:
    """Rows over numbered unknowns, each of which is free or at least 0."""

    names: list[str] = field(default_factory=list)
    free: set[int] = field(default_factory=set)
    rows: list[Row] = field(default_factory=list)
    goals: list[Linear] = field(default_factory=list)
    """To be minimised. A later one only breaks the ties of those before it."""
    tight: bool = False
    """Whether the optimum is known to be the one point that meets every row with equality."""
    delicate: bool = False
    """Whether its numbers may differ by more orders of magnitude than floats can tell, as powers do."""

    def unknown(self, prefix: str, *, free: bool = False) -> int:
        number = len(self.names)
        self.names.append(f"{prefix}{number}")
        if free:
            self.free.add(number)
        return number

    def require(self, coefficients: Linear, value: Exact = ZERO, *, at_least: bool = False) -> None:
        kept = {unknown: factor for unknown, factor in coefficients.items() if factor}
        if kept or value:
            self.rows.append(Row(kept, value, at_least))

    def extent(self) -> tuple[int, int, bool]:
        """How many numbers the rows hold, the bits of the longest, and whether any is irrational."""
        numbers = [value for row in self.rows for value in (row.value, *row.coefficients.values())]
        bits = max((part.height_bits() for value in numbers for part in parts(value)), default=0)
        return len(numbers), bits, any(isinstance(value, Surd) for value in numbers)

    def columns(self) -> list[Linear]:
        """For each unknown, its coefficient in each row."""
        found: list[Linear] = [{} for _ in self.names]
        for index, row in enumerate(self.rows):
            for unknown, factor in row.coefficients.items():
                found[unknown][index] = factor
        return found

    def holds(self, values: list[Exact]) -> bool:
        if any(sign(value) < 0 for unknown, value in enumerate(values) if unknown not in self.free):
            return False
        for coefficients, value, at_least in self.rows:
            excess = sign(sum([factor * values[unknown] for unknown, factor in coefficients.items()], -value))
            if excess < 0 or (excess and not at_least):
                return False
        return True
