"""The CFG under construction, with the facts that hold along each of its open edges."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from qasm_cost.frontend.limits import MAX_CASES
from qasm_cost.frontend.lowering.state.durations import in_common_unit
from qasm_cost.frontend.lowering.state.facts import Facts, State
from qasm_cost.frontend.lowering.state.integers import bounds, hull, total
from qasm_cost.frontend.lowering.state.values import Duration, Number, Table, Unknown
from qasm_cost.ir.cfg import Assign, Block, Branch, Jump, Loop, Operation
from qasm_cost.ir.diagnostics import Span
from qasm_cost.ir.expr import Expr, Var


class Unwritten(NamedTuple):
    """The fact that a cell still has the value that it was declared with."""

    value: Any


class Edge(NamedTuple):
    """Leaves a block for a target that does not exist yet."""

    block: int
    outcome: bool | None
    """Of the block's branch, or None for a jump."""
    state: State


class Mark(NamedTuple):
    block: int
    blocks: int
    operations: int
    variables: int
    loops: int
    sealed: int
    state: State


class Graph:
    """While `block` is None the code cannot run, and nothing is added."""

    def __init__(self) -> None:
        self.operations: list[list[Operation]] = [[]]
        self.block: int | None = 0
        self.variables: list[Var] = []
        self.loops: list[Loop] = []
        self.facts = Facts()
        self._tests: dict[int, tuple[Expr, Span]] = {}
        self._targets: dict[tuple[int, bool | None], int] = {}
        self._sealed = 0
        self.has_merged_unwritten = False

    def variable(self, name: str, low: int | None, high: int | None) -> Var:
        variable = Var(len(self.variables), name, low, high)
        self.variables.append(variable)
        return variable

    def leave(self) -> list[Edge]:
        block, self.block = self.block, None
        return [] if block is None else [Edge(block, None, self.facts.state)]

    def fork(self, condition: Expr, span: Span) -> tuple[list[Edge], list[Edge]]:
        """The edges on which the condition is true and false."""
        if isinstance(condition, int) or self.block is None:
            return (self.leave(), []) if condition != 0 else ([], self.leave())
        block, self.block = self.block, None
        self._tests[block] = (condition, span)
        return [Edge(block, True, self.facts.state)], [Edge(block, False, self.facts.state)]

    def enter(self, edges: Sequence[Edge], span: Span) -> None:
        """Goes on where the edges meet."""
        if not edges:
            self.block = None
            return
        self.block = len(self.operations) - 1
        if len(edges) > 1:
            self._merge(edges, span)
        else:
            self.facts.restore(edges[0].state)
        if len(edges) > 1 or self.block < self._sealed or edges[0][:2] != (self.block, None):
            self.block += 1
            self.operations.append([])
            self.connect(edges, self.block)

    def connect(self, edges: Sequence[Edge], target: int) -> None:
        for edge in edges:
            self._targets[edge.block, edge.outcome] = target

    def seal(self) -> None:
        """Makes the next `enter` start a new block."""
        self._sealed = len(self.operations)

    def start_block(self) -> int:
        assert self.block is not None
        self._targets[self.block, None] = len(self.operations)
        self.block = len(self.operations)
        self.operations.append([])
        return self.block

    def start_unreachable_block(self) -> None:
        self.block = len(self.operations)
        self.operations.append([])
        self.facts.restore(self.facts.nothing)

    def mark(self) -> Mark:
        assert self.block is not None
        sizes = len(self.operations), len(self.operations[self.block]), len(self.variables), len(self.loops)
        return Mark(self.block, *sizes, self._sealed, self.facts.state)

    def has_written(self, variable: Var, since: Mark) -> bool:
        added = [self.operations[since.block][since.operations :], *self.operations[since.blocks :]]
        return any(getattr(each, "target", None) == variable for block in added for each in block)

    def roll_back(self, mark: Mark) -> None:
        for block in range(mark.block, len(self.operations)):
            self._tests.pop(block, None)
            for outcome in (None, True, False):
                self._targets.pop((block, outcome), None)
        del self.operations[mark.blocks :], self.operations[mark.block][mark.operations :]
        del self.variables[mark.variables :], self.loops[mark.loops :]
        self.block, self._sealed = mark.block, mark.sealed
        self.facts.restore(mark.state)

    def blocks(self) -> tuple[Block, ...]:
        return tuple(Block(tuple(ops), self._terminator(block)) for block, ops in enumerate(self.operations))

    def _terminator(self, block: int) -> Jump | Branch | None:
        if block in self._tests:
            condition, span = self._tests[block]
            return Branch(condition, self._targets[block, True], self._targets[block, False], span)
        return Jump(self._targets[block, None]) if (block, None) in self._targets else None

    def _merge(self, edges: Sequence[Edge], span: Span) -> None:
        merged = {}
        for cell, facts in self.facts.visit([edge.state for edge in edges]).items():
            values = list(map(_value_of, facts))
            if all(value == values[0] for value in values):
                merged[cell] = next((fact for fact in facts if isinstance(fact, Unwritten)), values[0])
            elif cell < 0 and None not in values and len(edges) <= MAX_CASES:
                merged[cell] = self._merge_floats(edges, cell, span)
            else:
                merged[cell] = None
        for cell, fact in merged.items():
            self.facts.set(cell, fact)

    def _merge_floats(
        self, edges: Sequence[Edge], cell: int, span: Span
    ) -> Table | Duration | Unknown | None:
        """Has each edge record which of the floats or durations it brings."""
        values = []
        for edge in edges:
            self.facts.restore(edge.state)
            fact = self.facts.values[cell]
            self.has_merged_unwritten |= isinstance(fact, Unwritten)
            values.append(_value_of(fact))
        if all(isinstance(value, Duration) for value in values):
            return self._merge_durations(edges, values, span)
        tables = [Table(0, (value,)) if isinstance(value, Number) else value for value in values]
        if not all(isinstance(table, Table) for table in tables):
            return next((table.blurred for table in tables if isinstance(table, Unknown)), None)
        rows = tuple(row for table in tables for row in table.rows)
        if len(rows) > MAX_CASES:
            return None
        selector, offset = self.variable("%case", 0, len(rows) - 1), 0
        for edge, table in zip(edges, tables, strict=True):
            self.operations[edge.block].append(Assign(selector, total(table.selector, offset), span))
            offset += len(table.rows)
        return Table(selector, rows)

    def _merge_durations(self, edges: Sequence[Edge], lengths: list[Duration], span: Span) -> Duration | None:
        if (found := in_common_unit(lengths)) is None:
            return None
        unit, counts = found
        times = self.variable("%length", *hull([bounds(count) for count in counts]))
        for edge, count in zip(edges, counts, strict=True):
            self.operations[edge.block].append(Assign(times, count, span))
        return unit._replace(times=times)


def _value_of(fact: Any) -> Any:
    return fact.value if isinstance(fact, Unwritten) else fact
