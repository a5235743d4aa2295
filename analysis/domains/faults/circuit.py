"""What a run has done to its qubits, in the Heisenberg picture.

The state is C R |0...0> on virtual qubits, where C is a Clifford circuit and R a list of rotations. C is
kept as the words C^H X C and C^H Z C of each real qubit, so a gate, a fault or a measurement changes
a few words, whatever the width. A measurement is a `cx` onto a fresh virtual qubit, which is its record.
"""

from collections.abc import Hashable, Iterable
from fractions import Fraction
from typing import NamedTuple, TypeAlias

from qasm_cost.analysis.domains.faults.words import IDENTITY, Word
from qasm_cost.ir import cfg
from qasm_cost.ir.channel import PauliChannel
from qasm_cost.ir.effort import TooLargeError
from qasm_cost.ir.unitary import Angle, Condition, Hadamard, Phase

MAX_GATE_WIDTH = 4

Action: TypeAlias = Phase | Hadamard | cfg.Noise


class Rotation(NamedTuple):
    """exp(i angle axis)."""

    axis: Word
    angle: Angle


class Fault(NamedTuple):
    """A place where something may go wrong. Variable first + 2j is an X error on its qubit j, and the
    next a Z error. A wrong readout has one variable."""

    first: int
    source: cfg.Noise | cfg.Measure
    guard: Word | None = None
    """The bit that must be 1 for a Pauli channel to act; or the true bit of a damped or measured qubit."""

    @property
    def end(self) -> int:
        return self.first + (2 * len(self.source.qubits) if isinstance(self.source, cfg.Noise) else 1)


class Circuit:
    def __init__(self, unknown: Iterable[int] = ()) -> None:
        """The `unknown` qubits start in any state, and the others in |0>."""
        self.rotations: list[Rotation] = []
        self.faults: list[Fault] = []
        self.unknown = 0
        """The virtual qubits that do not start in |0>."""
        self._rows: dict[int, tuple[Word, Word]] = {}
        self._waiting: dict[int, tuple[Action | None, ...]] = dict.fromkeys(unknown, (None,))
        """What was done to each qubit that has been alone since its reset. None is an unknown start.
        Putting it off makes such a qubit look the same in every round."""
        self._width = 0

    def copy(self) -> "Circuit":
        twin = Circuit()
        twin.rotations, twin.faults = self.rotations.copy(), self.faults.copy()
        twin._rows, twin._waiting = self._rows.copy(), self._waiting.copy()
        twin.unknown, twin._width = self.unknown, self._width
        return twin

    @property
    def busy(self) -> int:
        """The mask of the qubits that have been measured, or have met another, since their reset."""
        return sum([1 << qubit for qubit in self._rows])

    def reset(self, qubit: int) -> None:
        self._rows.pop(qubit, None)
        self._waiting.pop(qubit, None)

    def measure(self, measure: cfg.Measure) -> Word:
        x, z = self._words(measure.qubit)
        record = self._fresh()
        self._rows[measure.qubit] = x._replace(x=x.x ^ record), z
        bit = z._replace(z=z.z ^ record)
        if measure.misread is None or measure.target is None:
            return bit
        is_even = measure.misread.zero_as_one == measure.misread.one_as_zero
        return bit._replace(faults=bit.faults ^ 1 << self._note(measure, None if is_even else bit))

    def apply(self, action: Action, guard: Word | None = None) -> None:
        """With a `guard`, it acts only where that bit is 1."""
        qubit = _lone_qubit(action)
        if guard is None and qubit is not None and qubit not in self._rows:
            waiting = self._waiting.get(qubit, ())
            if len(waiting) < 16:
                self._waiting[qubit] = (*waiting, action)
                return
        if isinstance(action, cfg.Noise):
            self._noise(action, guard)
        elif isinstance(action, Phase):
            self._phase(action, guard)
        elif guard is None:
            x, z = self._words(action.qubit)
            self._rows[action.qubit] = z, x
        else:
            for axis in ("Z", "X", "Z"):
                self._phase(Phase((Condition(action.qubit, axis, 1),), Angle(Fraction(1, 2))), guard)

    def _fresh(self) -> int:
        self._width += 1
        return 1 << self._width - 1

    def _words(self, qubit: int) -> tuple[Word, Word]:
        if qubit not in self._rows:
            virtual = self._fresh()
            self._rows[qubit] = Word(virtual, 0, 0, 0), Word(0, virtual, 0, 0)
            for action in self._waiting.pop(qubit, ()):
                if action is None:
                    self.unknown |= virtual
                else:
                    self.apply(action)
        return self._rows[qubit]

    def _note(self, source: cfg.Noise | cfg.Measure, guard: Word | None) -> int:
        first = self.faults[-1].end if self.faults else 0
        self.faults.append(Fault(first, source, guard))
        return first

    def _noise(self, noise: cfg.Noise, guard: Word | None) -> None:
        rows = [self._words(qubit) for qubit in noise.qubits]
        if len(rows) > MAX_GATE_WIDTH:
            raise TooLargeError(f"a channel acts on more than {MAX_GATE_WIDTH} qubits")
        variable = 1 << self._note(noise, guard if isinstance(noise.channel, PauliChannel) else rows[0][1])
        for qubit, (x, z) in zip(noise.qubits, rows, strict=True):
            self._rows[qubit] = (
                Word(x.x, x.z, x.turns, x.faults | variable << 1),
                Word(z.x, z.z, z.turns, z.faults | variable),
            )
            variable <<= 2

    def _projector(self, condition: Condition) -> Word:
        """The word that is +1 where the condition holds."""
        x, z = self._words(condition.qubit)
        word = x if condition.axis == "X" else z if condition.axis == "Z" else x.times(z, 1)
        return word.negated() if condition.bit else word

    def _multiply(self, condition: Condition, factor: Word, turns: int) -> None:
        """Multiplies the qubit's words that anticommute with the condition."""
        x, z = self._rows[condition.qubit]
        self._rows[condition.qubit] = (
            x if condition.axis == "X" else x.times(factor, turns),
            z if condition.axis == "Z" else z.times(factor, turns),
        )

    def _phase(self, phase: Phase, guard: Word | None) -> None:
        conditions, angle = phase
        assert isinstance(angle, Angle)
        words = [self._projector(condition) for condition in conditions]
        words += [] if guard is None else [guard.negated()]
        turns = quarter_turns(angle)
        if turns == 2 and len(words) <= 2:
            for condition, other in zip(conditions, [*words[1:], words[0]], strict=False):
                self._multiply(condition, other if len(words) == 2 else IDENTITY, 2)
        elif turns in (1, 3) and len(words) == 1:
            self._multiply(conditions[0], words[0], turns)
        elif turns != 0:
            self._rotate(words, angle)

    def _rotate(self, words: list[Word], angle: Angle) -> None:
        """A projector is the mean of all the products of its words."""
        if len(words) > MAX_GATE_WIDTH:
            raise TooLargeError(f"a gate acts on more than {MAX_GATE_WIDTH} qubits")
        products = [IDENTITY]
        for word in words:
            products += [other.times(word) for other in products]
        share = Angle(angle.pis / len(products), angle.radians / len(products))
        self.rotations += [Rotation(axis, share) for axis in products[1:]]

    def forget(self, live_qubits: int, live_bits: list[Word], seen: list[list[Word]]) -> list[bool]:
        """Drops the latest part of the history, as far as nothing live depends on it.

        `seen` holds the groups of bits of which something is known. Returns which of them still matter.
        """
        self._rows = {qubit: row for qubit, row in self._rows.items() if live_qubits >> qubit & 1}
        self._waiting = {qubit: row for qubit, row in self._waiting.items() if live_qubits >> qubit & 1}
        virtual, variables = _support([*live_bits, *[word for row in self._rows.values() for word in row]])
        groups = [_support(words) for words in seen]
        axes = [_support([rotation.axis]) for rotation in self.rotations]
        ties = [*groups, *axes, *map(_fault_support, self.faults)] if virtual or variables else []
        below = (-1, -1)
        while below != (below := (_fill(virtual), _fill(variables))):
            for tie in ties:
                if tie[0] & below[0] or tie[1] & below[1]:
                    virtual, variables = virtual | tie[0], variables | tie[1]
        self.rotations = [r for r, tie in zip(self.rotations, axes, strict=True) if tie[0] & below[0]]
        self.faults = [fault for fault in self.faults if fault.first < variables.bit_length()]
        self.unknown &= below[0]
        self._width = virtual.bit_length()
        return [bool(tie[0] & below[0] or tie[1] & below[1]) for tie in groups]

    def key(self) -> Hashable:
        """Circuits with equal keys leave equal states."""
        rows, waiting = frozenset(self._rows.items()), frozenset(self._waiting.items())
        return rows, waiting, self.unknown, tuple(self.rotations), tuple(self.faults)


def quarter_turns(angle: Angle) -> int | None:
    pis = angle.pis
    return None if angle.radians or pis.denominator > 2 else pis.numerator * 2 // pis.denominator % 4


def _lone_qubit(action: Action) -> int | None:
    if isinstance(action, Phase):
        return action.conditions[0].qubit if len(action.conditions) == 1 else None
    if isinstance(action, Hadamard):
        return action.qubit
    return action.qubits[0] if len(action.qubits) == 1 else None


def _support(words: list[Word]) -> tuple[int, int]:
    virtual = variables = 0
    for word in words:
        virtual, variables = virtual | word.x | word.z, variables | word.faults
    return virtual, variables


def _fault_support(fault: Fault) -> tuple[int, int]:
    virtual, variables = _support([] if fault.guard is None else [fault.guard])
    return virtual, variables | (1 << fault.end) - (1 << fault.first)


def _fill(mask: int) -> int:
    return (1 << mask.bit_length()) - 1
