"""Noise that the text asks for, in channels with Amazon Braket's names and meanings."""

import math
import operator
import re
from collections.abc import Callable
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from typing import Any, NamedTuple

from openqasm3 import ast

from qasm_cost.frontend.lowering.classical import storage
from qasm_cost.frontend.lowering.classical.casts import to_real
from qasm_cost.frontend.lowering.classical.expressions import has_call, real_valued
from qasm_cost.frontend.lowering.quantum.gate_calls import broadcast_width, repeated_qubit
from qasm_cost.frontend.lowering.quantum.measurements import operand
from qasm_cost.frontend.lowering.quantum.shortcut import plain_qubit
from qasm_cost.frontend.lowering.state import reals
from qasm_cost.frontend.lowering.state.context import Context
from qasm_cost.frontend.lowering.state.values import Chosen, Number, Qubits, Unknown
from qasm_cost.frontend.problems import count, did_you_mean
from qasm_cost.frontend.syntax.channels import KRAUS
from qasm_cost.frontend.syntax.plain import Plain
from qasm_cost.frontend.syntax.tree import NoiseNode
from qasm_cost.ir.cfg import Noise
from qasm_cost.ir.channel import Channel, Damping, PauliChannel, depolarizing, is_noiseless, pauli_channel
from qasm_cost.ir.unitary import Unmodelled


class _Kind(NamedTuple):
    rates: int
    qubits: int
    build: Callable[..., Channel]


_PAIRS = [first + second for first in "IXYZ" for second in "IXYZ"][1:]
_KINDS = {
    "bit_flip": _Kind(1, 1, lambda p: pauli_channel({"X": p})),
    "phase_flip": _Kind(1, 1, lambda p: pauli_channel({"Z": p})),
    "pauli_channel": _Kind(3, 1, lambda x, y, z: pauli_channel({"X": x, "Y": y, "Z": z})),
    "depolarizing": _Kind(1, 1, lambda p: depolarizing(p, 1)),
    "two_qubit_depolarizing": _Kind(1, 2, lambda p: depolarizing(p, 2)),
    "two_qubit_dephasing": _Kind(1, 2, lambda p: pauli_channel(dict.fromkeys(("IZ", "ZI", "ZZ"), p / 3))),
    "two_qubit_pauli_channel": _Kind(15, 2, lambda *ps: pauli_channel(dict(zip(_PAIRS, ps, strict=True)))),
    "amplitude_damping": _Kind(1, 1, lambda g: Damping(g, Fraction(0), 1 - g)),
    "generalized_amplitude_damping": _Kind(2, 1, lambda g, p: Damping(g * p, g * (1 - p), 1 - g)),
    "phase_damping": _Kind(1, 1, lambda g: Damping(Fraction(0), Fraction(0), 1 - g)),
}
_DECIMALS = re.compile(r"[0-9.eE+-]+(?:, ?[0-9.eE+-]+)*")
_ARITHMETIC = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv}
_KRAUS = Unmodelled("the matrices of a `kraus` channel are not read; write it as named channels")
_VARYING = Unmodelled("the rate of a noise channel is computed at run time; give it a constant rate")


def apply_channel(cx: Context, node: NoiseNode) -> None:
    if not isinstance(node.call, Plain):
        _in_full(cx, node.call)
        return
    name, parameters, operands, _ = node.call
    qubits = tuple([plain_qubit(cx, each) for each in operands])
    channel = _routine(name, parameters, len(qubits))
    if channel is None or -1 in qubits or len(set(qubits)) < len(qubits):
        _in_full(cx, cx.module.parse_in_full(cx.statement))
    elif not is_noiseless(channel):
        cx.emit(Noise(channel, qubits, name, cx.statement.span))


@lru_cache(maxsize=1024)
def _routine(name: str, parameters: str, qubits: int) -> Channel | None:
    """The channel, if its rates are plain decimals and nothing is wrong with it."""
    kind = _KINDS.get(name)
    if kind is None or kind.qubits != qubits or not _DECIMALS.fullmatch(parameters):
        return None
    rates = [Fraction(text) for text in parameters.split(",")]
    if len(rates) != kind.rates or not all(0 <= rate <= 1 for rate in rates):
        return None
    channel = kind.build(*rates)
    return None if _is_overfull(channel) else channel


def _is_overfull(channel: Channel) -> bool:
    return isinstance(channel, PauliChannel) and channel.total > 1


def _in_full(cx: Context, call: Any) -> None:
    channel = _channel(cx, call)
    operands = [operand(cx, qubit) for qubit in call.qubits]
    rounds = broadcast_width(cx, operands, call)

    def apply(registers: list[Qubits]) -> None:
        for position in range(rounds):
            qubits = tuple([each.numbers[position if each.is_register else 0] for each in registers])
            if len(set(qubits)) < len(qubits):
                repeated_qubit(cx, call, qubits, Chosen in map(type, operands))
            elif isinstance(channel, Unmodelled) or not is_noiseless(channel):
                cx.emit(Noise(channel, qubits, call.name.name, cx.statement.span))

    storage.with_each_choice(cx, operands, apply)


def _channel(cx: Context, call: ast.QuantumGate) -> Channel | Unmodelled:
    name = call.name.name
    if name == KRAUS:
        return _KRAUS
    kind = _KINDS.get(name)
    if kind is None:
        help = did_you_mean(name, _KINDS) or f"the channels are {', '.join(_KINDS)}"
        raise cx.error("unknown-channel", f"`{name}` is not a noise channel", call.name, help)
    if len(call.arguments) != kind.rates:
        message = f"`{name}` takes {count(kind.rates, 'rate')}, not {len(call.arguments)}"
        raise cx.error("argument-count", message, call.name)
    if len(call.qubits) != kind.qubits:
        message = f"`{name}` acts on {count(kind.qubits, 'qubit')}, not {len(call.qubits)}"
        raise cx.error(
            "argument-count", message, call.name, "a register or a slice stands for each of its qubits"
        )
    rates = [_rate(cx, argument) for argument in call.arguments]
    if unknown := [rate for rate in rates if isinstance(rate, Unmodelled)]:
        return unknown[0]
    channel = kind.build(*rates)
    if _is_overfull(channel):
        raise cx.error("bad-noise", f"the rates of `{name}` add up to more than 1", call.name)
    return channel


def _rate(cx: Context, node: ast.Expression) -> Fraction | Unmodelled:
    if has_call(cx, node):
        raise cx.error("bad-noise", "a rate cannot call a subroutine", node, "assign it to a variable first")
    rate = _exact(cx, node)
    if isinstance(rate, Fraction) and not 0 <= rate <= 1:
        raise cx.error("bad-noise", "a rate is a probability, between 0 and 1", node)
    return rate


def _exact(cx: Context, node: Any) -> Fraction | Unmodelled:
    """In fractions, so that 1/3 is a third, and 0.1 + 0.2 + 0.7 is not above 1."""
    if isinstance(node, ast.BinaryExpression) and node.op.name in _ARITHMETIC:
        left, right = _exact(cx, node.lhs), _exact(cx, node.rhs)
        if isinstance(left, Unmodelled) or isinstance(right, Unmodelled):
            return left if isinstance(left, Unmodelled) else right
        if node.op.name == "/" and not right:
            raise cx.error("bad-noise", "this rate divides by zero", node)
        return Fraction(_ARITHMETIC[node.op.name](left, right))
    if isinstance(node, ast.FloatLiteral) and 0 < node.value < math.inf:
        return Fraction(Decimal(cx.statement.text_of(node)))
    real = to_real(cx, real_valued(cx, node), node)
    if isinstance(real, Number):
        return reals.decimal(real.value)
    return real.cause if isinstance(real, Unknown) else _VARYING
