"""Observables as sparse sums of Pauli words, valid for every state.

Qubits that a sum does not touch cost nothing, a Clifford gate maps one term to one, and a reset removes
terms. So the work follows the light cone of the measurements that steer control.
"""

from collections.abc import Callable, Iterable
from functools import lru_cache
from typing import Literal

from flint import arb, ctx, fmpq

from qasm_cost.analysis.domains.base import Observable, PullStatement, grouped
from qasm_cost.analysis.domains.lengths import shortened
from qasm_cost.analysis.domains.pauli import words
from qasm_cost.analysis.domains.pauli.channels import by_true_outcome, through_fault
from qasm_cost.analysis.domains.pauli.words import LETTERS, X, Y, Z
from qasm_cost.analysis.expectation.algebra import accumulate, fix, where
from qasm_cost.analysis.expectation.diagram import MAX_TERMS, Diagram, Terms, bind, combine, leaf, term_weight
from qasm_cost.analysis.plan.build import Plan
from qasm_cost.analysis.plan.nest import Cycle
from qasm_cost.analysis.plan.steps import (
    Circuit,
    Clear,
    Fault,
    Footprint,
    Forget,
    Observe,
    Quantum,
    qubits_under,
)
from qasm_cost.ir import numbers
from qasm_cost.ir.effort import TooLargeError, spend
from qasm_cost.ir.numbers import HALF, ONE, Exact, Real
from qasm_cost.ir.unitary import Angle, Phase

_WIDE = 4096
"""With more qubits, keeping a mask for each gate would take quadratic memory."""

_Image = list[tuple[int, Real | None]]
"""What to xor a word with, and the factor of that term; None stands for 1."""


class _Conjugation:
    """The sum of K^H P K for one step. It depends only on the letters of P on the step's qubits."""

    def __init__(self, step: Quantum) -> None:
        self._step = step
        self.mask = sum(3 << 2 * qubit for qubit in qubits_under(step))
        self._images: dict[int, _Image] = {0: [(0, None)]}

    def apply(self, observable: Observable, most_terms: int) -> Observable:
        result: Observable = {}
        images, mask = self._images, self.mask
        for word, value in observable.items():
            image = images.get(word & mask)
            if image is None:
                image = images[word & mask] = self._image(word & mask)
            if len(image) > 2:
                _check_size(result, len(image), most_terms)
            for change, factor in image:
                term = value if factor is None else factor * value
                target = word ^ change
                result[target] = result[target] + term if target in result else term
        _check_size(result, 2 * len(observable), most_terms)
        result = {word: value for word, value in result.items() if value}
        return shortened(result) if isinstance(self._step, Fault) else result

    def _image(self, pattern: int) -> _Image:
        step = self._step
        if isinstance(step, Phase):
            return _through_phase(step, pattern)
        if isinstance(step, Fault):
            return [*through_fault(step, pattern)]
        letter = pattern >> 2 * step.qubit
        if isinstance(step, Clear):
            return [(pattern, None)] if letter == Z else []
        return [(0, -ONE)] if letter == Y else [(self.mask, None)]


def _check_size(observable: Observable, work: int, most_terms: int) -> None:
    spend(work)
    if len(observable) > most_terms:
        raise TooLargeError(f"a Pauli sum has more than {most_terms:,} terms")


def _through_phase(phase: Phase, word: int) -> _Image:
    """With U = 1 + (w - 1) R for the projector R: unless P commutes with R, R P R = 0, and so
    U^H P U = P + (w - 1) P R + its adjoint."""
    assert isinstance(phase.angle, Angle)
    turns = [words.quarter_turns(word >> 2 * c.qubit & 3, LETTERS[c.axis]) for c in phase.conditions]
    if not any(turns):
        return [(0, None)]
    most_terms = MAX_TERMS // term_weight(1 << 2 * max(c.qubit for c in phase.conditions))
    if 1 << len(turns) > most_terms:
        raise TooLargeError(f"a gate on {len(turns)} qubits has more than {most_terms:,} Pauli terms")
    spend(4 << len(turns))
    subsets = [(0, 0)]
    for condition, turn in zip(phase.conditions, turns, strict=True):
        letter = LETTERS[condition.axis] << 2 * condition.qubit
        subsets += [(change | letter, (total + turn + 2 * condition.bit) % 4) for change, total in subsets]
    real, imag = _shares(phase.angle, len(subsets), ctx.prec)
    by_turns = (real, -imag, -real, imag)
    factors = [(change, by_turns[total] if change else real + 1) for change, total in subsets]
    return [(change, None if numbers.same(factor, ONE) else factor) for change, factor in factors if factor]


@lru_cache(maxsize=256)
def _shares(angle: Angle, terms: int, precision: int) -> tuple[Real, Real]:
    """The parts of 2 (w - 1) / terms, at the working precision. A wide circuit has few angles."""
    weight = fmpq(2, terms)
    return (numbers.cosine(angle) - 1) * weight, numbers.sine(angle) * weight


class PauliDomain:
    initial: Literal["any", "zero"] = "any"
    is_local = True

    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        self._conjugations: dict[object, _Conjugation] = {}
        self._circuits: dict[int, list[_Conjugation]] = {}
        self._images: dict[int, dict[int, Observable]] = {}

    def pull(self, block: int, then: Diagram, otherwise: Diagram, statement: PullStatement) -> Diagram:
        node = self._plan.nodes[block]
        expectation = where(node.test, then, otherwise)
        for step in reversed(node.steps):
            expectation = statement(step, expectation, True)
        return expectation

    def admits(self, expectation: Diagram, block: int) -> bool:
        live = self._plan.slices[block]
        return not (
            expectation.reads & ~live.variables or words.support(expectation.observables) & ~live.qubits
        )

    def through_measurement(self, step: Observe, expectation: Diagram) -> Diagram:
        return _through_measurement(step, expectation)

    def _backwards(self, circuit: Circuit) -> Iterable[_Conjugation]:
        if len(self._plan.program.qubits) > _WIDE:
            return map(_Conjugation, reversed(circuit.steps))
        if id(circuit) not in self._circuits:
            for step in circuit.steps:
                if step not in self._conjugations:
                    self._conjugations[step] = _Conjugation(step)
            self._circuits[id(circuit)] = [self._conjugations[step] for step in reversed(circuit.steps)]
        return self._circuits[id(circuit)]

    def through_circuit(self, circuit: Circuit, expectation: Diagram) -> Diagram:
        if not expectation.observables:
            return expectation
        images = self._images.setdefault(id(circuit), {})

        def run(observable: Observable) -> Observable:
            spend(len(circuit.steps) // 4)
            support = 0
            for word in observable:
                support |= word
            for conjugation in self._backwards(circuit):
                if support & conjugation.mask:
                    support |= conjugation.mask
                    observable = conjugation.apply(observable, MAX_TERMS // term_weight(support))
            return observable

        def through(part: Diagram) -> Diagram:
            groups = grouped(part.terms)
            distinct = {key[2] for key in part.terms}
            if len(distinct) > 1 + 3 * len(groups):
                return leaf(
                    {(*group, w): v for group, terms in groups.items() for w, v in run(terms).items()}
                )
            # Few words under many monomials: each word's image is worth keeping.
            images.update({word: run({word: ONE}) for word in distinct if word not in images})
            total: Terms = {}
            for (channel, monomial, word), value in part.terms.items():
                spend(len(images[word]))
                for image, factor in images[word].items():
                    accumulate(total, (channel, monomial, image), value * factor if word else value)
            return leaf(total)

        return bind(expectation, lambda part: through(part) if part.observables else part)

    def is_untouched(self, expectation: Diagram, footprint: Footprint) -> bool:
        return not (
            expectation.reads & footprint.variables
            or words.support(expectation.observables) & footprint.qubits
        )

    def disturbs(self, step: Forget, observable: int) -> bool:
        if step.spared:
            return any(
                words.quarter_turns(observable >> 2 * c.qubit & 3, LETTERS[c.axis]) for c in step.spared
            )
        return any(observable >> 2 * qubit & 3 for qubit in step.qubits)

    def ceiling(self, observable: dict[int, Exact]) -> Exact:
        return words.ceiling(observable)

    def as_pauli_sums(self, expectation: Diagram, block: int) -> tuple[Diagram, bool]:
        return expectation, False

    def accelerator(self, cycle: Cycle) -> Callable[[Diagram], Diagram]:
        return lambda residual: residual


def _through_measurement(step: Observe, expectation: Diagram) -> Diagram:
    """P0 A0 P0 + P1 A1 P1 = (A0 + A1) / 2 + Z (A0 - A1) / 2, without the terms that flip the qubit."""
    flips, z = X << 2 * step.qubit, Z << 2 * step.qubit
    outcomes = [expectation if step.symbol is None else fix(expectation, step.symbol, bit) for bit in (0, 1)]
    if step.misread and outcomes[0] is not outcomes[1]:
        outcomes = by_true_outcome(step.misread, outcomes)
    # Equal balls under the two outcomes may hide unequal numbers, which only the identity can absorb.
    blurred = step.symbol is not None and expectation.has_balls
    if outcomes[0] is outcomes[1] and not outcomes[0].observables & flips and not blurred:
        return outcomes[0]

    def merge(parts: tuple[Diagram, ...]) -> Diagram:
        zero, one = parts[0].terms, parts[1].terms
        total: Terms = {}
        spend(2 * (len(zero) + len(one)))
        for key in [key for key in zero | one if not key[2] & flips]:
            a, b = zero.get(key, numbers.ZERO), one.get(key, numbers.ZERO)
            if numbers.same(a, b) and not (key[2] and parts[0].has_balls):
                accumulate(total, key, a)
            else:
                accumulate(total, key, (a + b) * HALF)
                accumulate(total, (key[0], key[1], key[2] ^ z), (a - b) * HALF)
        return leaf(total)

    def dephase(part: Diagram) -> Diagram:
        kept = {key: value for key, value in part.terms.items() if not key[2] & flips}
        for (channel, monomial, word), value in list(kept.items()) if blurred else ():
            if word and isinstance(value, arb):
                accumulate(kept, (channel, monomial, 0), arb(0, value.rad()))
        return leaf(kept)

    return bind(outcomes[0], dephase) if outcomes[0] is outcomes[1] else combine(outcomes, merge)
