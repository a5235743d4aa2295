"""Sequences of quantum steps, on only those qubits that are live and not in a known basis state."""

from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

from qasm_cost.analysis.plan.slicing import qubit_mask
from qasm_cost.analysis.plan.steps import Clear, Fault, Quantum, qubits_under
from qasm_cost.ir.channel import PauliChannel, marginal
from qasm_cost.ir.effort import spend
from qasm_cost.ir.unitary import Angle, Phase


class Enter(NamedTuple):
    """A qubit in a basis state joins the state vector."""

    qubit: int
    bit: int
    is_new: str = "new"
    """Tells it from a `Clear`, which as a tuple it might equal."""


class Move(NamedTuple):
    """Renames qubits, all at once."""

    pairs: tuple[tuple[int, int], ...]
    """The old name and the new."""


Action: TypeAlias = Quantum | Enter | Move
"""On a state vector, `Clear` only discards its qubit."""


class Gates:
    """Compared by identity, which is far quicker than by angles."""

    __slots__ = ("steps",)

    def __init__(self, steps: Sequence[Action]) -> None:
        self.steps = tuple(steps)


class Basis(NamedTuple):
    """Masks of the qubits that the state vector holds, and of those among the others that are 1."""

    held: int = 0
    ones: int = 0

    def within(self, live: int) -> "Basis":
        return Basis(self.held & live, self.ones & live)

    def collapsed(self, qubit: int, bit: int) -> "Basis":
        return Basis(self.held & ~(1 << qubit), self.ones & ~(1 << qubit) | bit << qubit)


def members(mask: int) -> list[int]:
    return [qubit for qubit in range(mask.bit_length()) if mask >> qubit & 1]


def _moved(mask: int, pairs: Sequence[tuple[int, int]]) -> int:
    staying = mask & ~qubit_mask(list({qubit for pair in pairs for qubit in pair}))
    return staying | qubit_mask([new for old, new in pairs if mask >> old & 1])


def _on_live(fault: Fault, live: int) -> Fault | None:
    positions = tuple([position for position, qubit in enumerate(fault.qubits) if live >> qubit & 1])
    if len(positions) == len(fault.qubits) or not isinstance(fault.channel, PauliChannel):
        return fault
    channel = marginal(fault.channel, positions)
    return Fault(channel, tuple([fault.qubits[i] for i in positions])) if channel.total else None


def sliced(steps: Sequence[Action], live: int, *, discarding: bool = False) -> tuple[list[Action], int]:
    """The steps that can reach the qubits that are live after them, and the qubits that are live before.

    With `discarding`, each qubit is discarded right after its last use.
    """
    spend(3 * len(steps))
    kept: list[Action] = []
    for step in reversed(steps):
        if isinstance(step, Move):
            kept.append(step)
            live = _moved(live, [(new, old) for old, new in step.pairs])
            continue
        touched = qubit_mask([step.qubit] if isinstance(step, Enter) else qubits_under(step))
        if not touched & live:
            continue
        if isinstance(step, Fault):
            kept += filter(None, [_on_live(step, live)])
        elif isinstance(step, Clear | Enter):
            kept.append(step)
            live ^= touched
        else:
            kept += map(Clear, members(touched & ~live) if discarding else ())
            kept.append(step)
            live |= touched
    return kept[::-1], live


def narrowed(steps: Sequence[Action]) -> list[Action]:
    """The same circuit in an order that holds few qubits at a time: each is discarded as early as it can."""
    spend(6 * len(steps))
    body = steps[: next((i for i, step in enumerate(steps) if isinstance(step, Move)), len(steps))]
    earlier: list[list[int]] = []
    latest: dict[int, int] = {}
    for position, step in enumerate(body):
        assert not isinstance(step, Move)
        qubits = [step.qubit] if isinstance(step, Enter) else qubits_under(step)
        earlier.append([latest[qubit] for qubit in qubits if qubit in latest])
        latest.update(dict.fromkeys(qubits, position))
    order: dict[int, None] = {}
    for last in [*[i for i, step in enumerate(body) if isinstance(step, Clear)], *sorted(latest.values())]:
        pending = [last]
        while pending:
            # The latest predecessor first, so that a qubit which has only been prepared joins last.
            if missing := [position for position in earlier[pending[-1]] if position not in order]:
                pending.append(max(missing))
            else:
                order[pending.pop()] = None
    return [*map(body.__getitem__, order), *steps[len(body) :]]


def specialised(steps: Sequence[Action], basis: Basis) -> tuple[list[Action], Basis]:
    """What is left for the state vector to do. Runs never interfere again, so a global phase is dropped."""
    spend(3 * len(steps))
    held, ones = basis
    left: list[Action] = []
    for step in steps:
        assert not isinstance(step, Enter)
        if isinstance(step, Move):
            left.append(Move(tuple([(old, new) for old, new in step.pairs if held >> old & 1])))
            held, ones = _moved(held, step.pairs), _moved(ones, step.pairs)
            continue
        if isinstance(step, Clear):
            held, ones = Basis(held, ones).collapsed(step.qubit, 0)
            continue
        if isinstance(step, Phase):
            settled = [c for c in step.conditions if c.axis == "Z" and not held >> c.qubit & 1]
            if len(settled) == len(step.conditions) or any(c.bit != ones >> c.qubit & 1 for c in settled):
                continue
            step = Phase(tuple([c for c in step.conditions if c not in settled]), step.angle)
            (qubit, _, _), *others = step.conditions
            if not others and not held >> qubit & 1 and is_half_turn(step):
                ones ^= 1 << qubit
                continue
        touched = qubit_mask(qubits_under(step))
        left += [*[Enter(qubit, ones >> qubit & 1) for qubit in members(touched & ~held)], step]
        held, ones = held | touched, ones & ~touched
    return left, Basis(held, ones)


def is_half_turn(step: Phase) -> bool:
    return isinstance(step.angle, Angle) and not step.angle.radians and step.angle.pis % 2 == 1
