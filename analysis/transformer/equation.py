"""The fixed-point problem G = c + L(G) that a loop poses, or the bound that a choice asks for."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

from qasm_cost.analysis.expectation import algebra, symbols
from qasm_cost.analysis.expectation.context import clip, symbol_range
from qasm_cost.analysis.expectation.diagram import ONE, ZERO, Diagram, choose
from qasm_cost.analysis.expectation.hazards import without_hazards
from qasm_cost.analysis.plan.charges import Charges
from qasm_cost.analysis.plan.steps import Forget
from qasm_cost.ir import numbers
from qasm_cost.ir import polynomial as poly

if TYPE_CHECKING:
    from qasm_cost.analysis.transformer.backward import Transformer

MAX_COUNTER_STATES = 135
"""Counters with up to this many combinations of values are spelt out, and so solved exactly."""


class Bound(NamedTuple):
    """An expectation that equals the true one or, if loose, is at least the true one."""

    value: Diagram
    loose: bool = False


class Problem(NamedTuple):
    """Names an equation, whichever transformer poses it."""

    place: int
    constant: Bound
    """For a loop c, which holds a round's cost and its exits. For a choice, what follows it."""
    exits: tuple[Diagram, ...] = ()
    charges: Charges | None = None
    """Where c is not exact, what it was made from: a round is then computed whole, which is tighter."""
    admissible: Diagram = ONE

    @property
    def is_symbolic(self) -> bool:
        """Whether it holds the unknowns of an enclosing loop's template."""
        return any(part.has_unknowns for part in (self.constant.value, *self.exits))


class Solution(NamedTuple):
    value: Diagram
    loose: bool
    poles: tuple[Diagram, ...] = ()
    """Where one of these is not 0, the series diverges."""


class RefusedError(Exception):
    """A witness does not prove what it should."""


class UnprovedError(Exception):
    """No rule applies. The message says why, and what the user can try."""

    def __init__(self, place: int, reason: str, trap: Diagram = ZERO) -> None:
        super().__init__(reason)
        self.place, self.trap = place, trap
        """Where the trap is not 0, the cost is infinite all the same."""


class UndecidedError(UnprovedError):
    """The backend gave no model, so trying another template is no help."""


@contextmanager
def as_an_attempt() -> Iterator[None]:
    """Lets the search go on when a witness is refused, or an inner loop fails for this one continuation."""
    try:
        yield
    except UndecidedError:
        raise
    except (RefusedError, UnprovedError):
        pass


class Equation:
    def __init__(self, transformer: "Transformer", problem: Problem) -> None:
        plan = transformer.plan
        self.transformer, self.problem, self.domain = transformer, problem, transformer.domain
        self.place, self.constant = problem.place, problem.constant
        self.context = plan.context_at(problem.place)
        step = plan.trouble_spots.get(problem.place)
        self.choice = step if isinstance(step, Forget) else None
        self.writes = 0 if self.choice else plan.footprints[problem.place].variables
        self.is_counted = problem.place in plan.loops and plan.loops[problem.place].kind == "for"
        self._images: dict[Diagram, Bound] = {}

    def with_constant(self, constant: Diagram) -> "Equation":
        return Equation(self.transformer, Problem(self.place, Bound(constant)))

    def linear(self, expectation: Diagram) -> Bound:
        """L: one round that comes back to the header, at no cost."""
        return self.transformer.round(self.place, expectation, (), None)

    def separated(self, expectation: Diagram) -> Bound:
        image = self.linear(expectation)
        return Bound(algebra.add(self.constant.value, image.value), image.loose)

    def round(self, expectation: Diagram) -> Bound:
        """c + L(G)."""
        if self.problem.exits:
            return self.transformer.round(self.place, expectation, self.problem.exits, self.problem.charges)
        return self.separated(expectation)

    def apply(self, expectation: Diagram) -> Bound:
        """`round`, remembered; but not for a template, whose round adds to the system being built."""
        if expectation.has_unknowns:
            return self.round(expectation)
        if expectation not in self._images:
            self._images[expectation] = self.round(expectation)
        return self._images[expectation]

    @cached_property
    def returning(self) -> Diagram:
        """1 where a round may come back to the header, and 0 where c is the whole answer."""
        return ONE if self.choice else algebra.where(without_hazards(self.linear(ONE).value), ONE, ZERO)

    def next_power(self, expectation: Diagram) -> Diagram:
        """L in canonical form. Multiples share one computation, and so do all metrics."""
        factor = algebra.unit_scale(expectation)
        key = (self.place, algebra.scale(expectation, numbers.ONE / factor))
        if key not in self.transformer.powers:
            image = self.linear(key[1])
            if image.loose:
                raise RefusedError("a round is only bounded, so it is not a linear map")
            self.transformer.powers[key] = self.canonical(image.value)
        return algebra.scale(self.transformer.powers[key], factor)

    def canonical(self, expectation: Diagram) -> Diagram:
        """Spells out the narrow variables that the loop writes, so equal functions are equal diagrams."""
        in_leaves = algebra.polynomial_reads(expectation)
        related = algebra.relational_reads(expectation)
        states = 1.0
        for symbol in symbols.members((in_leaves | related) & self.writes):
            low, high = symbol_range(symbol, self.context)
            count = poly.size((low, high))
            if 1 <= count <= MAX_COUNTER_STATES / states:
                states *= count
                values = range(int(low), int(high) + 1)
                cases = [algebra.fix(expectation, symbol, value) for value in values]
                expectation = choose(poly.form_of(symbol), values[1:], cases)
        return clip(expectation, self.context)
