"""The clocks at one place, and what each operation does to them."""

from collections.abc import Callable, Hashable, Iterable, Sequence
from fractions import Fraction
from typing import Any

from qasm_cost.analysis.machine.durations import Durations
from qasm_cost.analysis.machine.metrics import AtMost
from qasm_cost.analysis.plan.clocks import times
from qasm_cost.analysis.plan.clocks.times import Number, Symbol, Time, latest
from qasm_cost.ir import cfg, timing
from qasm_cost.ir.effort import spend
from qasm_cost.ir.expr import Expr, Op, Var
from qasm_cost.ir.numbers import rational

TESTS = "tests"
"""The clock of the tests that hold no qubit. A qubit's clock goes by its number, a cell's by `(cell,)`."""


class Board:
    """When each qubit is free and each cell is ready, counted from the last moment that was charged."""

    def __init__(self, clocks: dict[Hashable, Time] | None = None, rest: Time = 0) -> None:
        self.clocks = clocks or {}
        self.rest = rest
        """Every clock that is not listed. It is never later than one that is."""

    def copy(self) -> "Board":
        return Board(dict(self.clocks), self.rest)

    def __getitem__(self, key: Hashable) -> Time:
        return self.clocks.get(key, self.rest)

    def latest(self, keys: Iterable[Hashable]) -> Time:
        clocks, rest = self.clocks, self.rest
        return latest([clocks.get(key, rest) for key in keys] or [rest])

    def set(self, keys: Iterable[Hashable], time: Time) -> None:
        for key in keys:
            self.clocks[key] = time

    def delay_until(self, keys: Iterable[Hashable], time: Time) -> None:
        for key in keys:
            self.clocks[key] = latest([self[key], time])

    def end(self) -> Time:
        return latest([*self.clocks.values(), self.rest])


def merged(boards: Sequence[Board], choose: Callable[[list[Time]], Time]) -> Board:
    first, *others = boards
    rests = [board.rest for board in boards]
    result = Board(dict(first.clocks), first.rest if len(set(rests)) == 1 else choose(rests))
    differing = {key for other in others for key, _ in first.clocks.items() ^ other.clocks.items()}
    spend(len(first.clocks) // 16 + 50 * len(differing))
    chosen: dict[tuple[Time, ...], Time] = {}
    for key in sorted(differing, key=str):
        if (cases := tuple([board[key] for board in boards])) not in chosen:
            chosen[cases] = choose(list(cases))
        result.clocks[key] = chosen[cases]
    return result


def cells(numbers: Iterable[int]) -> list[Hashable]:
    return [(number,) for number in numbers]


def clocks_of(operation: cfg.Operation) -> Sequence[Hashable]:
    """Those that it may read or set, apart from TESTS."""
    if isinstance(operation, cfg.Gate | cfg.GateEnd | cfg.Delay | timing.Barrier):
        return operation.qubits
    if isinstance(operation, cfg.Measure) and operation.target:
        return [operation.qubit, (operation.target.number,)]
    if isinstance(operation, cfg.Measure | cfg.Reset):
        return [operation.qubit]
    if isinstance(operation, timing.Enter | timing.Leave):
        region = operation.region
        return [*region.qubits, *cells((region.cell, *region.reads, *region.writes))]
    return cells((*operation.targets, *operation.sources)) if isinstance(operation, timing.Flow) else ()


def exactly(price: Fraction | int) -> Number:
    return price.numerator if price.denominator == 1 else rational(Fraction(price))


class Stepper:
    """Moves a board over operations, none of which is a `Sync`."""

    def __init__(self, durations: Durations) -> None:
        self._durations = durations
        self._lengths: dict[object, tuple[Number, bool]] = {}
        self._opened: timing.Region | None = None
        """The last one that was entered, which is the one that a length belongs to."""
        self.latency = exactly(durations.latency)

    def run(
        self,
        board: Board,
        operations: Sequence[cfg.Operation],
        count: Callable[[int, Expr], Symbol] | None = None,
    ) -> None:
        """`count` gives a symbol for the amount of the delay at a position, where that is not a constant."""
        spend(len(operations))
        for position, operation in enumerate(operations):
            if isinstance(operation, cfg.Gate):
                self._occupy(board, operation.qubits, operation, operation[:2] + operation[3:5])
            elif isinstance(operation, cfg.Measure | cfg.Reset):
                sort = type(operation), operation.qubit, operation.name, operation.within
                self._occupy(board, (operation.qubit,), operation, sort)
                if isinstance(operation, cfg.Measure) and operation.target:
                    board.clocks[operation.target.number,] = board[operation.qubit]
            elif isinstance(operation, cfg.GateEnd) and operation.name in self._durations.named_gates:
                self._occupy(board, operation.qubits, operation, operation[:3])
            elif isinstance(operation, cfg.Delay):
                symbol = count(position, operation.amount) if count and self.varies(operation) else None  # type: ignore[arg-type]
                self._wait(board, operation, symbol)
            elif isinstance(operation, timing.Enter):
                self._opened = operation.region
                self._enter(board, operation.region)
            else:
                self._mark(board, operation)

    def varies(self, operation: cfg.Operation) -> bool:
        """Whether it is a delay whose length the run decides."""
        is_computed = isinstance(operation, cfg.Delay) and isinstance(operation.amount, Var | Op)
        return is_computed and self._durations.has_lengths

    def length(self, operation: cfg.Operation) -> tuple[Number, bool]:
        """Its price, and whether the true one may be less."""
        price = self._durations.price(operation)
        return (exactly(price.price), True) if isinstance(price, AtMost) else (exactly(price), False)

    def _occupy(self, board: Board, qubits: tuple[int, ...], operation: cfg.Operation, sort: Any) -> None:
        known = self._lengths.get(sort)
        if known is None:
            known = self._lengths[sort] = self.length(operation)
        end = (board[qubits[0]] if len(qubits) == 1 else board.latest(qubits)) + known[0]
        board.set(qubits, times.loosened(end) if known[1] else end)

    def _wait(self, board: Board, delay: cfg.Delay, symbol: Symbol | None) -> None:
        keys: Sequence[Hashable] = delay.qubits
        opened = self._opened
        if delay.role in ("length", "open length"):
            assert opened is not None
            is_open = delay.role == "open length"
            keys = [*opened.qubits, TESTS] if is_open else [(opened.cell,)]
            if not self._durations.has_lengths:
                return
        # A length that is not known adds nothing here. It stops the analysis where it stands.
        rate, end = self.length(delay)[0], board.latest(keys)
        if not self._durations.has_lengths:
            end += rate
        elif symbol is not None:
            end = times.peak(form.with_term(symbol, (0, rate)) for form in times.forms_of(end))
        elif isinstance(delay.amount, int):
            end += rate * max(0, delay.amount)
        board.set(keys or [TESTS], times.loosened(end) if delay.role == "open length" else end)

    def _enter(self, board: Board, region: timing.Region) -> None:
        if region.kind == "gate" and not self._durations.has_lengths:
            return
        start = board.latest(cells(region.reads))
        if region.kind != "operands":
            start = latest([start, board.latest(region.qubits)])
        if region.kind == "test":
            start += self.latency
            board.delay_until([] if region.qubits else [TESTS], start)
        board.delay_until(region.qubits, start)
        board.delay_until(cells(region.writes) if region.kind in ("test", "operands") else [], start)
        board.clocks[region.cell,] = start

    def _mark(self, board: Board, mark: cfg.Operation) -> None:
        if isinstance(mark, timing.Barrier):
            board.set(mark.qubits, board.latest(mark.qubits))
        elif isinstance(mark, timing.Flow) and mark.sources:
            board.set(cells(mark.targets), board.latest(cells(mark.sources)))
        elif isinstance(mark, timing.Flow):
            for key in cells(mark.targets):
                board.clocks.pop(key, None)
        elif isinstance(mark, timing.Leave):
            self._leave(board, mark.region)
        elif isinstance(mark, timing.Doubt):
            board.clocks = {key: times.loosened(time) for key, time in board.clocks.items()}
            board.rest = times.loosened(board.rest)

    def _leave(self, board: Board, region: timing.Region) -> None:
        due = board.clocks.pop((region.cell,), board.rest)
        if region.kind == "gate" and self._durations.has_lengths:
            board.set(region.qubits, due)
        elif region.kind in ("test", "box") and region.qubits:
            board.set(region.qubits, latest([due, board.latest(region.qubits)]))
        if region.kind != "operands" and not region.qubits:
            board.delay_until([TESTS], due)
