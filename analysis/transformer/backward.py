"""The expected-cost transformer: the expectation before each statement, given the one after it.

It is a pure function of the program. What a loop or a choice is worth takes a proof, so it is told.
"""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple, cast

from qasm_cost.analysis.domains.base import Domain, Stepwise
from qasm_cost.analysis.expectation import algebra, hazards
from qasm_cost.analysis.expectation.diagram import ZERO, Diagram, constant
from qasm_cost.analysis.plan.build import Plan
from qasm_cost.analysis.plan.charges import Charges
from qasm_cost.analysis.plan.nest import Cycle, Piece, head
from qasm_cost.analysis.plan.steps import Charge, Circuit, Forget, Let, Observe, Step, Stop
from qasm_cost.analysis.transformer.equation import NOTHING, Bound
from qasm_cost.ir import numbers
from qasm_cost.ir.effort import spend


class Transformer(NamedTuple):
    plan: Plan
    domain: Domain
    loop: Callable[[Cycle, tuple[Bound, ...], Charges | None], Bound]
    """At least the least G with G = c + L(G), given the expectations at the loop's exits."""
    choice: Callable[[Forget, Diagram], Bound]
    """At least what follows, whatever is chosen."""

    def statement(self, step: Step, after: Diagram, charges: Charges | None) -> Bound:
        """With no `charges`, nothing costs anything, and the result is linear in `after`."""
        # Only a stepwise domain hands over quantum steps. The others take those of a block together.
        quantum = cast(Stepwise, self.domain)
        match step:
            case Circuit():  # U^H A U for a gate, and the sum of all K^H A K for a reset or a noise channel
                return Bound(quantum.through_circuit(step, after))
            case Observe():  # P0 A[x := 0] P0 + P1 A[x := 1] P1, where a misread mixes the two A
                return Bound(quantum.through_measurement(step, after))
            case Let(symbol, value):  # A[x := e]
                return Bound(algebra.assign(after, symbol, value))
            case Charge(amount):  # A + max(0, e)
                rate = charges.rate_of(step) if charges else numbers.ZERO
                return Bound(algebra.weighted_sum([(numbers.ONE, after), (rate, amount)]))
            case Forget():  # sup A, over all choices
                return self.choice(step, after)
            case Stop(None, place):  # Anything may happen, so the run is followed no further.
                return Bound(hazards.doubt(place) if charges else ZERO)
            case Stop(operation, place):  # A + a price that is not known
                is_priced = operation and charges and charges.rate(operation)
                return Bound(algebra.add(after, hazards.doubt(place)) if is_priced else after)

    def block(self, number: int, values: Mapping[int, Bound], charges: Charges | None) -> Bound:
        """Its price + its statements, before [test] then + [not test] otherwise."""
        spend(20)
        node = self.plan.nodes[number]
        then = NOTHING if node.then is None else values.get(node.then, NOTHING)
        otherwise = NOTHING if node.otherwise is None else values.get(node.otherwise, NOTHING)
        loose = [then.loose, otherwise.loose]
        if charges is not None and number not in charges.blocks:
            charges = None
        if charges is None and then.value is ZERO and otherwise.value is ZERO:
            return Bound(ZERO, any(loose))

        def statement(step: Step, after: Diagram, is_charged: bool) -> Diagram:
            before = self.statement(step, after, charges if is_charged else None)
            loose.append(before.loose)
            return before.value

        value = self.domain.pull(number, then.value, otherwise.value, statement)
        if charges is None:
            return Bound(value, any(loose))
        price = constant(charges.constants.get(number, numbers.ZERO))
        return Bound(algebra.add(value, price), any(loose) or number in charges.overpriced)

    def sequence(self, pieces: Sequence[Piece], after: Mapping[int, Bound], charges: Charges | None) -> Bound:
        """The expectation before the first piece, given those at the blocks that the pieces lead to."""
        values = dict(after)
        for piece in reversed(pieces):
            if head(piece) not in self.plan.nodes:
                continue
            if isinstance(piece, Cycle):
                exits = tuple([values.get(block, NOTHING) for block in piece.exits])
                is_free = charges is None or charges.blocks.isdisjoint(piece.blocks)
                values[piece.header] = self.loop(piece, exits, None if is_free else charges)
            else:
                values[piece] = self.block(piece, values, charges)
        return values.get(head(pieces[0]), NOTHING)
