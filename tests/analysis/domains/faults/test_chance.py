"""The enclosures of fault following against density matrices, and against sums over all sets of faults."""

import math
import random
from fractions import Fraction
from functools import cache, reduce

import numpy as np
import pytest
from flint import arb, ctx

from qasm_cost.analysis.domains.faults.chance import chance
from qasm_cost.analysis.domains.faults.circuit import Circuit
from qasm_cost.analysis.domains.faults.clusters import Clusters
from qasm_cost.analysis.domains.faults.sweep import Sweep
from qasm_cost.analysis.domains.faults.words import product
from qasm_cost.ir import cfg, numbers
from qasm_cost.ir.channel import Damping, Misread, depolarizing, pauli_channel
from qasm_cost.ir.diagnostics import Span
from qasm_cost.ir.expr import Var
from qasm_cost.ir.unitary import Angle, Condition, Hadamard, Phase
from tests.reference.gates import X, Y, Z, embed
from tests.reference.noise import CHANNELS

WIDTH, HERE = 3, Span(1, 1)
PAULIS = {"X": X, "Y": Y, "Z": Z}


@cache
def projector(qubit, axis, bit):
    return embed((np.eye(2) + (-1) ** bit * PAULIS[axis]) / 2, [qubit], WIDTH)


class Twins:
    """One random circuit, on words and on a density matrix for each list of outcomes."""

    def __init__(self, seed, *, turns, damps):
        self.rng, self._turns, self._damps = random.Random(seed), turns, damps
        self._rate = Fraction(self.rng.choice([1, 5, 20]), 1000)
        self.circuit, self.words = Circuit(), []
        self.states = {(): np.diag([1.0 + 0j] + [0] * (2**WIDTH - 1))}
        while len(self.words) < 4:
            self.rng.choices([self._gate, self._noise, self._measure, self._reset], [8, 3, 3, 0.5])[0]()

    def _apply(self, action, operators, *, may_be_steered=True):
        is_steered = may_be_steered and self.words and self.rng.random() < 0.2
        bit = self.rng.randrange(len(self.words)) if is_steered else None
        self.circuit.apply(action, None if bit is None else self.words[bit])
        for record, state in self.states.items():
            if bit is None or record[bit]:
                self.states[record] = sum(k @ state @ k.conj().T for k in operators)

    def _gate(self):
        rng, qubits = self.rng, self.rng.sample(range(WIDTH), self.rng.choice([1, 2]))
        if rng.random() < 0.3:
            matrix = embed((X + Z) / math.sqrt(2), qubits[:1], WIDTH)
            return self._apply(Hadamard(qubits[0]), [matrix], may_be_steered=self._turns)
        conditions = tuple(Condition(qubit, rng.choice("XYZZ"), rng.randrange(2)) for qubit in qubits)
        parts = rng.choice([1, 2, *[4, 3] * self._turns]) if len(qubits) == 1 else 1
        inside = reduce(np.matmul, [projector(*condition) for condition in conditions])
        matrix = np.eye(2**WIDTH) + (np.exp(1j * math.pi / parts) - 1) * inside
        is_pauli = parts == len(qubits) == 1
        phase = Phase(conditions, Angle(Fraction(1, parts)))
        return self._apply(phase, [matrix], may_be_steered=self._turns or is_pauli)

    def _noise(self):
        rate, p = self._rate, float(self._rate)
        kinds = [
            (depolarizing(rate, 2), CHANNELS["two_qubit_depolarizing"](p)),
            (pauli_channel({"X": rate, "Z": 2 * rate}), CHANNELS["pauli_channel"](p, 0, 2 * p)),
            *[(Damping(rate, Fraction(0), 1 - rate), CHANNELS["amplitude_damping"](p))] * self._damps,
        ]
        channel, operators = self.rng.choice(kinds)
        qubits = self.rng.sample(range(WIDTH), len(operators[0]) // 2)
        noise = cfg.Noise(channel, tuple(qubits), "test", HERE)
        embedded = [embed(operator, qubits, WIDTH) for operator in operators]
        self._apply(noise, embedded, may_be_steered=not isinstance(channel, Damping))

    def _measure(self):
        qubit = self.rng.randrange(WIDTH)
        misread = Misread(*[self._rate * self.rng.choice([0, 1, 3]) for _ in "01"])
        measure = cfg.Measure(qubit, Var(0, "m", 0, 1), HERE, misread if any(misread) else None)
        self.words.append(self.circuit.measure(measure))
        sides = [projector(qubit, "Z", bit) for bit in (0, 1)]
        self.states = {
            (*record, read): sum(
                float(1 - misread[bit] if bit == read else misread[bit]) * side @ state @ side
                for bit, side in enumerate(sides)
            )
            for record, state in self.states.items()
            for read in (0, 1)
        }

    def _reset(self):
        self.circuit.reset(qubit := self.rng.randrange(WIDTH))
        operators = [embed(operator, [qubit], WIDTH) for operator in CHANNELS["amplitude_damping"](1)]
        self.states = {r: sum(k @ state @ k.T for k in operators) for r, state in self.states.items()}

    def event(self):
        """Some parities at the values that they have in a likely run, or one of them not; and its chance."""
        weights = {record: state.trace().real for record, state in self.states.items()}
        parities = [self.rng.sample(range(4), self.rng.randint(1, 3)) for _ in range(self.rng.randint(1, 4))]
        likely = self.rng.choices(list(weights), [max(weight, 0) for weight in weights.values()])[0]
        values = [sum(likely[bit] for bit in bits) % 2 ^ (self.rng.random() < 0.1) for bits in parities]
        words = [product(self.words[bit] for bit in bits) for bits in parities]
        wanted = [r for r in weights if [sum(r[bit] for bit in bits) % 2 for bits in parities] == values]
        event = [word.negated() if value else word for word, value in zip(words, values, strict=True)]
        return event, sum(weights[record] for record in wanted)


def widths_in(seed, **kind):
    """Of the enclosures of a few events, each of which must hold the true chance."""
    twins = Twins(seed, **kind)
    for event, true in [twins.event() for _ in range(4)]:
        with ctx.workprec(192):
            found = numbers.ball(chance(twins.circuit, event))
        assert found.overlaps(arb(true, 1e-12)), (seed, found, true)
        yield float(found.rad())


@pytest.mark.parametrize(
    ("turns", "damps", "median"), [(False, False, 1e-12), (False, True, 1e-3), (True, True, 0.02)]
)
def test_the_chance_of_an_event_is_enclosed(turns, damps, median):
    widths = [width for seed in range(12) for width in widths_in(seed, turns=turns, damps=damps)]
    assert np.median(widths) < median


def summed_over_all_sets(odds, width):
    sums = np.eye(2**width)[0]
    for pattern, weight in odds.items():
        sums = sums + weight * sums[np.arange(2**width) ^ pattern]
    return sums


@pytest.mark.parametrize("seed", range(4))
def test_the_sweep_and_the_search_enclose_the_odds_of_a_syndrome(seed):
    rng, width = random.Random(seed), 9
    patterns = [sum(1 << bit for bit in rng.sample(range(width), rng.randint(1, 3))) for _ in range(40)]
    odds = {pattern: rng.uniform(-0.002 * (seed % 2), 0.01) for pattern in patterns}
    true = summed_over_all_sets(odds, width)
    for syndrome in (0, patterns[0], patterns[1] ^ patterns[2]):
        swept, searched = (
            Sweep(odds, width, width).sums(syndrome, 1)[0][0],
            Clusters(odds, width).sum_for(syndrome),
        )
        for found, precision in ((swept, 1e-12), (searched, 1e-3)):
            assert found.overlaps(arb(true[syndrome], 1e-14 * abs(true[syndrome])))
            assert found.rad() < precision * abs(true[syndrome])
