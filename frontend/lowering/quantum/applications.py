"""Applies a gate to its qubits under its modifiers, and expands the file's own."""

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import cache, partial
from typing import NamedTuple

from openqasm3 import ast

from qasm_cost.frontend.gates import angles, instances
from qasm_cost.frontend.gates.instances import Instance
from qasm_cost.frontend.gates.kinds import ANY_KIND
from qasm_cost.frontend.gates.parts import LibraryGate
from qasm_cost.frontend.limits import MAX_CALL_DEPTH
from qasm_cost.frontend.lowering.control import rounds
from qasm_cost.frontend.lowering.control.workload import least_work, needs_loop
from qasm_cost.frontend.lowering.state import reals
from qasm_cost.frontend.lowering.state.context import Context
from qasm_cost.frontend.lowering.state.formulas import to_turn
from qasm_cost.frontend.lowering.state.frames import Frame, Modifiers
from qasm_cost.frontend.lowering.state.integers import bounds, product
from qasm_cost.frontend.lowering.state.signals import UnsupportedError
from qasm_cost.frontend.lowering.state.values import FLOAT, Number, Qubits, Real, Unknown
from qasm_cost.frontend.syntax.plain import Plain
from qasm_cost.frontend.syntax.tree import Statement, TickNode
from qasm_cost.ir.cfg import Assumption, Gate, GateCall, GateEnd
from qasm_cost.ir.expr import Expr
from qasm_cost.ir.recipe import Recipe
from qasm_cost.ir.unitary import Unmodelled

_TWO_POWERS = Unmodelled("a run-time power meets one that is not whole; write the first as a `for` loop")
_PHASE_HELP = "Qiskit and Braket leave that phase out; `cu` or `ctrl @ ry` mean the same everywhere"
_PHASES = {"U": "exp(i theta/2)", "u2": "exp(-i (phi + lambda)/2)", "u3": "exp(-i (phi + lambda)/2)"}


class Call(NamedTuple):
    name: str
    gate: LibraryGate | Statement
    parameters: Sequence[Number | Unknown]
    exponents: tuple[Fraction | Unmodelled, ...]
    """Innermost first."""
    control_bits: tuple[int, ...]
    times: Expr = 1
    """A further power of one of the file's gates, which is whole but has too many values to list."""


def check_definition(cx: Context, definition: Statement) -> None:
    """Looks for errors in a gate's body, whether or not it is called."""
    node = definition.node
    parameters = [Unknown(FLOAT, reals.TOO_MANY)] * len(node.arguments)
    _run_body(cx, definition, parameters, range(len(node.qubits)), Modifiers())


def apply_gate(cx: Context, call: Call, qubits: tuple[int, ...]) -> None:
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
        if call.name == "gphase":  # No metric would count it.
            raise UnsupportedError(Unmodelled(reason))
        instance = instances.unknown(len(qubits), Unmodelled(reason))
    steps, span = instance.on(qubits), cx.statement.span
    cx.emit(Gate(call.name, qubits, steps, instance.kinds, outer.within, span, recipe))


def _recipe(cx: Context, call: Call, gate: LibraryGate) -> Recipe | None:
    @cache
    def in_one_run(*parameters: Number) -> tuple[object, ...]:
        instance = instances.instantiate(gate, [*map(to_turn, parameters)], call.exponents, call.control_bits)
        return instance.steps, instance.kinds

    recipe = reals.call_of(in_one_run, call.parameters)
    if recipe is not None:
        cx.assumptions.add(Assumption.SNAPPED)
    return recipe


def plain_instance(cx: Context, gate: LibraryGate, parameters: Sequence[Number]) -> Instance:
    return _instance(cx, Call("", gate, parameters, (), ()), gate)


def _instance(cx: Context, call: Call, gate: LibraryGate) -> Instance:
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


def _expand(cx: Context, call: Call, definition: Statement, qubits: tuple[int, ...]) -> None:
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
        rounds.repeat(cx, repeats, once)
    else:
        for _ in range(repeats):
            once()


def _repeat(cx: Context, call: Call, definition: Statement, qubits: tuple[int, ...]) -> None:
    """One loop for a positive power and one for a negative. At most one of them has rounds."""
    if not all(isinstance(k, Fraction) and k.denominator == 1 for k in call.exponents):
        raise UnsupportedError(_TWO_POWERS)
    low = bounds(call.times)[0]
    for sign in (1,) if low is not None and low >= 0 else (1, -1):
        once = call._replace(exponents=(*call.exponents, Fraction(sign)), times=1)
        rounds.repeat(cx, product(sign, call.times), partial(_expand, cx, once, definition, qubits))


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
