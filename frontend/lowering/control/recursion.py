"""Unfolds recursion for as long as constant arguments steer it to an end."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

from qasm_cost.frontend.limits import MAX_CALL_DEPTH, MAX_CASES, MAX_RECURSION_WORK
from qasm_cost.frontend.lowering.control import writes
from qasm_cost.frontend.lowering.state.context import Context
from qasm_cost.frontend.lowering.state.signals import SplitError, UnsupportedError
from qasm_cost.frontend.lowering.state.values import Entity, Variable, cells_of
from qasm_cost.frontend.syntax.tree import Statement
from qasm_cost.frontend.syntax.words import WORD
from qasm_cost.ir.expr import Var
from qasm_cost.ir.unitary import Unmodelled


class _EndlessError(Exception):
    """Unwinds to the outermost call that is recursive."""


def unfold(
    cx: Context, definition: Statement, arguments: Sequence[Entity], inline: Callable[[], None]
) -> None:
    """For a call of a subroutine that is already running."""
    for argument in arguments:
        for cell in argument.cells if isinstance(argument, Variable) else ():
            if isinstance(cell, Var):
                cx.prefer_constant(cell, is_for_index=True)
    if cx.unfolding_until is not None:
        if cx.work > cx.unfolding_until or len(cx.calls) >= MAX_CALL_DEPTH - 1:
            raise _EndlessError
        inline()
    elif id(definition) in cx.endless or not _ends(cx, inline):
        cx.endless.add(id(definition))
        name = definition.node.name.name
        raise UnsupportedError(
            Unmodelled(f"`{name}` calls itself without a small constant bound; write the recursion as a loop")
        )


@contextmanager
def by_narrow_argument(cx: Context) -> Iterator[None]:
    """Around a call. If a recursion in it finds no end, an argument with few values may be what bounds it."""
    endless = set(cx.endless)
    yield
    if cx.endless == endless or cx.cases > 1 or cx.unfolding_until is not None:
        return
    names = WORD.findall(cx.statement.text)
    for cell in (cell for name in names for cell in cells_of(writes.visible(cx, name))):
        if not isinstance(cell, Var) or cell.low is None or cell.high is None:
            continue
        if 1 < cell.high - cell.low < MAX_CASES and cx.graph.facts.values.get(cell.number) is None:
            cx.endless = endless
            raise SplitError(cell, range(cell.low, cell.high + 1), 1)


def _ends(cx: Context, inline: Callable[[], None]) -> bool:
    checkpoint, work = cx.checkpoint(), cx.work
    cx.unfolding_until = min(work + MAX_RECURSION_WORK, (work + cx.most_work) // 2)
    try:
        inline()
    except (_EndlessError, RecursionError):
        cx.roll_back(checkpoint)
        cx.work = work
        return False
    finally:
        cx.unfolding_until = None
    return True
