"""The one worklist algorithm, which each dataflow pass parameterises."""

import heapq
from collections.abc import Callable, Iterable, Sequence

from qasm_cost.ir.effort import spend


def settle(order: Sequence[int], start: Iterable[int], visit: Callable[[int], Iterable[int]]) -> None:
    """Visits blocks until none is asked for, earliest in `order` first. A visit returns those to revisit."""
    rank = {block: position for position, block in enumerate(order)}
    waiting = {rank[block] for block in start}
    queue = sorted(waiting)
    while queue:
        spend(10)
        position = heapq.heappop(queue)
        waiting.remove(position)
        for block in visit(order[position]):
            if rank[block] not in waiting:
                waiting.add(rank[block])
                heapq.heappush(queue, rank[block])
