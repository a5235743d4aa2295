"""What a `for` runs over: a range, whose ends may be known only at run time, or a list of values."""

from typing import NamedTuple

from openqasm3 import ast

from qasm_cost.frontend.lowering.classical import storage
from qasm_cost.frontend.lowering.classical.expressions import evaluate, has_call, integer
from qasm_cost.frontend.lowering.control.wraps import end_of_range
from qasm_cost.frontend.lowering.state import integers
from qasm_cost.frontend.lowering.state.context import Context
from qasm_cost.frontend.lowering.state.integers import bounds, conjunction, disjunction, total
from qasm_cost.frontend.lowering.state.signals import UnsupportedError
from qasm_cost.frontend.lowering.state.values import (
    BIT,
    OPAQUE,
    Array,
    Bits,
    Integer,
    Value,
    describe,
    type_of,
)
from qasm_cost.ir.expr import Expr, Op, Var, apply
from qasm_cost.ir.unitary import Unmodelled


class Range(NamedTuple):
    start: Expr
    step: Expr
    stop: Expr

    def values(self) -> range | None:
        start, step, stop = self
        if isinstance(start, int) and isinstance(step, int) and isinstance(stop, int):
            return range(start, stop + (1 if step > 0 else -1), step)
        return None


def read_range(cx: Context, node: ast.RangeDefinition) -> Range:
    if node.start is None or node.end is None:
        raise cx.error("type-mismatch", "the range of a `for` needs both of its ends", node)
    start = end_of_range(cx, node.start)
    start = cx.save(start) if has_call(cx, [node.step, node.end]) else start
    step = 1 if node.step is None else cx.save(integer(cx, node.step), "%step")
    if step == 0:
        cx.fault("bad-value", "the step of a range cannot be 0", node.step, "a range is `start:step:stop`")
    return Range(start, step or 1, cx.save(end_of_range(cx, node.end), "%stop"))


def read_items(cx: Context, node: ast.Expression | ast.DiscreteSet) -> list[Value]:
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


def visited(limits: Range) -> integers.Bounds:
    """The values that the counter has inside the body."""
    start, stop = bounds(limits.start), bounds(limits.stop)
    if not isinstance(limits.step, int):
        return None, None
    return (start[0], stop[1]) if limits.step > 0 else (stop[0], start[1])


def number_of_rounds(start: Expr, step: int, stop: Expr) -> Expr:
    distance = integers.difference(stop, start) if step > 0 else integers.difference(start, stop)
    return total(distance if abs(step) == 1 else apply("floordiv", distance, abs(step)), 1)


def is_in_range(counter: Var, step: Expr, stop: Expr) -> Expr:
    below, above = Op("<=", (counter, stop)), Op("<=", (stop, counter))
    if isinstance(step, int):
        return below if step > 0 else above
    return disjunction(conjunction(apply("<", 0, step), below), conjunction(apply("<", step, 0), above))


def refuse_step_of_zero(cx: Context, step: Expr) -> None:
    then, otherwise = cx.graph.fork(apply("==", step, 0), cx.statement.span)
    cx.enter(then)
    cx.unsupported(Unmodelled("the step of a range may be 0; make it a constant"))
    cx.enter(cx.graph.leave() + otherwise)
