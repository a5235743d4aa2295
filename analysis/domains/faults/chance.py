"""The chance that some measured bits all read 0.

It is the mean of the expectations of all their products. A product with an X that no rotation has is 0 on
average, so each independent one halves the chance. One without an X that commutes with the rotations is
*steady*: only faults change it. The others are *fragile*, and are measured on a sparse vector.

A fault may also reverse a rotation. Conjugating by Z on virtual qubits leaves |0...0> alone, and undoes
that for rotations whose X parts are independent. What remains are a few more parities of the faults. Their
likeliest values are followed on the vector; with any other, the fragile bits may read anything.
"""

from collections.abc import Iterator
from typing import NamedTuple

from flint import arb, fmpq

from qasm_cost.analysis.domains.faults.circuit import Circuit, Fault, Rotation
from qasm_cost.analysis.domains.faults.guards import Guards, faults_at
from qasm_cost.analysis.domains.faults.syndromes import Syndromes, flips_of, patterns_of
from qasm_cost.analysis.domains.faults.vector import TooDenseError, Vector
from qasm_cost.analysis.domains.faults.words import Span, Word, kernel
from qasm_cost.ir.effort import TooLargeError, spend
from qasm_cost.ir.numbers import ZERO, Real

_MOST_CASES = 512
_VECTOR_WORK = 400_000


class Reduced(NamedTuple):
    halvings: int
    steady: list[Word]
    fragile: list[Word]
    rotations: list[Rotation]
    """Those that can change the fragile words."""


def reduced(circuit: Circuit, event: list[Word], *, prunes: bool = True) -> Reduced:
    halvings, rotations, known = 0, circuit.rotations, ~circuit.unknown
    while True:
        rotations = _light_cone(rotations, event) if prunes else rotations
        reach = Span(rotation.axis.x & known for rotation in rotations)
        event, fair = kernel(event, lambda word: reach.remainder(word.x & known))  # noqa: B023
        halvings += len(fair)
        if not fair or not rotations:
            break
    axes = [rotation.axis for rotation in rotations]
    if any((word.x | word.z) & circuit.unknown for word in [*event, *axes]):
        raise TooLargeError("an outcome depends on the state in which the qubits start")

    def disturbance(word: Word) -> int:
        spend(len(axes))
        return word.x << len(axes) | sum([word.anticommutes(a) << i for i, a in enumerate(axes)])

    steady, fragile = kernel(event, disturbance) if axes else (event, [])
    return Reduced(halvings, steady, fragile, rotations)


def _light_cone(rotations: list[Rotation], event: list[Word]) -> list[Rotation]:
    kept: list[Rotation] = []
    later = list(event)
    for rotation in reversed(rotations):
        spend(len(later) // 2)
        if any(map(rotation.axis.anticommutes, later)):
            kept.append(rotation)
            later.append(rotation.axis)
    return kept[::-1]


class _Parities:
    """Independent parities of the faults, of which any other that was added is a sum."""

    def __init__(self) -> None:
        self.forms: list[int] = []
        self._span = Span()
        self._latest: dict[int, tuple[int, int]] = {}

    def add(self, form: int) -> int:
        """Returns the mask of those that it is the sum of."""
        left, mask = self._span.reduce(form)
        if not left:
            return mask
        # The change in a syndrome from one cycle to the next holds far fewer faults than the syndrome.
        oldest = (form & -form).bit_length()
        earlier, mask = self._latest.get(oldest, (0, 0))
        if (form ^ earlier).bit_count() >= form.bit_count():
            earlier = mask = 0
        self._span.add(form ^ earlier, bit := 1 << len(self.forms))
        self.forms.append(form ^ earlier)
        self._latest[oldest] = form, mask | bit
        return mask | bit


def _gauged(words: list[Word]) -> Iterator[int]:
    """The faults in each word's sign, once those of the words with independent X parts are undone."""
    span = Span()
    for word in words:
        left, faults = span.add(word.x, word.faults)
        yield 0 if left else faults


def _odd(mask: int) -> int:
    return mask.bit_count() & 1


def chance(circuit: Circuit, event: list[Word]) -> Real:
    """Exact where no fault and no rotation matters. Raises TooLargeError."""
    try:
        return _chance(circuit, event, reduced(circuit, event))
    except TooDenseError:
        # A rotation that cannot change the event may still undo another, and so keep the vector short.
        return _chance(circuit, event, reduced(circuit, event, prunes=False))


def _chance(circuit: Circuit, event: list[Word], parts: Reduced) -> Real:
    halvings, steady, fragile, rotations = parts
    parities, syndrome = _Parities(), 0
    for word in steady:
        count, mask = len(parities.forms), parities.add(word.faults)
        if _odd(mask & syndrome) != word.sign:
            if len(parities.forms) == count:
                return ZERO
            syndrome |= 1 << count
    known = len(parities.forms)
    signs = [parities.add(form) for form in _gauged([*[r.axis for r in rotations], *fragile])]
    variables = 0
    # A sign that can be undone still matters if the fault behind it depends on the state.
    for word in [*event, *[rotation.axis for rotation in rotations]]:
        variables |= word.faults
    guards = Guards(circuit, event, variables)
    factor = guards.weight * fmpq(1, 1 << halvings)
    if not parities.forms and not fragile and not guards.error and not guards.width:
        return factor
    flips = flips_of(parities.forms)
    weight, errors = guards.with_drifts(flips, len(parities.forms))
    law = Syndromes(errors, len(parities.forms) + guards.width)
    cases, total = law.split(syndrome, known + guards.width, _MOST_CASES)
    if fragile:
        flipped = [([_odd(mask & (syndrome | v << known)) for mask in signs], p) for v, p in cases.items()]
        total = _on_vectors(rotations, fragile, flipped, total)
    else:
        total = weight * cases[0]
    if guards.error:
        plain = Syndromes(guards.errors(flips), known) if guards.width else law.first(known)
        total += guards.error * (plain.chance(0) if syndrome or fragile or guards.width else cases[0])
    return factor * total


def _on_vectors(
    rotations: list[Rotation], fragile: list[Word], cases: list[tuple[list[int], arb]], others: arb
) -> arb:
    """A case says which of the rotations and then of the words have the wrong sign."""
    vectors: dict[tuple[int, ...], Vector] = {}
    total, work = arb(0), 0
    for signs, weight in cases:
        if work > _VECTOR_WORK:
            others += weight
            continue
        reversals = tuple(signs[: len(rotations)])
        if reversals not in vectors:
            vector = Vector()
            for rotation, is_reversed in zip(rotations, reversals, strict=True):
                vector = vector.rotated(rotation, is_reversed)
            vectors[reversals], work = vector, work + vector.work
        vector = vectors[reversals]
        for word, bit in zip(fragile, signs[len(rotations) :], strict=True):
            vector = vector.projected(word, bit)
        work += vector.work - vectors[reversals].work
        total += weight * vector.chance()
    return total + others.upper().union(0)


def blame(circuit: Circuit, event: list[Word]) -> Iterator[tuple[Fault, float]]:
    """To first order, the chance that each fault makes one of the bits read otherwise."""
    _, steady, fragile, rotations = reduced(circuit, event)
    signs = list(_gauged([*[rotation.axis for rotation in rotations], *fragile]))
    flips = flips_of([*[word.faults for word in steady], *signs[len(rotations) :]])
    guards = Guards(circuit, event, sum([1 << variable for variable in flips]))
    for fault in faults_at(circuit, flips):
        yield fault, sum([float(rate) for _, rate in patterns_of(fault.first, guards.rates_of(fault), flips)])
