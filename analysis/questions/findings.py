"""What the methods have found about one metric, and the best answer that makes."""

import math
from dataclasses import replace
from typing import Literal, NamedTuple

from qasm_cost.analysis.domains.methods import (
    LAST_RESORT,
    Method,
)
from qasm_cost.analysis.plan.charges import Charges
from qasm_cost.analysis.readout import divergence
from qasm_cost.analysis.readout.answer import finite_cost, never_negative
from qasm_cost.analysis.results import WORST_OUTCOMES, Cost
from qasm_cost.analysis.search.prover import Prover
from qasm_cost.analysis.search.session import Session
from qasm_cost.analysis.transformer.equation import Bound

Initial = Literal["any", "zero"]

WIDE = 1e-6
"""A gap above this is worth narrowing."""


class Answer(NamedTuple):
    cost: Cost
    method: Method | None = None
    place: int | None = None
    """The loop that diverges."""
    qubits: tuple[int, ...] = ()
    """Those on whose start state that depends."""
    charges: tuple[Charges, ...] = ()
    from_zero: "Answer | None" = None
    """The tighter answer for the all-zero start, if `at_least` comes from there."""

    @property
    def is_finite(self) -> bool:
        return self.cost.status in ("exact", "bound")


def gap(cost: Cost) -> float:
    """How far apart its two ends are from the all-zero start, as a share of the upper one."""
    if cost.status != "bound":
        return 0
    if cost.zero_state is None or cost.at_least is None:
        return math.inf
    return (cost.zero_state - cost.at_least) / (abs(cost.zero_state) or 1)


def worst(cost: Cost) -> float:
    return math.inf if cost.worst_case is None else cost.worst_case


def _is_as_low(cost: Cost, enclosure: Cost) -> bool:
    return cost.at_least is None and worst(cost) <= worst(enclosure) and gap(enclosure) <= WIDE


class Findings:
    def __init__(self, session: Session, name: str, initial: Initial | Literal["auto"]) -> None:
        self._session, self.name = session, name
        self._charges: list[Charges] = session.inventory.of(name)
        self._wanted: tuple[Initial, ...] = ("any", "zero") if initial == "auto" else (initial,)
        self._methods = list(session.methods)
        """Those that may yet find something."""
        self._answers: dict[Initial, Answer] = {}
        self._followed: dict[Initial, Answer] = {}
        """The enclosures from forward runs, which another method may yet improve on."""
        self._last_resort: Cost | None = None
        self._reasons: list[str] = []
        self._cap: str | None = None
        self._obstacle: str | None = None
        """What stopped forward runs."""

    def _is_decided(self) -> bool:
        everywhere, zero = self._answers.get("any"), self._answers.get("zero")
        if len(self._wanted) == 1:
            return self._wanted[0] in self._answers
        return bool((everywhere and (everywhere.is_finite or zero)) or (zero and not zero.is_finite))

    def _conclude(self, summands: list[Bound], initial: Initial, method: Method, prover: Prover) -> None:
        plan = prover.plan
        given = plan.context_at(0)
        finding = divergence.find_hazard([summand.value for summand in summands], given)
        if finding is None:
            self._answers[initial] = Answer(
                finite_cost(summands, given, self._session.names, initial), method
            )
        elif not divergence.is_proved(self._session.plan, finding):
            self._reasons.append(divergence.why_unknown(plan, finding, prover.failures))
        else:
            cost = Cost("infinite", initial, reason=divergence.why_infinite(plan, finding))
            self._answers[initial] = Answer(cost, method, finding.hazard.place, tuple(finding.qubits))

    def _best(self, initial: Initial) -> Answer | None:
        found = [answers[initial] for answers in (self._answers, self._followed) if initial in answers]
        # A bound of 18 meets a budget that 18.0000000001 misses, and can borrow the lower end.
        if len(found) == 2 and "zero" in self._followed and _is_as_low(*[answer.cost for answer in found]):
            return found[0]
        return min(found, key=lambda answer: gap(answer.cost), default=None)

    def answer(self, interruption: str | None) -> Answer:
        everywhere, zero = self._best("any"), self._best("zero")
        found = everywhere if everywhere and (everywhere.is_finite or not zero) else zero
        if found is None and self._last_resort:
            why = self._why_not(interruption).replace("no bound for", "no better bound for")
            note = f"{WORST_OUTCOMES}: {why}"
            found = Answer(replace(self._last_resort, reason=note), LAST_RESORT)
        if found is None:
            return Answer(Cost("unknown", self._wanted[0], reason=self._why_not(interruption)))
        reason = (
            self._only_from_zero(everywhere)
            if found is zero and found.is_finite and "any" in self._wanted
            else None
        )
        cost = replace(
            found.cost, reason=reason or found.cost.reason, assumptions=self._session.assumed_by(found.method)
        )
        cost = never_negative(cost) if len(self._charges) == 1 else cost
        return self._with_lower_end(found._replace(cost=cost, charges=tuple(self._charges)))

    def _with_lower_end(self, found: Answer) -> Answer:
        """A loose bound for every start state borrows it from the runs from the all-zero start."""
        zero = self._followed.get("zero")
        if zero is None or not found.is_finite or not gap(zero.cost) <= WIDE < gap(found.cost):
            return found
        cost = replace(found.cost, at_least=zero.cost.at_least)
        return found._replace(cost=cost, from_zero=zero._replace(charges=found.charges))

    def _why_not(self, interruption: str | None) -> str:
        why = self._why_not_backwards(interruption)
        return f"{why} (forward runs fail too: {self._obstacle})" if self._obstacle else why

    def _why_not_backwards(self, interruption: str | None) -> str:
        if self._reasons:
            return self._reasons[0]
        if interruption and self._methods:
            return interruption
        advice = "analyse a smaller instance"
        if self._wanted == ("any",) and self._session.plan.free_qubits:
            advice = f"try --initial zero, or {advice}"
        return (
            f"no bound for {self._cap}; {advice}"
            if self._cap
            else "the chosen domain does not apply to this program"
        )

    def _only_from_zero(self, everywhere: Answer | None) -> str:
        plan = self._session.plan
        qubits = divergence.qubit_list(
            plan, list(everywhere.qubits if everywhere else ()) or plan.free_qubits
        )
        why = everywhere.cost.reason if everywhere else "no bound was found for the other start states"
        return f"{why}; `reset` {qubits} first to cover every start state"
