"""The expected-cost transformer: pulls an expectation backwards through blocks and, bottom-up, loops.

It poses each loop as an equation and leaves the answer to a subclass: the prover searches for a witness,
and the checker reads one from a certificate.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager

from qasm_cost.analysis.domains.base import Domain
from qasm_cost.analysis.expectation import algebra, hazards, symbols
from qasm_cost.analysis.expectation.context import clip
from qasm_cost.analysis.expectation.diagram import ONE, ZERO, Diagram, constant, keys_of
from qasm_cost.analysis.plan.build import Plan
from qasm_cost.analysis.plan.charges import Charges
from qasm_cost.analysis.plan.nest import Cycle, Piece, head
from qasm_cost.analysis.plan.steps import Charge, Classical, Forget, Let
from qasm_cost.analysis.plan.twins import Twins
from qasm_cost.analysis.transformer.equation import Bound, Equation, Problem, Solution, UnprovedError
from qasm_cost.ir import numbers
from qasm_cost.ir.effort import spend
from qasm_cost.ir.numbers import Exact


class Transformer(ABC):
    def __init__(self, plan: Plan, domain: Domain) -> None:
        self.plan, self.domain = plan, domain
        self.powers: dict[tuple[int, Diagram], Diagram] = {}
        self.failures: dict[int, str] = {}
        """Why each loop or choice that left a doubt was not solved."""
        self._solutions: dict[Problem, Solution | UnprovedError] = {}
        self.twins = Twins(plan) if domain.is_local else None
        self._twin_values: dict[object, tuple[Diagram, list[int]]] = {}
        self._loose = False
        self._depth = 0

    @abstractmethod
    def settle(self, equation: Equation, scale: Exact) -> Solution:
        """Raises UnprovedError. The equation is the loop's own, divided by `scale`."""

    def pull(
        self,
        pieces: Sequence[Piece],
        after: Mapping[int, Diagram],
        charges: Charges | None,
        *,
        loose: bool = False,
    ) -> Bound:
        """The expectation before the first piece, given those at the blocks that the pieces lead to."""
        outer, self._loose = self._loose, loose
        try:
            values = dict(after)
            for piece in reversed(pieces):
                if head(piece) not in self.plan.nodes:
                    continue
                if isinstance(piece, Cycle):
                    values[piece.header] = self._cycle(piece, values, charges)
                else:
                    values[piece] = self._block(piece, values, charges)
            return Bound(values.get(head(pieces[0]), ZERO), self._loose)
        finally:
            self._loose = outer

    def round(
        self, header: int, again: Diagram, exits: tuple[Diagram, ...], charges: Charges | None
    ) -> Bound:
        cycle = self.plan.nest.cycles[header]
        with self._nested():
            image = self.pull(
                cycle.body, dict(zip(cycle.exits, exits, strict=False)) | {header: again}, charges
            )
        return Bound(clip(image.value, self.plan.context_at(header)), image.loose)

    def solve(self, problem: Problem, scale: Exact = numbers.ONE) -> Solution:
        found = self._solutions.get(problem)
        if found is None:
            try:
                found = self.settle(Equation(self, problem), scale)
            except UnprovedError as failure:
                found = failure.with_traceback(None)
            # A bound on a template's unknowns is only good inside the system that it was added to.
            if not problem.is_symbolic or (isinstance(found, Solution) and not found.loose):
                self._solutions[problem] = found
        if isinstance(found, UnprovedError):
            raise found
        return found

    @contextmanager
    def _nested(self) -> Iterator[None]:
        self._depth += 1
        try:
            yield
        finally:
            self._depth -= 1

    def _block(self, block: int, values: Mapping[int, Diagram], charges: Charges | None) -> Diagram:
        spend(20)
        node = self.plan.nodes[block]
        then, otherwise = [ZERO if to is None else values.get(to, ZERO) for to in (node.then, node.otherwise)]
        if charges is None or block not in charges.blocks:
            if then is ZERO and otherwise is ZERO:
                return ZERO
            return self.domain.pull(
                block, then, otherwise, lambda step, after, _: self._step(step, after, None)
            )
        self._loose |= block in charges.overpriced
        before = self.domain.pull(
            block,
            then,
            otherwise,
            lambda step, after, charged: self._step(step, after, charges if charged else None),
        )
        price = charges.constants.get(block)
        return algebra.add(before, constant(price)) if price else before

    def _step(self, step: Classical, after: Diagram, charges: Charges | None) -> Diagram:
        if isinstance(step, Let):
            return algebra.assign(after, step.symbol, step.value)
        if isinstance(step, Forget):
            return self._choice(step, after)
        if isinstance(step, Charge):
            rate = (
                charges.rate(step.operation) if charges and step.origin in charges.origins else numbers.ZERO
            )
            return algebra.weighted_sum([(numbers.ONE, after), (rate, step.amount)])
        if step.operation is None:
            return hazards.doubt(step.place) if charges else ZERO
        return (
            algebra.add(after, hazards.doubt(step.place))
            if charges and charges.rate(step.operation)
            else after
        )

    def is_affected(self, step: Forget, expectation: Diagram) -> bool:
        if step.symbol is not None:
            return bool(expectation.reads & symbols.mask(step.symbol))
        return any(self.domain.disturbs(step, key[2]) for key in keys_of(expectation))

    def _choice(self, step: Forget, after: Diagram) -> Diagram:
        if not self.is_affected(step, after):
            return after
        value, warnings = hazards.without_hazards(after), hazards.only_hazards(after)
        if self.is_affected(step, warnings):
            warnings, self._loose = hazards.as_doubt(warnings), True
        if not self.is_affected(step, value):
            return algebra.add(value, warnings)
        try:
            solution = self.solve(Problem(step.place, Bound(value), admissible=step.admissible))
        except UnprovedError as failure:
            return algebra.add(self._give_up(failure), warnings)
        self._loose |= solution.loose
        return algebra.add(solution.value, warnings)

    def _give_up(self, failure: UnprovedError) -> Diagram:
        """Inside a loop the loop fails too. Outside, the failure only matters if a run can get here."""
        if self._depth:
            raise failure
        self.failures[failure.place] = str(failure)
        return hazards.doubt(failure.place)

    def _cycle(self, cycle: Cycle, values: Mapping[int, Diagram], charges: Charges | None) -> Diagram:
        exits = tuple([values.get(block, ZERO) for block in cycle.exits])
        if charges and charges.blocks.isdisjoint(cycle.blocks):
            charges = None
        try:
            return self._separately(cycle, exits, charges) or self._or_crudely(cycle, exits, charges)
        except UnprovedError as failure:
            doubt = self._give_up(failure)
            trap = hazards.from_pole(failure.trap, hazards.Hazard(cycle.header, False), 0)
            inside = dict.fromkeys(cycle.blocks, doubt) | dict(zip(cycle.exits, exits, strict=True))
            first = self._block(cycle.header, inside, charges)
            return algebra.add(first, trap) if failure.place == cycle.header else first

    def _separately(
        self, cycle: Cycle, exits: tuple[Diagram, ...], charges: Charges | None
    ) -> Diagram | None:
        """The separation law, for a continuation that the loop leaves alone: own cost + P(ends) * it."""
        following = {
            value for block, value in zip(cycle.exits, exits, strict=True) if block in self.plan.nodes
        }
        if len(following) != 1 or following == {ZERO} or (following == {ONE} and not charges):
            return None
        (after,) = following
        if not self.domain.is_untouched(after, self.plan.footprints[cycle.header]):
            return None
        # Equal balls at two exits may hide unequal numbers, which only the identity can absorb.
        if len(exits) > 1 and after.has_balls and after.observables:
            return None
        passed = pass_through(self.chance_of_ending([cycle], dict.fromkeys(cycle.exits, ONE)), after)
        if passed is None:
            return None
        self._loose |= passed.loose
        return algebra.add(self._shared(cycle, (ZERO,) * len(exits), charges), passed.value)

    def _or_crudely(self, cycle: Cycle, exits: tuple[Diagram, ...], charges: Charges | None) -> Diagram:
        """If the loop cannot be solved with what follows it, that is taken in its worst quantum state."""
        try:
            return self._shared(cycle, exits, charges)
        except UnprovedError:
            after = exits[0] if len(set(exits)) == 1 else ZERO
            if not after.observables or after.has_hazards or after.has_unknowns:
                raise
            worst = algebra.in_worst_state(after)
            if not self.domain.is_untouched(worst, self.plan.footprints[cycle.header]):
                raise
        self._loose = True
        return algebra.add(self._shared(cycle, (ZERO,) * len(exits), charges), worst)

    def chance_of_ending(self, pieces: Sequence[Piece], ends: Mapping[int, Diagram]) -> Diagram | None:
        """The probability of reaching one of the ends, or None if it is not known exactly."""
        try:
            with self._nested():
                chance = self.pull(pieces, ends, None)
        except UnprovedError:
            return None
        return None if chance.loose else clip(chance.value, self.plan.context_at(head(pieces[0])))

    def _shared(self, cycle: Cycle, exits: tuple[Diagram, ...], charges: Charges | None) -> Diagram:
        """Takes the value from a twin of the loop, where it does not depend on the qubits."""
        plain = {ZERO, ONE}.issuperset(exits) and not (charges and charges.overpriced)
        outline = self.twins.outline(cycle) if self.twins and plain else None
        if outline is None:
            return self._together(cycle, exits, charges)
        prices = [charges.constants.get(block) for block in outline.blocks] if charges else []
        key = (outline.family, exits, str(prices))
        if key not in self._twin_values:
            outer, self._loose = self._loose, False
            try:
                value = self._together(cycle, exits, charges)
                if self._loose or value.observables or value.has_hazards:
                    return value
            finally:
                self._loose |= outer
            self._twin_values[key] = (value, outline.bits)
        value, bits = self._twin_values[key]
        return algebra.substitute(
            value, {old: {(new,): 1} for old, new in zip(bits, outline.bits, strict=True) if old != new}
        )

    def _together(self, cycle: Cycle, exits: tuple[Diagram, ...], charges: Charges | None) -> Diagram:
        first = self.round(cycle.header, ZERO, exits, charges)
        if first.value is ZERO and not first.loose:
            return ZERO
        if first.loose or first.value.has_balls:
            scale: Exact = numbers.ONE
            problem = Problem(cycle.header, first, exits or (ZERO,), charges)
        else:
            scale = algebra.unit_scale(first.value)
            problem = Problem(cycle.header, Bound(algebra.scale(first.value, numbers.ONE / scale)))
        solution = self.solve(problem, scale)
        # A bound that diverges says nothing of the cost. Only a growing continuation can diverge by itself.
        growing = (self._loose or self._depth > 0) and any(map(algebra.degree, exits))
        unsure = first.loose or solution.loose or growing
        self._loose |= solution.loose or first.loose
        cause = hazards.Hazard(cycle.header, unsure)
        poles = [hazards.from_pole(pole, cause, order) for order, pole in enumerate(solution.poles)]
        return algebra.scale(algebra.add(solution.value, *poles), scale)


def pass_through(chance: Diagram | None, after: Diagram) -> Bound | None:
    """An expectation before code that leaves it alone and ends with this chance."""
    if chance is not None:
        return Bound(after if chance is ONE else algebra.multiply(after, chance))
    return None if after.has_hazards else Bound(after, loose=True)
