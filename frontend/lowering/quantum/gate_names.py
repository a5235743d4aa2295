"""Finds the gate that a name stands for. Gates have their own namespace, so a qubit may be called `x`."""

from openqasm3 import ast

from qasm_cost.frontend.gates import library
from qasm_cost.frontend.gates.parts import LibraryGate
from qasm_cost.frontend.lowering.quantum.measurements import called_as_gate
from qasm_cost.frontend.lowering.state.context import Context
from qasm_cost.frontend.lowering.state.values import Subroutine
from qasm_cost.frontend.problems import did_you_mean
from qasm_cost.frontend.syntax.tree import Statement

_INCLUDED = {
    "stdgates.inc": library.STDGATES.keys(),
    "qelib1.inc": library.STDGATES.keys() | library.QELIB1.keys(),
    "braket_gates.inc": library.LIBRARY.keys(),
}
_IONQ = ("gpi", "gpi2", "ms")


def include(cx: Context, node: ast.Include) -> None:
    cx.libraries.add(node.filename)
    cx.frame.replays.clear()
    if node.filename == "qelib1.inc" and cx.module.version != 2:
        cx.warn(
            "qelib1", "qelib1.inc belongs to OpenQASM 2", node, 'OpenQASM 3 has `include "stdgates.inc";`'
        )


def define_gate(cx: Context, node: ast.QuantumGateDefinition) -> None:
    name = node.name.name
    if name in cx.gates and cx.gates[name][1] is cx.statement:
        return
    if name in cx.gates or name == "U" or isinstance(cx.globals.get(name), Subroutine):
        raise cx.error("redeclared", f"`{name}` is already defined", node.name)
    if _is_included(cx, name):
        cx.warn("redefined-gate", f"this `{name}` replaces the gate of the standard library", node.name)
    cx.gates[name] = (len(cx.gates), cx.statement)
    cx.redefine(node.name.name)


def define_calibration(cx: Context, node: ast.CalibrationDefinition) -> None:
    cx.calibrations.setdefault(node.name.name, cx.statement)
    cx.redefine(node.name.name)


def find_gate(cx: Context, node: ast.QuantumGate) -> LibraryGate | Statement:
    """A library gate, or the `gate`, `opaque` or `defcal` statement that defines it."""
    gate = _find(cx, node)
    if isinstance(gate, Statement) and any(caller is gate for caller in cx.calls):
        raise cx.error(
            "unknown-gate", f"the gate `{node.name.name}` is defined in terms of itself", node.name
        )
    return gate


def _find(cx: Context, node: ast.QuantumGate) -> LibraryGate | Statement:
    name = node.name.name
    own = cx.gates.get(name)
    if own and _is_visible(cx, own[0]):
        is_declared_only = not own[1].bodies and _is_included(cx, name)
        return _library_gate(cx, name) if is_declared_only else own[1]
    if isinstance(cx.globals.get(name), Subroutine):
        raise called_as_gate(cx, node)
    is_standard = name in library.STDGATES or name == "U" or _is_included(cx, name)
    if name in cx.calibrations and not is_standard:
        return cx.calibrations[name]
    if name in library.LIBRARY or name in cx.module.extensions.gates:
        _warn_of_dialect(cx, node.name)
        if not own:
            cx.routine_gates[name] = _library_gate(cx, name)
        return library.SHORT_FORMS.get((name, len(node.arguments))) or _library_gate(cx, name)
    if definition := own[1] if own else _later_definition(cx, name):
        if definition is not cx.frame.definition:
            cx.tolerate("a gate must be defined before it is used", node.name)
        cx.gates.setdefault(name, (len(cx.gates), definition))
        return definition
    help = did_you_mean(name, all_names(cx)) or f"define it before this line with `gate {name} ...`"
    raise cx.error("unknown-gate", f"there is no gate `{name}`", node.name, help)


def _later_definition(cx: Context, name: str) -> Statement | None:
    gates = (each for each in cx.module.statements if isinstance(each.node, ast.QuantumGateDefinition))
    return next((each for each in gates if each.node.name.name == name), None)


def all_names(cx: Context) -> frozenset[str]:
    return frozenset(
        {"unitary", *library.LIBRARY, *cx.module.extensions.gates, *cx.gates, *cx.calibrations, *cx.variants}
        - {"measure", "reset", "delay"}
    )


def _library_gate(cx: Context, name: str) -> LibraryGate:
    if name in cx.module.extensions.gates:
        return cx.module.extensions.gates[name]
    return library.LIBRARY["u3" if name == "U" and cx.module.version == 2 else name]


def _is_visible(cx: Context, position: int) -> bool:
    definition = cx.frame.definition
    return not cx.frame.is_gate or definition is None or position < cx.gates[definition.node.name.name][0]


def _is_included(cx: Context, name: str) -> bool:
    includes = {**_INCLUDED, **cx.module.extensions.includes}
    return any(name in includes[included] for included in cx.libraries)


def _warn_of_dialect(cx: Context, node: ast.Identifier) -> None:
    name = node.name
    is_built_in = name == "U" or (name == "CX" and cx.module.version == 2)
    if name in library.BRAKET and cx.problems.has_warned("radians"):
        return
    if name in _IONQ:
        message = f"reading `{name}` and its kin as Amazon Braket's, with their angles in radians"
        help = "IonQ's own API counts in turns; multiply such angles by 2 * pi"
        cx.problems.withdraw("braket-gate")
        cx.problems.warn("braket-gate", message, cx.statement.span_of(node), help, topic="radians")
    elif is_built_in or _is_included(cx, name) or name in cx.module.extensions.gates:
        return
    elif name in library.STDGATES:
        file = "qelib1.inc" if cx.module.version == 2 else "stdgates.inc"
        cx.warn("missing-include", f"`{name}` is used without its library", node, f'add `include "{file}";`')
    elif name in library.BRAKET:
        cx.warn("braket-gate", f"`{name}` is not a standard gate; reading it as Amazon Braket's", node)
    else:
        cx.warn("qiskit-gate", f"`{name}` is not a standard gate; reading it as Qiskit's", node)
