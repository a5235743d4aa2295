"""`while` and `for`.

A `for` over a constant range is first tried as a loop. If its body turns out to need a value that
unrolling would give, such as an index or an angle, the attempt is rolled back and the loop is unrolled.
"""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Literal, NamedTuple

from openqasm3 import ast

from qasm_cost.frontend.limits import MAX_ANGLE_EXPANSION
from qasm_cost.frontend.lowering.classical import storage
from qasm_cost.frontend.lowering.classical.expressions import (
    condition,
    evaluate,
    has_call,
    integer,
    scalar_type,
)
from qasm_cost.frontend.lowering.classical.widths import note_overflow
from qasm_cost.frontend.lowering.control import regions, writes
from qasm_cost.frontend.lowering.control.splitting import decide
from qasm_cost.frontend.lowering.control.wraps import end_of_range
from qasm_cost.frontend.lowering.state import integers
from qasm_cost.frontend.lowering.state.context import Context, Exits, Trial, UnrollError, UnsupportedError
from qasm_cost.frontend.lowering.state.graph import Edge, Unwritten
from qasm_cost.frontend.lowering.state.integers import bounds, conjunction, disjunction, total
from qasm_cost.frontend.lowering.state.values import (
    BIT,
    INT,
    OPAQUE,
    Array,
    Bits,
    Integer,
    Slot,
    Type,
    Unknown,
    Value,
    Variable,
    describe,
    type_of,
)
from qasm_cost.ir.cfg import Assumption, Event, Loop
from qasm_cost.ir.expr import Expr, Op, Var, apply
from qasm_cost.ir.timing import Rounds
from qasm_cost.ir.unitary import Unmodelled

_FEW_ROUNDS = 8
_SHORT_ROUND = 64
"""In statements and operations."""
_INVERTED_RANGE = Unmodelled("an inverted gate loops over a run-time range; make the range constant")


class _Range(NamedTuple):
    start: Expr
    step: Expr
    stop: Expr

    def values(self) -> range | None:
        start, step, stop = self
        if isinstance(start, int) and isinstance(step, int) and isinstance(stop, int):
            return range(start, stop + (1 if step > 0 else -1), step)
        return None


class _Built:
    """The parts of a loop that are known once it is lowered."""

    def __init__(self) -> None:
        self.header: int | None = None
        self.exits: list[Edge] = []
        self.stale: tuple[str, ...] = ()


def lower_while(cx: Context, node: ast.WhileLoop) -> None:
    statement = cx.statement
    if not cx.is_live:
        _check_body(cx, {}, is_skipped=condition(cx, node.while_condition) == 0)
        return
    # The test waits for everything. If nothing comes before it in a round, the wait can end the one before.
    opens_with_test = not (cx.dependencies.is_on and has_call(cx, node.while_condition))
    if opens_with_test:
        regions.sync(cx)
    with _loop(cx, "while") as loop:
        written = writes.written_cells(cx, statement)
        loop.header = _start_header(cx, written, None)
        loop.stale = writes.stale_names(cx, statement, written)
        test = decide(cx, lambda: condition(cx, node.while_condition))
        cx.emit(Event("test", statement.span))
        regions.sync(cx, is_test=True)
        then, otherwise = cx.graph.fork(test, statement.span)
        cx.enter(then)
        loop.exits += otherwise + _round(cx, "while", {})
        if opens_with_test:
            regions.sync(cx)
        cx.graph.connect(cx.graph.leave(), loop.header)


def lower_for(cx: Context, node: ast.ForInLoop) -> None:
    type = None if isinstance(node.type, ast.StretchType) else scalar_type(cx, node.type)
    with _loop(cx, "for") as loop:
        if isinstance(node.set_declaration, ast.RangeDefinition):
            limits = _range(cx, node.set_declaration)
            cx.dependencies.settle(cx.statement.span)
            with regions.awaiting_range(cx):
                _over_range(cx, loop, type or INT, limits)
        else:
            items = _items(cx, node.set_declaration)
            cx.dependencies.settle(cx.statement.span)
            if not items or not cx.is_live:
                _check_for(cx, type or (type_of(items[0]) if items else None) or INT, is_skipped=not items)
            _unroll(cx, loop, type, reversed(items) if cx.frame.modifiers.is_reversed else items)


def repeat(cx: Context, times: Expr, action: Callable[[], None]) -> None:
    """A loop for a high power, or a run-time one, of one of the file's gates."""

    def one_round(_: Var) -> list[Edge]:
        cx.emit(Event("for", cx.statement.span))
        action()
        return []

    with _loop(cx, "for") as loop:
        _count(cx, loop, _Range(1, 1, times), [], None, one_round)


def leave_round(cx: Context, node: ast.BreakStatement | ast.ContinueStatement) -> None:
    if not cx.frame.loops:
        raise cx.error("misplaced", f"`{cx.statement.text.strip('; ')}` can only stand in a loop", None)
    regions.before_jump(cx, is_return=False)
    exits = cx.frame.loops[-1]
    (exits.breaks if isinstance(node, ast.BreakStatement) else exits.continues).extend(cx.graph.leave())


@contextmanager
def _loop(cx: Context, kind: Literal["while", "for"]) -> Iterator[_Built]:
    loop, graph, span = _Built(), cx.graph, cx.statement.span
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


def _start_header(cx: Context, written: Iterable[Var | Slot], trial: Trial | None) -> int:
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


def _round(cx: Context, kind: Literal["while", "for"], names: dict[str, Variable]) -> list[Edge]:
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
    return _round(cx, "for", {node.identifier.name: variable})


def _check_body(cx: Context, names: dict[str, Variable], is_skipped: bool) -> None:
    checks_values = cx.checks_values and not is_skipped
    with cx.skipped():
        cx.checks_values = checks_values
        _round(cx, "while", names)


def _check_for(cx: Context, type: Type, is_skipped: bool) -> None:
    name = cx.statement.node.identifier.name
    with cx.skipped():
        variable = storage.allocate(cx, name, type)
    assert isinstance(variable, Variable)
    _check_body(cx, {name: variable}, is_skipped)


def _range(cx: Context, node: ast.RangeDefinition) -> _Range:
    if node.start is None or node.end is None:
        raise cx.error("type-mismatch", "the range of a `for` needs both of its ends", node)
    start = end_of_range(cx, node.start)
    start = cx.save(start) if has_call(cx, [node.step, node.end]) else start
    step = 1 if node.step is None else cx.save(integer(cx, node.step), "%step")
    if step == 0:
        cx.fault("bad-value", "the step of a range cannot be 0", node.step, "a range is `start:step:stop`")
    return _Range(start, step or 1, cx.save(end_of_range(cx, node.end), "%stop"))


def _items(cx: Context, node: ast.Expression | ast.DiscreteSet) -> list[Value]:
    if isinstance(node, ast.DiscreteSet):
        return [storage.saved(cx, evaluate(cx, value)) for value in node.values]
    whole = storage.saved(cx, evaluate(cx, node))
    if isinstance(whole, Bits):
        return [Integer(bit, BIT) for bit in whole.bits]
    if isinstance(whole, Array) and len(whole.shape) == 1:
        return list(whole.items)
    if type_of(whole) == OPAQUE:
        raise UnsupportedError(Unmodelled("the samples of a waveform are not read; loop over an array"))
    raise cx.error(
        "type-mismatch", f"cannot loop over {describe(whole)}", node, "write a range, as in `[0:n - 1]`"
    )


def _over_range(cx: Context, loop: _Built, type: Type, limits: _Range) -> None:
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
        limits = _Range(values[0], values.step, values[-1])
    if values is None or not _try_constant_range(cx, loop, type, limits, values):
        _count_rounds(cx, loop, type, limits, None)


def _try_constant_range(cx: Context, loop: _Built, type: Type, limits: _Range, values: range) -> bool:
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
    cx: Context, loop: _Built, type: Type | None, items: Iterable[Value], allowance: int | None = None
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


def _count_rounds(cx: Context, loop: _Built, type: Type, limits: _Range, trial: Trial | None) -> None:
    is_whole = type.kind in ("int", "uint")
    fits = is_whole and integers.fits(_visited(limits), integers.limits(type))
    if fits:
        note_overflow(cx, limits.start, type)
        note_overflow(cx, limits.stop, type)
    written = writes.written_cells(cx, cx.statement)
    _count(
        cx, loop, limits, written, trial, lambda counter: _for_round(cx, type, Integer(counter, INT), fits)
    )


def _visited(limits: _Range) -> integers.Bounds:
    """The values that the counter has inside the body."""
    start, stop = bounds(limits.start), bounds(limits.stop)
    if not isinstance(limits.step, int):
        return None, None
    return (start[0], stop[1]) if limits.step > 0 else (stop[0], start[1])


def _count(
    cx: Context,
    loop: _Built,
    limits: _Range,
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
        _refuse_step_of_zero(cx, step)
    counter = cx.variable("%counter", (low, high))
    cx.assign(counter, start)
    cx.derive(counter, Op("+", tuple(limits)))
    if isinstance(step, int):
        cx.dependencies.mark(Rounds(_number_of_rounds(start, step, stop), cx.statement.span))
    loop.header = _start_header(cx, [*written, counter], trial)
    then, otherwise = cx.graph.fork(_is_in_range(counter, step, stop), cx.statement.span)
    cx.enter(then)
    loop.exits += otherwise + one_round(counter)
    cx.assign(counter, total(counter, step))
    cx.graph.connect(cx.graph.leave(), loop.header)


def _number_of_rounds(start: Expr, step: int, stop: Expr) -> Expr:
    distance = integers.difference(stop, start) if step > 0 else integers.difference(start, stop)
    return total(distance if abs(step) == 1 else apply("floordiv", distance, abs(step)), 1)


def _is_in_range(counter: Var, step: Expr, stop: Expr) -> Expr:
    below, above = Op("<=", (counter, stop)), Op("<=", (stop, counter))
    if isinstance(step, int):
        return below if step > 0 else above
    return disjunction(conjunction(apply("<", 0, step), below), conjunction(apply("<", step, 0), above))


def _refuse_step_of_zero(cx: Context, step: Expr) -> None:
    then, otherwise = cx.graph.fork(apply("==", step, 0), cx.statement.span)
    cx.enter(then)
    cx.unsupported(Unmodelled("the step of a range may be 0; make it a constant"))
    cx.enter(cx.graph.leave() + otherwise)
