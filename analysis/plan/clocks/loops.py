"""Decides how each loop is timed, and runs the rounds of those that are pipelined.

| a loop is | if |
| pipelined | it is a `for` in which nothing waits for everything, and whose rounds take about the same time |
| left as it is | every round passes a place that waits for everything |
| cut | otherwise: the clocks are charged after each round, as if it ended in such a place |
"""

from collections.abc import Callable, Hashable, Iterable, Iterator
from functools import partial

from qasm_cost.analysis.plan.clocks import choices, pipelines, times
from qasm_cost.analysis.plan.clocks.board import TESTS, Board, Stepper, clocks_of, merged
from qasm_cost.analysis.plan.clocks.times import Number, Time
from qasm_cost.ir import cfg, timing
from qasm_cost.ir.expr import Expr


class Loops:
    def __init__(self, program: cfg.Program, stepper: Stepper) -> None:
        self._blocks, self._stepper = program.blocks, stepper
        self.syncs = {
            number: [i for i, operation in enumerate(block.operations) if type(operation) is timing.Sync]
            for number, block in enumerate(program.blocks)
        }
        self.by_header = {loop.header: loop for loop in program.loops if loop.header is not None}
        self.latches: dict[int, int] = {}
        """By header, the block that goes back to it."""
        self.rounds: dict[int, Expr] = {}
        self.pipelined: dict[int, pipelines.Round] = {}
        self.cuts: set[int] = set()
        """The latches of the loops that are cut."""
        self._qubits: set[Hashable] | None = None
        for header in sorted(self.by_header, reverse=True):
            self._decide(header, self.by_header[header])

    def _decide(self, header: int, loop: cfg.Loop) -> None:
        body = sorted(block for block in loop.blocks if block >= header)
        for operation in self._blocks[header - 1].operations if loop.kind == "for" else ():
            if isinstance(operation, timing.Rounds):
                self.rounds[header] = operation.number
        latch = next((block for block in body if header in self._blocks[block].successors), None)
        if latch is None:
            return
        self.latches[header] = latch
        if header in self.rounds and all(self._is_steady(header, block) for block in body):
            keys = list(dict.fromkeys(self._keys(body)))
            one = pipelines.Round(keys, partial(self._round, header, body, choices.worst), loop.depth)
            if self._gains_by_overlap(header, body, one):
                self.pipelined[header] = one
                return
        if self._can_go_round_freely(header, body):
            self.cuts.add(latch)

    def _is_steady(self, header: int, block: int) -> bool:
        operations, successors = self._blocks[block].operations, self._blocks[block].successors
        if block == header:
            return True
        if block in self.latches and not (block in self.pipelined and isinstance(self.rounds[block], int)):
            return False
        stays = self.by_header[header].blocks.issuperset(successors)
        return stays and not self.syncs[block] and not any(map(self._stepper.varies, operations))

    def _keys(self, blocks: Iterable[int]) -> Iterator[Hashable]:
        yield TESTS
        for block in blocks:
            for operation in self._blocks[block].operations:
                yield from clocks_of(operation)

    def _round(
        self, header: int, body: list[int], choose: Callable[[list[Time]], Time], start: Board
    ) -> Board:
        """Blocks are numbered in an order in which they can run."""
        arrivals = {self._blocks[header].successors[0]: [start]}
        for number in body[1:]:
            if (boards := arrivals.pop(number, None)) is None:
                continue
            board, targets = merged(boards, choose), self._blocks[number].successors
            if number in self.pipelined:
                rounds, targets = self.rounds[number], targets[1:]
                assert isinstance(rounds, int)
                pipelines.repeat(board, self.pipelined[number], rounds)
            else:
                self._stepper.run(board, self._blocks[number].operations)
            for target in targets:
                arrivals.setdefault(target, []).append(board)
        return arrivals[header][0]

    def _gains_by_overlap(self, header: int, body: list[int], one: pipelines.Round) -> bool:
        """A pipeline takes the longer arm of each test, and a cut loses the overlap. Which loses less?"""
        if all(block in self.by_header or len(self._blocks[block].successors) == 1 for block in body):
            return True
        first = one.run(Board())
        once, twice = _value(first.end()), _value(one.run(first).end())
        spread = once - _value(self._round(header, body, _shortest, Board()).end())
        if self._qubits is None:
            self._qubits = {key for key in self._keys(range(len(self._blocks))) if isinstance(key, int)}
        overlap = 2 * once - twice if self._qubits.issubset(one.keys) else max(2 * once - twice, spread)
        return not spread or (2 * overlap >= spread and 2 * spread < once)

    def skips_header(self, header: int) -> bool:
        """Whether a run that leaves by the loop's own test is sure to come from the latch."""
        rounds = self.rounds.get(header)
        return isinstance(rounds, int) and rounds > 0 and header in self.latches

    def _can_go_round_freely(self, header: int, body: list[int]) -> bool:
        reached = {header}
        for number in body:
            if number not in reached or self.syncs[number] or number in self.cuts:
                continue
            targets = self._blocks[number].successors
            if number != header and number not in self.pipelined and self.skips_header(number):
                targets = targets[:1]
            if header in targets:
                return True
            reached.update(targets)
        return False


def _value(time: Time) -> Number:
    return max(form.constant for form in times.forms_of(time))


def _shortest(cases: list[Time]) -> Time:
    return min(map(_value, cases))
