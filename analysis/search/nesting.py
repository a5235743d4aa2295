"""Chooses between powers and polynomials for the loops inside a loop that counts.

A power makes an inner loop's value tight, but multiplies the size of the enclosing template. So powers get
a short try, and stay if the enclosing invariant then has no slack, or if polynomials prove nothing.
"""

from collections.abc import Callable
from functools import partial

from qasm_cost.analysis.domains.base import Domain
from qasm_cost.analysis.expectation import symbols
from qasm_cost.analysis.plan.build import Plan
from qasm_cost.analysis.plan.charges import Charges
from qasm_cost.analysis.plan.nest import Cycle
from qasm_cost.analysis.rules.laws import Exits
from qasm_cost.analysis.rules.witness import Witness
from qasm_cost.analysis.search.sharing import Sharing
from qasm_cost.analysis.transformer.equation import Bound, Problem, UnprovedError
from qasm_cost.ir import effort

_SHORT_TRY = 400_000


def _counts(plan: Plan, cycle: Cycle) -> bool:
    """Whether it carries an integer from round to round."""
    return symbols.has_integer(plan.slices[cycle.header].variables & plan.footprints[cycle.header].variables)


def _holds_a_counter(plan: Plan, cycle: Cycle) -> bool:
    inner = [piece for piece in cycle.body if isinstance(piece, Cycle) and piece.header in plan.nodes]
    return any(_counts(plan, loop) or _holds_a_counter(plan, loop) for loop in inner)


class Nesting(Sharing):
    def __init__(self, plan: Plan, domain: Domain) -> None:
        super().__init__(plan, domain)
        self.witnesses: dict[Problem, Witness] = {}
        self._left_slack = False
        """Whether the latest witness did."""
        self._outer: int | None = None
        self._is_plain = self._was_asked = False

    def make_room(self) -> None:
        """Drops what an abandoned search holds, so that it does not count against the next one's cap."""
        self.powers.clear()

    def _may_sharpen(self, place: int) -> bool:
        """Whether to try powers for a loop that a polynomial bounds already."""
        if self._outer in (None, place):
            return True
        self._was_asked = True
        return not self._is_plain

    def together(self, cycle: Cycle, exits: Exits, charges: Charges | None, is_actual: bool) -> Bound:
        solve = partial(super().together, cycle, exits, charges, is_actual)
        is_joined = self._outer is not None or any(after.has_unknowns for after in exits)
        if is_joined or not (_holds_a_counter(self.plan, cycle) and _counts(self.plan, cycle)):
            return solve()

        def without_slack() -> Bound | None:
            found = effort.within(_SHORT_TRY, solve)
            return None if self._was_asked and self._left_slack else found

        return self._trial(cycle, without_slack, False) or self._trial(cycle, solve, True) or solve()

    def _trial(self, cycle: Cycle, solve: Callable[[], Bound | None], is_plain: bool) -> Bound | None:
        """A problem has one witness, so a trial that fails takes back those that the choice has shaped."""
        lemmas, witnesses, found = len(self._lemmas), len(self.witnesses), None
        self._outer, self._is_plain, self._was_asked = cycle.header, is_plain, False
        try:
            found = solve()
        except UnprovedError:
            if not self._was_asked:
                raise
        finally:
            self._outer = None
            if found is None and self._was_asked:
                self._lemmas = dict(list(self._lemmas.items())[:lemmas])
                self.witnesses = dict(list(self.witnesses.items())[:witnesses])
                self.make_room()
        return found
