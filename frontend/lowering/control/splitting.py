"""Lowers a statement once for each value of a variable that the shape of an operand depends on.

The ends of a slice are such variables. In each case the variable is a known fact, so the slice is constant.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, nullcontext, suppress

from qasm_cost.frontend.limits import MAX_SPLIT_CASES, MAX_SPLIT_WORK
from qasm_cost.frontend.lowering.control import regions
from qasm_cost.frontend.lowering.control.unsupported import give_up
from qasm_cost.frontend.lowering.state.context import Checkpoint, Context
from qasm_cost.frontend.lowering.state.integers import truth
from qasm_cost.frontend.lowering.state.signals import SplitError, UnsupportedError
from qasm_cost.frontend.lowering.state.values import Cell, Entity, Varying
from qasm_cost.ir.expr import Expr
from qasm_cost.ir.unitary import Unmodelled

_TOO_MANY = Unmodelled("a slice can be chosen in too many ways at run time; make its ends constant")
_COMPUTED = Unmodelled("an end of a slice is computed in the same statement; assign it to a variable first")
_OUT_OF_RANGE = Unmodelled("a slice that is chosen at run time may be out of range; test its ends first")


def by_cases(cx: Context, action: Callable[[], object], results: Sequence[Cell] = ()) -> None:
    """`results` are as for `give_up`. If this raises UnsupportedError, nothing has been emitted."""
    if not cx.is_live:
        action()
        return
    checkpoint = cx.checkpoint()
    try:
        action()
    except UnsupportedError:
        cx.roll_back(checkpoint)
        raise
    except SplitError as need:
        with _splitting(cx, need, checkpoint):
            _split(cx, need, action, results)


def decide(cx: Context, test: Callable[[], Expr]) -> Expr:
    """A condition. Only it is split, so that the bodies which it guards are lowered once."""
    if not cx.is_live:
        return test()
    checkpoint = cx.checkpoint()
    with suppress(SplitError, UnsupportedError):
        return test()
    cx.roll_back(checkpoint)
    result = cx.variable("%test", (0, 1))
    try:
        by_cases(cx, lambda: cx.assign(result, truth(test())), [result])
    except UnsupportedError as error:
        give_up(cx, error.cause, [result])
    return result


def alternatives(cx: Context, find: Callable[[], Entity]) -> Entity | Varying:
    """What `find` names in each case, for an alias. It must have no effects, as it runs for all of them."""
    if not cx.is_live:
        return find()
    checkpoint, facts = cx.checkpoint(), cx.graph.facts
    try:
        return find()
    except SplitError as need:
        options = {}
        with _splitting(cx, need, checkpoint):
            for value in need.values:
                facts.set(need.variable.number, value)
                with suppress(UnsupportedError):
                    options[value] = alternatives(cx, find)
        facts.set(need.variable.number, None)
        selector = cx.variable("%end", (need.variable.low, need.variable.high))
        cx.assign(selector, need.variable)
        return Varying(selector, options)


@contextmanager
def _splitting(cx: Context, need: SplitError, checkpoint: Checkpoint) -> Iterator[None]:
    is_computed = cx.graph.has_written(need.variable, checkpoint.graph)
    cx.roll_back(checkpoint)
    outer, cases = cx.cases, cx.cases * max(2, len(need.values))
    if is_computed or cases > MAX_SPLIT_CASES or cases * need.size > MAX_SPLIT_WORK:
        raise UnsupportedError(_COMPUTED if is_computed else _TOO_MANY)
    cx.cases = cases
    try:
        yield
    finally:
        cx.cases = outer


def _split(cx: Context, need: SplitError, action: Callable[[], object], results: Sequence[Cell]) -> None:
    variable = need.variable

    def in_case(value: int | None) -> None:
        try:
            if value is None:
                raise UnsupportedError(_OUT_OF_RANGE)
            cx.graph.facts.set(variable.number, value)
            by_cases(cx, action, results)
        except UnsupportedError as error:
            give_up(cx, error.cause, results)

    cases: dict[int, int | None] = {value: value for value in need.values}
    if variable.low is None or variable.high is None or len(cases) <= variable.high - variable.low:
        cases[max(cases, default=0) + 1] = None  # The last case is not tested, so it takes all other values.
    with nullcontext() if cx.statement.bodies else regions.region(cx, "operands"):
        cx.in_each_case(variable, cases, in_case, None)
