"""The cost of one run of each loop statement, from its entry and without what follows it."""

from dataclasses import replace
from fractions import Fraction
from functools import partial

from qasm_cost.analysis.domains.methods import LAST_RESORT, Method
from qasm_cost.analysis.expectation.context import Context
from qasm_cost.analysis.expectation.diagram import constant
from qasm_cost.analysis.expectation.summands import specialised
from qasm_cost.analysis.machine.metrics import Metric
from qasm_cost.analysis.plan.charges import Charges
from qasm_cost.analysis.plan.fusion import is_straight
from qasm_cost.analysis.plan.nest import Piece
from qasm_cost.analysis.questions.total import Answer
from qasm_cost.analysis.readout import divergence
from qasm_cost.analysis.readout.answer import finite_cost, read_out
from qasm_cost.analysis.results import Cost
from qasm_cost.analysis.search.prover import Prover
from qasm_cost.analysis.search.session import Session, Setback
from qasm_cost.analysis.transformer.equation import Bound
from qasm_cost.ir import numbers
from qasm_cost.ir.cfg import Loop

_NOTHING = Cost("exact", "any", "0", 0.0, 0.0, _ceiling=(Fraction(0), Fraction(0)))


class Site:
    """One lowering of a loop that can be reached."""

    def __init__(self, session: Session, loop: Loop) -> None:
        plan = session.plan
        self.loop = loop
        self.pieces: list[Piece] = []
        """Empty if the loop is straight code, which was fused with its neighbours."""
        self.given: Context = {}
        if not is_straight(plan.program, loop):
            self.pieces = plan.nest.arrange(loop.blocks & plan.fused.chains.keys(), loop.entry)
            self.given = plan.context_at(loop.entry)

    def at_entry(self, prover: Prover, charges: Charges) -> Bound:
        if not self.pieces:
            return Bound(constant(sum(charges.constants.values(), numbers.ZERO)), bool(charges.overpriced))
        pulled = prover.pull(self.pieces, {}, charges)
        value, bounded = prover.domain.as_pauli_sums(pulled.value, self.loop.entry)
        return Bound(specialised(value, self.given), pulled.loose or bounded)


def preferring(session: Session, method: Method | None) -> list[Method]:
    if method == LAST_RESORT:
        return [LAST_RESORT]
    return list(dict.fromkeys([method, *session.methods])) if method else session.methods


class LoopCosts:
    def __init__(self, session: Session) -> None:
        self._session = session
        self._printed: dict[tuple[Bound, str], Cost] = {}

    def of(self, sites: list[Site], metric: Metric, total: Answer, allowance: float) -> Cost | None:
        """The dearest of a statement's lowerings. None if more work might find it."""
        costs = []
        for site in sites:
            if (cost := self._of_site(site, metric, total, allowance)) is None:
                return None
            costs.append(cost)
        return _dearest(costs)

    def _of_site(self, site: Site, metric: Metric, total: Answer, allowance: float) -> Cost | None:
        session = self._session
        if total.place in site.loop.blocks:
            return total.cost
        charges = session.inventory.charges(metric, site.loop.blocks)
        if not charges.blocks:
            return replace(_NOTHING, assumptions=session.assumptions) if session.assumptions else _NOTHING
        outcomes: list[Cost | Setback] = []
        for method in preferring(session, total.method):
            outcome = session.attempt(method, allowance, partial(self._evaluate, site, charges))
            if isinstance(outcome, Cost) and outcome.status != "unknown":
                return outcome
            outcomes.append(outcome)
        if failed := [outcome for outcome in outcomes if isinstance(outcome, Cost)]:
            return failed[0]
        if not all(isinstance(outcome, Setback) and outcome.final for outcome in outcomes):
            return None
        return Cost("unknown", "any", reason=outcomes[0].reason if outcomes else total.cost.reason)

    def _evaluate(self, site: Site, charges: Charges, prover: Prover) -> Cost:
        session, initial = self._session, prover.domain.initial
        found = site.at_entry(prover, charges)
        if (found, initial) in self._printed:
            return self._printed[found, initial]
        if found.value.has_hazards and (finding := divergence.find_hazard([found.value], site.given)):
            return Cost(
                "unknown", initial, reason=divergence.why_unknown(prover.plan, finding, prover.failures)
            )
        cost = replace(
            finite_cost(read_out([found], site.given), session.names, initial),
            assumptions=session.assumptions,
        )
        if not found.value.reads:
            self._printed[found, initial] = cost
        return cost


def _dearest(costs: list[Cost]) -> Cost:
    if len(costs) <= 1:
        return costs[0] if costs else _NOTHING
    if unbounded := [cost for cost in costs if cost.expression is None]:
        return min(unbounded, key=lambda cost: cost.status != "infinite")
    weakest = max(costs, key=lambda cost: cost.initial == "zero")
    texts = list(dict.fromkeys(str(cost.expression) for cost in costs))
    if len(texts) == 1 and len({cost.worst_case for cost in costs}) == 1:
        return replace(weakest, status="exact" if all(cost.status == "exact" for cost in costs) else "bound")
    ceilings = {
        numbers.surd(*map(numbers.rational, cost._ceiling)): cost
        for cost in costs
        if cost._ceiling is not None
    }
    if any(cost._ceiling is None for cost in costs):
        expression = f"max({', '.join(texts)})" if len(texts) > 1 else texts[0]
        return Cost("bound", weakest.initial, expression, assumptions=weakest.assumptions)
    worst = ceilings[max(ceilings)]
    if not _is_number(worst):
        worst = finite_cost(read_out([Bound(constant(max(ceilings)), True)], {}), {}, weakest.initial)
    return replace(worst, status="bound", initial=weakest.initial, assumptions=weakest.assumptions)


def _is_number(cost: Cost) -> bool:
    return not any(character.isalpha() for character in str(cost.expression).replace("sqrt", ""))
