"""A picture of a schedule: when each operation runs on one way through a round. It proves nothing."""

from collections.abc import Hashable, Iterable, Iterator, Mapping
from dataclasses import replace
from functools import partial

from qasm_cost.analysis.machine.durations import Durations
from qasm_cost.analysis.machine.prices import DEPTHS
from qasm_cost.analysis.plan.clocks.board import TESTS, Board, Stepper, clocks_of
from qasm_cost.analysis.plan.clocks.times import Time, forms_of
from qasm_cost.analysis.results import Report, Slot, Timeline
from qasm_cost.ir import cfg, timing
from qasm_cost.ir.diagnostics import Span

_MOST_SLOTS = 3000
_MOST_LOOPS = 20


def with_timelines(report: Report, program: cfg.Program, schedules: Mapping[str, Durations]) -> Report:
    """Draws one of the metrics: a time if there is one, and else a depth. The program must have its marks."""
    metric = max(schedules, key=lambda name: name not in DEPTHS)
    draw = partial(_timeline, program, metric, schedules[metric])
    firsts = {(loop.span.path, *loop.span[:2]): loop for loop in reversed(program.loops)}
    loops = [
        replace(loop, timeline=draw(firsts[loop.path, loop.line, loop.column]))
        if number < _MOST_LOOPS
        else loop
        for number, loop in enumerate(report.loops)
    ]
    is_straight = all(loop.header is None for loop in program.loops)
    return replace(report, loops=tuple(loops), timeline=draw(None) if is_straight else None)


def _timeline(
    program: cfg.Program, metric: str, durations: Durations, loop: cfg.Loop | None
) -> Timeline | None:
    """Of one round, or of a whole program."""
    drawing = _Drawing(durations)
    operations = (
        each for block in _longest_way(program, durations, loop) for each in program.blocks[block].operations
    )
    is_cut = not drawing.add(_first_round(operations, loop) if loop else operations)
    slots = drawing.finish()
    return Timeline(metric, slots, is_cut) if slots else None


def _first_round(operations: Iterable[cfg.Operation], loop: cfg.Loop) -> Iterator[cfg.Operation]:
    opening, rounds = cfg.Event(loop.kind, loop.span), 0
    for operation in operations:
        rounds += operation == opening
        if rounds > 1:
            return
        yield operation


def _longest_way(program: cfg.Program, durations: Durations, loop: cfg.Loop | None) -> Iterator[int]:
    """The blocks with the most work in them, with one round of each inner loop."""
    stepper = Stepper(durations)
    blocks = sorted(loop.blocks) if loop else range(len(program.blocks))
    work: dict[int, float] = {}
    following: dict[int, int | None] = {}
    for block in reversed(blocks):
        operations, targets = program.blocks[block].operations, program.blocks[block].successors
        if targets and targets[0] <= block:
            targets = () if loop and targets[0] == loop.header else _exits(program, targets[0])
        best = max([target for target in targets if target in work], key=work.__getitem__, default=None)
        board = Board()
        stepper.run(board, operations)
        work[block], following[block] = _value(board.end()) + (0 if best is None else work[best]), best
    place: int | None = blocks[0]
    while place is not None:
        yield place
        place = following[place]


def _exits(program: cfg.Program, header: int) -> tuple[int, ...]:
    (loop,) = [loop for loop in program.loops if loop.header == header]
    return tuple(
        t for block in sorted(loop.blocks) for t in program.blocks[block].successors if t not in loop.blocks
    )


def _value(time: Time) -> float:
    return float(max(form.constant for form in forms_of(time)))


class _Drawing:
    def __init__(self, durations: Durations) -> None:
        self._durations, self._stepper, self._board = durations, Stepper(durations), Board()
        self._slots: list[Slot] = []
        self._waited_for: list[int | None] = []
        """For each slot, the one that ended just as it started."""
        self._last: dict[Hashable, int | None] = {}
        """For each clock, the slot that it waits for. The key None stands for the rest."""
        self._stretched: list[tuple[float, int | None, str]] = []
        """The open gates that were given a duration: their starts, what they waited for, and their names."""

    def add(self, operations: Iterable[cfg.Operation]) -> bool:
        """False if there was no room for them all."""
        for operation in operations:
            if len(self._slots) >= _MOST_SLOTS:
                return False
            if isinstance(operation, timing.Sync):
                self._sync(operation)
            else:
                self._step(operation)
        return True

    def finish(self) -> tuple[Slot, ...]:
        slots = list(self._slots)
        number = max(range(len(slots)), key=lambda each: slots[each].end, default=None)
        while number is not None:
            slots[number] = replace(slots[number], is_critical=True)
            number = self._waited_for[number]
        return tuple(slots)

    def _latest(self, keys: Iterable[Hashable]) -> tuple[float, int | None]:
        key = max(keys, key=lambda key: _value(self._board[key]), default=None)
        return _value(self._board[key]), self._last.get(key, self._last.get(None))

    def _slot(
        self, name: str, qubits: tuple[int, ...], start: float, end: float, span: Span, cause: int | None
    ) -> int | None:
        if end <= start:
            return cause
        self._slots.append(Slot(name, qubits, start, end, span.line))
        self._waited_for.append(cause)
        return len(self._slots) - 1

    def _sync(self, sync: timing.Sync) -> None:
        start, cause = self._latest(self._board.clocks)
        self._board = Board(rest=self._board.end() + (self._stepper.latency if sync.is_test else 0))
        self._last = {None: self._slot("test", (), start, _value(self._board.rest), sync.span, cause)}

    def _step(self, operation: cfg.Operation) -> None:
        keys, board = clocks_of(operation), self._board
        awaited = _awaited(operation)
        start, cause = self._latest(awaited)
        before = {key: _value(board[key]) for key in (*keys, TESTS)}
        self._stepper.run(board, [operation])
        cause = self._draw(operation, start, cause)
        for key, time in before.items():
            if _value(board[key]) != time:
                self._last[key] = cause

    def _draw(self, operation: cfg.Operation, start: float, cause: int | None) -> int | None:
        """Returns the slot that the clocks it has moved now wait for."""
        board, span = self._board, operation.span
        if isinstance(operation, timing.Enter | timing.Leave):
            return self._draw_region(operation, start, cause)
        if isinstance(operation, cfg.Measure | cfg.Reset):
            name, qubits = type(operation).__name__.lower(), (operation.qubit,)
            return self._slot(name, qubits, start, _value(board[operation.qubit]), span, cause)
        if not isinstance(operation, cfg.Gate | cfg.GateEnd | cfg.Delay) or not operation.qubits:
            return cause
        name = "delay" if isinstance(operation, cfg.Delay) else operation.name
        if self._stretched:
            self._stretched[-1] = (*self._stretched[-1][:2], (*getattr(operation, "within", ()), name)[0])
            return cause
        return self._slot(name, operation.qubits, start, _value(board.latest(operation.qubits)), span, cause)

    def _draw_region(self, mark: timing.Enter | timing.Leave, start: float, cause: int | None) -> int | None:
        region, end = mark.region, _value(self._board.latest(mark.region.qubits))
        if region.kind == "test" and isinstance(mark, timing.Enter):
            return self._slot(
                "test", region.qubits, start, _value(self._board[region.cell,]), mark.span, cause
            )
        if region.kind == "gate" and self._durations.has_lengths:
            if isinstance(mark, timing.Enter):
                self._stretched.append((start, cause, "gate"))
                return cause
            start, cause, name = self._stretched.pop()
            return cause if self._stretched else self._slot(name, region.qubits, start, end, mark.span, cause)
        if region.kind == "box" and isinstance(mark, timing.Leave) and region.qubits:
            return self._slot("box", region.qubits, start, end, mark.span, cause)
        return cause


def _awaited(operation: cfg.Operation) -> Iterable[Hashable]:
    if isinstance(operation, timing.Enter):
        region = operation.region
        return [*(() if region.kind == "operands" else region.qubits), *[(cell,) for cell in region.reads]]
    if isinstance(operation, timing.Flow):
        return [(cell,) for cell in operation.sources]
    return [key for key in clocks_of(operation) if isinstance(key, int)]
