"""Finds loops that only alternate between two projectors, as amplitude amplification and rewinding do.

Such a loop never ends from most states, and rounding cannot tell that a run stays clear of those. But let
every step of a round act as a function of P or of Q, and let the loop be entered in the range of P. Then the
state stays in S = range(P) + Q range(P), which both keep. All this is read off the text: a round must be
phases and measurements, each between a sequence of gates and its exact inverse.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple, TypeAlias

from qasm_cost.analysis.domains.forward.circuits import Basis, is_half_turn, specialised
from qasm_cost.analysis.plan.build import Plan
from qasm_cost.analysis.plan.steps import qubits_under
from qasm_cost.ir import cfg
from qasm_cost.ir.effort import spend
from qasm_cost.ir.unitary import Angle, Condition, Hadamard, Phase, Scramble, Unmodelled

Gate: TypeAlias = Phase | Hadamard
_MAX_PATHS = 32
_ANY_FUNCTION = Unmodelled("it is some function of its projector")


class _MismatchError(Exception):
    """The loop does not have this form."""


class Projector(NamedTuple):
    """On the states that meet the conditions once the frame has been applied."""

    frame: tuple[Gate, ...]
    conditions: tuple[Condition, ...]

    def is_same(self, other: "Projector") -> bool:
        return self.conditions == other.conditions and not _cancelled([*self.frame, *inverse(other.frame)])


def inverse(gates: Sequence[Gate]) -> list[Gate]:
    return [
        Phase(gate.conditions, Angle(-angle.pis % 2, -angle.radians))
        if isinstance(gate, Phase) and isinstance(angle := gate.angle, Angle)
        else gate
        for gate in reversed(gates)
    ]


def _commute(a: Gate, b: Gate) -> bool:
    if isinstance(a, Phase) and isinstance(b, Phase):
        axes = {qubit: axis for qubit, axis, _ in a.conditions}
        return all(axes.get(qubit, axis) == axis for qubit, axis, _ in b.conditions)
    return {*qubits_under(a)}.isdisjoint(qubits_under(b))


def _push(word: dict[int, Gate], position: int, gate: Gate) -> None:
    """Appends the gate, or removes its inverse."""
    (undone,) = inverse([gate])
    for earlier in reversed(word):
        spend(2)
        if word[earlier] == undone:
            del word[earlier]
            return
        if not _commute(word[earlier], gate):
            break
    word[position] = gate


def _cancelled(gates: Sequence[Gate]) -> list[Gate]:
    word: dict[int, Gate] = {}
    for position, gate in enumerate(gates):
        _push(word, position, gate)
    return list(word.values())


def _projector(frame: list[Gate], core: Phase) -> Projector:
    """In a normal form: the frame holds no gate that the conditions can stand in for."""
    conditions = {condition.qubit: condition for condition in core.conditions}
    kept: list[Gate] = []
    for gate in reversed(frame):
        spend(2 * len(kept))
        qubit, *others = qubits_under(gate)
        if not all(_commute(gate, later) for later in kept):
            kept.append(gate)
        elif _commute(gate, core._replace(conditions=tuple(conditions.values()))):
            continue
        elif isinstance(gate, Hadamard) and (old := conditions[qubit]).axis != "Y":
            conditions[qubit] = old._replace(axis="X" if old.axis == "Z" else "Z")
        elif isinstance(gate, Phase) and not others and is_half_turn(gate):
            conditions[qubit] = conditions[qubit]._replace(bit=1 - conditions[qubit].bit)
        else:
            kept.append(gate)
    first, *rest = sorted(conditions.values())
    # A function of a projector is one of its complement too.
    return Projector(tuple(reversed(kept)), (first, *rest) if rest else (first._replace(bit=0),))


def _is_core(gate: Gate) -> bool:
    return isinstance(gate, Phase) and not isinstance(gate.angle, Angle)


def _projectors(word: list[Gate], data: frozenset[int]) -> list[Projector]:
    """Those of which the word is a product of functions. Cores are guessed, and all the rest must cancel."""
    widest = max([min(3, len(data)), *[len(qubits_under(gate)) for gate in word]])
    cores = {i for i, gate in enumerate(word) if _is_core(gate) or len(qubits_under(gate)) == widest}
    for _ in range(3):
        frame: dict[int, Gate] = {}
        found = []
        for position, gate in enumerate(word):
            if position in cores and isinstance(gate, Phase):
                found.append(_projector(list(frame.values()), gate))
            else:
                _push(frame, position, gate)
        if not frame:
            return found
        counts = Counter(frame.values())
        unpaired = {
            i for i, gate in frame.items() if counts[inverse([gate])[0]] < 1 + (inverse([gate]) == [gate])
        }
        cores |= unpaired if len(unpaired) <= _MAX_PATHS else set()
    raise _MismatchError


def _on_data(operation: cfg.Operation, data: frozenset[int]) -> Iterator[Gate]:
    """What it does to the data. A phase that has conditions on other qubits is a function of its own."""
    if isinstance(operation, cfg.Noise) or (isinstance(operation, cfg.Reset) and operation.qubit in data):
        raise _MismatchError
    if isinstance(operation, cfg.Measure) and operation.qubit in data:
        yield Phase((Condition(operation.qubit, "Z", 0),), _ANY_FUNCTION)
    if not isinstance(operation, cfg.Gate) or data.isdisjoint(operation.qubits):
        return
    for step in operation.steps:
        if isinstance(step, Scramble):
            raise _MismatchError
        if isinstance(step, Hadamard):
            yield from [step] if step.qubit in data else []
        elif own := tuple(sorted([condition for condition in step.conditions if condition.qubit in data])):
            angle = step.angle if len(own) == len(step.conditions) else _ANY_FUNCTION
            yield Phase(own, Angle(angle.pis % 2, angle.radians) if isinstance(angle, Angle) else angle)


def _words(plan: Plan, header: int, data: frozenset[int]) -> Iterator[tuple[list[Gate], bool]]:
    """Each way to the header, and whether it is a round. If not, it starts with the data at zero."""
    pending: list[tuple[int, list[Gate], frozenset[int], tuple[int, ...]]] = [
        (block, [], data, ()) for block in plan.nest.predecessors[header]
    ]
    for _ in range(_MAX_PATHS * len(plan.fused.chains)):
        if not pending:
            return
        block, word, waiting, seen = pending.pop()
        is_round = (*seen, block)[0] in plan.nest.cycles[header].blocks
        operations = [part for origin in plan.fused.chains[block] for part in plan.unscaled.blocks[origin][0]]
        spend(10 * len(operations) + len(word))
        for operation in reversed(operations):
            if isinstance(operation, cfg.Reset) and not is_round:
                waiting -= {operation.qubit}
            elif waiting:
                gates = [
                    gate for gate in _on_data(operation, data) if not waiting.isdisjoint(qubits_under(gate))
                ]
                if not all(waiting.issuperset(qubits_under(gate)) for gate in gates):
                    raise _MismatchError
                word = gates + word if gates else word
        if block in seen:
            raise _MismatchError
        if block == header if is_round else not (waiting and block):
            yield word, is_round
        else:
            pending += [(earlier, word, waiting, (*seen, block)) for earlier in plan.nest.predecessors[block]]
    raise _MismatchError


def _prepares(word: list[Gate], projector: Projector) -> bool:
    """Whether the gates take the all-zero state into the projector's range."""
    turns = [Hadamard(qubit) for qubit, axis, _ in projector.conditions if axis == "X"]
    held, ones = specialised(_cancelled([*word, *projector.frame, *turns]), Basis())[1]
    return all(
        axis != "Y" and not held >> q & 1 and ones >> q & 1 == bit for q, axis, bit in projector.conditions
    )


def two_projectors(plan: Plan, header: int, data: frozenset[int]) -> tuple[Projector, Projector] | None:
    """P and Q, such that these qubits are in S whenever a run is at the header."""
    found: list[Projector] = []
    preparations = []
    try:
        for word, is_round in _words(plan, header, data):
            cut = 0 if is_round else next((i for i, gate in enumerate(word) if _is_core(gate)), len(word))
            preparations += [] if is_round else [word[:cut]]
            for projector in _projectors(word[cut:], data):
                found += [] if any(map(projector.is_same, found)) else [projector]
            if len(found) > 2:
                return None
    except _MismatchError:
        return None
    for first, second in (found, found[::-1]) if len(found) == 2 else ():
        flipped = first._replace(conditions=(first.conditions[0]._replace(bit=1),))
        for candidate in [first, flipped][: 1 + (len(first.conditions) == 1)]:
            if all(_prepares(word, candidate) for word in preparations):
                return candidate, second
    return None
