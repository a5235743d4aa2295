"""One way through the program: what it has done, and what has been drawn on it so far."""

from collections.abc import Hashable
from itertools import combinations

from flint import arb

from qasm_cost.analysis.domains.faults.chance import chance
from qasm_cost.analysis.domains.faults.circuit import Circuit
from qasm_cost.analysis.domains.faults.values import Bit, Hidden, Quiet, bits_of, words_of
from qasm_cost.analysis.domains.faults.words import Span, Word
from qasm_cost.analysis.expectation.symbols import mask, symbol_of
from qasm_cost.analysis.plan.slicing import Slice
from qasm_cost.ir import numbers
from qasm_cost.ir.effort import TooLargeError, spend
from qasm_cost.ir.expr import Var
from qasm_cost.ir.numbers import HALF, ONE, ZERO, Real

_MAX_LOUD = 5
_MAX_DOUBT = 0.02
"""A bias that is known less well than this, on a likely path, is left to another method."""


class Run:
    def __init__(self, circuit: Circuit) -> None:
        self.circuit = circuit
        self.values: dict[Var, Hidden | int] = {}
        """A variable without an entry, or with a plain number, holds its true value in the new program."""
        self.quiet: tuple[Word, ...] = ()
        """These all read 0."""
        self.loud: tuple[tuple[Word, ...], ...] = ()
        """In each of these groups, some word reads 1."""
        self.rounds: dict[int, int] = {}
        """For each loop, the rounds begun in a row with something carried over."""
        self._mass: Real | None = ONE
        self._asked: dict[Bit, tuple[Real, tuple[Real, Real]]] = {}
        """What `masses` has found since the last draw. One outcome often steers many gates."""

    def copy(self) -> "Run":
        spend(20 + (len(self.values) + len(self.circuit.faults)) // 50)
        twin = Run(self.circuit.copy())
        twin.values, twin.rounds = self.values.copy(), self.rounds.copy()
        twin.quiet, twin.loud, twin._mass = self.quiet, self.loud, self._mass
        return twin

    def hidden_bits(self, variables: int = -1) -> list[Bit]:
        """Those that the variables of this mask depend on."""
        spend(len(self.values) // 4)
        chosen = [value for variable, value in self.values.items() if mask(symbol_of(variable)) & variables]
        return [bit for value in chosen for bit in bits_of(value)]

    def _joint(self, words: tuple[Word, ...]) -> Real:
        """The chance of what was drawn, with these words at 0 too, by inclusion and exclusion."""
        quiet = dict.fromkeys([*self.quiet, *words])
        if any(all(word in quiet for word in group) for group in self.loud):
            return ZERO
        total: Real = ZERO
        for size in range(len(self.loud) + 1):
            for groups in combinations(self.loud, size):
                event = quiet | dict.fromkeys([word for group in groups for word in group])
                total += (-1) ** size * chance(self.circuit, list(event))
        return total

    def _is_fair(self, word: Word) -> bool:
        """It has an X that nothing can cancel."""
        circuit, known = self.circuit, ~self.circuit.unknown
        if not word.x & known:
            return False
        spend(len(circuit.faults) // 20)
        others = [*self.quiet, *[other for group in self.loud for other in group]]
        others += [rotation.axis for rotation in circuit.rotations]
        others += [fault.guard for fault in circuit.faults if fault.guard is not None]
        return bool(Span(other.x & known for other in others).reduce(word.x & known)[0])

    def masses(self, bit: Bit) -> tuple[Real, tuple[Real, Real]]:
        """The chance that the bit is 1, given what was drawn; and the chances of the two longer paths."""
        if bit not in self._asked:
            self._asked[bit] = self._masses(bit)
        return self._asked[bit]

    def _masses(self, bit: Bit) -> tuple[Real, tuple[Real, Real]]:
        mass = self._mass = self._joint(()) if self._mass is None else self._mass
        if isinstance(bit, Word) and self._is_fair(bit):
            return HALF, (mass * HALF, mass * HALF)
        if isinstance(bit, Quiet):
            if set(bit.words) <= set(self.quiet):
                return numbers.ONE * bit.value, (mass, mass)
            quiet = self._joint(bit.words)
            share = _share(quiet, mass)
            bias, both = (share, (mass - quiet, quiet)) if bit.value else (1 - share, (quiet, mass - quiet))
        else:
            both = self._joint((bit,)), self._joint((bit.negated(),))
            bias = _odds_share(both[1], both[0])
        if numbers.ball(mass).upper() * numbers.ball(bias).rad() > _MAX_DOUBT:
            raise TooLargeError("the chance of an outcome is not known well enough from its faults")
        return bias, both

    def learn(self, bit: Bit, value: int, mass: Real) -> None:
        self._mass, self._asked = mass, {}
        if isinstance(bit, Word):
            self.quiet += (bit.negated() if value else bit,)
        elif value == bit.value:
            self.quiet += bit.words
        elif len(self.loud) < _MAX_LOUD:
            self.loud += (bit.words,)
        else:
            raise TooLargeError(f"a run goes on after more than {_MAX_LOUD} failed checks")

    def keep(self, live: Slice) -> None:
        """Drops what cannot matter from the start of this block on."""
        self.values = {v: value for v, value in self.values.items() if mask(symbol_of(v)) & live.variables}
        self._asked = {}
        words = [word for bit in self.hidden_bits() for word in words_of(bit)]
        seen = [*[[word] for word in self.quiet], *map(list, self.loud)]
        spend(len(seen) + len(self.circuit.faults) // 20)
        matters = self.circuit.forget(live.qubits, words, seen)
        if not all(matters):
            self.loud = tuple([g for g, m in zip(self.loud, matters[len(self.quiet) :], strict=True) if m])
            self.quiet = tuple([word for word, m in zip(self.quiet, matters, strict=False) if m])
            self._mass = None

    def key(self) -> Hashable:
        """Runs with equal keys have the same future."""
        return frozenset(self.values.items()), self.quiet, self.loud, self.circuit.key()


def _share(part: Real, whole: Real) -> Real:
    if not part:
        return ZERO
    if not isinstance(whole, arb) or whole > 0:
        return part / whole
    return arb(0.5, 0.5)


def _odds_share(part: Real, rest: Real) -> Real:
    """part / (part + rest), to the relative precision of the smaller."""
    if not part or not rest:
        return ONE if part else ZERO
    if not isinstance(part, arb) and not isinstance(rest, arb):
        return part / (part + rest)
    if numbers.ball(part).mid() > numbers.ball(rest).mid():
        return 1 - _odds_share(rest, part)
    return 1 - _share(ONE, 1 + _share(part, rest)) if numbers.ball(rest) > 0 else arb(0.5, 0.5)
