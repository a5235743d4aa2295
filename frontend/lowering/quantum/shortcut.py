"""Lowers a plain statement when everything about it is routine. It reports nothing: the long way does."""

import re

from qasm_cost.frontend.gates.instances import Instance
from qasm_cost.frontend.gates.parts import LibraryGate
from qasm_cost.frontend.gates.stencils import from_stencil
from qasm_cost.frontend.lowering.quantum.applications import plain_instance
from qasm_cost.frontend.lowering.state import reals
from qasm_cost.frontend.lowering.state.context import Context
from qasm_cost.frontend.lowering.state.values import Number, Qubits, Symbol, Variable
from qasm_cost.frontend.syntax.plain import Operand, Plain
from qasm_cost.ir.cfg import Gate, Measure, Reset
from qasm_cost.ir.diagnostics import Span
from qasm_cost.ir.expr import Var

_OPERATOR = re.compile(r" ?([*/]) ?")


def lower_plain(cx: Context, plain: Plain, span: Span) -> Gate | Measure | Reset | None:
    """The one operation that the statement stands for, or None if it needs the long way."""
    name, parameters, operands, target = plain
    qubits = tuple([plain_qubit(cx, operand) for operand in operands])
    if -1 in qubits:
        return None
    if name in ("measure", "reset"):
        bit = _bit(cx, target) if target else None
        if cx.frame.is_gate or cx.frame.modifiers.within or (target and not bit):
            return None
        return Measure(qubits[0], bit, span) if name == "measure" else Reset(qubits[0], span)
    gate, modifiers = cx.routine_gates.get(name), cx.frame.modifiers
    if gate is None or modifiers.changes_gates:
        return None
    if not len(set(qubits)) == len(qubits) == gate.controls + gate.targets:
        return None
    instance = _instance(cx, gate, parameters)
    return instance and Gate(name, qubits, instance.on(qubits), instance.kinds, modifiers.within, span)


def _symbol(cx: Context, name: str) -> Symbol:
    scopes = cx.frame.scopes
    for scope in scopes[::-1]:
        if name in scope:
            cx.context_reads += scope is not scopes[0]
            return scope[name]
    return None


def plain_qubit(cx: Context, operand: Operand) -> int:
    name, index = operand
    if name == "$":
        return -1 if cx.frame.is_gate or index is None else cx.physical_qubits[index]
    symbol = _symbol(cx, name)
    if type(symbol) is not Qubits or symbol.is_register == (index is None):
        return -1
    return symbol.numbers[index or 0] if (index or 0) < len(symbol.numbers) else -1


def _bit(cx: Context, operand: Operand) -> Var | None:
    name, index = operand
    symbol = _symbol(cx, name)
    if (
        type(symbol) is not Variable
        or symbol.type.kind != "bit"
        or symbol.type.is_register == (index is None)
    ):
        return None
    cell = symbol.cells[index or 0] if (index or 0) < len(symbol.cells) else None
    return cell if isinstance(cell, Var) else None


def _instance(cx: Context, gate: LibraryGate, text: str) -> Instance | None:
    if "pi" in text and ("pi" in cx.globals or cx.is_local("pi")):
        return None
    key = (id(gate), text)
    instance = cx.plain_instances.get(key)
    if instance is not None:
        return instance
    try:
        numbers = [_number(part) for part in text.split(",")] if text else []
    except ArithmeticError:
        return None
    if len(numbers) != gate.parameters:
        return None
    if all(number.pis is None for number in numbers):
        instance = from_stencil(gate, [number.value for number in numbers])
    instance = cx.plain_instances[key] = instance or plain_instance(cx, gate, numbers)
    return instance


def _number(text: str) -> Number:
    """Raises ArithmeticError for what is not a product of floats, such as a quotient of integers."""
    first, *rest = _OPERATOR.split(text.strip())
    if rest and first.lstrip("-").isdigit() and rest[1].lstrip("-").isdigit():
        raise ArithmeticError
    number = _factor(first)
    for position in range(0, len(rest), 2):
        number = reals.arithmetic(rest[position], number, _factor(rest[position + 1]))
    return number


def _factor(text: str) -> Number:
    return reals.PI if text == "pi" else reals.negative(reals.PI) if text == "-pi" else Number(float(text))
