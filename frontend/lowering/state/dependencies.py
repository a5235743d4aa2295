"""What the statement at hand has read, for the marks of ir/timing.py."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from qasm_cost.frontend.lowering.state.graph import Graph
from qasm_cost.frontend.lowering.state.values import Cell
from qasm_cost.ir.diagnostics import Span
from qasm_cost.ir.timing import Flow, Mark

_FIRST_CELL = -(1 << 40)
"""Below the number of every slot."""


class Dependencies:
    """It records nothing unless it is on."""

    def __init__(self, graph: Graph) -> None:
        self._graph, self.is_on = graph, False
        self.reads: list[int] = []
        self.control: tuple[int, ...] = ()
        """The cell of the innermost region that decides whether this code runs."""
        self.literals: set[int] = set()
        """Counters and parameters that would be literals if loops and calls were written out."""
        self.is_local: dict[int, bool] = {}
        """By statement, whether it is free of what waits for everything."""
        self._cells = _FIRST_CELL

    def new_cell(self) -> int:
        self._cells -= 1
        return self._cells

    def mark(self, mark: Mark) -> None:
        """Marks are not counted as work, so the same loops are unrolled with them and without."""
        if self.is_on and self._graph.block is not None:
            self._graph.operations[self._graph.block].append(mark)

    def read(self, cell: Cell) -> None:
        number = cell.number
        if self.is_on and (number not in self.literals or self._graph.facts.values.get(number) is None):
            self.reads.append(number)

    @property
    def reads_only_literals(self) -> bool:
        return self.literals.issuperset(self.reads)

    def sources(self) -> tuple[int, ...]:
        return tuple(dict.fromkeys((*self.reads, *self.control)))

    def write(self, cells: Iterable[Cell], span: Span) -> None:
        if self.is_on:
            targets = tuple([cell.number for cell in cells])
            self.literals.difference_update(targets)
            self.mark(Flow(targets, self.sources(), span))

    def postpone(self, cells: Iterable[Cell], awaited: Iterable[Cell], span: Span) -> None:
        numbers = [cell.number for cell in awaited]
        for number in dict.fromkeys(cell.number for cell in cells) if self.is_on else ():
            self.mark(Flow((number,), (number, *numbers), span))

    @contextmanager
    def apart(self) -> Iterator[None]:
        """What is read inside does not count for the rest of the statement."""
        outer, self.reads = self.reads, []
        try:
            yield
        finally:
            self.reads = outer

    def bind(self, cells: Iterable[Cell]) -> None:
        """Follows the write of a counter or a parameter."""
        if self.is_on and self.reads_only_literals:
            self.literals.update(cell.number for cell in cells)

    def settle(self, span: Span) -> None:
        """Keeps the time of what has been read so far, before other statements can write it."""
        if not self.reads_only_literals:
            cell = self.new_cell()
            self.mark(Flow((cell,), self.sources(), span))
            self.reads = [cell]
