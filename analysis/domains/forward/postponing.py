"""Puts measurements off until their bits are used, so that a register is digested bit by bit.

A program that measures n qubits and then scores them in a loop has 2**n classical states as it is written,
and few once each bit is scored as it comes. Measurements keep their order, and so do the gates on each qubit.
"""

from typing import NamedTuple

from qasm_cost.analysis.plan.build import Plan
from qasm_cost.analysis.plan.nest import blocks_of
from qasm_cost.ir import cfg
from qasm_cost.ir.effort import spend
from qasm_cost.ir.recipe import cells
from qasm_cost.ir.unitary import Unmodelled

_MANY_MEASUREMENTS = 6
_MAX_ARM_BLOCKS = 16
_QUANTUM = (cfg.Gate, cfg.Noise, cfg.Measure, cfg.Reset)


class Placed(NamedTuple):
    origin: int
    operation: cfg.Operation


class Reordered(NamedTuple):
    operations: list[Placed]
    is_behind: bool
    """Whether it starts with operations of earlier blocks."""


def _own(plan: Plan, block: int) -> list[Placed]:
    blocks = plan.unscaled.blocks
    return [Placed(origin, part) for origin in plan.fused.chains[block] for part in blocks[origin].operations]


def _is_barrier(operation: cfg.Operation) -> bool:
    return isinstance(operation, cfg.Unsupported) or (
        isinstance(operation, cfg.Gate) and operation.recipe is not None
    )


def _used_by(operation: cfg.Operation) -> set[int]:
    match operation:
        case cfg.Assign(target, value):
            return {target.number, *cells(value)}
        case cfg.Havoc() | cfg.Compute():
            return {operation.target.number, *cells(operation.recipe or 0)}
        case cfg.Tick() | cfg.Delay() if not isinstance(operation.amount, Unmodelled):
            return set(cells(operation.amount))
    return set()


def _tested_by(plan: Plan, block: int) -> set[int]:
    end = plan.unscaled.blocks[plan.fused.chains[block][-1]].terminator
    return set(cells(end.condition)) if isinstance(end, cfg.Branch) else set()


def _next_join(plan: Plan, block: int) -> tuple[int, set[int]] | None:
    """Where all runs from the block meet again before any quantum operation, and the variables used."""
    passed, ahead, used = {block}, set(plan.fused.successors[block]), _tested_by(plan, block)
    while len(passed) <= _MAX_ARM_BLOCKS:
        ready = [each for each in sorted(ahead) if passed.issuperset(plan.nest.predecessors[each])]
        if ready and len(ahead) == 1:
            return ready[0], used
        for arm in ready:
            operations = [operation for _, operation in _own(plan, arm)]
            spend(len(operations))
            if plan.fused.successors[arm] and not any(
                isinstance(part, _QUANTUM) or _is_barrier(part) for part in operations
            ):
                break
        else:
            return None
        passed.add(arm)
        ahead = ahead - {arm} | set(plan.fused.successors[arm])
        used = used.union(_tested_by(plan, arm), *map(_used_by, operations))
    return None


class _Queue:
    """The quantum operations that are put off."""

    def __init__(self, waiting: list[Placed]) -> None:
        self._waiting: list[Placed] = []
        self._first = 0
        self._written: dict[int, int] = {}
        """For each bit, the position after the last measurement that writes it."""
        for placed in waiting:
            self.add(placed)

    def add(self, placed: Placed) -> None:
        self._waiting.append(placed)
        if isinstance(placed.operation, cfg.Measure) and placed.operation.target:
            self._written[placed.operation.target.number] = len(self._waiting)

    def take(self, used: set[int] | None) -> list[Placed]:
        """What must come before a use of these variables, or else everything."""
        start = self._first
        ends = [len(self._waiting)] if used is None else [self._written.get(cell, 0) for cell in used]
        self._first = max([start, *ends])
        return self._waiting[start : self._first]

    def open_bits(self) -> int:
        return sum(end > self._first for end in self._written.values())


def _parted(operations: list[Placed]) -> tuple[list[Placed], list[Placed]]:
    """The second part holds the quantum operations on which none of the first depends."""
    needed: set[int] = set()
    now, later = list[Placed](), list[Placed]()
    for placed in reversed(operations):
        if isinstance(part := placed.operation, _QUANTUM):
            qubits = part.qubits if isinstance(part, cfg.Gate | cfg.Noise) else (part.qubit,)
            if needed.isdisjoint(qubits) and not isinstance(part, cfg.Measure) and not _is_barrier(part):
                later.append(placed)
                continue
            needed.update(qubits)
        now.append(placed)
    return now[::-1], later[::-1]


def reordered(plan: Plan) -> dict[int, Reordered]:
    found: dict[int, Reordered] = {}
    carried: dict[int, list[Placed]] = {}
    entries = {loop.entry for loop in plan.program.loops if loop.header is not None}
    for block in blocks_of(plan.nest.pieces):
        earlier = carried.pop(block, [])
        queue, operations = _Queue(earlier), list[Placed]()
        for placed in _own(plan, block):
            if _is_barrier(placed.operation):
                operations += [*queue.take(None), placed]
            elif isinstance(placed.operation, _QUANTUM):
                queue.add(placed)
            else:
                operations += [*queue.take(_used_by(placed.operation)), placed]
        spend(3 * (len(operations) + len(earlier)))
        is_worthwhile = queue.open_bits() >= (1 if earlier else _MANY_MEASUREMENTS)
        if is_worthwhile and (join := _next_join(plan, block)) and join[0] not in entries:
            operations += queue.take(join[1])
            if queue.open_bits():
                operations, later = _parted(operations)
                carried[join[0]] = later + queue.take(None)
        found[block] = Reordered(operations + queue.take(None), bool(earlier))
    return found
