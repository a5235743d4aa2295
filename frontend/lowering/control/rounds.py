"""The parts that every loop is built from: its record, its header, a round, and a counter."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Literal

from openqasm3 import ast

from qasm_cost.frontend.lowering.classical import storage
from qasm_cost.frontend.lowering.control import regions
from qasm_cost.frontend.lowering.control.ranges import (
    Range,
    is_in_range,
    number_of_rounds,
    refuse_step_of_zero,
)
from qasm_cost.frontend.lowering.state import integers
from qasm_cost.frontend.lowering.state.context import Context
from qasm_cost.frontend.lowering.state.frames import Exits
from qasm_cost.frontend.lowering.state.graph import Edge, Unwritten
from qasm_cost.frontend.lowering.state.integers import bounds, total
from qasm_cost.frontend.lowering.state.signals import Trial, UnrollError
from qasm_cost.frontend.lowering.state.values import Slot, Unknown, Variable
from qasm_cost.ir.cfg import Assumption, Event, Loop
from qasm_cost.ir.expr import Expr, Op, Var
from qasm_cost.ir.timing import Rounds


class Built:
    """The parts of a loop that are known once it is lowered."""

    def __init__(self) -> None:
        self.header: int | None = None
        self.exits: list[Edge] = []
        self.stale: tuple[str, ...] = ()


def repeat(cx: Context, times: Expr, action: Callable[[], None]) -> None:
    """A loop for a high power, or a run-time one, of one of the file's gates."""

    def one_round(_: Var) -> list[Edge]:
        cx.emit(Event("for", cx.statement.span))
        action()
        return []

    with open_loop(cx, "for") as loop:
        count_through(cx, loop, Range(1, 1, times), [], None, one_round)


def leave_round(cx: Context, node: ast.BreakStatement | ast.ContinueStatement) -> None:
    if not cx.frame.loops:
        raise cx.error("misplaced", f"`{cx.statement.text.strip('; ')}` can only stand in a loop", None)
    regions.before_jump(cx, is_return=False)
    exits = cx.frame.loops[-1]
    (exits.breaks if isinstance(node, ast.BreakStatement) else exits.continues).extend(cx.graph.leave())


@contextmanager
def open_loop(cx: Context, kind: Literal["while", "for"]) -> Iterator[Built]:
    loop, graph, span = Built(), cx.graph, cx.statement.span
    if not cx.is_live:
        yield loop
        return
    entry = graph.start_block()
    cx.loop_depth += 1
    try:
        yield loop
    finally:
        cx.loop_depth -= 1
    blocks = frozenset(range(entry, len(graph.operations)))
    graph.loops.append(Loop(kind, span, cx.loop_depth + 1, entry, loop.header, blocks, loop.stale))
    graph.seal()
    cx.enter(loop.exits + graph.leave())


def start_header(cx: Context, written: Iterable[Var | Slot], trial: Trial | None) -> int:
    facts = cx.graph.facts
    for cell in written:
        fact = facts.values.get(cell.number)
        if trial and fact is not None and isinstance(cell, Var):
            cx.trials[cell] = trial
        elif trial and fact is not None and not isinstance(fact, Unknown):
            raise UnrollError(trial, is_for_index=False)
        if isinstance(fact, Unwritten) and isinstance(cell, Slot):
            cx.assumptions.add(Assumption.ZERO)
        cx.angle_inputs.pop(cell, None)
        cx.from_inputs.pop(cell, None)
        if isinstance(fact, Unknown):
            facts.set(cell.number, fact.blurred)
        else:
            facts.set(cell.number, storage.held_duration(cx, fact))
    return cx.graph.start_block()


def lower_round(cx: Context, kind: Literal["while", "for"], names: dict[str, Variable]) -> list[Edge]:
    """Lowers the body once, ends where the next round would start, and gives the edges that break out."""
    statement, exits = cx.statement, Exits([], [])
    if kind == "while":
        cx.emit(Event(kind, statement.span))
    cx.frame.loops.append(exits)
    try:
        with regions.enclosing(cx, end_waits=kind == "while"):
            cx.run_scoped(statement.bodies[0], dict(names))
    finally:
        cx.frame.loops.pop()
    if exits.continues:
        cx.enter(exits.continues + cx.graph.leave())
    return exits.breaks


def check_body(cx: Context, names: dict[str, Variable], is_skipped: bool) -> None:
    checks_values = cx.checks_values and not is_skipped
    with cx.skipped():
        cx.checks_values = checks_values
        lower_round(cx, "while", names)


def count_through(
    cx: Context,
    loop: Built,
    limits: Range,
    written: Iterable[Var | Slot],
    trial: Trial | None,
    one_round: Callable[[Var], list[Edge]],
) -> None:
    start, step, stop = limits
    low, high = integers.hull([bounds(start), bounds(total(stop, step))])
    if isinstance(step, int):
        low, high = (bounds(start)[0], high) if step > 0 else (low, bounds(start)[1])
    else:
        low = high = None
        refuse_step_of_zero(cx, step)
    counter = cx.variable("%counter", (low, high))
    cx.assign(counter, start)
    cx.derive(counter, Op("+", tuple(limits)))
    if isinstance(step, int):
        cx.dependencies.mark(Rounds(number_of_rounds(start, step, stop), cx.statement.span))
    loop.header = start_header(cx, [*written, counter], trial)
    then, otherwise = cx.graph.fork(is_in_range(counter, step, stop), cx.statement.span)
    cx.enter(then)
    loop.exits += otherwise + one_round(counter)
    cx.assign(counter, total(counter, step))
    cx.graph.connect(cx.graph.leave(), loop.header)
