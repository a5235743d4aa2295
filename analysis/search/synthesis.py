"""One attempt at polynomial invariants for a loop and for what lies inside it, as one linear system."""

import math
from collections.abc import Iterator, Sequence
from itertools import count
from typing import Literal, NamedTuple

from flint import fmpq

from qasm_cost.analysis.expectation import algebra, powers, symbols
from qasm_cost.analysis.expectation.context import Context, about, facts, symbol_range
from qasm_cost.analysis.expectation.diagram import ONE, ZERO, Diagram, Terms, keys_of, leaf, leaves
from qasm_cost.analysis.expectation.factors import Power, factor_of, has_factors, split
from qasm_cost.analysis.readout.constraints import Posed, with_values
from qasm_cost.analysis.rules import invariant, positivity
from qasm_cost.analysis.search.consultant import Consultant
from qasm_cost.analysis.search.shapes import Filler, Shape
from qasm_cost.analysis.search.witnesses import positive_observables
from qasm_cost.analysis.transformer.equation import Equation
from qasm_cost.ir import numbers
from qasm_cost.ir.numbers import Exact
from qasm_cost.ir.polynomial import Monomial, symbols_of
from qasm_cost.solver.equalities import best_effort
from qasm_cost.solver.handelman import Vector
from qasm_cost.solver.multipliers import require_nonnegative
from qasm_cost.solver.polyhedra import sample
from qasm_cost.solver.system import Linear, System

_MAX_FREE_OBSERVABLES = 12
_PADDING = fmpq(1, 1 << 38)
_ROOM = fmpq(1, 1 << 44)
_FAR = 10**6
"""Minimising the value this far out minimises the leading coefficients first."""
_FAR_FOR_POWERS = 16
_LONG = 100


class Settings(NamedTuple):
    degree: int
    finer: bool = False
    strict: bool = False
    """Whether the system itself keeps the observables positive. Leaving that to the check is tighter."""
    observables: Literal["exact", "padded", "free", "none"] = "exact"
    """Where the coefficients of observables come from. Linear algebra can fix them first, which leaves a
    small system: `exact` if there are many, and `padded` for a cost that is a little higher, so that there
    is room for rounding."""
    tied: bool = False
    """Whether all cases share their leading coefficients. Where a ball's chance leads from one case to
    another, only then do those cancel exactly."""
    factors: tuple[Monomial, ...] = ()
    """Powers for the outermost template, besides the factors that the loop's cost has."""
    equal: bool = False
    """Whether a round must keep the invariant exactly, which leaves equations and nothing to minimise."""


class Entry(NamedTuple):
    equation: Equation
    scale: Exact
    template: Diagram
    cases: list[tuple[Context, Diagram]]
    claims: list[Diagram]


class Synthesis:
    def __init__(self, settings: Settings, scratch: Iterator[int] | None = None) -> None:
        """With `scratch`, a supply of channels, it only hands out templates and is never solved."""
        self.settings, self.scratch = settings, scratch
        self.entries: list[Entry] = []
        self.rays: list[Vector] = []
        """The sums of observables that the solution took as positive."""
        self._system = System()
        self._leading: dict[Monomial, int] = {}
        self._signed: dict[int, Sequence[int]] = {}
        self._rays_of: dict[int, Vector] = {}

    def _channel(self, monomial: Monomial, observable: int) -> int:
        if self.scratch:
            return next(self.scratch)
        if not self.settings.tied or observable or len(split(monomial)[1]) < self.settings.degree:
            return self._system.unknown("u", free=True) + 1
        if monomial not in self._leading:
            self._leading[monomial] = self._system.unknown("u", free=True) + 1
        return self._leading[monomial]

    @property
    def is_worth_tying(self) -> bool:
        several = sum(len(entry.cases) for entry in self.entries) > 1
        return several and not self.settings.tied and any(e.claims[1].has_balls for e in self.entries)

    def _factors(self, equation: Equation) -> list[Monomial]:
        own = {split(key[1])[0] for key in keys_of(equation.constant.value) if key[0] >= 0}
        wanted = sorted((own if self.entries else own | set(self.settings.factors)) - {()})
        chosen = equation.choice.symbol if equation.choice else None
        return [m for m in wanted if chosen is None or not symbols.monomial_mask(m) & symbols.mask(chosen)]

    def add(self, equation: Equation, shape: Shape, scale: Exact) -> Diagram:
        """Returns the template of the equation's solution."""
        filler = Filler(shape, self.settings.degree, self._factors(equation), self._channel)
        template = filler.template(equation.context)
        if self.scratch:
            return invariant.extended(equation, template)
        entry = Entry(equation, scale, template, filler.cases, [])
        self.entries.append(entry)
        found = invariant.conditions(equation, template)
        entry.claims.extend([found.nonnegative, found.inductive])
        return found.value

    def _magnitudes(self, unknown: int) -> Sequence[int]:
        if unknown not in self._signed:
            above, below = self._signed[unknown] = self._system.unknown("plus"), self._system.unknown("minus")
            self._system.require({unknown: numbers.ONE, above: -numbers.ONE, below: numbers.ONE})
        return self._signed[unknown]

    @property
    def is_pinned(self) -> bool:
        many = len(self._observable_unknowns()) > _MAX_FREE_OBSERVABLES
        return self.settings.observables == "padded" or (self.settings.observables == "exact" and many)

    def _observable_unknowns(self) -> list[int]:
        parts = [part for entry in self.entries if not entry.equation.choice for _, part in entry.cases]
        return [key[0] - 1 for part in parts for key in part.terms if key[2]]

    def _pinned(self) -> dict[int, Exact]:
        """The values at which a round keeps the invariant exactly, in the widest cases if not in all."""
        padded = self.settings.observables == "padded" or any(e.claims[1].has_balls for e in self.entries)
        slacks = [
            (
                algebra.subtract(e.claims[1], _padding(e.equation) if padded else ZERO),
                e.equation.context,
            )
            for e in self.entries
            if not e.equation.choice
        ]
        cases = [
            case for slack, context in slacks for case in positivity.obligations(slack, context, lambda _: ())
        ]
        cases.sort(
            key=lambda case: (-len(symbols_of(monomial for monomial, _ in case.claim)), len(case.premises))
        )
        rows = [
            case.claim[key]
            for case in cases
            for key in sorted(case.claim, key=lambda key: (-len(key[0]), -key[1]))
        ]
        values = best_effort(rows, approximate=padded)
        return {unknown: values.get(unknown, numbers.ZERO) for unknown in self._observable_unknowns()}

    def _require(self, claim: Diagram, equation: Equation) -> range:
        """Adds that the claim is at least 0, and returns the unknowns that this takes."""
        first = len(self._system.names)
        for case in positivity.obligations(claim, equation.context, self._magnitudes):
            rays = positive_observables(case, equation.domain)
            found = require_nonnegative(self._system, case.claim, case.premises, rays)
            self._rays_of |= {unknown: ray for unknown, (_, ray) in found.items()}
        return range(first, len(self._system.names))

    def solve(self, consultant: Consultant) -> list[Diagram] | None:
        """The invariant of each entry, or None if there are none of this shape."""
        if self.settings.equal:
            return self._solve_exactly(consultant)
        pinned = self._pinned() if self.is_pinned else {}
        slack: Linear = {}
        for entry in self.entries:
            nonnegative, inductive = entry.claims
            if not self.settings.strict and not pinned:
                nonnegative = algebra.keep(nonnegative, lambda key: not key[2])
            self._require(with_values(nonnegative, pinned), entry.equation)
            slack |= dict.fromkeys(self._require(with_values(inductive, pinned), entry.equation), numbers.ONE)
        entered, anywhere, inner = self._objectives()
        # Only an invariant without slack can be exact.
        self._system.goals = [entered, anywhere, self._steepest_slopes(), inner, slack]
        self._system.delicate = any(
            split(key[1], Power)[0] for e in self.entries for key in keys_of(e.template)
        )
        model = consultant.solve(self.entries[0].equation.place, self._system)
        if model is None:
            return None
        used = [ray for unknown, ray in self._rays_of.items() if model[unknown]]
        self.rays = list({id(ray): ray for ray in used if len(ray) > 2}.values())
        if consultant.keeps:
            consultant.keep("upper invariant", self._system, [_posed(e, pinned) for e in self.entries])
        values = dict(enumerate(model)) | pinned
        return [with_values(entry.template, values) for entry in self.entries]

    def _solve_exactly(self, consultant: Consultant) -> list[Diagram] | None:
        rows = [
            row
            for entry in self.entries
            for case in positivity.obligations(entry.claims[1], entry.equation.context, lambda _: ())
            for _, row in sorted(case.claim.items(), key=lambda item: (not item[0][1], -len(item[0][0])))
        ]
        if any(entry.claims[1].has_balls for entry in self.entries):
            values = dict.fromkeys(range(len(self._system.names)), numbers.ZERO) | best_effort(
                rows, approximate=True
            )
            return [_with_room(entry.equation, with_values(entry.template, values)) for entry in self.entries]
        for row in rows:
            self._system.require(
                {u: value for u, value in row.items() if u is not None}, -row.get(None, numbers.ZERO)
            )
        self._system.delicate = True
        if (model := consultant.solve(self.entries[0].equation.place, self._system)) is None:
            return None
        if consultant.keeps:
            consultant.keep("upper invariant", self._system, [_posed(e, {}) for e in self.entries])
        return [with_values(entry.template, dict(enumerate(model))) for entry in self.entries]

    def _steepest_slopes(self) -> dict[int, Exact]:
        """Breaks ties among linear bounds evenly: n + m, and not 2 n."""
        objective: dict[int, Exact] = {}
        for _, polynomial in self.entries[0].cases if self.settings.degree == 1 else ():
            slopes = [
                channel - 1
                for channel, monomial, word in polynomial.terms
                if monomial and not word and not has_factors(monomial)
            ]
            if len(slopes) < 2:
                continue
            steepest = self._system.unknown("steepest")
            objective[steepest] = numbers.ONE
            for slope in slopes:
                self._system.require({steepest: numbers.ONE, slope: -numbers.ONE}, at_least=True)
        return objective

    def _objectives(self) -> list[dict[int, Exact]]:
        """The outermost value where the loop is entered, then in all its cases, then the inner values."""
        outer, *inner = self.entries
        plan = outer.equation.transformer.plan
        arrival = {} if outer.equation.choice else plan.arrival(plan.nest.cycles[outer.equation.place])
        goals = [
            (outer.cases, arrival),
            (outer.cases, {}),
            ([case for entry in inner for case in entry.cases], {}),
        ]
        objectives: list[dict[int, Exact]] = [{}, {}, {}]
        for objective, (cases, known) in zip(objectives, goals, strict=True):
            for unknown, value in [item for case in cases for item in _far_value(*case, known).items()]:
                objective[unknown] = objective.get(unknown, numbers.ZERO) + value
        return objectives


def steady_part(equation: Equation, value: Diagram) -> Diagram:
    """The sizes of its constants and of its powers that the loop leaves alone. No round can raise that."""
    sizes: Terms = {}
    for (_, monomial, word), size in [term for part in leaves(value) for term in part.terms.items()]:
        if not (word or split(monomial, Power)[1] or symbols.monomial_mask(monomial) & equation.writes):
            algebra.accumulate(sizes, (0, monomial, 0), numbers.short_ceiling(numbers.magnitude(size)))
    return leaf(sizes)


def _with_room(equation: Equation, value: Diagram) -> Diagram:
    """A little more than an approximate solution, in ways that give every round some slack."""
    return algebra.weighted_sum([(1 + _ROOM, value), (_ROOM, steady_part(equation, value))])


def _posed(entry: Entry, pinned: dict[int, Exact]) -> Posed:
    value = entry.template if entry.equation.choice else invariant.extended(entry.equation, entry.template)
    image = (
        entry.equation.constant.value if entry.equation.choice else algebra.subtract(value, entry.claims[1])
    )
    return Posed(entry.equation, with_values(value, pinned), with_values(image, pinned))


def _padding(equation: Equation) -> Diagram:
    """A little more cost in every round, which grows as the cost does."""
    own = algebra.keep(equation.constant.value, lambda key: not key[0] and not key[2])
    return algebra.where(equation.returning, algebra.scale(algebra.add(ONE, own), _PADDING), ZERO)


def _far_value(context: Context, polynomial: Diagram, known: Context) -> dict[int, Exact]:
    """Each unknown's share of the polynomial's value, averaged over quantum states, far inside the case."""
    mentioned = polynomial.reads
    for form in context:
        mentioned |= symbols.form_mask(form)
    reach = _FAR_FOR_POWERS if any(split(key[1], Power)[0] for key in polynomial.terms) else _FAR
    limits = [*facts(context), *facts(about(known, mentioned))]
    # In the middle of a wide type, a power would be nothing or everything.
    point = sample([fact for fact in limits if reach == _FAR or fact.get((), 0) < _LONG], reach)
    if point is None:
        return {}

    def value(symbol: int) -> Exact:
        if isinstance(factor := factor_of(symbol), Power):
            terms = [
                math.prod([point.get((s,), numbers.ZERO) for s in m], start=fmpq(k))
                for m, k in factor.exponent
            ]
            # Long numbers in an objective only slow the backend down.
            exponent = int(sum(terms, numbers.ZERO).floor())
            exact = powers.raised(factor.base, max(-2 * reach, min(exponent, 2 * reach)))
            return exact if numbers.parts(exact)[0].height_bits() <= _LONG else numbers.short_ceiling(exact)
        if factor:  # A wave at its mean, and a reciprocal above its least value.
            return fmpq(int(symbol_range(symbol, {})[0]) + 1)
        return sum(
            [point.get(monomial, numbers.ZERO) * factor for monomial, factor in symbols.meaning(symbol)],
            numbers.ZERO,
        )

    scalars = [key for key in polynomial.terms if not key[2]]
    return {
        channel - 1: math.prod(map(value, monomial), start=numbers.ONE) for channel, monomial, _ in scalars
    }


def scratch_channels() -> Iterator[int]:
    return count(1 << 40)
