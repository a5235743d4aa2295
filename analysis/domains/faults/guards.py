"""Noise that depends on the state: in the arm of an `if`, a readout that errs one way more, or damping.

Each such channel is a Pauli channel plus a drift: a small signed map times the +-1 value of a word, its
guard. The Pauli channels join the other faults.

Soundness. Where the event fixes a guard, the run's weights are those of a plain channel, so there is no
drift. Otherwise expand the chance in the sets of drifts. A term is 0 unless the X parts of their guards
cancel, given those of the event and of the rotations. In a Clifford circuit, the terms whose guards are
bits and cancel with their faults too are summed exactly. Any other is at most the product of the sizes times
the chance of the likeliest syndrome. A guard that only faults can change is taken at its usual value, which
is wrong only as often as they strike.
"""

from bisect import bisect_right
from collections.abc import Iterable, Mapping

from flint import arb

from qasm_cost.analysis.domains.damping import transfer
from qasm_cost.analysis.domains.faults import rates
from qasm_cost.analysis.domains.faults.circuit import Circuit, Fault
from qasm_cost.analysis.domains.faults.drifts import Coordinates, by_guard, cancelling, coordinates
from qasm_cost.analysis.domains.faults.rates import Rates
from qasm_cost.analysis.domains.faults.syndromes import patterns_of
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
    most = numbers.ball(size).abs_upper()
    calm = 1 - plain_rates(fault).chance - most / 2
    return most / calm if calm > 0 else arb("inf")


class Guards:
    """The guarded channels of a circuit, given that all the words of an event read 0."""

    def __init__(self, circuit: Circuit, event: list[Word], variables: int) -> None:
        """`variables` are those that can change the event."""
        self._circuit, self._event = circuit, event
        self.weight: Real = ONE
        """A factor of the chance."""
        self.error: Real = ZERO
        """Relative to the chance of the likeliest syndrome."""
        self.width = 0
        self._rates: dict[int, Rates] = {}
        self._steered: dict[int, tuple[Fault, int, int]] = {}
        """Each with the value of its bit where all independent ones are 0, and the parities that it flips."""
        guarded: list[Fault] = []
        for fault in reversed(circuit.faults if variables else []):
            if fault.guard is not None and variables >> fault.first & (1 << fault.end - fault.first) - 1:
                # What its guard reads may depend on any rotation.
                for word in [fault.guard, *[rotation.axis for rotation in circuit.rotations if not guarded]]:
                    variables |= word.faults
                guarded.append(fault)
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
        is_classical = _is_steered(fault) or self._is_calm(_bit_of(fault))
        if (value := self._value_of(_bit_of(fault)) if is_classical else None) is not None:
            weight, self._rates[fault.first] = _given(fault, value)
            self.weight *= weight
        return value is not None

    def _bound(self, drifting: list[Fault]) -> None:
        circuit, known = self._circuit, ~self._circuit.unknown
        random: list[Fault] = []
        terms = margin = arb(1)
        for fault in drifting:
            assert fault.guard is not None
            if self._is_calm(fault.guard):
                self._rates[fault.first] = plain_rates(fault, fault.guard.sign)
                causes = [_odds_of(cause) for cause in faults_at(circuit, ones(fault.guard.faults))]
                terms *= 1 + 2 * _drift(fault) * sum(causes, arb(0))
                margin *= 1 + 2 * _drift(fault)
            else:
                random.append(fault)
        axes = [*self._event, *[rotation.axis for rotation in circuit.rotations]]
        every = coordinates([_bit_of(fault).x & known for fault in random], [w.x & known for w in axes])
        steered, exact = self._take_exactly([fault for fault in random if _is_steered(fault)])
        if len(random) == len(drifting) and _cycle_count(every) == _cycle_count(exact):
            return
        terms *= cancelling(list(map(_drift, random)), every)
        self.error = arb(0, 1) * ((terms - cancelling(list(map(_drift, steered)), exact)) * margin)

    def _take_exactly(self, steered: list[Fault]) -> tuple[list[Fault], Coordinates]:
        """Those of these whose sets are summed exactly, and how their bits cancel."""
        words = [*map(_bit_of, steered), *self._event]
        if self._circuit.rotations or any((word.x | word.z) & self._circuit.unknown for word in words):
            return [], coordinates([], [])
        where = coordinates(
            [self._flat(word) for word in words[: len(steered)]], map(self._flat, self._event)
        )
        for number, fault in enumerate(steered):
            if not where.is_free[number]:
                usual = product(
                    [words[number], *[words[other] for other in ones(where.factors[number])]]
                ).sign
                self._steered[fault.first] = fault, usual, where.patterns[number]
        self.width = where.width
        return steered, where

    def errors(self, flips: Mapping[int, int]) -> list[tuple[int, arb]]:
        """The parities that each error flips, and its rate, with the drifts left out."""
        faults = faults_at(self._circuit, flips)
        return [error for f in faults for error in patterns_of(f.first, self.rates_of(f), flips)]

    def with_drifts(self, flips: Mapping[int, int], count: int) -> tuple[Real, list[tuple[int, arb]]]:
        """A further factor of the chance, and the errors with the drifts that are summed exactly. These
        flip `width` more parities, after the first `count`."""
        faults = [fault for fault in faults_at(self._circuit, flips) if fault.first not in self._steered]
        errors = [error for f in faults for error in patterns_of(f.first, self.rates_of(f), flips)]
        weight: Real = ONE
        for first, (fault, usual, pattern) in self._steered.items():
            (own, rates), (other, other_rates) = _given(fault, usual), _given(fault, 1 - usual)
            sides = [patterns_of(first, each, flips) for each in (rates, other_rates)]
            errors += by_guard(sides[0], sides[1], pattern << count)
            errors.append((pattern << count, numbers.ball(own / other).log() / 2))
            weight *= own
        return weight, errors


def _is_steered(fault: Fault) -> bool:
    """Whether a bit decides what it does, where damping reads a qubit."""
    return isinstance(fault.source, cfg.Measure) or isinstance(fault.source.channel, PauliChannel)


def _bit_of(fault: Fault) -> Word:
    """Its guard. For a readout that is the record, which an event can fix, and not the true bit."""
    assert fault.guard is not None
    own = 1 << fault.first if isinstance(fault.source, cfg.Measure) else 0
    return fault.guard._replace(faults=fault.guard.faults ^ own)


def _given(fault: Fault, value: int) -> tuple[Real, Rates]:
    """The weight of a run in which that bit has this value, and the errors in such a run."""
    if not isinstance(source := fault.source, cfg.Measure):
        return ONE, plain_rates(fault, value)
    assert source.misread is not None
    right, wrong = rational(1 - source.misread[value]), rational(source.misread[1 - value])
    return numbers.ball(right + wrong), rates.of_flip(wrong / (right + wrong) if right + wrong else HALF)


def _cycle_count(where: Coordinates) -> int:
    """The dimension of the space of the sets that cancel."""
    return where.is_free.count(False) - where.width


def _odds_of(fault: Fault) -> arb:
    """At least the odds that it strikes, whatever its guard reads."""
    chance = plain_rates(fault).chance * (1 if fault.guard is None else 2)
    return chance / (1 - chance) if chance < 1 else arb("inf")
