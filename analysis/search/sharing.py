"""Saves the search from doing the same work twice. The checker loads none of this."""

from qasm_cost.analysis.domains.base import Domain, PullStatement
from qasm_cost.analysis.domains.pauli.domain import PauliDomain
from qasm_cost.analysis.expectation import algebra, symbols
from qasm_cost.analysis.expectation.diagram import ONE, ZERO, Diagram
from qasm_cost.analysis.plan.build import Plan
from qasm_cost.analysis.plan.charges import Charges
from qasm_cost.analysis.plan.nest import Cycle
from qasm_cost.analysis.plan.steps import Circuit, Let, Observe
from qasm_cost.analysis.rules.laws import Exits, Laws
from qasm_cost.analysis.search.twins import Twins
from qasm_cost.analysis.transformer.equation import Bound, Equation, Problem

_MAX_REMEMBERED = 2000
_MAX_REMEMBERED_LETTERS = 8


class _SharedBlocks(PauliDomain):
    """Blocks that do the same, and in which nothing depends on the metric, share their results."""

    def __init__(self, plan: Plan) -> None:
        super().__init__(plan)
        self._alike: dict[object, int] = {}
        self._shapes: dict[object, int | None] = {}
        self._pulled: dict[tuple[int | None, Diagram, Diagram], Diagram] = {}

    def pull(self, block: int, then: Diagram, otherwise: Diagram, statement: PullStatement) -> Diagram:
        node = self._plan.nodes[block]
        if (code := (id(node.steps), node.test)) not in self._shapes:
            plain = all(isinstance(step, Circuit | Observe | Let) for step in node.steps)
            self._shapes[code] = self._alike.setdefault((node.steps, node.test), block) if plain else None
        key = (self._shapes[code], then, otherwise)
        if (before := self._pulled.get(key)) is not None:
            return before
        before = super().pull(block, then, otherwise, statement)
        letters = (then.observables | otherwise.observables | before.observables).bit_count()
        if key[0] is not None and letters <= _MAX_REMEMBERED_LETTERS:
            if len(self._pulled) > _MAX_REMEMBERED:
                self._pulled.clear()
            self._pulled[key] = before
        return before


class _RememberingEquation(Equation):
    def __init__(self, transformer: "Sharing", problem: Problem) -> None:
        super().__init__(transformer, problem)
        self._powers = transformer.powers
        self._images: dict[Diagram, Bound] = {}

    def apply(self, expectation: Diagram) -> Bound:
        # A template's round adds to the system that is being built.
        if expectation.has_unknowns:
            return self.round(expectation)
        if expectation not in self._images:
            self._images[expectation] = self.round(expectation)
        return self._images[expectation]

    def unit_power(self, expectation: Diagram) -> Diagram:
        if (self.place, expectation) not in self._powers:
            self._powers[self.place, expectation] = super().unit_power(expectation)
        return self._powers[self.place, expectation]


class Sharing(Laws):
    def __init__(self, plan: Plan, domain: Domain) -> None:
        super().__init__(plan, _SharedBlocks(plan) if type(domain) is PauliDomain else domain)
        self.powers: dict[tuple[int, Diagram], Diagram] = {}
        self.twins = Twins(plan) if domain.is_local else None
        self._twin_values: dict[object, tuple[Diagram, list[int]]] = {}

    def pose(self, problem: Problem) -> Equation:
        return _RememberingEquation(self, problem)

    def together(self, cycle: Cycle, exits: Exits, charges: Charges | None, is_actual: bool) -> Bound:
        """Takes the value from a twin of the loop, where it depends on nothing but the loop's own bits."""
        plain = {ZERO, ONE}.issuperset(exits) and not (charges and charges.overpriced)
        outline = self.twins.outline(cycle) if self.twins and plain else None
        if outline is None:
            return super().together(cycle, exits, charges, is_actual)
        prices = [charges.constants.get(block) for block in outline.blocks] if charges else []
        key = (outline.family, exits, str(prices))
        if key not in self._twin_values:
            value, loose = found = super().together(cycle, exits, charges, is_actual)
            foreign = value.reads & ~symbols.monomial_mask(tuple(outline.bits))
            if loose or foreign or value.observables or value.has_hazards:
                return found
            self._twin_values[key] = (value, outline.bits)
        value, bits = self._twin_values[key]
        pairs = zip(bits, outline.bits, strict=True)
        return Bound(algebra.substitute(value, {old: {(new,): 1} for old, new in pairs if old != new}))
