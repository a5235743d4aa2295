"""The fixed-point problem G = c + L(G) that a loop poses, or the bound that a choice asks for."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import NamedTuple, Protocol

from qasm_cost.analysis.domains.base import Domain
from qasm_cost.analysis.expectation import algebra, symbols
from qasm_cost.analysis.expectation.context import clip, symbol_range
from qasm_cost.analysis.expectation.diagram import ONE, ZERO, Diagram, choose, keys_of
from qasm_cost.analysis.expectation.hazards import without_hazards
from qasm_cost.analysis.plan.build import Plan
from qasm_cost.analysis.plan.charges import Charges
from qasm_cost.analysis.plan.steps import Forget
from qasm_cost.ir import numbers
from qasm_cost.ir import polynomial as poly

MAX_COUNTER_STATES = 135
"""Counters with up to this many combinations of values are spelt out, and so solved exactly."""


class Bound(NamedTuple):
    """An expectation that equals the true one or, if loose, is at least the true one."""

    value: Diagram
    loose: bool = False


NOTHING = Bound(ZERO)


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


def is_affected(domain: Domain, step: Forget, expectation: Diagram) -> bool:
    if step.symbol is not None:
        return bool(expectation.reads & symbols.mask(step.symbol))
    return any(domain.disturbs(step, key[2]) for key in keys_of(expectation))


class Rounds(Protocol):
    """The transformer, once it is told what the loops inside are worth."""

    plan: Plan
    domain: Domain

    def round(
        self, header: int, again: Diagram, exits: tuple[Diagram, ...], charges: Charges | None
    ) -> Bound:
        """The expectation at a loop's header, given those after one round and at the exits."""

    def pose(self, problem: Problem) -> "Equation": ...


class Equation:
    def __init__(self, transformer: Rounds, problem: Problem) -> None:
        plan = transformer.plan
        self.transformer, self.problem, self.domain = transformer, problem, transformer.domain
        self.place, self.constant = problem.place, problem.constant
        self.context = plan.context_at(problem.place)
        step = plan.trouble_spots.get(problem.place)
        self.choice = step if isinstance(step, Forget) else None
        self.writes = 0 if self.choice else plan.footprints[problem.place].variables
        self.is_counted = problem.place in plan.loops and plan.loops[problem.place].kind == "for"

    def with_constant(self, constant: Diagram) -> "Equation":
        return self.transformer.pose(Problem(self.place, Bound(constant)))

    def require_in_scope(self, expectation: Diagram) -> None:
        """The transformer follows only what matters at a place, so a witness may speak of nothing else."""
        if self.choice:
            known = self.constant.value
            observables = {key[2] for key in keys_of(expectation)} - {key[2] for key in keys_of(known)}
            fits = observables <= {0} and not expectation.reads & ~(
                known.reads | self.problem.admissible.reads
            )
        else:
            fits = self.domain.admits(expectation, self.place)
        if not fits:
            raise RefusedError("the witness reads a variable or an observable that is not followed there")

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
        """`round`, for an expectation that is likely to come again."""
        return self.round(expectation)

    @cached_property
    def returning(self) -> Diagram:
        """1 where a round may come back to the header, and 0 where c is the whole answer."""
        return ONE if self.choice else algebra.where(without_hazards(self.linear(ONE).value), ONE, ZERO)

    def next_power(self, expectation: Diagram) -> Diagram:
        """L in canonical form. All multiples pose the same equations to the loops inside."""
        factor = algebra.unit_scale(expectation)
        return algebra.scale(self.unit_power(algebra.scale(expectation, numbers.ONE / factor)), factor)

    def unit_power(self, expectation: Diagram) -> Diagram:
        image = self.linear(expectation)
        if image.loose:
            raise RefusedError("a round is only bounded, so it is not a linear map")
        return self.canonical(image.value)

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
