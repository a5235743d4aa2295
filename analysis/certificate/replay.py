"""The transformer that searches for nothing: it is handed a witness for each equation, in turn."""

from collections.abc import Callable

from qasm_cost.analysis.domains.base import Domain
from qasm_cost.analysis.domains.pauli.words import from_zero
from qasm_cost.analysis.expectation.hazards import without_hazards
from qasm_cost.analysis.plan.build import Plan
from qasm_cost.analysis.plan.charges import Charges
from qasm_cost.analysis.readout.divergence import find_hazard
from qasm_cost.analysis.rules.laws import Laws
from qasm_cost.analysis.rules.segments import Totals
from qasm_cost.analysis.rules.witness import Witness, check
from qasm_cost.analysis.transformer.equation import Bound, Equation, RefusedError, Solution, UnprovedError
from qasm_cost.ir.numbers import Exact

Supply = Callable[[Equation], Witness | None]
"""None leaves the equation unsolved, which is harmless where no run depends on it."""


class _Checker(Laws):
    def __init__(self, plan: Plan, domain: Domain, supply: Supply) -> None:
        super().__init__(plan, domain)
        self._supply = supply

    def settle(self, equation: Equation, scale: Exact) -> Solution:
        witness = self._supply(equation)
        if witness is None:
            raise UnprovedError(equation.place, "it has no witness")
        try:
            return check(equation, witness)
        except RefusedError as refusal:
            raise RefusedError(f"{self.plan.describe(equation.place)}: {refusal}") from None


def proved_total(
    plan: Plan, domain: Domain, charges: list[Charges], initial: str, supply: Supply
) -> list[Bound]:
    """The summands of a finite bound on the total. Raises RefusedError."""
    summands = Totals(_Checker(plan, domain, supply)).at_start(charges)
    if initial == "zero":
        summands = [Bound(from_zero(summand.value), summand.loose) for summand in summands]
    elif domain.initial == "zero":
        raise RefusedError("the proof covers the all-zero start only")
    if finding := find_hazard([summand.value for summand in summands], plan.context_at(0)):
        raise RefusedError(f"{plan.describe(finding.hazard.place)} is not proved to have a finite cost")
    return [Bound(without_hazards(summand.value), summand.loose) for summand in summands]
