"""Lowers a `for`.

A `for` over a constant range is first tried as a loop. If its body turns out to need a value that
unrolling would give, such as an index or an angle, the attempt is rolled back and the loop is unrolled.
"""

from collections.abc import Iterable

from openqasm3 import ast

from qasm_cost.frontend.limits import MAX_ANGLE_EXPANSION
from qasm_cost.frontend.lowering.classical import storage
from qasm_cost.frontend.lowering.classical.expressions import scalar_type
from qasm_cost.frontend.lowering.classical.widths import note_overflow
from qasm_cost.frontend.lowering.control import regions, writes
from qasm_cost.frontend.lowering.control.ranges import Range, read_items, read_range, visited
from qasm_cost.frontend.lowering.control.rounds import (
    Built,
    check_body,
    count_through,
    lower_round,
    open_loop,
)
from qasm_cost.frontend.lowering.state import integers
from qasm_cost.frontend.lowering.state.context import Context
from qasm_cost.frontend.lowering.state.graph import Edge
from qasm_cost.frontend.lowering.state.integers import bounds
from qasm_cost.frontend.lowering.state.signals import Trial, UnrollError, UnsupportedError
from qasm_cost.frontend.lowering.state.values import INT, Integer, Type, Value, Variable, type_of
from qasm_cost.ir.cfg import Event
from qasm_cost.ir.expr import Var
from qasm_cost.ir.unitary import Unmodelled

_FEW_ROUNDS = 8
_SHORT_ROUND = 64
"""In statements and operations."""
_INVERTED_RANGE = Unmodelled("an inverted gate loops over a run-time range; make the range constant")


def lower_for(cx: Context, node: ast.ForInLoop) -> None:
    type = None if isinstance(node.type, ast.StretchType) else scalar_type(cx, node.type)
    with open_loop(cx, "for") as loop:
        if isinstance(node.set_declaration, ast.RangeDefinition):
            limits = read_range(cx, node.set_declaration)
            cx.dependencies.settle(cx.statement.span)
            with regions.awaiting_range(cx):
                _over_range(cx, loop, type or INT, limits)
        else:
            items = read_items(cx, node.set_declaration)
            cx.dependencies.settle(cx.statement.span)
            if not items or not cx.is_live:
                _check_for(cx, type or (type_of(items[0]) if items else None) or INT, is_skipped=not items)
            _unroll(cx, loop, type, reversed(items) if cx.frame.modifiers.is_reversed else items)


def _for_round(cx: Context, type: Type, value: Value, fits: bool = False) -> list[Edge]:
    node = cx.statement.node
    cx.emit(Event("for", cx.statement.span))
    variable = storage.allocate(cx, node.identifier.name, type)
    assert isinstance(variable, Variable)
    storage.write(
        cx,
        variable,
        value._replace(type=type) if fits and isinstance(value, Integer) else value,
        node.identifier,
    )
    cx.dependencies.bind(variable.cells)
    if type.kind == "uint" and isinstance(value, Integer) and isinstance(cell := variable.cells[0], Var):
        cx.counters[cell] = bounds(value.expr)
    return lower_round(cx, "for", {node.identifier.name: variable})


def _check_for(cx: Context, type: Type, is_skipped: bool) -> None:
    name = cx.statement.node.identifier.name
    with cx.skipped():
        variable = storage.allocate(cx, name, type)
    assert isinstance(variable, Variable)
    check_body(cx, {name: variable}, is_skipped)


def _over_range(cx: Context, loop: Built, type: Type, limits: Range) -> None:
    values = limits.values()
    if not cx.is_live or (values is not None and not values):
        _check_for(cx, type, is_skipped=values is not None and not values)
        return
    if cx.frame.modifiers.is_reversed:
        for part in limits:
            cx.prefer_constant(part, is_for_index=True)
        if values is None:
            raise UnsupportedError(_INVERTED_RANGE)
        values = values[::-1]
        limits = Range(values[0], values.step, values[-1])
    if values is None or not _try_constant_range(cx, loop, type, limits, values):
        _count_rounds(cx, loop, type, limits, None)


def _try_constant_range(cx: Context, loop: Built, type: Type, limits: Range, values: range) -> bool:
    """False if the loop would have to be unrolled but is too long for that."""
    statement, checkpoint = cx.statement, cx.checkpoint()
    rounds = (values[-1] - values[0]) // values.step + 1

    def unroll(budget: int) -> bool:
        if _unroll(cx, loop, type, (Integer(value, INT) for value in values), budget // rounds):
            return True
        start_again()
        return False

    def start_again() -> None:
        cx.roll_back(checkpoint)
        loop.header, loop.exits = None, []

    if id(statement) not in cx.unrolled_for:
        if (
            rounds <= _FEW_ROUNDS
            and not writes.has_inner_loop(cx, statement)
            and unroll(rounds * _SHORT_ROUND)
        ):
            return True
        trial = Trial(cx.loop_depth, rounds)
        try:
            _count_rounds(cx, loop, type, limits, trial)
        except UnrollError as error:
            if error.trial is not trial:
                raise
            cx.unrolled_for[id(statement)] = error.is_for_index
            start_again()
        else:
            return True
        finally:
            trial.is_open = False
    room = (cx.most_work - cx.work) * 3 // 4
    return unroll(room if cx.unrolled_for[id(statement)] else min(room, MAX_ANGLE_EXPANSION))


def _unroll(
    cx: Context, loop: Built, type: Type | None, items: Iterable[Value], allowance: int | None = None
) -> bool:
    """Gives up as soon as the rounds take more work on average than they are allowed."""
    if cx.is_live:
        cx.graph.start_block()
    start = cx.work
    for done, item in enumerate(items, 1):
        if not cx.is_live:
            break
        cx.spend(1)
        loop.exits += _for_round(cx, type or type_of(item) or INT, item)
        if allowance is not None and cx.is_live and cx.work - start > done * allowance:
            return False
    return True


def _count_rounds(cx: Context, loop: Built, type: Type, limits: Range, trial: Trial | None) -> None:
    is_whole = type.kind in ("int", "uint")
    fits = is_whole and integers.fits(visited(limits), integers.limits(type))
    if fits:
        note_overflow(cx, limits.start, type)
        note_overflow(cx, limits.stop, type)
    written = writes.written_cells(cx, cx.statement)
    count_through(
        cx, loop, limits, written, trial, lambda counter: _for_round(cx, type, Integer(counter, INT), fits)
    )
