"""Foresees how far a definition expands, so that one which doubles sixty times is refused at once."""

from openqasm3 import ast

from qasm_cost.frontend.lowering.context import Context
from qasm_cost.frontend.lowering.values import Subroutine
from qasm_cost.frontend.syntax.tree import Statement


def least_work(cx: Context, definition: Statement) -> int:
    """Counts the statements that every call runs, up to the first one that might leave the body."""
    key = id(definition)
    if key not in cx.least_work:
        cx.least_work[key] = work = 1
        for statement in definition.bodies[0]:
            if _may_leave(statement):
                break
            callee = _callee(cx, statement.node)
            work += least_work(cx, callee) if callee and callee.bodies else 1
        cx.least_work[key] = work
    return cx.least_work[key]


def _may_leave(statement: Statement) -> bool:
    leaves = isinstance(statement.node, ast.ReturnStatement | ast.EndStatement)
    return leaves or any(_may_leave(inner) for body in statement.bodies for inner in body)


def _callee(cx: Context, node: ast.QASMNode) -> Statement | None:
    if isinstance(node, ast.QuantumGate):
        has_power = any(modifier.modifier.name == "pow" for modifier in node.modifiers)
        return cx.gates[node.name.name][1] if node.name.name in cx.gates and not has_power else None
    call = next(
        filter(None, (getattr(node, part, None) for part in ("expression", "rvalue", "init_expression"))),
        None,
    )
    callee = cx.globals.get(call.name.name) if isinstance(call, ast.FunctionCall) else None
    return callee.statement if isinstance(callee, Subroutine) else None
