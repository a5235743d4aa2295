"""One attempt at polynomial invariants for a loop and for what lies inside it, as one linear system."""

import math
from collections.abc import Callable, Iterator, Sequence
from itertools import count
from typing import Literal, NamedTuple

from flint import fmpq

from qasm_cost.analysis.expectation import algebra, symbols
from qasm_cost.analysis.expectation.context import Context, about, facts
from qasm_cost.analysis.expectation.diagram import ONE, ZERO, Diagram, Terms, map_terms
from qasm_cost.analysis.rules import invariant, positivity
from qasm_cost.analysis.search.shapes import Filler, Shape
from qasm_cost.analysis.search.witnesses import positive_observables
from qasm_cost.analysis.transformer.equation import Equation
from qasm_cost.ir import numbers
from qasm_cost.ir.numbers import Exact
from qasm_cost.ir.polynomial import Monomial, symbols_of
from qasm_cost.solver.equalities import best_effort
from qasm_cost.solver.handelman import Product, Vector, require_nonnegative
from qasm_cost.solver.polyhedra import sample
from qasm_cost.solver.simplex import optimal_vertex
from qasm_cost.solver.system import System

_MAX_FREE_OBSERVABLES = 12
_MAX_MODEL_BITS = 3000
"""Past this a backend would take seconds, so it is given the multipliers and solves for the invariant."""
_PADDING = fmpq(1, 1 << 38)
_FAR = 10**6
"""Minimising the value this far out minimises the leading coefficients first."""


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

    def _channel(self, monomial: Monomial, observable: int) -> int:
        if self.scratch:
            return next(self.scratch)
        if not self.settings.tied or observable or len(monomial) < self.settings.degree:
            return self._system.unknown("u", free=True) + 1
        if monomial not in self._leading:
            self._leading[monomial] = self._system.unknown("u", free=True) + 1
        return self._leading[monomial]

    @property
    def is_worth_tying(self) -> bool:
        several = sum(len(entry.cases) for entry in self.entries) > 1
        return several and not self.settings.tied and any(e.claims[1].has_balls for e in self.entries)

    def add(self, equation: Equation, shape: Shape, scale: Exact) -> Diagram:
        """Returns the template of the equation's solution."""
        filler = Filler(shape, self.settings.degree, self._channel)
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

    def solve(self, decide: Callable[[System], list[Exact]]) -> list[Diagram] | None:
        """The invariant of each entry, or None if there are none of this shape."""
        pinned = self._pinned() if self.is_pinned else {}
        multipliers: dict[int, tuple[Product, Vector]] = {}
        for entry in self.entries:
            nonnegative, inductive = entry.claims
            if not self.settings.strict and not pinned:
                nonnegative = algebra.keep(nonnegative, lambda key: not key[2])
            for claim in (_with_values(nonnegative, pinned), _with_values(inductive, pinned)):
                for case in positivity.obligations(claim, entry.equation.context, self._magnitudes):
                    rays = positive_observables(case, entry.equation.domain)
                    multipliers |= require_nonnegative(self._system, case.claim, case.premises, rays)
        objectives = self._objectives()
        objectives.insert(2, self._steepest_slopes())
        vertex = optimal_vertex(self._system, objectives)
        if vertex is None:
            return None
        # The columns of a vertex are independent, so every backend finds the same model.
        kept = sorted(vertex)
        used = [multipliers[unknown][1] for unknown in kept if unknown in multipliers]
        self.rays = list({id(ray): ray for ray in used if len(ray) > 2}.values())
        if (
            sum(part.height_bits() for value in vertex.values() for part in numbers.parts(value))
            > _MAX_MODEL_BITS
        ):
            kept = [unknown for unknown in kept if unknown in self._system.free]
        model = dict(zip(kept, decide(self._system.restricted(kept, vertex)), strict=True))
        values = dict.fromkeys(range(len(self._system.names)), numbers.ZERO) | pinned | model
        return [_with_values(entry.template, values) for entry in self.entries]

    def _steepest_slopes(self) -> dict[int, Exact]:
        """Breaks ties among linear bounds evenly: n + m, and not 2 n."""
        objective: dict[int, Exact] = {}
        for _, polynomial in self.entries[0].cases if self.settings.degree == 1 else ():
            slopes = [channel - 1 for channel, monomial, word in polynomial.terms if monomial and not word]
            if len(slopes) < 2:
                continue
            steepest = self._system.unknown("steepest")
            objective[steepest] = numbers.ONE
            for slope in slopes:
                gap = self._system.unknown("gap")
                self._system.require({slope: numbers.ONE, gap: numbers.ONE, steepest: -numbers.ONE})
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


def _padding(equation: Equation) -> Diagram:
    """A little more cost in every round, which grows as the cost does."""
    own = algebra.keep(equation.constant.value, lambda key: not key[0] and not key[2])
    return algebra.where(equation.returning, algebra.scale(algebra.add(ONE, own), _PADDING), ZERO)


def _with_values(expectation: Diagram, values: dict[int, Exact]) -> Diagram:
    def instance(terms: Terms) -> Terms:
        result: Terms = {}
        for (channel, monomial, word), value in terms.items():
            if channel - 1 not in values:
                algebra.accumulate(result, (channel, monomial, word), value)
            elif values[channel - 1]:
                algebra.accumulate(result, (0, monomial, word), value * values[channel - 1])
        return result

    return map_terms(expectation, instance) if values else expectation


def _far_value(context: Context, polynomial: Diagram, known: Context) -> dict[int, Exact]:
    """Each unknown's share of the polynomial's value, averaged over quantum states, far inside the case."""
    mentioned = polynomial.reads
    for form in context:
        mentioned |= symbols.form_mask(form)
    point = sample([*facts(context), *facts(about(known, mentioned))], _FAR)
    if point is None:
        return {}

    def value(symbol: int) -> fmpq:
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
