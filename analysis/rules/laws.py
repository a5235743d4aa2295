"""Turns each loop and choice that the transformer meets into an equation, and its solution into a value.

Where a witness comes from is left to a subclass: the prover searches, and the checker reads a certificate.

Soundness. The transformer is affine: own cost + a linear, monotone map of the continuation. So an equation
may be scaled; a continuation that the loop leaves alone is only multiplied by the chance that the loop ends;
and any continuation may be replaced by a larger one. A doubt claims nothing.
"""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING

from flint import fmpq

from qasm_cost.analysis.domains.base import Domain
from qasm_cost.analysis.domains.forward.domain import ForwardDomain
from qasm_cost.analysis.expectation import algebra, hazards
from qasm_cost.analysis.expectation.context import clip
from qasm_cost.analysis.expectation.diagram import ONE, ZERO, Diagram
from qasm_cost.analysis.plan.build import Plan
from qasm_cost.analysis.plan.charges import Charges
from qasm_cost.analysis.plan.nest import Cycle, Piece, head
from qasm_cost.analysis.plan.steps import Forget
from qasm_cost.analysis.transformer.backward import Transformer
from qasm_cost.analysis.transformer.equation import (
    NOTHING,
    Bound,
    Equation,
    Problem,
    Solution,
    UnprovedError,
    is_affected,
)
from qasm_cost.ir import numbers
from qasm_cost.ir.numbers import Exact

if TYPE_CHECKING:
    from qasm_cost.analysis.rules.balance import Balance, Enclosures

Exits = tuple[Diagram, ...]


class Laws(ABC):
    def __init__(self, plan: Plan, domain: Domain) -> None:
        self.plan, self.domain = plan, domain
        self.failures: dict[int, str] = {}
        """Why each loop or choice that left a doubt was not solved."""
        self._lemmas: dict[Problem, Solution | UnprovedError] = {}
        # Inside a loop a failure fails that loop too. Outside, it only matters if a run can get there.
        self._inside = Transformer(plan, domain, self._inner_loop, self._choice)
        self._outside = Transformer(plan, domain, self._loop_or_doubt, self._choice_or_doubt)

    @abstractmethod
    def settle(self, equation: Equation, scale: Exact) -> Solution:
        """Raises UnprovedError. The equation is the loop's own, divided by `scale`."""

    def error_scale(self, balance: "Balance") -> fmpq:
        return balance.least_scale

    def divergence_inside(self, cycle: Cycle, charges: Charges | None) -> Diagram:
        """The hazards that prove a loop's first round infinite. Only a search has use for them."""
        return ZERO

    @cached_property
    def enclosures(self) -> "Enclosures | None":
        """What stands in for `pull` in a domain that runs forwards."""
        if not isinstance(self.domain, ForwardDomain):
            return None
        from qasm_cost.analysis.rules.balance import Enclosures
        from qasm_cost.analysis.rules.brackets import Brackets

        return (Brackets if self.domain.is_faultless else Enclosures)(self.domain, self.error_scale)

    def pose(self, problem: Problem) -> Equation:
        return Equation(self, problem)

    def solve(self, problem: Problem, scale: Exact = numbers.ONE) -> Solution:
        """A solution depends on nothing but the problem, so each is proved once."""
        found = self._lemmas.get(problem)
        if found is None:
            try:
                found = self.settle(self.pose(problem), scale)
            except UnprovedError as failure:
                found = failure.with_traceback(None)
            # A bound on a template's unknowns is only good inside the system that it was added to.
            if not problem.is_symbolic or (isinstance(found, Solution) and not found.loose):
                self._lemmas[problem] = found
        if isinstance(found, UnprovedError):
            raise found
        return found

    def pull(
        self,
        pieces: Sequence[Piece],
        after: Mapping[int, Diagram],
        charges: Charges | None,
        *,
        loose: bool = False,
    ) -> Bound:
        """The expectation before the first piece. What is not solved leaves a doubt."""
        return self._outside.sequence(
            pieces, {to: Bound(value, loose) for to, value in after.items()}, charges
        )

    def round(self, header: int, again: Diagram, exits: Exits, charges: Charges | None) -> Bound:
        cycle = self.plan.nest.cycles[header]
        after = dict(zip(cycle.exits, map(Bound, exits), strict=False)) | {header: Bound(again)}
        image = self._inside.sequence(cycle.body, after, charges)
        return Bound(clip(image.value, self.plan.context_at(header)), image.loose)

    def chance_of_ending(self, pieces: Sequence[Piece], ends: Sequence[int]) -> Diagram | None:
        """The probability of reaching one of the ends, or None if it is not known exactly."""
        try:
            chance = self._inside.sequence(pieces, dict.fromkeys(ends, Bound(ONE)), None)
        except UnprovedError:
            return None
        return None if chance.loose else clip(chance.value, self.plan.context_at(head(pieces[0])))

    def _doubt(self, failure: UnprovedError) -> Bound:
        self.failures[failure.place] = str(failure)
        return Bound(hazards.doubt(failure.place))

    def _choice(self, step: Forget, after: Diagram) -> Bound:
        return self._chosen(step, after, or_doubt=False)

    def _choice_or_doubt(self, step: Forget, after: Diagram) -> Bound:
        return self._chosen(step, after, or_doubt=True)

    def _chosen(self, step: Forget, after: Diagram, *, or_doubt: bool) -> Bound:
        if not is_affected(self.domain, step, after):
            return Bound(after)
        value, warnings = Bound(hazards.without_hazards(after)), Bound(hazards.only_hazards(after))
        if is_affected(self.domain, step, warnings.value):
            warnings = Bound(hazards.as_doubt(warnings.value), loose=True)
        if is_affected(self.domain, step, value.value):
            try:
                value = Bound(*self.solve(Problem(step.place, value, admissible=step.admissible))[:2])
            except UnprovedError as failure:
                if not or_doubt:
                    raise
                value = self._doubt(failure)
        return added(value, warnings)

    def _inner_loop(self, cycle: Cycle, exits: tuple[Bound, ...], charges: Charges | None) -> Bound:
        return self._loop(cycle, exits, charges, is_actual=False)

    def _loop_or_doubt(self, cycle: Cycle, exits: tuple[Bound, ...], charges: Charges | None) -> Bound:
        try:
            return self._loop(cycle, exits, charges, is_actual=not any(after.loose for after in exits))
        except UnprovedError as failure:
            after = dict.fromkeys(cycle.blocks, self._doubt(failure))
            first = self._outside.block(
                cycle.header, after | dict(zip(cycle.exits, exits, strict=True)), charges
            )
            trap = hazards.from_pole(failure.trap, hazards.Hazard(cycle.header, False), 0)
            is_own = failure.place == cycle.header
            return added(first, Bound(trap if is_own else self.divergence_inside(cycle, charges)))

    def _loop(
        self, cycle: Cycle, exits: tuple[Bound, ...], charges: Charges | None, is_actual: bool
    ) -> Bound:
        """`is_actual` says that the exits are what really follows, and not a bound or a guess."""
        values = tuple([after.value for after in exits])
        passed = self._passed(cycle, values, charges)
        if passed is None:
            try:
                found = self.together(cycle, values, charges, is_actual)
                return Bound(found.value, found.loose or any(after.loose for after in exits))
            except UnprovedError:
                if (passed := self._at_worst(cycle, values)) is None:
                    raise
        own = self.together(cycle, (ZERO,) * len(exits), charges, is_actual)
        return added(own, Bound(passed.value, passed.loose or any(after.loose for after in exits)))

    def _passed(self, cycle: Cycle, exits: Exits, charges: Charges | None) -> Bound | None:
        """What a continuation that the loop leaves alone adds to the loop's own cost."""
        following = {value for to, value in zip(cycle.exits, exits, strict=True) if to in self.plan.nodes}
        if len(following) != 1 or following == {ZERO} or (following == {ONE} and not charges):
            return None
        (after,) = following
        if not self.domain.is_untouched(after, self.plan.footprints[cycle.header]):
            return None
        # Equal balls at two exits may hide unequal numbers, which only the identity can absorb.
        if len(exits) > 1 and after.has_balls and after.observables:
            return None
        return pass_through(self.chance_of_ending([cycle], cycle.exits), after)

    def _at_worst(self, cycle: Cycle, exits: Exits) -> Bound | None:
        """The continuation in its worst quantum state, if the loop then leaves it alone."""
        after = exits[0] if len(set(exits)) == 1 else ZERO
        if not after.observables or after.has_hazards or after.has_unknowns:
            return None
        worst = algebra.in_worst_state(after)
        return (
            Bound(worst, True)
            if self.domain.is_untouched(worst, self.plan.footprints[cycle.header])
            else None
        )

    def together(self, cycle: Cycle, exits: Exits, charges: Charges | None, is_actual: bool) -> Bound:
        """Solves G = c + L(G), where c holds one round's cost and the exits."""
        first = self.round(cycle.header, ZERO, exits, charges)
        if first == NOTHING:
            return NOTHING
        if first.loose or first.value.has_balls:
            scale: Exact = numbers.ONE
            problem = Problem(cycle.header, first, exits or (ZERO,), charges)
        else:
            scale = algebra.unit_scale(first.value)
            problem = Problem(cycle.header, Bound(algebra.scale(first.value, numbers.ONE / scale)))
        solution = self.solve(problem, scale)
        loose = first.loose or solution.loose
        # A bound that diverges says nothing of the cost. Only a growing continuation can diverge by itself.
        cause = hazards.Hazard(cycle.header, loose or (not is_actual and any(map(algebra.degree, exits))))
        poles = [hazards.from_pole(pole, cause, order) for order, pole in enumerate(solution.poles)]
        return Bound(algebra.scale(algebra.add(solution.value, *poles), scale), loose)


def added(*bounds: Bound) -> Bound:
    return Bound(algebra.add(*[bound.value for bound in bounds]), any(bound.loose for bound in bounds))


def pass_through(chance: Diagram | None, after: Diagram) -> Bound | None:
    """An expectation before code that leaves it alone and ends with this chance."""
    if chance is not None:
        return Bound(after if chance is ONE else algebra.multiply(after, chance))
    return None if after.has_hazards else Bound(after, loose=True)
