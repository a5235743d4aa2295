"""Finds loops that only alternate between projectors, as amplitude amplification and rewinding do.

Such a loop never ends from most states, and rounding cannot tell that a run stays clear of those. But let
every step of a round act as a function of P or of some Q, where a product of two Qs is a Q or 0, and let the
loop be entered in the range of P. Then the state stays in S = range(P) + sum(Q range(P)), which all of them
keep. This is read off the text: a round must be phases and measurements, the cores, each between a sequence
of gates and its exact inverse.
"""

from collections import Counter
from collections.abc import Iterator
from itertools import chain
from typing import NamedTuple

from qasm_cost.analysis.domains.forward.circuits import Basis, specialised
from qasm_cost.analysis.domains.forward.projectors import (
    MAX_PROJECTORS,
    Gate,
    Projector,
    cancelled,
    inverse,
    projector_of,
    push,
    with_products,
)
from qasm_cost.analysis.plan.build import Plan
from qasm_cost.analysis.plan.steps import qubits_under
from qasm_cost.ir import cfg
from qasm_cost.ir.effort import spend
from qasm_cost.ir.unitary import Angle, Condition, Hadamard, Phase, Scramble, Unmodelled

_MAX_PATHS = 32
_MAX_GUESSES = 3
_ANY_FUNCTION = Unmodelled("it is some function of its projector")


class _MismatchError(Exception):
    """The loop does not have this form."""


class _Core(NamedTuple):
    frame: list[Gate]
    gate: Phase


def _is_core(gate: Gate) -> bool:
    return isinstance(gate, Phase) and not isinstance(gate.angle, Angle)


def _guesses(words: list[list[Gate]]) -> list[set[Gate]]:
    """Sets of gates that may be cores wherever they stand. Reflections tend to be the widest gates."""
    wide = list(dict.fromkeys(g for word in words for g in word if not _is_core(g) and _width(g) > 1))
    wide.sort(key=_width, reverse=True)
    widest = {gate for gate in wide if _width(gate) == _width(wide[0])}
    return [set(), *[{gate} for gate in wide[:_MAX_GUESSES]], *([widest] if len(widest) > 1 else [])]


def _width(gate: Gate) -> int:
    return len(qubits_under(gate))


def _unpaired(left: dict[int, Gate]) -> set[int]:
    """The gates that no inverse is left for. Of a gate that is its own inverse, that is the middle one."""
    places: dict[Gate, list[int]] = {}
    for position, gate in left.items():
        places.setdefault(gate, []).append(position)
    found: set[int] = set()
    for gate, own in places.items():
        if (undone := inverse([gate])[0]) not in places:
            found.update(own)
        elif undone == gate and len(own) % 2 and isinstance(gate, Phase):
            found.add(own[len(own) // 2])
    return found


def _cores(word: list[Gate], guess: set[Gate]) -> list[_Core]:
    """They are guessed, and all the rest must cancel."""
    cores = {position for position, gate in enumerate(word) if _is_core(gate) or gate in guess}
    for _ in range(3):
        frame: dict[int, Gate] = {}
        found = []
        for position, gate in enumerate(word):
            if position in cores and isinstance(gate, Phase):
                found.append(_Core(list(frame.values()), gate))
            else:
                push(frame, position, gate)
        if not frame:
            return found
        if not 0 < len(unpaired := _unpaired(frame)) <= MAX_PROJECTORS:
            break
        cores |= unpaired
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
    """Each way to its header or an inner one, and whether it starts at one. If not, the data starts at 0."""
    headers = plan.nest.cycles[header].blocks & plan.nest.cycles.keys()
    pending: list[tuple[int, list[Gate], frozenset[int], tuple[int, ...]]] = [
        (block, [], data, ()) for each in sorted(headers) for block in plan.nest.predecessors[each]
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
        if block in headers if is_round else not (waiting and block):
            yield word, is_round
        else:
            pending += [(earlier, word, waiting, (*seen, block)) for earlier in plan.nest.predecessors[block]]
    raise _MismatchError


def _prepares(word: list[Gate], projector: Projector) -> bool:
    """Whether the gates take the all-zero state into the projector's range."""
    turns = [Hadamard(qubit) for qubit, axis, _ in projector.conditions if axis == "X"]
    held, ones = specialised(cancelled([*word, *projector.frame, *turns]), Basis())[1]
    return all(
        axis != "Y" and not held >> q & 1 and ones >> q & 1 == bit for q, axis, bit in projector.conditions
    )


def _narrowed(projectors: list[Projector], preparations: list[list[Gate]]) -> list[Projector]:
    """A qubit that only kicks back a phase keeps the state that it was given, so all may ask for that."""
    turned = {qubit for projector in projectors for gate in projector.frame for qubit in qubits_under(gate)}
    conditions = {condition for projector in projectors for condition in projector.conditions}
    uses = Counter([condition.qubit for condition in conditions])
    idle = [each for each in conditions if each.qubit not in turned and uses[each.qubit] == 1]
    kept = [each for each in idle if all(_prepares(word, Projector((), (each,))) for word in preparations)]
    narrowed = [each._replace(conditions=tuple(sorted({*each.conditions, *kept}))) for each in projectors]
    return list(dict.fromkeys(narrowed))


def _readings(
    rounds: list[list[Gate]], entries: list[list[Gate]]
) -> Iterator[tuple[list[_Core], list[list[Gate]]]]:
    """All cores, and the preparations. An entry is what is left of it without its cores, and then a round."""
    for guess in _guesses(rounds):
        try:
            cores = [core for word in rounds for core in _cores(word, guess)]
        except _MismatchError:
            continue
        shared = {core.gate for core in cores if not _is_core(core.gate)} & {*chain(*entries)}
        choices: list[set[Gate]] = [set(), {*shared}] if shared else [set()]
        for known in choices:
            starts = [cancelled([g for g in word if not _is_core(g) and g not in known]) for word in entries]
            words = [[*inverse(start), *word] for start, word in zip(starts, entries, strict=True)]
            try:
                further = [core for word in words for core in _cores(word, known)]
            except _MismatchError:
                continue
            yield cores + further, starts


def _matched(cores: list[_Core], preparations: list[list[Gate]]) -> Iterator[list[Projector]]:
    found: list[Projector] = []
    for projector in (projector_of(*core) for core in cores):
        found += [] if any(map(projector.is_same, found)) else [projector]
        if len(found) > MAX_PROJECTORS:
            return
    for position, first in enumerate(found if len(found) > 1 else ()):
        flipped = first._replace(conditions=(first.conditions[0]._replace(bit=1),))
        for candidate in [first, flipped][: 1 + (len(first.conditions) == 1)]:
            if all(_prepares(word, candidate) for word in preparations):
                own, *others = _narrowed([candidate, *found[:position], *found[position + 1 :]], preparations)
                if closed := with_products(others):
                    yield [own, *closed]


def kept_projectors(plan: Plan, header: int, data: frozenset[int]) -> Iterator[list[Projector]]:
    """Choices of P and the Qs, such that these qubits are in S whenever a run is at the header."""
    try:
        words = list(_words(plan, header, data))
    except _MismatchError:
        return
    rounds, entries = [[word for word, is_round in words if is_round == kind] for kind in (True, False)]
    for reading in _readings(rounds, entries):
        yield from _matched(*reading)
