"""Noise that depends on the state: in the arm of an `if`, a readout that errs one way more, or damping.

Each such channel is a Pauli channel plus a drift: a small signed map times the +-1 value of a word, its
guard. The Pauli channels join the other faults, and the drifts become an error.

Soundness. Where the event fixes a guard, the run's weights are those of a plain channel, so there is no
drift. Otherwise expand the chance in the sets of drifts. A term is at most the product of their sizes times
the chance of the likeliest syndrome, and it is 0 unless the X parts of their guards cancel, given those of
the event and of the rotations. So fair guards count only in pairs. A guard that only faults can change is
taken at its usual value, which is wrong only as often as they strike.
"""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable

from flint import arb

from qasm_cost.analysis.domains.damping import transfer
from qasm_cost.analysis.domains.faults import rates
from qasm_cost.analysis.domains.faults.circuit import Circuit, Fault
from qasm_cost.analysis.domains.faults.rates import Rates
from qasm_cost.analysis.domains.faults.words import Span, Word, ones, product
from qasm_cost.ir import cfg, numbers
from qasm_cost.ir.channel import PauliChannel
from qasm_cost.ir.effort import spend
from qasm_cost.ir.numbers import HALF, ONE, ZERO, Real, rational
from qasm_cost.ir.unitary import Unmodelled


def faults_at(circuit: Circuit, variables: Iterable[int]) -> list[Fault]:
    found: list[Fault] = []
    end = 0
    for variable in sorted(variables):
        if variable >= end:
            found.append(circuit.faults[bisect_right(circuit.faults, variable, key=lambda f: f.first) - 1])
            end = found[-1].end
    return found


def plain_rates(fault: Fault, guard: int | None = None) -> Rates:
    """With its guard at this value, or averaged over both."""
    source = fault.source
    if isinstance(source, cfg.Measure):
        assert source.misread is not None
        return rates.of_flip(
            rational((source.misread[0] + source.misread[1]) / 2 if guard is None else source.misread[guard])
        )
    if isinstance(source.channel, PauliChannel):
        if fault.guard is None or guard == 1:
            return rates.of_channel(source.channel)
        return rates.of_channel(source.channel, HALF) if guard is None else Rates((), arb(0))
    assert not isinstance(source.channel, Unmodelled)
    down, up, coherence = transfer(source.channel)
    return rates.of_shrinking(coherence, 1 - down - up) if guard is None else rates.of_flip((up, down)[guard])


def _drift(fault: Fault) -> arb:
    """At least the size of the drift, relative to the chance that the Pauli channel does nothing."""
    source = fault.source
    if isinstance(source, cfg.Measure):
        assert source.misread is not None
        size: Real = rational(source.misread[0] - source.misread[1])
    elif isinstance(source.channel, PauliChannel):
        size = rational(source.channel.total)
    else:
        assert not isinstance(source.channel, Unmodelled)
        down, up, _ = transfer(source.channel)
        size = down - up
    return abs(numbers.ball(size)) / (1 - plain_rates(fault).chance - abs(numbers.ball(size)) / 2)


class Guards:
    """The guarded channels of a circuit, given that all the words of an event read 0."""

    def __init__(self, circuit: Circuit, event: list[Word], variables: int) -> None:
        """`variables` are those that can change the event."""
        self._circuit, self._event = circuit, event
        self.weight: Real = ONE
        """A factor of the chance."""
        self.error: Real = ZERO
        """Relative to the chance of the likeliest syndrome."""
        self._rates: dict[int, Rates] = {}
        guarded = []
        for fault in reversed(circuit.faults if variables else []):
            if fault.guard is not None and variables >> fault.first & (1 << fault.end - fault.first) - 1:
                guarded.append(fault)
                variables |= fault.guard.faults
        spend(len(circuit.faults) // 20 if variables else 0)
        if guarded:
            self._whole = Span()
            for number, word in enumerate(event):
                self._whole.add(self._flat(word), 1 << number)
            self._bound([fault for fault in guarded if not self._is_fixed(fault)])

    def rates_of(self, fault: Fault) -> Rates:
        return self._rates.get(fault.first) or plain_rates(fault)

    def _is_calm(self, word: Word) -> bool:
        """Whether only faults can change what it reads."""
        circuit = self._circuit
        turned = any(word.anticommutes(rotation.axis) for rotation in circuit.rotations)
        return not (word.x or word.z & circuit.unknown or turned)

    def _flat(self, word: Word) -> int:
        return word.x << self._circuit.faults[-1].end | word.faults

    def _value_of(self, bit: Word) -> int | None:
        left, factors = self._whole.reduce(self._flat(bit))
        rest = None if left else product([bit, *[self._event[factor] for factor in ones(factors)]])
        return rest.sign if rest is not None and self._is_calm(rest) else None

    def _is_fixed(self, fault: Fault) -> bool:
        source, guard = fault.source, fault.guard
        assert guard is not None
        if isinstance(source, cfg.Measure):
            assert source.misread is not None
            if (record := self._value_of(guard._replace(faults=guard.faults ^ 1 << fault.first))) is None:
                return False
            right, wrong = rational(1 - source.misread[record]), rational(source.misread[1 - record])
            self.weight *= numbers.ball(right + wrong)
            self._rates[fault.first] = rates.of_flip(wrong / (right + wrong) if right + wrong else HALF)
            return True
        is_classical = isinstance(source.channel, PauliChannel) or self._is_calm(guard)
        if (value := self._value_of(guard) if is_classical else None) is not None:
            self._rates[fault.first] = plain_rates(fault, value)
        return value is not None

    def _bound(self, drifting: list[Fault]) -> None:
        circuit = self._circuit
        axes = [*self._event, *[rotation.axis for rotation in circuit.rotations]]
        reach = Span(word.x & ~circuit.unknown for word in axes)
        classes: dict[int, arb] = defaultdict(arb)
        terms = margin = arb(1)
        for fault in drifting:
            assert fault.guard is not None
            drift = _drift(fault)
            if not drift >= 0:
                drift = drift.abs_upper() if drift.contains(0) else arb("inf")
            if self._is_calm(fault.guard):
                self._rates[fault.first] = plain_rates(fault, fault.guard.sign)
                causes = [_odds_of(cause) for cause in faults_at(circuit, ones(fault.guard.faults))]
                terms *= 1 + 2 * drift * sum(causes, arb(0))
                margin *= 1 + 2 * drift
            else:
                classes[reach.remainder(fault.guard.x & ~circuit.unknown)] += drift
        terms *= classes.pop(0, arb(0)).exp()
        for drift in classes.values():
            terms *= drift.cosh()
        if len(Span(classes)) < len(classes):
            total = sum(classes.values(), arb(0))
            terms *= total.exp() - total - total * total / 2
        self.error = arb(0, 1) * ((terms - 1) * margin) if drifting else ZERO


def _odds_of(fault: Fault) -> arb:
    """At least the odds that it strikes, whatever its guard reads."""
    chance = plain_rates(fault).chance * (1 if fault.guard is None else 2)
    return chance / (1 - chance) if chance < 1 else arb("inf")
