"""Joins chains of blocks, so that the rounds of an unrolled loop can be scheduled together."""

from collections import Counter
from typing import NamedTuple

from qasm_cost.ir.cfg import Block, Branch, Delay, Jump, Loop, Program, Tick, Unsupported


class Fused(NamedTuple):
    chains: dict[int, list[int]]
    """The reachable blocks of the program, in runs. A run goes by the number of its first block."""
    home: dict[int, int]
    """The run that each reachable block is in."""
    successors: dict[int, tuple[int, ...]]


def is_straight(program: Program, loop: Loop) -> bool:
    """Whether one run of the loop costs just the sum of its operations' prices."""
    return (
        loop.header is None
        and not any(_varies(program.blocks[block]) for block in loop.blocks)
        and _ends(program, loop)
    )


def _ends(program: Program, loop: Loop) -> bool:
    """For blocks without a branch. A `while (true)` among them goes round by jumps alone."""
    block = loop.entry
    for _ in loop.blocks:
        successors = program.blocks[block].successors
        if not successors or successors[0] not in loop.blocks:
            return True
        block = successors[0]
    return False


def _varies(block: Block) -> bool:
    return isinstance(block.terminator, Branch) or any(
        isinstance(operation, Unsupported)
        or (isinstance(operation, Tick | Delay) and not isinstance(operation.amount, int))
        for operation in block.operations
    )


def _reachable(program: Program) -> set[int]:
    seen, pending = {0}, [0]
    while pending:
        fresh = set(program.blocks[pending.pop()].successors) - seen
        seen |= fresh
        pending += fresh
    return seen


def fuse(program: Program) -> Fused:
    reachable = _reachable(program)
    arrivals = Counter(target for block in reachable for target in program.blocks[block].successors)
    starts = {block for block in reachable if arrivals[block] != 1}
    for block in reachable:
        if isinstance(program.blocks[block].terminator, Branch):
            starts.update(program.blocks[block].successors)
    # A loop that is analysed by itself keeps its borders.
    for loop in program.loops:
        if not is_straight(program, loop):
            targets = {target for block in loop.blocks for target in program.blocks[block].successors}
            starts |= ({loop.entry, loop.header or loop.entry} | (targets - loop.blocks)) & reachable
    chains = {}
    for start in sorted(starts):
        chain = chains[start] = [start]
        while isinstance(jump := program.blocks[chain[-1]].terminator, Jump) and jump.target not in starts:
            chain.append(jump.target)
    home = {block: start for start, chain in chains.items() for block in chain}
    return Fused(
        chains, home, {start: program.blocks[chain[-1]].successors for start, chain in chains.items()}
    )
