"""Gate calls: broadcasting, modifiers, and the expansion of the file's own gates."""

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import cache, partial
from typing import Any, NamedTuple

from openqasm3 import ast

from qasm_cost.frontend.gates import angles, instances
from qasm_cost.frontend.gates.instances import Instance
from qasm_cost.frontend.gates.kinds import ANY_KIND
from qasm_cost.frontend.gates.library import LIBRARY
from qasm_cost.frontend.gates.parts import LibraryGate
from qasm_cost.frontend.limits import MAX_CALL_DEPTH, MAX_QUBITS
from qasm_cost.frontend.lowering.classical import storage
from qasm_cost.frontend.lowering.classical.casts import to_real
from qasm_cost.frontend.lowering.classical.expressions import evaluate, has_call, real_valued, size
from qasm_cost.frontend.lowering.control import loops
from qasm_cost.frontend.lowering.control.workload import least_work, needs_loop
from qasm_cost.frontend.lowering.quantum import durations
from qasm_cost.frontend.lowering.quantum.gate_names import find_gate
from qasm_cost.frontend.lowering.quantum.measurements import operand, sample_of, with_operands
from qasm_cost.frontend.lowering.state import reals
from qasm_cost.frontend.lowering.state.context import Context, Frame, Modifiers, UnsupportedError
from qasm_cost.frontend.lowering.state.formulas import to_turn
from qasm_cost.frontend.lowering.state.integers import bounds, product
from qasm_cost.frontend.lowering.state.values import (
    FLOAT,
    Chosen,
    Integer,
    Number,
    Qubits,
    Real,
    Table,
    Unknown,
)
from qasm_cost.frontend.problems import count
from qasm_cost.frontend.syntax.plain import Plain
from qasm_cost.frontend.syntax.tree import Statement, TickNode, UnitaryNode
from qasm_cost.ir.cfg import Assumption, Gate, GateCall, GateEnd
from qasm_cost.ir.expr import Expr
from qasm_cost.ir.recipe import Recipe
from qasm_cost.ir.unitary import Unmodelled

_INVERSE = Number(-1.0)
_SAME_QUBIT = Unmodelled("two indices that are computed at run time may name the same qubit; test them first")
_TWO_POWERS = Unmodelled("a run-time power meets one that is not whole; write the first as a `for` loop")
_MATRIX = Unmodelled("the matrix of a `braket unitary` pragma is not read; write it as gates")
_PHASE_HELP = "Qiskit and Braket leave that phase out; `cu` or `ctrl @ ry` mean the same everywhere"
_PHASES = {"U": "exp(i theta/2)", "u2": "exp(-i (phi + lambda)/2)", "u3": "exp(-i (phi + lambda)/2)"}


class _Call(NamedTuple):
    name: str
    gate: LibraryGate | Statement
    parameters: Sequence[Number | Unknown]
    exponents: tuple[Fraction | Unmodelled, ...]
    """Innermost first."""
    control_bits: tuple[int, ...]
    times: Expr = 1
    """A further power of one of the file's gates, which is whole but has too many values to list."""


def call_gate(cx: Context, node: ast.QuantumGate | ast.QuantumPhase) -> None:
    if isinstance(node, ast.QuantumGate):
        name, gate, arguments = node.name.name, find_gate(cx, node), node.arguments
    else:
        name, gate, arguments = "gphase", LIBRARY["gphase"], [node.argument]
    control_bits, powers, times = _modifiers(cx, node.modifiers, gate) if node.modifiers else ((), [], 1)
    is_spread = _check_counts(cx, node, name, gate, len(arguments), len(control_bits))
    floats = [_parameter(cx, gate, argument) for argument in arguments] + powers
    length = durations.assigned_length(cx, getattr(node, "duration", None))
    operands = [operand(cx, qubit) for qubit in node.qubits]
    rounds = 1 if is_spread else broadcast_width(cx, operands, node)
    is_chosen = Chosen in map(type, operands)
    if name == "gphase":
        operands = operands[: len(control_bits)]

    def apply(settled: list[Any]) -> None:
        powers = settled[len(arguments) : len(floats)]
        exponents = tuple(k.cause if isinstance(k, Unknown) else Fraction(k.value) for k in reversed(powers))
        call = _Call(name, gate, settled[: len(arguments)], exponents, control_bits, times)
        registers = settled[len(floats) :]
        if is_spread:
            registers = [Qubits((qubit,), is_register=False) for each in registers for qubit in each.numbers]
        for position in range(rounds)[:: -1 if cx.frame.modifiers.is_reversed else 1]:
            qubits = tuple([each.numbers[position if each.is_register else 0] for each in registers])
            if len(set(qubits)) < len(qubits):
                repeated_qubit(cx, node, qubits, is_chosen)
            elif cx.is_live and length is None:
                _apply(cx, call, qubits)
            elif cx.is_live and length is not None:
                with durations.lasting(cx, length):
                    _apply(cx, call, qubits)

    if is_chosen or cx.dependencies.reads or Table in map(type, floats):
        with_operands(cx, [*floats, *operands], apply)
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


def _modifiers(
    cx: Context, nodes: list[ast.QuantumGateModifier], gate: LibraryGate | Statement
) -> tuple[tuple[int, ...], list[Real], Expr]:
    times: Expr = 1
    control_bits: tuple[int, ...] = ()
    powers: list[Real] = []
    for node in nodes:
        if node.modifier.name in ("ctrl", "negctrl"):
            controls = 1 if node.argument is None else size(cx, node.argument, 1, MAX_QUBITS)
            control_bits += (int(node.modifier.name == "ctrl"),) * controls
        elif node.argument is None:
            powers.append(_INVERSE)
        else:
            power = to_real(cx, value := real_valued(cx, node.argument), node.argument)
            if isinstance(power, Unknown) and isinstance(value, Integer) and _is_count(cx, value, gate):
                times = cx.save(product(times, value.expr), "%power")
            else:
                powers.append(power)
    return control_bits, powers, times


def _is_count(cx: Context, power: Integer, gate: LibraryGate | Statement) -> bool:
    """Whether a loop can stand for the power. A schedule would have to wait for one that a run computes."""
    is_timely = not cx.dependencies.is_on or cx.is_from_inputs(power.expr)
    return power.type.kind != "angle" and isinstance(gate, Statement) and bool(gate.bodies) and is_timely


def _parameter(cx: Context, gate: LibraryGate | Statement, node: ast.Expression) -> Real:
    if isinstance(gate, Statement) and not gate.bodies:
        evaluate(cx, node)
        return _INVERSE
    real = to_real(cx, real_valued(cx, node), node)
    if isinstance(real, Unknown) and real.recipe is None:
        return real
    return reals.lift(lambda number: reals.rounded(number, None), real)


def _check_counts(
    cx: Context, node: Any, name: str, gate: LibraryGate | Statement, given: int, controls: int
) -> bool:
    """Whether registers stand for several qubits of one application, as in `ctrl(3) @ x q, target`."""
    if isinstance(gate, LibraryGate):
        parameters, qubits = gate.parameters, gate.targets + gate.controls + controls
    elif isinstance(gate.node, ast.CalibrationDefinition):
        return False
    else:
        parameters, qubits = len(gate.node.arguments), len(gate.node.qubits) + controls
    where = getattr(node, "name", node)
    if given != parameters:
        raise cx.error(
            "argument-count", f"`{name}` takes {count(parameters, 'parameter')}, not {given}", where
        )
    if controls > 1 and len(node.qubits) < qubits == _total_width(cx, node):
        cx.tolerate("each control needs an operand of its own", where, "list the register's qubits")
        return True
    if len(node.qubits) < qubits or (len(node.qubits) > qubits and name != "gphase"):
        subject = f"`{name}` with {count(controls, 'control')}" if controls else f"`{name}`"
        raise cx.error(
            "argument-count", f"{subject} acts on {count(qubits, 'qubit')}, not {len(node.qubits)}", where
        )
    return False


def _total_width(cx: Context, node: Any) -> int:
    if has_call(cx, node.qubits):
        return 0
    return sum(len(sample_of(operand(cx, each)).numbers) for each in node.qubits)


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
        place = node.qubits[min(position, len(node.qubits) - 1)]
        cx.fault("repeated-qubit", "a gate cannot act on the same qubit twice", place)


def _apply(cx: Context, call: _Call, qubits: tuple[int, ...]) -> None:
    outer = cx.frame.modifiers
    if outer.controls or outer.exponents:
        call = call._replace(
            exponents=call.exponents + outer.exponents, control_bits=outer.control_bits + call.control_bits
        )
        qubits = outer.controls + qubits
    if isinstance(call.gate, Statement) and call.gate.bodies:
        _expand(cx, call, call.gate, qubits)
        return
    recipe = None
    if outer.is_under_root:
        instance = Instance((), ANY_KIND)
    elif isinstance(call.gate, LibraryGate):
        instance = _instance(cx, call, call.gate)
        recipe = _recipe(cx, call, call.gate) if Unknown in map(type, call.parameters) else None
    else:
        reason = f"the gate `{call.name}` has no definition; give it one with `gate`"
        instance = instances.unknown(len(qubits), Unmodelled(reason))
    steps, span = instance.on(qubits), cx.statement.span
    cx.emit(Gate(call.name, qubits, steps, instance.kinds, outer.within, span, recipe))


def _recipe(cx: Context, call: _Call, gate: LibraryGate) -> Recipe | None:
    @cache
    def in_one_run(*parameters: Number) -> tuple[object, ...]:
        instance = instances.instantiate(gate, [*map(to_turn, parameters)], call.exponents, call.control_bits)
        return instance.steps, instance.kinds

    recipe = reals.call_of(in_one_run, call.parameters)
    if recipe is not None:
        cx.assumptions.add(Assumption.SNAPPED)
    return recipe


def plain_instance(cx: Context, gate: LibraryGate, parameters: Sequence[Number]) -> Instance:
    return _instance(cx, _Call("", gate, parameters, (), ()), gate)


def _instance(cx: Context, call: _Call, gate: LibraryGate) -> Instance:
    key = (id(gate), *call.parameters, call.exponents, call.control_bits)
    known: Instance | None = cx.instances.get(key)
    if known is None:
        turns = [to_turn(parameter) for parameter in call.parameters]
        known = cx.instances[key] = instances.instantiate(gate, turns, call.exponents, call.control_bits)
        if call.control_bits and call.name in _PHASES:
            _warn_of_phase(cx, call.name, turns[0] if call.name == "U" else angles.add(*turns[-2:]))
    if known.is_snapped:
        cx.assumptions.add(Assumption.SNAPPED)
    return known


def _warn_of_phase(cx: Context, name: str, doubled: angles.Turn) -> None:
    if angles.eighths(angles.halve(angles.snap(doubled))) != 0:
        message = f"under a control, the phase {_PHASES[name]} that the specification gives `{name}` matters"
        cx.warn("controlled-u", message, getattr(cx.statement.node, "name", None), _PHASE_HELP)


def _expand(cx: Context, call: _Call, definition: Statement, qubits: tuple[int, ...]) -> None:
    """Lowers the body under the call's modifiers."""
    if call.times != 1:
        _repeat(cx, call, definition, qubits)
        return
    within, controls = cx.frame.modifiers.within, len(call.control_bits)
    is_under_root = cx.frame.modifiers.is_under_root
    acting = [each.node for each in definition.bodies[0] if not isinstance(each.node, TickNode)]
    known = [k for k in call.exponents if isinstance(k, Fraction)]
    if len(known) < len(call.exponents):
        raise UnsupportedError(next(k for k in call.exponents if isinstance(k, Unmodelled)))
    power = math.prod(known, start=Fraction(1))
    if power == 0 or all(k.denominator == 1 for k in known):
        repeats, exponents = abs(power.numerator), [Fraction(-1)] if power < 0 else []
    elif len(acting) <= 1 and all(isinstance(n, ast.QuantumGate | ast.QuantumPhase | Plain) for n in acting):
        repeats, exponents = 1, known
    else:
        # The root of a product is not the product of the roots. It is priced as one pass through the body.
        reason = f"a fractional power of `{call.name}` is not modelled; write it as a gate of its own"
        if abs(power) > 1:
            raise UnsupportedError(Unmodelled(reason))
        cx.scramble(qubits, Unmodelled(reason))
        repeats, exponents, is_under_root = 1, [], True
    modifiers = Modifiers(
        qubits[:controls], call.control_bits, tuple(exponents), (*within, call.name), is_under_root
    )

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


def _repeat(cx: Context, call: _Call, definition: Statement, qubits: tuple[int, ...]) -> None:
    """One loop for a positive power and one for a negative. At most one of them has rounds."""
    if not all(isinstance(k, Fraction) and k.denominator == 1 for k in call.exponents):
        raise UnsupportedError(_TWO_POWERS)
    low = bounds(call.times)[0]
    for sign in (1,) if low is not None and low >= 0 else (1, -1):
        once = call._replace(exponents=(*call.exponents, Fraction(sign)), times=1)
        loops.repeat(cx, product(sign, call.times), partial(_expand, cx, once, definition, qubits))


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
