"""Foresees how far a definition expands, so that one which doubles sixty times is refused at once."""

import math

from openqasm3 import ast

from qasm_cost.frontend.lowering.state.context import Context
from qasm_cost.frontend.lowering.state.values import Subroutine
from qasm_cost.frontend.syntax.plain import Plain
from qasm_cost.frontend.syntax.tree import Statement
from qasm_cost.frontend.syntax.words import CALLED

_MOST_COPIED_WORK = 100_000


def least_work(cx: Context, definition: Statement) -> int:
    """Counts the statements that every call runs, up to the first one that might leave the body."""
    key = id(definition)
    if key not in cx.least_work:
        cx.least_work[key] = work = 1
        for statement in definition.bodies[0]:
            callees = [callee for callee in _callees(cx, statement) if callee.bodies]
            work += 1 + sum(_repeated(statement.node, least_work(cx, callee)) for callee in callees)
            if _may_leave(statement):
                break
        cx.least_work[key] = work
    return cx.least_work[key]


def _repeated(node: ast.QASMNode, work: int) -> int:
    powers = [each.argument for each in getattr(node, "modifiers", ()) if each.modifier.name == "pow"]
    repeats = math.prod(power.value if isinstance(power, ast.IntegerLiteral) else 0 for power in powers)
    return work if needs_loop(repeats, work) else max(1, repeats * work)


def needs_loop(repeats: int, work: int) -> bool:
    """Whether a power of one of the file's gates is too long to write out."""
    return repeats > 1 and repeats * work > _MOST_COPIED_WORK


def _may_leave(statement: Statement) -> bool:
    leaves = isinstance(statement.node, ast.ReturnStatement | ast.EndStatement)
    return leaves or any(_may_leave(inner) for body in statement.bodies for inner in body)


def _callees(cx: Context, statement: Statement) -> list[Statement]:
    """Those that the statement is sure to call."""
    node = statement.node
    if isinstance(node, ast.QuantumGate | Plain):
        name = node.name if isinstance(node, Plain) else node.name.name
        return [cx.gates[name][1]] if name in cx.gates else []
    if any(word in statement.text for word in ("&&", "||", "durationof")):
        return []
    symbols = map(cx.globals.get, CALLED.findall(statement.text))
    return [symbol.statement for symbol in symbols if isinstance(symbol, Subroutine)]
