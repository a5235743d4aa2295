"""Finds the qubits whose measurements are fair coins, whatever the amplitudes are.

A qubit is *determined* if, in every basis state that can have an amplitude, its value is a function of the
other qubits' values and of what has happened so far. Its X-basis outcome is then fair: no two basis states
differ in that qubit alone, so nothing interferes. That is why a temporary AND is erased with a fix-up half of
the time, and why each bit of a semiclassical Fourier transform of a basis state is fair.

A fact says that one parity of the qubits is a function of some others. Phases do not matter to it, and nor
do Pauli gates and faults, as the function may depend on them. Where every measurement of some connected
qubits is fair, their gates change no chance, and are dropped.
"""

from collections.abc import Iterator, Sequence
from copy import copy
from itertools import product
from typing import NamedTuple, TypeAlias

from networkx.utils import UnionFind

from qasm_cost.analysis.plan.build import Plan
from qasm_cost.analysis.plan.dataflow import settle
from qasm_cost.analysis.plan.nest import blocks_of
from qasm_cost.analysis.plan.slicing import GateStep, Kept, Slice, qubit_mask, qubits_of
from qasm_cost.ir import cfg
from qasm_cost.ir.channel import PauliChannel
from qasm_cost.ir.effort import spend
from qasm_cost.ir.unitary import Angle, Hadamard, Phase, Step

_LONGEST_TOFFOLI = 24
_WIDEST_TOFFOLI = 4


class _Fact(NamedTuple):
    """The parity of the qubits in `target` is a function of the parities in `sources`."""

    target: int
    sources: frozenset[int] = frozenset()
    reads: int = 0
    """All the qubits of the sources."""


def _fact(target: int, sources: set[int] | frozenset[int]) -> _Fact:
    reads = 0
    for source in sources:
        reads |= source
    return _Fact(target, frozenset(sources), reads)


_Known: TypeAlias = tuple[frozenset[_Fact], int]


def _eighths(angle: object) -> int | None:
    is_whole = isinstance(angle, Angle) and not angle.radians and not 4 % angle.pis.denominator
    return int(4 * angle.pis) % 8 if isinstance(angle, Angle) and is_whole else None


class _Walk:
    def __init__(self, facts: frozenset[_Fact], turned: int) -> None:
        self.facts = set(facts)
        self.turned = turned
        """The qubits that a gate such as `h` has just turned. The facts speak of them as they were before."""

    def _take(self, qubits: int) -> list[_Fact]:
        spend(2 + len(self.facts) // 10)
        found = [fact for fact in self.facts if (fact.target | fact.reads) & qubits]
        self.facts.difference_update(found)
        return found

    def disturb(self, qubits: int) -> None:
        self.turned &= ~qubits
        while qubits:
            bit = qubits & -qubits
            qubits ^= bit
            # Two facts with this qubit in their targets add up to one without it.
            free = sorted(
                [f for f in self._take(bit) if not f.reads & bit], key=lambda f: (f.reads, f.target)
            )
            joined = [_fact(f.target ^ free[0].target, f.sources | free[0].sources) for f in free[1:]]
            self.facts.update([fact for fact in joined if fact.target])

    def flip(self, target: int, controls: list[int], *, is_linear: bool) -> None:
        """By a function of the controls, which if it is linear is their parity."""
        self.disturb(self.turned & qubit_mask([target, *controls]))
        bit, mask = 1 << target, qubit_mask(controls)
        for fact in self._take(bit):
            if is_linear:
                old = [part ^ mask if part & bit else part for part in (fact.target, *fact.sources)]
                self.facts.add(_fact(old[0], set(old[1:])))
            else:
                self.facts.add(_fact(fact.target, fact.sources | {1 << qubit for qubit in controls}))

    def turn(self, qubit: int) -> None:
        if self.turned >> qubit & 1:
            self.disturb(1 << qubit)
        else:
            self.turned |= 1 << qubit

    def gate(self, step: Step) -> None:
        if not isinstance(step, Phase):
            self.turn(step.qubit) if isinstance(step, Hadamard) else self.disturb(qubit_mask(qubits_of(step)))
            return
        moved = [condition.qubit for condition in step.conditions if condition.axis != "Z"]
        controls = [condition.qubit for condition in step.conditions if condition.axis == "Z"]
        eighths = _eighths(step.angle) if len(moved) == 1 else None
        if len(step.conditions) == 1 and (not moved or eighths in (0, 4)):
            return
        if eighths in (2, 6) and not controls:
            self.turn(moved[0])
        elif eighths == 4:
            self.flip(moved[0], controls, is_linear=len(controls) == 1)
        else:
            self.disturb(qubit_mask(moved) | self.turned & qubit_mask(controls))

    def measure(self, qubit: int) -> bool:
        """Returns whether the outcome is fair."""
        spend(len(self.facts) // 60)  # Powers of 2 have only 61 hashes.
        bit = 1 << qubit
        is_fair = False
        if self.turned & bit:
            is_fair = any(fact.target & bit and not fact.reads & bit for fact in self.facts)
            self.disturb(bit)
        self.facts.add(_Fact(bit))
        return is_fair

    def run(self, operations: Sequence[Kept]) -> Iterator[int]:
        """Yields the qubits that give a bit which may not be fair."""
        index = 0
        while index < len(operations):
            operation = operations[index]
            if isinstance(operation, GateStep):
                if isinstance(step := operation.step, Hadamard) and (found := _toffoli(operations, index)):
                    self.flip(step.qubit, found[0], is_linear=False)
                    index = found[1]
                else:
                    self.gate(step)
            elif isinstance(operation, cfg.Noise) and not isinstance(operation.channel, PauliChannel):
                self.disturb(qubit_mask(list(operation.qubits)))
            elif isinstance(operation, cfg.Measure | cfg.Reset):
                is_fair = self.measure(operation.qubit)
                if isinstance(operation, cfg.Measure) and operation.target and not is_fair:
                    yield operation.qubit
            index += 1


def _toffoli(operations: Sequence[Kept], start: int) -> tuple[list[int], int] | None:
    """If the gates from this `h` to the next on its qubit flip that by a function of some controls, up to
    phases, as a Toffoli gate or an AND in Clifford+T form does: the controls, and the index of that `h`."""
    first, *rest = [
        op.step if isinstance(op, GateStep) else None for op in operations[start : start + _LONGEST_TOFFOLI]
    ]
    assert isinstance(first, Hadamard)
    steps: list[Phase] = []
    for step in rest:
        if not isinstance(step, Phase):
            break
        steps.append(step)
    controls = sorted({qubit for step in steps for qubit in qubits_of(step)} - {first.qubit})
    if rest[len(steps) : len(steps) + 1] != [first] or len(controls) >= _WIDEST_TOFFOLI:
        return None
    for values in product((0, 1), repeat=len(controls)):
        given = dict(zip(controls, values, strict=True))
        states = [given | {first.qubit: bit} for bit in (0, 1)]
        zero, one = [_phase_along(steps, state) for state in states]
        if zero is None or one is None or (zero - one) % 4 or any(s | given != s for s in states):
            return None
    return controls, start + 1 + len(steps)


def _phase_along(steps: list[Phase], state: dict[int, int]) -> int | None:
    """In eighths of a turn, if the steps keep it a basis state, which is changed in place."""
    phase = 0
    for step in steps:
        spend(3)
        moved = [condition for condition in step.conditions if condition.axis != "Z"]
        eighths = _eighths(step.angle)
        if eighths is None or (moved and (len(moved) > 1 or moved[0].axis != "X" or eighths != 4)):
            return None
        if all(state[c.qubit] == c.bit for c in step.conditions if c.axis == "Z"):
            phase += 4 * (1 - moved[0].bit) if moved else eighths
            state.update({condition.qubit: 1 - state[condition.qubit] for condition in moved})
    return phase


def _qubits_under(operation: Kept) -> Sequence[int]:
    if isinstance(operation, GateStep):
        return qubits_of(operation.step)
    if isinstance(operation, cfg.Noise):
        return operation.qubits
    return [operation.qubit] if isinstance(operation, cfg.Measure | cfg.Reset) else []


def fair_qubits(plan: Plan, *, from_zero: bool) -> int:
    """The mask of the qubits that steer control only by fair outcomes, and meet no others."""
    entries: dict[int, _Known] = {0: (frozenset([_Fact(1 << q) for q in plan.free_qubits if from_zero]), 0)}
    groups: UnionFind[int] = UnionFind()
    for qubits in {tuple(_qubits_under(each)) for part in plan.slices.values() for each in part.operations}:
        groups.union(*qubits)
    doubted, count = set[int](), len({groups[qubit] for qubit in list(groups)})

    def visit(block: int) -> Iterator[int]:
        if len(doubted) == count:
            return
        walk = _Walk(*entries[block])
        for qubit in walk.run(plan.slices[block].operations):
            doubted.add(groups[qubit])
            if len(doubted) == count:
                return
        for target in plan.fused.successors[block]:
            if (known := _met(walk, entries.get(target))) != entries.get(target):
                entries[target] = known
                yield target

    settle(list(blocks_of(plan.nest.pieces)), [0], visit)
    return qubit_mask([qubit for qubit in list(groups) if groups[qubit] not in doubted])


def _met(walk: _Walk, before: _Known | None) -> _Known:
    """What holds on both ways into a block."""
    spend(len(walk.facts) // 4)
    if before is None:
        return frozenset(walk.facts), walk.turned
    differing = before[1] ^ walk.turned
    facts = [fact for fact in before[0] & walk.facts if not (fact.target | fact.reads) & differing]
    return frozenset(facts), before[1] & walk.turned


def as_coins(part: Slice, fair: int) -> Slice:
    """With the fair qubits' gates dropped, and a fresh coin for each of their measurements."""
    operations: list[Kept] = []
    for operation in part.operations:
        if not any(fair >> qubit & 1 for qubit in _qubits_under(operation)):
            operations.append(operation)
        elif isinstance(operation, cfg.Measure) and operation.target:
            qubit, span = operation.qubit, operation.span
            operations += [cfg.Reset(qubit, span), GateStep(Hadamard(qubit), span), operation]
    changed = copy(part)
    changed.qubits, changed.operations = part.qubits & ~fair, operations
    return changed
