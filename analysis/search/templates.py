"""Finds a witness for the upper-invariant rule: tries template after template, from the simplest up."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import partial

from flint import fmpq

from qasm_cost.analysis.expectation import algebra
from qasm_cost.analysis.expectation.diagram import ONE, ZERO, Diagram, Terms, keys_of, map_terms
from qasm_cost.analysis.expectation.factors import Power, has_factors, split
from qasm_cost.analysis.expectation.hazards import without_hazards
from qasm_cost.analysis.rules import invariant
from qasm_cost.analysis.rules.invariant import InvariantWitness, LowerEnd
from qasm_cost.analysis.search.consultant import Consultant
from qasm_cost.analysis.search.growth import powers_for
from qasm_cost.analysis.search.shapes import Shape, TooWideError, choice_shape, loop_shape
from qasm_cost.analysis.search.synthesis import Settings, Synthesis, scratch_channels, steady_part
from qasm_cost.analysis.search.witnesses import certificates
from qasm_cost.analysis.transformer.equation import Equation, Solution, as_an_attempt
from qasm_cost.ir import effort, numbers
from qasm_cost.ir import polynomial as poly
from qasm_cost.ir.numbers import Exact
from qasm_cost.ir.polynomial import Monomial
from qasm_cost.solver.handelman import Vector

MAX_DEGREE = 3
_EFFORT_FOR_A_BOUND = 20_000_000
_NEAR = fmpq(1, 1 << 50)
_ROOM = fmpq(1 << 20)
_EFFORT_FOR_POWERS = 1_500_000
_EFFORT_FOR_EXACTNESS = 400_000
_SHORTFALLS = (fmpq(1, 1 << 54), fmpq(1, 1 << 46), fmpq(1, 1 << 41))
"""All are below the last digit that is printed."""


def plain_degree(expectation: Diagram) -> int:
    """In the variables. Powers and the like multiply whole polynomials."""
    return max((len(split(key[1])[1]) for key in keys_of(expectation)), default=0)


def _ladder(equation: Equation, highest: int) -> list[Settings]:
    constant = without_hazards(equation.constant.value)
    degree = plain_degree(constant)
    if equation.choice:
        return [Settings(degree, strict=strict, observables="free") for strict in (False, True)]
    # Summing a round's cost over a counter raises its degree. A lower one would charge every round alike.
    each_round = algebra.where(equation.returning, constant, ZERO)
    start = max(1, degree, 0 if each_round is ZERO else min(plain_degree(each_round) + 1, MAX_DEGREE + 1))
    if start > MAX_DEGREE + 1:
        return []
    coarse = [Settings(d) for d in range(start, max(start, highest) + 1)]
    finer = [Settings(d, finer=True) for d in range(start, max(start, 2) + 1)]
    if not any(
        e.observables for e in (constant, equation.linear(ONE).value, equation.linear(constant).value)
    ):
        return coarse + finer
    # The worst state in every round is loose, but needs no observable in the template.
    crude = [settings._replace(observables="none") for settings in coarse]
    return [
        coarse[0],
        Settings(start, observables="padded"),
        *coarse[1:],
        *crude,
        Settings(start, strict=True, observables="free"),
        *finer,
    ]


def _without_specks(terms: Terms) -> Terms:
    """Rounding can leave a tiny slope, which would make a bounded cost look unbounded."""
    sizes = {key: numbers.magnitude(value) for key, value in terms.items()}
    least = max(sizes.values(), default=numbers.ZERO) / 10**13
    return {key: value for key, value in terms.items() if not key[1] or sizes[key] > least}


def _snapped(terms: Terms) -> Terms:
    """Balls push a constant such as a chance of 1 up a little. Smaller powers can make up for its return."""
    result: Terms = {}
    for key, value in terms.items():
        nearest = fmpq((numbers.ceiling(value) + numbers.HALF).floor())
        is_near = numbers.magnitude(value - nearest) < _NEAR
        result[key] = value * (1 - 16 * _NEAR) if has_factors(key[1]) else nearest if is_near else value
    return result


def _times(value: Diagram, factor: Monomial, size: numbers.Real) -> Diagram:
    """Leaves powers of one base apart, so that a product of premises can match them."""
    return map_terms(
        value, lambda terms: {(c, poly.product(m, factor), w): v * size for (c, m, w), v in terms.items()}
    )


class TemplateSearch:
    def __init__(self, consultant: Consultant) -> None:
        self._consultant = consultant
        self._scratch = scratch_channels()
        self._current: Synthesis | None = None
        self._hints: list[tuple[int, Diagram]] = []
        self._rays: list[Vector] = []

    @contextmanager
    def _within(self, synthesis: Synthesis) -> Iterator[None]:
        outer, self._current = self._current, synthesis
        try:
            yield
        finally:
            self._current = outer

    @contextmanager
    def undoable(self) -> Iterator[list[bool]]:
        """Takes back the templates added inside, unless something is put in the list."""
        entries = self._current.entries if self._current else []
        mark, keep = len(entries), list[bool]()
        try:
            yield keep
        finally:
            if not keep:
                del entries[mark:]

    def _shape(self, equation: Equation, settings: Settings) -> Shape:
        if equation.choice:
            return choice_shape(equation, equation.choice)
        with self._within(Synthesis(Settings(1), self._scratch)):
            return loop_shape(
                equation, self._scratch, finer=settings.finer, scalar=settings.observables == "none"
            )

    def join(self, equation: Equation, scale: Exact) -> Solution:
        """For an equation that holds the unknowns of an enclosing loop: adds it to that loop's system."""
        assert self._current is not None
        return Solution(
            self._current.add(equation, self._shape(equation, self._current.settings), scale), True
        )

    def hinted(self, equation: Equation, scale: Exact) -> InvariantWitness | None:
        """The invariant that an enclosing loop's system gave this equation."""
        for place, hint in self._hints:
            if place == equation.place and (
                found := self.confirm(equation, algebra.scale(hint, numbers.ONE / scale))
            ):
                return found
        return None

    def confirm(self, equation: Equation, candidate: Diagram) -> InvariantWitness | None:
        found = self._witness(equation, candidate)
        return found and self._with_decay(equation, found)

    def find(self, equation: Equation, *, exactly: bool = True) -> InvariantWitness | None:
        found = self._climb(equation, _ladder(equation, MAX_DEGREE), _EFFORT_FOR_A_BOUND)
        return self._with_decay(equation, found) if found and exactly else found

    def find_with_powers(self, equation: Equation, settings: Settings) -> InvariantWitness | None:
        with suppress(effort.TooLargeError):
            found = self._climb(equation, [settings], _EFFORT_FOR_POWERS)
            return found and self._with_decay(equation, found)
        return None

    def _with_decay(self, equation: Equation, witness: InvariantWitness) -> InvariantWitness:
        """Adds the proof that an invariant which holds with equality, or nearly, is the cost itself."""
        found = invariant.conditions(equation, witness.invariant)
        if found.loose or found.hazardous or equation.choice:
            return witness
        if witness.inductive and found.inductive.has_balls:
            witness = witness._replace(lower=self._lower_end(equation, witness.invariant))
        if (witness.inductive and not witness.lower) or equation.is_counted:
            return witness
        return witness._replace(decay=self._decay(equation.with_constant(found.value), witness.invariant))

    def _decay(self, summed: Equation, value: Diagram) -> InvariantWitness | None:
        """A bound on the sum of all L^n G."""
        if any(split(key[1], Power)[0] for key in keys_of(value)):
            # That is at most the largest G times the number of rounds, and G is about that number.
            most = algebra.scale(algebra.add(ONE, steady_part(summed, value)), _ROOM)
            with as_an_attempt(), suppress(effort.TooLargeError):
                guess = algebra.add(*[_times(value, key[1], size) for key, size in most.terms.items()])
                if found := effort.within(_EFFORT_FOR_EXACTNESS, lambda: self._witness(summed, guess)):
                    return found
        ladder = [rung for rung in _ladder(summed, MAX_DEGREE + 1) if rung == Settings(rung.degree)]
        if factors := powers_for(summed, is_last_hope=True):
            ladder.insert(0, Settings(plain_degree(value), factors=factors, equal=True))
        with suppress(effort.TooLargeError):
            return self._climb(summed, ladder, _EFFORT_FOR_EXACTNESS)
        return None

    def _lower_end(self, equation: Equation, upper: Diagram) -> LowerEnd | None:
        # Its ball would be far wider than others, which would cost an enclosing template its last digits.
        if equation.transformer.plan.loops[equation.place].depth > 1:
            return None
        solve = partial(self._consultant.solve, equation.place)
        for shortfall in _SHORTFALLS:
            with as_an_attempt():
                found = [
                    certificates(solve, claim, equation.context, equation.domain, self._rays)
                    for claim in invariant.lower_conditions(equation, upper, shortfall)
                ]
                if None not in found:
                    return LowerEnd(shortfall, tuple([proof for proofs in found for proof in proofs or ()]))
        return None

    def _climb(self, equation: Equation, ladder: list[Settings], allowance: int) -> InvariantWitness | None:
        def climb() -> InvariantWitness | None:
            for settings in ladder:
                with suppress(TooWideError), as_an_attempt():
                    if found := self._attempt(equation, settings):
                        return found
            return None

        return effort.within(allowance, climb)

    def _attempt(self, equation: Equation, settings: Settings) -> InvariantWitness | None:
        synthesis = Synthesis(settings)
        with self._within(synthesis):
            synthesis.add(equation, self._shape(equation, settings), numbers.ONE)
        invariants = synthesis.solve(self._consultant)
        if invariants is None:
            return self._attempt(equation, settings._replace(tied=True)) if synthesis.is_worth_tying else None
        inner = list(zip(synthesis.entries, invariants, strict=True))[1:]
        outer = self._hints, self._rays
        self._rays = synthesis.rays
        self._hints = [(entry.equation.place, algebra.scale(value, entry.scale)) for entry, value in inner]
        try:
            snaps = settings.factors and not settings.equal and synthesis.entries[0].claims[1].has_balls
            near = map_terms(invariants[0], _snapped) if snaps else invariants[0]
            candidates = dict.fromkeys([map_terms(near, _without_specks), near, invariants[0]])
            return next(filter(None, (self._witness(equation, value) for value in candidates)), None)
        finally:
            self._hints, self._rays = outer

    def _witness(self, equation: Equation, candidate: Diagram) -> InvariantWitness | None:
        found = invariant.conditions(equation, candidate)
        solve = partial(self._consultant.solve, equation.place)
        prove = partial(
            certificates, solve, context=equation.context, domain=equation.domain, rays=self._rays
        )
        if (inductive := prove(found.inductive)) is None:
            return None
        nonnegative = prove(found.nonnegative)
        return None if nonnegative is None else InvariantWitness(candidate, nonnegative, inductive)
