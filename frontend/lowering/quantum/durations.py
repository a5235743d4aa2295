"""Statements about time: `delay`, `barrier`, `nop`, `box`, and the duration of a gate."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from fractions import Fraction
from typing import Any, Literal

from openqasm3 import ast

from qasm_cost.frontend.lowering.classical.casts import convert
from qasm_cost.frontend.lowering.classical.expressions import evaluate
from qasm_cost.frontend.lowering.control import regions
from qasm_cost.frontend.lowering.quantum.measurements import operand, with_operands
from qasm_cost.frontend.lowering.state.context import Context
from qasm_cost.frontend.lowering.state.integers import product
from qasm_cost.frontend.lowering.state.values import (
    DURATION,
    OPAQUE,
    Chosen,
    Duration,
    Qubits,
    Unknown,
    Variable,
)
from qasm_cost.ir.cfg import Delay
from qasm_cost.ir.expr import Expr
from qasm_cost.ir.timing import Barrier
from qasm_cost.ir.unitary import Unmodelled

_MIXED_SIGNS = Unmodelled("a duration is a difference of `dt` and seconds; write it in one unit")


def delay(cx: Context, node: ast.DelayInstruction) -> None:
    length = _duration(cx, node.duration)
    operands = [_waiting(cx, qubits) for qubits in node.qubits]
    _on_qubits(cx, operands, lambda qubits: _emit(cx, length, qubits, "delay"))


def barrier(cx: Context, node: ast.QuantumBarrier) -> None:
    operands = [_waiting(cx, qubits) for qubits in node.qubits]
    if cx.dependencies.is_on:
        _on_qubits(cx, operands, lambda qubits: cx.dependencies.mark(Barrier(qubits, cx.statement.span)))


def nop(cx: Context, node: ast.QuantumNop) -> None:
    for each in [operand(cx, qubits) for qubits in node.operands]:
        regions.use(cx, _candidates(each))


def box(cx: Context, node: ast.Box) -> None:
    length = assigned_length(cx, node.duration)
    is_local = not cx.dependencies.is_on or regions.is_local(cx, cx.statement)
    with regions.region(cx, "box"), regions.enclosing(cx, end_waits=True):
        if length is not None:
            _emit(cx, length, (), "length" if is_local else "open length")
        cx.run_scoped(cx.statement.bodies[0])


@contextmanager
def lasting(cx: Context, length: Duration | Unknown) -> Iterator[None]:
    """Encloses one application of a gate that is given a duration."""
    with regions.region(cx, "gate"):
        _emit(cx, length, (), "length")
        yield


def assigned_length(cx: Context, node: ast.Expression | None) -> Duration | Unknown | None:
    """What the brackets of a box or a gate hold."""
    if node is None:
        return None
    length = _duration(cx, node)
    if isinstance(length, Duration) and isinstance(length.times, int):
        parts = length.times * length.ns, length.times * length.dt
        if min(parts) < 0 and max(parts) <= 0:
            cx.fault("bad-value", "a box or a gate cannot have a negative duration", node)
    return length


def _duration(cx: Context, node: ast.Expression) -> Duration | Unknown:
    length = convert(cx, evaluate(cx, node), DURATION, node)
    assert isinstance(length, Duration | Unknown)
    return length


def _waiting(cx: Context, node: Any) -> Qubits | Chosen:
    """A frame can wait too, but holds no qubit."""
    symbol = cx.lookup(node) if isinstance(node, ast.Identifier) and node.name[0] != "$" else None
    is_frame = isinstance(symbol, Variable) and symbol.type == OPAQUE
    return Qubits((), is_register=True) if is_frame else operand(cx, node)


def _candidates(qubits: Qubits | Chosen) -> tuple[int, ...]:
    if isinstance(qubits, Qubits):
        return qubits.numbers
    return tuple([number for option in qubits.options.values() for number in _candidates(option)])


def _on_qubits(cx: Context, operands: Sequence[Any], action: Callable[[tuple[int, ...]], None]) -> None:
    """No operand stands for every qubit in scope."""

    def settled(registers: list[Qubits]) -> None:
        action(tuple(dict.fromkeys([number for each in registers for number in each.numbers])))

    if not operands and cx.frame.is_gate:
        operands = [symbol for symbol in cx.frame.scopes[0].values() if isinstance(symbol, Qubits)]
    elif not operands:
        cx.context_reads += 1
        operands = [Qubits((*range(len(cx.qubits)), *cx.physical_qubits.values()), is_register=True)]
    with_operands(cx, operands, settled)


def _emit(
    cx: Context,
    length: Duration | Unknown,
    qubits: tuple[int, ...],
    role: Literal["delay", "length", "open length"],
) -> None:
    parts: list[tuple[Expr | Unmodelled, Fraction, Literal["ns", "dt"]]]
    if isinstance(length, Unknown) or length.ns * length.dt < 0:
        parts = [(length.cause if isinstance(length, Unknown) else _MIXED_SIGNS, Fraction(1), "ns")]
    else:
        units: dict[Literal["ns", "dt"], Fraction] = {"ns": length.ns, "dt": length.dt}
        parts = [
            (product(1 if size > 0 else -1, length.times), abs(size), unit)
            for unit, size in units.items()
            if size
        ]
    parts = parts or [(0, Fraction(1), "ns")]
    for position, part in enumerate(parts):
        cx.emit(Delay(*part, qubits, "rest" if position and role == "delay" else role, cx.statement.span))
