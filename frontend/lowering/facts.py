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

    def restore(self, state: State) -> None:
        base = _common_ancestor(self.state, state)
        for change in _path(self.state, base):
            self.values[change.cell] = change.old
        for change in reversed(list(_path(state, base))):
            self.values[change.cell] = change.new
        self.state = state

    def rewind(self, states: Sequence[State]) -> dict[int, list[Any]]:
        """Goes back to where the states parted. Gives, for each cell changed since, its value in each."""
        base = states[0]
        for state in states[1:]:
            base = _common_ancestor(base, state)
        self.restore(base)
        changes = [{c.cell: c.new for c in reversed(list(_path(state, base)))} for state in states]
        cells = {cell: self.values.get(cell) for changed in changes for cell in changed}
        return {cell: [changed.get(cell, old) for changed in changes] for cell, old in cells.items()}


def _path(state: State, base: State) -> Iterator[State]:
    while state is not base:
        yield state
        state = state.parent


def _common_ancestor(a: State, b: State) -> State:
    while a is not b:
        a, b = (a.parent, b) if a.depth >= b.depth else (a, b.parent)
    return a
