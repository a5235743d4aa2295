"""Stands in for a statement that the CFG cannot express: it may do anything to what it can reach."""

import re
from collections.abc import Iterable, Iterator

from openqasm3 import ast

from qasm_cost.frontend.lowering.control import writes
from qasm_cost.frontend.lowering.state import recipes
from qasm_cost.frontend.lowering.state.context import Context
from qasm_cost.frontend.lowering.state.emitter import NOWHERE
from qasm_cost.frontend.lowering.state.graph import Edge
from qasm_cost.frontend.lowering.state.values import FLOAT, Cell, Unknown, cells_of, qubits_of
from qasm_cost.frontend.syntax.tree import Statement
from qasm_cost.frontend.syntax.words import IDENTIFIER
from qasm_cost.ir.cfg import Havoc
from qasm_cost.ir.expr import Var
from qasm_cost.ir.unitary import Unmodelled

_NAME = re.compile(rf"{IDENTIFIER}|\$[0-9]+")


def give_up(cx: Context, cause: Unmodelled, results: Iterable[Cell] = ()) -> None:
    """For the statement at hand. `results` are the cells that it writes but does not name."""
    if not cx.is_live:
        return
    statement = cx.statement
    cx.unsupported(cause)
    exits = set(_exits(statement))
    returned = cells_of(cx.frame.result) if ast.ReturnStatement in exits else []
    for cell in dict.fromkeys([*results, *returned, *writes.written_by(cx, statement)]):
        _havoc(cx, cell, cause)
    if not isinstance(statement.node, ast.AliasStatement):
        cx.scramble(tuple(sorted(set(_named_qubits(cx, statement)))), cause)
    if ast.ReturnStatement in exits:
        _may_leave(cx, cx.frame.returns, cause)
    if ast.BreakStatement in exits and cx.frame.loops:
        _may_leave(cx, cx.frame.loops[-1].breaks, cause)
    if ast.ContinueStatement in exits and cx.frame.loops:
        _may_leave(cx, cx.frame.loops[-1].continues, cause)
    if ast.EndStatement in exits:
        _may_leave(cx, cx.ends, cause)


def _havoc(cx: Context, cell: Cell, cause: Unmodelled) -> None:
    if not isinstance(cell, Var):
        recipes.store(cx, cell.number, Unknown(FLOAT, cause))
        cx.graph.facts.set(cell.number, None)
    elif cell.number != NOWHERE:
        cx.emit(Havoc(cell, cause, cx.statement.span))
        cx.forget(cell)
        cx.causes[cell] = cause


def _named_qubits(cx: Context, statement: Statement) -> Iterator[int]:
    for name in _names(statement):
        yield from _physical(cx, name) or qubits_of(writes.visible(cx, name))
    for callee in writes.called_by(cx, statement):
        if isinstance(callee.node, ast.SubroutineDefinition):
            for name in _names(callee):
                yield from _physical(cx, name) or qubits_of(cx.globals.get(name))


def _physical(cx: Context, name: str) -> list[int]:
    is_known = name[0] == "$" and int(name[1:]) in cx.physical_qubits
    return [cx.physical_qubits[int(name[1:])]] if is_known else []


def _names(statement: Statement) -> set[str]:
    inner = (_names(each) for body in statement.bodies for each in body)
    return set(_NAME.findall(statement.text)).union(*inner)


def _exits(statement: Statement) -> Iterator[type]:
    """The kinds of statement in it, but for a `break` or `continue` that stays inside."""
    yield type(statement.node)
    is_loop = isinstance(statement.node, ast.WhileLoop | ast.ForInLoop)
    for inner in (each for body in statement.bodies for each in body):
        for kind in _exits(inner):
            if not (is_loop and kind in (ast.BreakStatement, ast.ContinueStatement)):
                yield kind


def _may_leave(cx: Context, edges: list[Edge], cause: Unmodelled) -> None:
    leaves, stays = cx.graph.fork(cx.any_value((0, 1), cause), cx.statement.span)
    cx.enter(leaves)
    edges += cx.graph.leave()
    cx.enter(stays)
