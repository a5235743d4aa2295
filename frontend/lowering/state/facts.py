"""What is known about each cell at the point being lowered.

States form a tree of changes, so that saving one is free and merging two costs only their difference.
"""

from collections.abc import Iterator, Sequence
from typing import Any


class State:
    __slots__ = ("cell", "depth", "new", "old", "parent")

    def __init__(self, parent: "State | None", cell: int = 0, old: Any = None, new: Any = None) -> None:
        self.parent = parent or self
        self.depth: int = parent.depth + 1 if parent else 0
        self.cell, self.old, self.new = cell, old, new


class Facts:
    def __init__(self) -> None:
        self.state = self.nothing = State(None)
        self.values: dict[int, Any] = {}
        """By the cell's number. A cell that is missing or None may hold anything."""

    def set(self, cell: int, value: Any) -> None:
        old = self.values.get(cell)
        if old is not value:
            self.state = State(self.state, cell, old, value)
            self.values[cell] = value

    def restore(self, state: State) -> dict[int, Any]:
        """Gives the value that each cell it touched had before."""
        if state is self.state:
            return {}
        base = _common_ancestor(self.state, state)
        before: dict[int, Any] = {}
        for change in _path(self.state, base):
            before.setdefault(change.cell, change.new)
            self.values[change.cell] = change.old
        for change in reversed(list(_path(state, base))):
            before.setdefault(change.cell, change.old)
            self.values[change.cell] = change.new
        self.state = state
        return before

    def visit(self, states: Sequence[State]) -> dict[int, list[Any]]:
        """Goes through the states in turn. Gives the values met in each cell that is not the same in all."""
        self.restore(states[0])
        met: dict[int, list[Any]] = {}
        for state in states[1:]:
            for cell, before in self.restore(state).items():
                met.setdefault(cell, [before]).append(self.values[cell])
        return met


def _path(state: State, base: State) -> Iterator[State]:
    while state is not base:
        yield state
        state = state.parent


def _common_ancestor(a: State, b: State) -> State:
    while a is not b:
        a, b = (a.parent, b) if a.depth >= b.depth else (a, b.parent)
    return a
