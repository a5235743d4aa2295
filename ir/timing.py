"""Marks that say what waits for what. The frontend adds them only if a metric is scheduled.

They follow the text, not the values: a test or a dependency that folds to a constant keeps its mark.
A cell is a place for a classical value. It is a variable's number, or a negative number of its own.
"""

from typing import Literal, NamedTuple, TypeAlias

from qasm_cost.ir.diagnostics import Span
from qasm_cost.ir.expr import Expr


class Barrier(NamedTuple):
    qubits: tuple[int, ...]
    span: Span


class Flow(NamedTuple):
    """The targets are ready when all the sources are."""

    targets: tuple[int, ...]
    sources: tuple[int, ...]
    span: Span


class Region(NamedTuple):
    """A statement whose parts start together.

    | kind | is | its qubits |
    | `test` | a local `if` or `switch` | wait for each other, the cells and the latency, and end together |
    | `box` | a `box`, which lasts at least as long as the lengths that follow its `Enter` | likewise |
    | `gate` | a gate that lasts just as long as the lengths that follow its `Enter` | likewise |
    | `operands` | operations or a `for` that need run-time values | each wait for the cells |
    """

    kind: Literal["test", "box", "gate", "operands"]
    cell: int
    """Is ready when the region starts. What is assigned inside has it among its sources."""
    reads: tuple[int, ...]
    qubits: tuple[int, ...]
    writes: tuple[int, ...]
    """The cells that it may write, which are not ready before it starts. Like `qubits`, they cover every
    arm, even one that cannot be taken."""


class Enter(NamedTuple):
    region: Region
    span: Span


class Leave(NamedTuple):
    """A run that jumps out of a box passes a `Sync` in its place. An `operands` region may have none."""

    region: Region
    span: Span


class Sync(NamedTuple):
    """Waits for everything, and then for the latency if it is a test."""

    is_test: bool
    span: Span


class Doubt(NamedTuple):
    """The marks that follow may wait for more than the program does."""

    span: Span


class Rounds(NamedTuple):
    """Ends the entry of a `for` loop that goes round max(0, number) times, unless a jump leaves it."""

    number: Expr
    span: Span


Mark: TypeAlias = Barrier | Flow | Enter | Leave | Sync | Doubt | Rounds
