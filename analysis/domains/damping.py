"""The numbers by which a damping channel acts, at the working precision."""

from typing import NamedTuple

from flint import arb

from qasm_cost.ir import numbers
from qasm_cost.ir.channel import Damping, Relaxation
from qasm_cost.ir.numbers import Real


class Transfer(NamedTuple):
    down: Real
    up: Real
    """The chances that |1> becomes |0>, and that |0> becomes |1>."""
    coherence: Real
    """The factor on the entries off the diagonal."""


def transfer(channel: Damping | Relaxation) -> Transfer:
    """Exact wherever it can be."""
    if isinstance(channel, Relaxation):
        decays, dephasings = numbers.rational(channel.t_over_t1), numbers.rational(channel.t_over_t2)
        return Transfer(-arb(-decays).expm1() if decays else decays, numbers.ZERO, arb(-dephasings).exp())
    square = numbers.rational(channel.coherence_squared)
    root = numbers.rational_root(square)
    coherence = arb(square).sqrt() if root is None else root
    return Transfer(numbers.rational(channel.down), numbers.rational(channel.up), coherence)
