"""Lowers a `while`."""

from openqasm3 import ast

from qasm_cost.frontend.lowering.classical.expressions import (
    condition,
    has_call,
)
from qasm_cost.frontend.lowering.control import regions, writes
from qasm_cost.frontend.lowering.control.rounds import (
    check_body,
    lower_round,
    open_loop,
    start_header,
)
from qasm_cost.frontend.lowering.control.splitting import decide
from qasm_cost.frontend.lowering.state.context import Context
from qasm_cost.ir.cfg import Event


def lower_while(cx: Context, node: ast.WhileLoop) -> None:
    statement = cx.statement
    if not cx.is_live:
        check_body(cx, {}, is_skipped=condition(cx, node.while_condition) == 0)
        return
    # The test waits for everything. If nothing comes before it in a round, the wait can end the one before.
    opens_with_test = not (cx.dependencies.is_on and has_call(cx, node.while_condition))
    if opens_with_test:
        regions.sync(cx)
    with open_loop(cx, "while") as loop:
        written = writes.written_cells(cx, statement)
        loop.header = start_header(cx, written, None)
        loop.stale = writes.stale_names(cx, statement, written)
        test = decide(cx, lambda: condition(cx, node.while_condition))
        cx.emit(Event("test", statement.span))
        regions.sync(cx, is_test=True)
        then, otherwise = cx.graph.fork(test, statement.span)
        cx.enter(then)
        loop.exits += otherwise + lower_round(cx, "while", {})
        if opens_with_test:
            regions.sync(cx)
        cx.graph.connect(cx.graph.leave(), loop.header)
