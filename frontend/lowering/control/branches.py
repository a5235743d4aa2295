"""`if` and `switch`."""

from collections.abc import Sequence

from openqasm3 import ast

from qasm_cost.frontend.lowering.classical.casts import to_integer
from qasm_cost.frontend.lowering.classical.expressions import condition, constant_integer, evaluate
from qasm_cost.frontend.lowering.control import regions
from qasm_cost.frontend.lowering.control.splitting import decide
from qasm_cost.frontend.lowering.state.context import Context
from qasm_cost.frontend.lowering.state.graph import Edge
from qasm_cost.frontend.lowering.state.integers import disjunction
from qasm_cost.frontend.lowering.state.values import Integer
from qasm_cost.frontend.syntax.tree import Body, Statement
from qasm_cost.ir.cfg import Event
from qasm_cost.ir.expr import Expr, apply


def lower_if(cx: Context, node: ast.BranchingStatement) -> None:
    then, otherwise = cx.statement.bodies
    _choose(cx, [(decide(cx, lambda: condition(cx, node.condition)), then), (1, otherwise)])


def lower_switch(cx: Context, node: ast.SwitchStatement) -> None:
    switch = cx.statement
    value = evaluate(cx, node.target)
    target = cx.atom(to_integer(cx, value, node.target).expr)
    if not isinstance(value, Integer) or value.type.kind not in ("int", "uint"):
        cx.tolerate("a `switch` needs an integer", node.target, "cast it, as in `switch (int(c))`")
    arms: list[tuple[Expr, Body]] = []
    seen: set[int | None] = set()
    try:
        for case in switch.bodies[0]:
            cx.statement = case
            arms.append((_case_test(cx, case, target, seen), case.bodies[0]))
    finally:
        cx.statement = switch
    if not seen - {None}:
        cx.tolerate("a `switch` needs at least one `case`", None)
    _choose(cx, arms)


def _case_test(cx: Context, case: Statement, target: Expr, seen: set[int | None]) -> Expr:
    if None in seen:
        raise cx.error("misplaced", "`default` must be the last part of a `switch`", None)
    if not case.node.cases:
        seen.add(None)
        return 1
    tests = []
    for label in case.node.cases[0][0]:
        value = constant_integer(cx, label)
        if value in seen:
            raise cx.error("repeated-case", f"this `switch` already has a case for {value}", label)
        seen.add(value)
        tests.append(apply("==", target, value))
    return disjunction(*tests)


def _choose(cx: Context, arms: Sequence[tuple[Expr, Body]]) -> None:
    cx.emit(Event("test", cx.statement.span))
    if not (cx.dependencies.is_on and cx.is_live) or _is_settled_by_the_text(cx, arms):
        _run_first_true(cx, arms)
    elif regions.is_local(cx, cx.statement):
        with regions.region(cx, "test", _untaken(arms)):
            _run_first_true(cx, arms)
    else:
        regions.sync(cx, is_test=True)
        with regions.enclosing(cx, end_waits=True):
            _run_first_true(cx, arms, ends_wait=True)


def _is_settled_by_the_text(cx: Context, arms: Sequence[tuple[Expr, Body]]) -> bool:
    """Whether the test would vanish if loops and calls were written out."""
    if not cx.dependencies.reads_only_literals:
        return False
    open_tests = [test for test, _ in arms if not isinstance(test, int)]
    for test in open_tests if cx.dependencies.reads else ():
        cx.prefer_constant(test)
        regions.doubt(cx)
    return not open_tests


def _untaken(arms: Sequence[tuple[Expr, Body]]) -> list[Body]:
    sure = next((i for i, (test, _) in enumerate(arms) if isinstance(test, int) and test), len(arms))
    return [body for i, (test, body) in enumerate(arms) if body and (i > sure or test == 0)]


def _run_first_true(cx: Context, arms: Sequence[tuple[Expr, Body]], ends_wait: bool = False) -> None:
    span = cx.statement.span
    finished: list[Edge] = []
    rest = cx.graph.leave()
    is_decided = False
    for test, body in arms:
        if is_decided or test == 0:
            with cx.skipped():
                cx.run_scoped(body)
            continue
        is_decided = isinstance(test, int)
        if is_decided and not body:
            continue
        cx.enter(rest)
        then, rest = cx.graph.fork(test, span)
        cx.enter(then)
        cx.run_scoped(body)
        if ends_wait:
            regions.sync(cx)
        finished += cx.graph.leave()
    cx.enter(finished + rest)
