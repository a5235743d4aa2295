"""Gate calls: broadcasting, modifiers, and the expansion of the file's own gates."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from openqasm3 import ast

from qasm_cost.frontend.gates import angles, instances
from qasm_cost.frontend.gates.instances import Instance
from qasm_cost.frontend.gates.kinds import possible_kinds
from qasm_cost.frontend.gates.library import LIBRARY, LibraryGate
from qasm_cost.frontend.limits import MAX_CALL_DEPTH, MAX_QUBITS
from qasm_cost.frontend.lowering.classical import storage
from qasm_cost.frontend.lowering.classical.casts import to_real
from qasm_cost.frontend.lowering.classical.expressions import evaluate, real_valued, size
from qasm_cost.frontend.lowering.control import loops
from qasm_cost.frontend.lowering.control.workload import least_work, needs_loop
from qasm_cost.frontend.lowering.quantum.gate_names import find_gate
from qasm_cost.frontend.lowering.quantum.measurements import operand, sample_of
from qasm_cost.frontend.lowering.state import reals
from qasm_cost.frontend.lowering.state.context import Context, Frame, Modifiers, UnsupportedError
from qasm_cost.frontend.lowering.state.values import FLOAT, Chosen, Number, Qubits, Real, Table, Unknown
from qasm_cost.frontend.problems import count
from qasm_cost.frontend.syntax.plain import Plain
from qasm_cost.frontend.syntax.tree import Statement, UnitaryNode
from qasm_cost.ir.cfg import Assumption, Gate, GateCall, GateEnd
from qasm_cost.ir.unitary import Angle, Unmodelled

_INVERSE = Number(-1.0)
_SAME_QUBIT = Unmodelled("two indices that are computed at run time may name the same qubit; test them first")
_MATRIX = Unmodelled("the matrix of a `braket unitary` pragma is not read; write it as gates")
_PHASE_HELP = "Qiskit and Braket leave that phase out; `cu3` or `ctrl @ ry` mean the same everywhere"


class _Call(NamedTuple):
    name: str
    gate: LibraryGate | Statement
    parameters: Sequence[Number | Unknown]
    exponents: tuple[Fraction | Unmodelled, ...]
    """Innermost first."""
    control_bits: tuple[int, ...]


def call_gate(cx: Context, node: ast.QuantumGate | ast.QuantumPhase) -> None:
    if isinstance(node, ast.QuantumGate):
        name, gate, arguments = node.name.name, find_gate(cx, node), node.arguments
    else:
        name, gate, arguments = "gphase", LIBRARY["gphase"], [node.argument]
    control_bits, powers = _modifiers(cx, node.modifiers) if node.modifiers else ((), [])
    _check_counts(cx, node, name, gate, len(arguments), len(control_bits))
    floats = [_parameter(cx, gate, argument) for argument in arguments] + powers
    operands = [operand(cx, qubit) for qubit in node.qubits]
    rounds = broadcast_width(cx, operands, node)
    is_chosen = Chosen in map(type, operands)
    if name == "gphase":
        operands = operands[: len(control_bits)]

    def apply(settled: list[Any]) -> None:
        powers = settled[len(arguments) : len(floats)]
        exponents = tuple(k.cause if isinstance(k, Unknown) else Fraction(k.value) for k in reversed(powers))
        call = _Call(name, gate, settled[: len(arguments)], exponents, control_bits)
        registers = settled[len(floats) :]
        for position in range(rounds):
            qubits = tuple([each.numbers[position if each.is_register else 0] for each in registers])
            if len(set(qubits)) < len(qubits):
                repeated_qubit(cx, node, qubits, is_chosen)
            elif cx.is_live:
                _apply(cx, call, qubits)

    if is_chosen or Table in map(type, floats):
        storage.with_each_choice(cx, [*floats, *operands], apply)
    else:
        apply([*floats, *operands])


def apply_matrix(cx: Context, node: UnitaryNode) -> None:
    def apply(operands: list[Qubits]) -> None:
        qubits = tuple(dict.fromkeys(number for each in operands for number in each.numbers))
        instance = instances.unknown(len(qubits), _MATRIX)
        if qubits:
            cx.emit(Gate("unitary", qubits, instance.on(qubits), instance.kinds, (), cx.statement.span))

    storage.with_each_choice(cx, [operand(cx, qubits) for qubits in node.qubits], apply)


def check_definition(cx: Context, definition: Statement) -> None:
    """Looks for errors in a gate's body, whether or not it is called."""
    node = definition.node
    parameters = [Unknown(FLOAT, reals.TOO_MANY)] * len(node.arguments)
    _run_body(cx, definition, parameters, range(len(node.qubits)), Modifiers())


def _modifiers(cx: Context, nodes: list[ast.QuantumGateModifier]) -> tuple[tuple[int, ...], list[Real]]:
    control_bits: tuple[int, ...] = ()
    powers: list[Real] = []
    for node in nodes:
        if node.modifier.name in ("ctrl", "negctrl"):
            controls = 1 if node.argument is None else size(cx, node.argument, 1, MAX_QUBITS)
            control_bits += (int(node.modifier.name == "ctrl"),) * controls
        elif node.argument is None:
            powers.append(_INVERSE)
        else:
            powers.append(to_real(cx, real_valued(cx, node.argument), node.argument))
    return control_bits, powers


def _parameter(cx: Context, gate: LibraryGate | Statement, node: ast.Expression) -> Real:
    if isinstance(gate, Statement) and not gate.bodies:
        evaluate(cx, node)
        return _INVERSE
    return to_real(cx, real_valued(cx, node), node)


def _check_counts(
    cx: Context, node: Any, name: str, gate: LibraryGate | Statement, given: int, controls: int
) -> None:
    if isinstance(gate, LibraryGate):
        parameters, qubits = gate.parameters, gate.targets + gate.controls + controls
    elif isinstance(gate.node, ast.CalibrationDefinition):
        return
    else:
        parameters, qubits = len(gate.node.arguments), len(gate.node.qubits) + controls
    where = getattr(node, "name", node)
    if given != parameters:
        raise cx.error(
            "argument-count", f"`{name}` takes {count(parameters, 'parameter')}, not {given}", where
        )
    if len(node.qubits) < qubits or (len(node.qubits) > qubits and name != "gphase"):
        subject = f"`{name}` with {count(controls, 'control')}" if controls else f"`{name}`"
        raise cx.error(
            "argument-count", f"{subject} acts on {count(qubits, 'qubit')}, not {len(node.qubits)}", where
        )


def broadcast_width(cx: Context, operands: list[Qubits | Chosen], node: Any) -> int:
    width = None
    for each, place in zip(operands, node.qubits, strict=True):
        numbers, is_register = sample_of(each)
        if is_register and width not in (None, len(numbers)):
            message = f"this register has {count(len(numbers), 'qubit')}, but the one before it has {width}"
            raise cx.error("size-mismatch", message, place, "registers in one gate call must be of one size")
        width = len(numbers) if is_register else width
    return 1 if width is None else width


def repeated_qubit(cx: Context, node: Any, qubits: tuple[int, ...], is_chosen: bool) -> None:
    if is_chosen:
        cx.unsupported(_SAME_QUBIT)
    else:
        position = next(i for i, qubit in enumerate(qubits) if qubit in qubits[:i])
        cx.fault("repeated-qubit", "a gate cannot act on the same qubit twice", node.qubits[position])


def _apply(cx: Context, call: _Call, qubits: tuple[int, ...]) -> None:
    outer = cx.frame.modifiers
    if outer.controls or outer.exponents:
        call = call._replace(
            exponents=call.exponents + outer.exponents, control_bits=outer.control_bits + call.control_bits
        )
        qubits = outer.controls + qubits
    if isinstance(call.gate, LibraryGate):
        instance = _instance(cx, call, call.gate)
    elif not call.gate.bodies:
        reason = f"the gate `{call.name}` has no definition; give it one with `gate`"
        instance = instances.unknown(len(qubits), Unmodelled(reason))
    else:
        expanded = _expand(cx, call, call.gate, qubits)
        if expanded is None:
            return
        instance = expanded
    cx.emit(Gate(call.name, qubits, instance.on(qubits), instance.kinds, outer.within, cx.statement.span))


def plain_instance(cx: Context, gate: LibraryGate, parameters: Sequence[Number]) -> Instance:
    return _instance(cx, _Call("", gate, parameters, (), ()), gate)


def _instance(cx: Context, call: _Call, gate: LibraryGate) -> Instance:
    key = (id(gate), *call.parameters, call.exponents, call.control_bits)
    known: tuple[Instance, bool] | None = cx.instances.get(key)
    if known is None:
        exact = [p.cause if isinstance(p, Unknown) else reals.to_angle(p) for p in call.parameters]
        snapped = [angles.snap(turn) if isinstance(turn, Angle) else turn for turn in exact]
        is_changed = any(a is not b and a != b for a, b in zip(exact, snapped, strict=True))
        known = cx.instances[key] = (
            instances.instantiate(gate, snapped, call.exponents, call.control_bits),
            is_changed,
        )
        shows_phase = gate is LIBRARY["cu"] or (gate is LIBRARY["U"] and call.control_bits)
        if shows_phase and angles.eighths(angles.halve(snapped[0])) != 0:
            message = "under a control, the phase exp(i theta/2) that the specification gives `U` matters"
            cx.warn("controlled-u", message, getattr(cx.statement.node, "name", None), _PHASE_HELP)
    if known[1]:
        cx.assumptions.add(Assumption.SNAPPED)
    return known[0]


def _expand(cx: Context, call: _Call, definition: Statement, qubits: tuple[int, ...]) -> Instance | None:
    """Lowers the body under the call's modifiers, or gives the unknown operation that stands for it."""
    within, controls = cx.frame.modifiers.within, len(call.control_bits)
    body = definition.bodies[0]
    whole = [k.numerator for k in call.exponents if isinstance(k, Fraction) and k.denominator == 1]
    if len(whole) == len(call.exponents):
        power = math.prod(whole)
        repeats, exponents = abs(power), (Fraction(-1),) if power < 0 else ()
    elif (cause := next((k for k in call.exponents if isinstance(k, Unmodelled)), None)) is not None:
        raise UnsupportedError(cause)
    elif len(body) == 1 and isinstance(body[0].node, ast.QuantumGate | ast.QuantumPhase | Plain):
        repeats, exponents = 1, call.exponents  # type: ignore[assignment]
    else:
        reason = f"a fractional power of `{call.name}` is not modelled; write it as a gate of its own"
        return instances.unknown(len(qubits), Unmodelled(reason), possible_kinds(len(qubits), True))
    modifiers = Modifiers(qubits[:controls], call.control_bits, exponents, (*within, call.name))

    def once() -> None:
        cx.emit(GateCall(call.name, within, cx.statement.span))
        _run_body(cx, definition, call.parameters, qubits[controls:], modifiers)
        if call.name in cx.marked_gates:
            cx.emit(GateEnd(call.name, qubits, within, cx.statement.span))

    work = least_work(cx, definition)
    cx.foresee(work)
    if needs_loop(repeats, work):
        loops.repeat(cx, repeats, once)
    else:
        for _ in range(repeats):
            once()
    return None


def _run_body(
    cx: Context,
    definition: Statement,
    parameters: Sequence[Real],
    qubits: Sequence[int],
    modifiers: Modifiers,
) -> None:
    if len(cx.calls) >= MAX_CALL_DEPTH:
        raise cx.problems.fatal(
            "limit", f"calls are nested more than {MAX_CALL_DEPTH} deep", cx.statement.span
        )
    with cx.inside(Frame(definition, modifiers)):
        for name, parameter in zip(definition.node.arguments, parameters, strict=True):
            cx.declare(name.name, parameter, name)
        for name, qubit in zip(definition.node.qubits, qubits, strict=True):
            cx.declare(name.name, Qubits((qubit,), is_register=False), name)
        cx.run(definition.bodies[0])
