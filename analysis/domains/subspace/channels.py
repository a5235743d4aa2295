"""A channel as a weighted sum of terms rho -> K rho K^H, whose operators K keep vectors exact."""

from collections.abc import Callable
from fractions import Fraction
from functools import partial, reduce
from typing import Any, TypeAlias

from qasm_cost.analysis.domains.damping import transfer
from qasm_cost.analysis.domains.subspace import vectors
from qasm_cost.analysis.domains.subspace.vectors import State
from qasm_cost.analysis.plan.steps import Fault
from qasm_cost.ir.channel import PauliChannel
from qasm_cost.ir.effort import TooLargeError
from qasm_cost.ir.numbers import Real, rational
from qasm_cost.ir.unitary import Angle, Condition, Phase

Term: TypeAlias = tuple[Real, Callable[[State], State]]

_MAX_WIDTH = 4
_HALF_TURN = Angle(Fraction(1))


def terms_of(fault: Fault) -> list[Term]:
    channel, qubits = fault
    if len(qubits) > _MAX_WIDTH:
        raise TooLargeError(f"a noise channel acts on more than {_MAX_WIDTH} qubits")
    terms: list[Term]
    if isinstance(channel, PauliChannel):
        errors = [("I" * len(qubits), 1 - channel.total), *channel.errors]
        terms = [(rational(chance), partial(_product, error, qubits)) for error, chance in errors]
    else:
        down, up, coherence = transfer(channel)
        moves = {(0, 0): 1 - up - coherence, (1, 1): 1 - down - coherence, (1, 0): down, (0, 1): up}
        terms = [(weight, partial(_move, qubits[0], *ends)) for ends, weight in moves.items()]
        terms.append((coherence, lambda state: state))
    return [term for term in terms if term[0]]


def _product(letters: Any, qubits: tuple[int, ...], state: State) -> State:
    acting = [Condition(q, letter, 1) for q, letter in zip(qubits, letters, strict=True) if letter != "I"]
    return reduce(vectors.apply, [Phase((condition,), _HALF_TURN) for condition in acting], state)


def _move(qubit: int, old: int, new: int, state: State) -> State:
    """|new><old|."""
    part = vectors.collapse(state, qubit, old, then_reset=False)
    return part if old == new else _product("X", (qubit,), part)
