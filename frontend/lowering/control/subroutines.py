"""Inlines subroutines, and stands in for externs."""

from openqasm3 import ast

from qasm_cost.frontend.limits import CALL_WORK, MAX_CALL_DEPTH
from qasm_cost.frontend.lowering.classical import storage
from qasm_cost.frontend.lowering.classical.expressions import evaluate, scalar_type
from qasm_cost.frontend.lowering.control import recursion, regions
from qasm_cost.frontend.lowering.control.parameters import bind, check_qubits_differ, stand_in
from qasm_cost.frontend.lowering.control.workload import least_work
from qasm_cost.frontend.lowering.quantum import measurements
from qasm_cost.frontend.lowering.state.context import Context
from qasm_cost.frontend.lowering.state.frames import Frame, Modifiers
from qasm_cost.frontend.lowering.state.values import (
    FLOAT,
    INT,
    Array,
    Entity,
    ReadOnly,
    Subroutine,
    Type,
    Value,
    Variable,
    cells_of,
    type_of,
)
from qasm_cost.frontend.problems import count
from qasm_cost.frontend.syntax.tree import Body, Statement
from qasm_cost.ir.cfg import Assumption
from qasm_cost.ir.unitary import Unmodelled


def define(cx: Context, node: ast.SubroutineDefinition | ast.ExternDeclaration) -> None:
    if node.name.name in cx.gates:
        raise cx.error("redeclared", f"`{node.name.name}` is already defined", node.name)
    cx.declare(node.name.name, Subroutine(cx.statement), node.name)
    cx.redefine(node.name.name)


def check_definition(cx: Context, definition: Statement, returned: list[Type | None] | None = None) -> None:
    """Looks for errors in a subroutine's signature and body, whether or not it is called."""
    node = definition.node
    with cx.inside(Frame(definition)):
        stand_ins = [stand_in(cx, parameter, position) for position, parameter in enumerate(node.arguments)]
        cx.frame.result, cx.frame.returned = _result(cx, definition), returned
        if definition.bodies:
            for parameter, symbol in zip(node.arguments, stand_ins, strict=True):
                cx.declare(parameter.name.name, symbol, parameter.name)
            cx.run(definition.bodies[0])


def call(cx: Context, subroutine: Subroutine, node: ast.FunctionCall) -> Value:
    definition, name = subroutine.statement, node.name.name
    parameters = definition.node.arguments
    takes_qubits = any(isinstance(parameter, ast.QuantumArgument) for parameter in parameters)
    if cx.frame.is_gate and takes_qubits and not isinstance(cx.statement.node, ast.ExpressionStatement):
        raise cx.error("misplaced", "a gate cannot pass its qubits to a subroutine here", node)
    if name in cx.module.extensions.untyped:
        for argument in node.arguments:
            evaluate(cx, argument)
        node = ast.FunctionCall(node.name, [])
    if len(node.arguments) != len(parameters):
        message = f"`{name}` takes {count(len(parameters), 'argument')}, not {len(node.arguments)}"
        raise cx.error("argument-count", message, node)
    cx.context_reads += 1
    arguments = [bind(cx, definition, *pair) for pair in zip(parameters, node.arguments, strict=True)]
    check_qubits_differ(cx, arguments, node)
    with cx.inside(Frame(definition)):
        result = _result(cx, definition)
    if not definition.bodies:
        cause = Unmodelled(
            f"the extern `{name}` may return anything; cap what it decides, or make it a `def`"
        )
        return _call_extern(cx, arguments, result, cause)
    if cx.is_live and any(caller is definition for caller in cx.calls):
        recursion.unfold(cx, definition, arguments, lambda: _inline(cx, definition, arguments, result))
    elif cx.is_live:
        with recursion.by_narrow_argument(cx):
            _inline(cx, definition, arguments, result)
    return storage.read(cx, result)


def return_statement(cx: Context, node: ast.ReturnStatement) -> None:
    result = cx.frame.result
    if cx.frame.definition is None:
        raise cx.error("misplaced", "`return` can only stand in a `def`", None, "`end;` ends the program")
    if cx.frame.returned is not None and node.expression is not None:
        cx.frame.returned.append(None)
        cx.frame.returned[-1] = type_of(evaluate(cx, node.expression))
        return
    if result is None and node.expression is not None:
        help = "give the `def` a result type, as in `-> bit`"
        raise cx.error("type-mismatch", "this subroutine returns nothing", node.expression, help)
    if result is not None and node.expression is None:
        raise cx.error("type-mismatch", f"this subroutine must return `{result.type}`", None)
    if isinstance(node.expression, ast.QuantumMeasurement):
        measurements.measure_into(cx, node.expression, result, node.expression)
    elif result is not None:
        storage.write(cx, result, evaluate(cx, node.expression), node.expression)
    regions.before_jump(cx, is_return=True)
    cx.frame.returns += cx.graph.leave()


def _inline(cx: Context, definition: Statement, arguments: list[Entity], result: Variable | None) -> None:
    if len(cx.calls) >= MAX_CALL_DEPTH:
        raise cx.problems.fatal(
            "limit", f"calls are nested more than {MAX_CALL_DEPTH} deep", cx.statement.span
        )
    cx.foresee(least_work(cx, definition))
    cx.spend(CALL_WORK)
    cx.dependencies.settle(cx.statement.span)
    frame = Frame(definition)
    frame.result, frame.modifiers = result, Modifiers(within=cx.frame.modifiers.within)
    with cx.inside(frame):
        for parameter, argument in zip(definition.node.arguments, arguments, strict=True):
            cx.declare(parameter.name.name, argument, parameter.name)
        cx.run(definition.bodies[0])
        if result is not None and cx.is_live:
            cause = Unmodelled(f"`{definition.node.name.name}` can end without `return`; add one")
            storage.write(cx, result, storage.arbitrary(cx, result.type, cause), None)
        cx.enter(frame.returns + cx.graph.leave())


def _call_extern(cx: Context, arguments: list[Entity], result: Variable | None, cause: Unmodelled) -> Value:
    if cx.is_live:
        cx.assumptions.add(Assumption.EXTERN)
    for array in arguments:
        for cell in cells_of(array.array if isinstance(array, ReadOnly) else array):
            cx.dependencies.read(cell)
    for array in arguments:
        for item in array.items if isinstance(array, Array) else ():
            storage.write(cx, item, storage.arbitrary(cx, item.type, cause), None)
    return result and storage.arbitrary(cx, result.type, cause)


def _result(cx: Context, definition: Statement) -> Variable | None:
    node = definition.node
    type = _implied_type(cx, definition) if node.return_type is None else scalar_type(cx, node.return_type)
    if type is None:
        return None
    result = storage.allocate(cx, f"%{node.name.name}", type)
    assert isinstance(result, Variable)
    return result


def _implied_type(cx: Context, definition: Statement) -> Type | None:
    """A type that holds all that a `def` without a result type returns, if it returns anything."""
    key = id(definition)
    if key in cx.implied_types or not any(map(_returns_a_value, definition.bodies)):
        return cx.implied_types.setdefault(key, None)
    cx.tolerate("a `def` that returns a value needs a result type", definition.node.name, "add `-> TYPE`")
    returned: list[Type | None] = []
    cx.implied_types[key] = INT  # What it gets if it calls itself.
    checked, cx.checked = cx.checked, set()
    try:
        with cx.skipped():
            check_definition(cx, definition, returned)
    finally:
        cx.checked = checked
    kinds = {type and type.kind for type in returned}
    if len(set(returned)) == 1:
        cx.implied_types[key] = returned[0]
    elif not kinds <= {"bool", "bit", "int", "uint"}:
        cx.implied_types[key] = FLOAT if kinds <= {"bool", "bit", "int", "uint", "float"} else None
    return cx.implied_types[key]


def _returns_a_value(body: Body) -> bool:
    return any(
        each.node.expression is not None
        if isinstance(each.node, ast.ReturnStatement)
        else any(map(_returns_a_value, each.bodies))
        for each in body
    )
