"""Lets a size depend on a fixed `input`, and a count of controls or a width on a variable that stays put."""

from typing import Any

from openqasm3 import ast

from qasm_cost.frontend.lowering.classical.casts import convert
from qasm_cost.frontend.lowering.classical.expressions import constant, scalar_type
from qasm_cost.frontend.lowering.control import writes
from qasm_cost.frontend.lowering.state.context import Context
from qasm_cost.frontend.lowering.state.frames import Frame
from qasm_cost.frontend.lowering.state.values import Value, Variable
from qasm_cost.frontend.syntax.tree import Statement
from qasm_cost.frontend.syntax.words import WORD


def fixed_value(cx: Context, node: ast.Identifier) -> Value:
    """The value of a variable where a constant is needed."""
    name, declarations = node.name, _declarations(cx)
    is_global = isinstance(cx.globals.get(name), Variable) and cx.find(name) is cx.globals[name]
    sources = _sources(name, declarations) if is_global else []
    inputs = [each for each in sources if isinstance(declarations[each].node, ast.IODeclaration)]
    is_lenient = bool(inputs) or (bool(sources) and _takes_variables(cx))
    if not is_lenient or any(_may_have_changed(cx, each) for each in sources):
        raise cx.error("not-constant", f"`{name}` is not a constant", node, "declare it with `const`")
    if free := [each for each in inputs if each not in cx.fixed_values]:
        message = f"this must be a constant, but the input `{free[0]}` is not fixed"
        raise cx.error("not-constant", message, node, f"give it with --input {free[0]}=VALUE")
    cx.tolerate(f"a constant cannot depend on {'an `input`' if inputs else 'a variable'}", node)
    if name not in cx.fixed_values:
        declaration = declarations[name]
        with cx.inside(Frame(declaration)):
            value = constant(cx, declaration.node.init_expression)
            cx.fixed_values[name] = convert(cx, value, scalar_type(cx, declaration.node.type), None)
    return cx.fixed_values[name]


def _takes_variables(cx: Context) -> bool:
    """Braket does in `ctrl(n)`, and qe-compiler in a signature. So does the first value of a source."""
    is_source = bool(cx.calls) and cx.calls[-1] is cx.statement
    return is_source or isinstance(cx.statement.node, ast.QuantumGate | ast.QuantumPhase)


def _declarations(cx: Context) -> dict[str, Statement]:
    """Of the inputs, and of the global variables that are declared with a value."""
    if cx.declarations is None:
        cx.declarations = {
            each.node.identifier.name: each for each in cx.module.statements if _gives(each.node)
        }
    return cx.declarations


def _gives(node: Any) -> bool:
    if isinstance(node, ast.IODeclaration):
        return node.io_identifier is ast.IOKeyword.input
    return isinstance(node, ast.ClassicalDeclaration) and node.init_expression is not None


def _sources(name: str, declarations: dict[str, Statement]) -> list[str]:
    """The name, and the variables that its first value is computed from."""
    found = [name] if name in declarations else []
    for each in found:
        words = dict.fromkeys(WORD.findall(declarations[each].text))
        found += [word for word in words if word in declarations and word not in found]
    return found


def _may_have_changed(cx: Context, name: str) -> bool:
    """Only a statement at the top level is sure to run before the writes that follow it."""
    statements = cx.module.statements
    if cx.first_writes is None:
        cx.first_writes = {}
        for position, statement in enumerate(statements):
            for target in writes.written_names(cx, statement):
                cx.first_writes.setdefault(target, position)
    first = cx.first_writes.get(name)
    is_checked = bool(cx.calls) and isinstance(cx.calls[-1].node, ast.ClassicalDeclaration)
    if first is None or is_checked:
        return False
    return bool(cx.calls) or not any(each is cx.statement for each in statements[:first])
