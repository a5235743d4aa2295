"""The cost of one run of each loop statement, from its entry and without what follows it."""

from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from functools import cache, partial
from typing import NamedTuple

from flint import fmpq

from qasm_cost.analysis.domains.methods import BY_RUNS, EITHER_WAY, LAST_RESORT, Method
from qasm_cost.analysis.domains.pauli.words import from_zero
from qasm_cost.analysis.expectation.algebra import keep
from qasm_cost.analysis.expectation.diagram import Diagram, Terms, constant, leaves
from qasm_cost.analysis.expectation.hazards import hazard_of
from qasm_cost.analysis.plan.charges import Charges
from qasm_cost.analysis.questions.findings import WIDE, Answer, gap, worst
from qasm_cost.analysis.readout import divergence
from qasm_cost.analysis.readout.answer import finite_cost, never_negative
from qasm_cost.analysis.results import Cost
from qasm_cost.analysis.rules.sites import Site, dearest_of
from qasm_cost.analysis.search.prover import Prover
from qasm_cost.analysis.search.session import Session, Setback
from qasm_cost.analysis.transformer.equation import Bound
from qasm_cost.ir import numbers
from qasm_cost.ir.diagnostics import Span

_NOTHING = Cost("exact", "any", "0", 0.0, 0.0, _ceiling=(Fraction(0), Fraction(0)), at_least=0.0)
_MAX_CASES = 256
_PAULI = Method("pauli", "any")


class Run(NamedTuple):
    """The cost of one lowering, with what it takes to prove it again."""

    site: Site
    charges: Charges
    method: Method | None
    cost: Cost


class Figure(NamedTuple):
    cost: Cost
    runs: tuple[Run, ...] = ()


def preferring(session: Session, method: Method | None) -> list[Method]:
    if method == LAST_RESORT:
        return [LAST_RESORT]
    if method and method.domain == "faults":
        return list(dict.fromkeys([method, EITHER_WAY, *session.methods]))
    return list(dict.fromkeys([method, *session.methods])) if method else session.methods


class LoopCosts:
    def __init__(self, session: Session) -> None:
        self._session = session
        self._printed: dict[tuple[Bound, str], Cost] = {}
        self._loose: set[Span] = set()
        self._nothing = replace(_NOTHING, assumptions=session.assumptions)

    def of(self, sites: list[Site], name: str, total: Answer, allowance: float) -> Figure | None:
        """The dearest of a statement's lowerings. None if more work might find it."""
        runs = []
        for site in sites:
            if (run := self._run(site, name, total, allowance)) is None:
                return None
            runs.append(run)
        cost = _dearest([run.cost for run in runs])
        return Figure(cost, () if cost.expression in (None, "0") else tuple(runs))

    def _run(self, site: Site, name: str, total: Answer, allowance: float) -> Run | None:
        session = self._session
        (charges,) = session.inventory.of(name, site.loop)
        methods = preferring(session, total.method)
        if not charges.blocks:
            # Fault following has no figure for a loop in the middle of a round, not even this one.
            method = EITHER_WAY if EITHER_WAY in methods else total.method or LAST_RESORT
            return Run(site, charges, method, self._nothing)
        outcomes: list[Cost | Setback] = []
        for tried, method in enumerate(methods, start=1):
            # An inner loop often has a plain exact cost, and forward runs only know the states that arrive.
            rival = None
            if method in BY_RUNS and (rest := methods[tried:]):
                local = min(rest, key=lambda m: (m != _PAULI, m.initial != total.cost.initial))
                rival = self._glance(site, charges, local, total, allowance)
                if rival and gap(rival.cost) <= WIDE and rival.cost.initial in ("any", total.cost.initial):
                    return rival
            outcome = session.attempt(
                method, allowance, partial(self._evaluate, site, charges, method, total)
            )
            if isinstance(outcome, Cost) and outcome.status != "unknown":
                # One lowering that stays loose leaves the statement's figure loose.
                if method == EITHER_WAY and outcome.status != "exact" and site.loop.span not in self._loose:
                    run = self._glance(site, charges, _PAULI, total, allowance)
                    if run and run.cost.status == "exact":
                        return run
                    self._loose.add(site.loop.span)
                if rival and _says_more(rival.cost, outcome, total.cost):
                    return rival
                return Run(site, charges, method, outcome)
            outcomes.append(outcome)
        if failed := [outcome for outcome in outcomes if isinstance(outcome, Cost)]:
            return Run(site, charges, None, failed[0])
        if not all(isinstance(outcome, Setback) and outcome.final for outcome in outcomes):
            return None
        reason = outcomes[0].reason if outcomes else total.cost.reason
        return Run(site, charges, None, Cost("unknown", "any", reason=reason))

    def _glance(
        self, site: Site, charges: Charges, method: Method, total: Answer, allowance: float
    ) -> Run | None:
        """A finite figure, if the method finds one at once."""
        cost = self._session.glance(method, allowance, partial(self._evaluate, site, charges, method, total))
        if isinstance(cost, Cost) and cost.expression is not None:
            return Run(site, charges, method, cost)
        return None

    def _evaluate(self, site: Site, charges: Charges, method: Method, total: Answer, prover: Prover) -> Cost:
        session, initial = self._session, prover.domain.initial
        found = site.at_entry(prover, charges)
        if found.value.has_hazards and (finding := divergence.find_hazard([found.value], site.given)):
            reason = divergence.why_unknown(prover.plan, finding, prover.failures)
            if total.cost.status == "infinite" and (
                cost := self._diverging(site, charges, method, total, prover)
            ):
                return cost
            return Cost("unknown", initial, reason=reason)
        found = _shortened(found)
        cost = self._printed.get((found, initial)) or replace(
            never_negative(finite_cost([found], site.given, session.names, initial)),
            assumptions=session.assumed_by(method),
        )
        if not found.value.reads:
            self._printed[found, initial] = cost
        return cost if site.covers_zero(prover) else replace(cost, zero_state=None, at_least=None)

    def _diverging(
        self, site: Site, charges: Charges, method: Method, total: Answer, prover: Prover
    ) -> Cost | None:
        """A loop is infinite if a run gets to a state from which the loop's own charges diverge in it."""
        session, initial = self._session, total.cost.initial
        if initial not in ("zero", method.initial):
            return None
        spent = [summand.value for summand in session.totals(method).at_start([charges])]
        spent = [from_zero(value) if initial == "zero" else value for value in spent]
        inside = [
            keep(value, lambda key: key[0] < 0 and hazard_of(key[0]).place in site.loop.blocks)
            for value in spent
        ]
        finding = divergence.find_hazard(inside, session.plan.context_at(0))
        if finding is None or finding.inputs is None:
            return None
        reason = divergence.why_infinite(prover.plan, finding)
        return Cost("infinite", initial, reason=reason, assumptions=session.assumptions)


def _says_more(rival: Cost, enclosure: Cost, total: Cost) -> bool:
    """Whether it covers the total's start states where forward runs do not, or else is as low."""
    if rival.initial != enclosure.initial:
        return rival.initial == total.initial == "any"
    return worst(rival) <= worst(enclosure)


def _shortened(found: Bound) -> Bound:
    """Its largest value, in place of a table of numbers that is too long to read, as one over parities is."""

    @cache
    def cases(part: Diagram) -> int:
        return sum(map(cases, part.children)) if part.children else int(bool(part.terms))

    ends = [part.terms for part in leaves(found.value)]
    if any(key[0] or key[1] for terms in ends for key in terms) or cases(found.value) <= _MAX_CASES:
        return found
    return Bound(constant(max(map(_at_most, ends))), True)


def _at_most(terms: Terms) -> fmpq:
    """No Pauli product is above 1 in any state."""
    tops = [numbers.ceiling(numbers.magnitude(value) if key[2] else value) for key, value in terms.items()]
    return sum(tops, numbers.ZERO)


def _dearest(costs: list[Cost]) -> Cost:
    if len(costs) <= 1:
        return costs[0] if costs else _NOTHING
    if unbounded := [cost for cost in costs if cost.expression is None]:
        return min(unbounded, key=lambda cost: cost.status != "infinite")
    weakest = max(costs, key=lambda cost: cost.initial == "zero")
    texts = list(dict.fromkeys(str(cost.expression) for cost in costs))
    if len(texts) == 1 and len({cost.worst_case for cost in costs}) == 1:
        zeros, leasts = [cost.zero_state for cost in costs], [cost.at_least for cost in costs]
        return replace(
            weakest,
            status="exact" if all(cost.status == "exact" for cost in costs) else "bound",
            zero_state=_extreme(max, zeros),
            at_least=_extreme(min, leasts),
        )
    ceilings = {
        numbers.surd(*map(numbers.rational, cost._ceiling)): cost
        for cost in costs
        if cost._ceiling is not None
    }
    if any(cost._ceiling is None for cost in costs):
        return Cost("bound", weakest.initial, dearest_of(texts), assumptions=weakest.assumptions)
    top = ceilings[max(ceilings)]
    if not _is_number(top):
        top = finite_cost([Bound(constant(max(ceilings)), True)], {}, {}, weakest.initial)
    return replace(
        top,
        status="bound",
        initial=weakest.initial,
        assumptions=weakest.assumptions,
        zero_state=None if any(cost.zero_state is None for cost in costs) else top.zero_state,
        at_least=_extreme(min, [cost.at_least for cost in costs]),
    )


def _extreme(pick: Callable[[list[float]], float], values: list[float | None]) -> float | None:
    return None if None in values else pick([value for value in values if value is not None])


def _is_number(cost: Cost) -> bool:
    return not any(character.isalpha() for character in str(cost.expression).replace("sqrt", ""))
