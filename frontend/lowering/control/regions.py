"""Marks the statements whose parts start together, and those that wait for everything."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from typing import Literal

from openqasm3 import ast

from qasm_cost.frontend.lowering.state.context import Context
from qasm_cost.frontend.lowering.state.values import Subroutine
from qasm_cost.frontend.syntax.tree import Body, Statement
from qasm_cost.frontend.syntax.words import CALLED
from qasm_cost.ir import cfg
from qasm_cost.ir.diagnostics import ProgramError
from qasm_cost.ir.timing import Barrier, Doubt, Enter, Flow, Leave, Region, Sync

_JUMPS = ast.BreakStatement | ast.ContinueStatement | ast.ReturnStatement


def sync(cx: Context, is_test: bool = False) -> None:
    cx.dependencies.mark(Sync(is_test, cx.statement.span))


def doubt(cx: Context) -> None:
    cx.dependencies.mark(Doubt(cx.statement.span))


def before_jump(cx: Context, is_return: bool) -> None:
    """A jump ends the statements that it leaves."""
    if any(cx.frame.ends_wait if is_return else cx.frame.ends_wait[-1:]):
        sync(cx)


@contextmanager
def enclosing(cx: Context, end_waits: bool) -> Iterator[None]:
    """For a statement that a jump may leave."""
    ends_wait = cx.frame.ends_wait
    ends_wait.append(end_waits)
    try:
        yield
    finally:
        ends_wait.pop()


@contextmanager
def region(
    cx: Context, kind: Literal["test", "box", "gate", "operands"], untaken: Sequence[Body] = ()
) -> Iterator[None]:
    """Encloses what is lowered inside, which waits for what the statement has read."""
    dependencies, graph, span = cx.dependencies, cx.graph, cx.statement.span
    if not dependencies.is_on or graph.block is None or (kind == "operands" and not dependencies.reads):
        yield
        return
    reads, outer, cell = dependencies.sources(), dependencies.control, dependencies.new_cell()
    block, position = graph.block, len(graph.operations[graph.block])
    dependencies.mark(Enter(Region(kind, cell, reads, (), ()), span))
    used = _Used()
    for body in untaken:
        _try_out(cx, body, used)
    dependencies.control = (cell,) if kind in ("test", "operands") else outer
    try:
        yield
    finally:
        dependencies.control = outer
    used.add(cx, block, position + 1)
    whole = Region(kind, cell, reads, tuple(sorted(used.qubits)), tuple(sorted(used.writes)))
    graph.operations[block][position] = Enter(whole, span)
    dependencies.mark(Leave(whole, span))


def awaiting_range(cx: Context) -> AbstractContextManager[None]:
    """The rounds of a `for` cannot start before its range is known."""
    return nullcontext() if cx.dependencies.reads_only_literals else region(cx, "operands")


def use(cx: Context, qubits: tuple[int, ...]) -> None:
    """A `nop`: it only adds its qubits to the regions around it."""
    if cx.dependencies.is_on:
        for qubit in qubits:
            cx.dependencies.mark(Barrier((qubit,), cx.statement.span))


class _Used:
    def __init__(self) -> None:
        self.qubits: set[int] = set()
        self.writes: set[int] = set()

    def add(self, cx: Context, block: int, position: int) -> None:
        """What has been lowered since that place."""
        first, *others = cx.graph.operations[block:]
        for operation in (each for part in (first[position:], *others) for each in part):
            if isinstance(operation, cfg.Gate | cfg.GateEnd | cfg.Delay | Barrier):
                self.qubits.update(operation.qubits)
            elif isinstance(operation, cfg.Measure | cfg.Reset):
                self.qubits.add(operation.qubit)
                if isinstance(operation, cfg.Measure) and operation.target:
                    self.writes.add(operation.target.number)
            elif isinstance(operation, Flow):
                self.writes.update(operation.targets)
            elif isinstance(operation, Enter):
                self.qubits.update(operation.region.qubits)
                self.writes.update(operation.region.writes)


def _try_out(cx: Context, body: Body, used: _Used) -> None:
    """Lowers an arm that cannot be taken, only to see what it uses. Its faults of value are no errors."""
    checkpoint, inside = cx.checkpoint(), _Used()
    saved = cx.problems, cx.checked, cx.expanded
    cx.problems, cx.checked, cx.expanded = cx.problems.scratch(), set(), set()
    try:
        with suppress(ProgramError):
            cx.run_scoped(body)
        inside.add(cx, checkpoint.graph.block, checkpoint.graph.operations)
    finally:
        cx.problems, cx.checked, cx.expanded = saved
    cx.roll_back(checkpoint)
    used.qubits |= inside.qubits
    used.writes |= {cell for cell in inside.writes if cell < checkpoint.graph.variables}


def is_local(cx: Context, statement: Statement) -> bool:
    """Whether its bodies are free of `while`, `end` and jumps, and so are the subroutines that they call."""
    return _remembered(
        cx, statement, lambda: all(_stays(cx, each, False) for body in statement.bodies for each in body)
    )


def _stays(cx: Context, statement: Statement, may_jump: bool) -> bool:
    node = statement.node
    if isinstance(node, ast.WhileLoop | ast.EndStatement) or (isinstance(node, _JUMPS) and not may_jump):
        return False
    symbols = map(cx.globals.get, CALLED.findall(statement.text))
    callees = [symbol.statement for symbol in symbols if isinstance(symbol, Subroutine)]
    return all(_returns_plainly(cx, callee) for callee in callees) and is_local(cx, statement)


def _returns_plainly(cx: Context, callee: Statement) -> bool:
    """A `return` at the top of a subroutine would vanish if the call were written out."""
    return _remembered(
        cx, callee, lambda: all(_stays(cx, each, True) for body in callee.bodies for each in body)
    )


def _remembered(cx: Context, statement: Statement, find: Callable[[], bool]) -> bool:
    known, key = cx.dependencies.is_local, id(statement)
    if key not in known:
        known[key] = False  # What a subroutine that calls itself gets.
        known[key] = find()
    return known[key]
