"""Finds, from its text, every cell that a loop or another statement may write."""

import re
from typing import Any, NamedTuple

from openqasm3 import ast

from qasm_cost.frontend.lowering.state.context import Context
from qasm_cost.frontend.lowering.state.values import (
    Array,
    Broken,
    Cell,
    Chosen,
    Subroutine,
    Symbol,
    Variable,
    Varying,
    cells_of,
)
from qasm_cost.frontend.syntax.plain import Plain
from qasm_cost.frontend.syntax.tree import Body, Statement
from qasm_cost.frontend.syntax.words import CALLED, IDENTIFIER, KEYWORDS

_NAME = re.compile(IDENTIFIER)


class Summary(NamedTuple):
    targets: set[tuple[str, int | None]]
    """Names from outside, each with its index if that is a literal."""
    called: set[str]
    """Every name that stands before a bracket."""
    passed: set[str]
    """Every name in a statement that has a bracket."""
    loops: list[bool]
    """Empty unless there is a loop."""


def written_cells(cx: Context, loop: Statement) -> list[Cell]:
    return _written(cx, _summary(cx, loop))


def written_by(cx: Context, statement: Statement) -> list[Cell]:
    is_alias = isinstance(statement.node, ast.AliasStatement)
    summary = _whole(cx, statement)
    return _written(cx, summary._replace(targets=set()) if is_alias else summary)


def written_names(cx: Context, statement: Statement) -> set[str]:
    return {name for name, _ in _whole(cx, statement).targets}


def called_by(cx: Context, statement: Statement) -> list[Statement]:
    return _callees(cx, _whole(cx, statement))


def _whole(cx: Context, statement: Statement) -> Summary:
    summary = Summary(set(), set(), set(), [])
    _scan_body(cx, [statement], set(), summary)
    return summary


def _written(cx: Context, summary: Summary) -> list[Cell]:
    cells = [
        cell for name, index in sorted(summary.targets, key=str) for cell in _cells(visible(cx, name), index)
    ]
    callees = _callees(cx, summary)
    for callee in callees:
        if any(
            getattr(parameter, "access", None) is ast.AccessControl.mutable
            for parameter in callee.node.arguments
        ):
            passed = [visible(cx, name) for name in sorted(summary.passed)] + [
                cx.globals.get(name) for other in callees for name in sorted(_summary(cx, other).passed)
            ]
            cells += [cell for symbol in passed if _may_be_array(symbol) for cell in cells_of(symbol)]
        targets = sorted(_summary(cx, callee).targets, key=str)
        cells += [cell for name, index in targets for cell in _cells(cx.globals.get(name), index)]
    return cells


def _may_be_array(symbol: Symbol) -> bool:
    return isinstance(symbol, Array | Chosen | Varying | Broken)


def stale_names(cx: Context, loop: Statement, written: list[Cell]) -> tuple[str, ...]:
    """The variables in a `while`'s guard, if it calls nothing and none of them is written."""
    cells = {name: cells_of(visible(cx, name)) for name in _NAME.findall(loop.text)}
    names = tuple(name for name in cells if cells[name])
    changes = not set(written).isdisjoint(cell for name in names for cell in cells[name])
    return () if changes or set(CALLED.findall(loop.text)) - KEYWORDS else names


def has_inner_loop(cx: Context, loop: Statement) -> bool:
    summary = _summary(cx, loop)
    return bool(summary.loops) or any(_summary(cx, callee).loops for callee in _callees(cx, summary))


def visible(cx: Context, name: str) -> Symbol:
    try:
        return cx.find(name)
    except KeyError:
        return None


def _cells(symbol: Symbol, index: int | None) -> list[Cell]:
    if index is not None and isinstance(symbol, Variable) and symbol.type.is_register:
        return list(symbol.cells[index : index + 1])
    if index is not None and isinstance(symbol, Array) and len(symbol.shape) == 1:
        return [cell for item in symbol.items[index : index + 1] for cell in cells_of(item)]
    return cells_of(symbol)


def _callees(cx: Context, summary: Summary) -> list[Statement]:
    """The subroutines and gates that may run, at any depth."""
    found: dict[str, Statement] = {}
    pending = sorted(summary.called)
    while pending:
        name = pending.pop()
        symbol = cx.globals.get(name)
        callee = symbol.statement if isinstance(symbol, Subroutine) else cx.gates.get(name, (0, None))[1]
        if callee is not None and name not in found:
            found[name] = callee
            pending += sorted(_summary(cx, callee).called)
    return list(found.values())


def _summary(cx: Context, statement: Statement) -> Summary:
    summary: Summary | None = cx.summaries.get(id(statement))
    if summary is None:
        summary = cx.summaries[id(statement)] = Summary(set(), set(), set(), [])
        _scan(cx, statement, summary)
    return summary


def _scan(cx: Context, statement: Statement, summary: Summary) -> None:
    node = statement.node
    if not isinstance(node, ast.SubroutineDefinition | ast.ExternDeclaration):
        _note_calls(statement, summary)
    hidden = {node.identifier.name} if isinstance(node, ast.ForInLoop) else set()
    if isinstance(node, ast.SubroutineDefinition):
        hidden = {parameter.name.name for parameter in node.arguments}
    for body in statement.bodies:
        _scan_body(cx, body, set(hidden), summary)


def _scan_body(cx: Context, body: Body, hidden: set[str], summary: Summary) -> None:
    for statement in body:
        node = statement.node
        if isinstance(node, Plain):
            summary.called.add(node.name)
            if node.target and node.target[0] not in hidden:
                summary.targets.add(node.target)
            continue
        if statement.bodies:
            inner = _summary(cx, statement)
            summary.targets.update(target for target in inner.targets if target[0] not in hidden)
            summary.called.update(inner.called)
            summary.passed.update(inner.passed)
            if inner.loops or isinstance(node, ast.ForInLoop | ast.WhileLoop):
                summary.loops.append(True)
            continue
        _note_calls(statement, summary)
        summary.targets.update(target for target in _targets(statement) if target[0] not in hidden)
        if isinstance(node, ast.ClassicalDeclaration):
            hidden.add(node.identifier.name)


def _note_calls(statement: Statement, summary: Summary) -> None:
    if isinstance(statement.node, ast.QuantumGate):
        summary.called.add(statement.node.name.name)
    if "(" in statement.text and (called := set(CALLED.findall(statement.text)) - KEYWORDS):
        summary.called.update(called)
        summary.passed.update(_NAME.findall(statement.text))


def _targets(statement: Statement) -> list[tuple[str, int | None]]:
    node = statement.node
    if isinstance(node, ast.AliasStatement):
        return [(name, None) for name in aliased_names(node.value)]
    target: Any = getattr(node, "lvalue", None)
    target = node.target if isinstance(node, ast.QuantumMeasurementStatement) else target
    if not isinstance(target, ast.IndexedIdentifier):
        return [(target.name, None)] if target else []
    first = target.indices[0]
    is_literal = isinstance(first, list) and isinstance(first[0], ast.IntegerLiteral)
    return [(target.name.name, first[0].value if is_literal else None)]  # type: ignore[index, union-attr]


def aliased_names(node: ast.Expression) -> list[str]:
    """What a `let` names counts as written, since it can be written through the new name."""
    if isinstance(node, ast.Concatenation):
        return aliased_names(node.lhs) + aliased_names(node.rhs)
    if isinstance(node, ast.IndexExpression):
        return aliased_names(node.collection)
    return [node.name] if isinstance(node, ast.Identifier) else []
