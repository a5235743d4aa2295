"""Drops the clocks of classical values that nothing waits for.

Such a value is never ready after the last operation has ended, so it cannot change a time.
"""

from collections import defaultdict
from dataclasses import replace

from qasm_cost.ir import cfg, timing


def without_unread_cells(program: cfg.Program) -> cfg.Program:
    """For timing only: measurements may lose their targets. Every operation keeps its position."""
    read = _awaited(program)

    def kept(cells: tuple[int, ...]) -> tuple[int, ...]:
        return tuple([cell for cell in cells if cell in read])

    def pruned(operation: cfg.Operation) -> cfg.Operation:
        if isinstance(operation, cfg.Measure) and operation.target and operation.target.number not in read:
            return operation._replace(target=None)
        if isinstance(operation, timing.Flow):
            targets = kept(operation.targets)
            return timing.Flow(targets, operation.sources if targets else (), operation.span)
        if isinstance(operation, timing.Enter | timing.Leave) and operation.region.writes:
            return operation._replace(region=operation.region._replace(writes=kept(operation.region.writes)))
        return operation

    blocks = [block._replace(operations=tuple(map(pruned, block.operations))) for block in program.blocks]
    return replace(program, blocks=tuple(blocks))


def _awaited(program: cfg.Program) -> set[int]:
    """The cells that a region reads, and those that flow into them."""
    pending: list[int] = []
    sources: dict[int, set[int]] = defaultdict(set)
    for block in program.blocks:
        for operation in block.operations:
            if isinstance(operation, timing.Enter):
                pending += operation.region.reads
            elif isinstance(operation, timing.Flow):
                for target in operation.targets:
                    sources[target].update(operation.sources)
    found = set()
    while pending:
        found.add(cell := pending.pop())
        pending += sources.pop(cell, ())
    return found
