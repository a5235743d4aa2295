"""Finds one metric's total: chooses which method to try next, and how much work it gets."""

from collections.abc import Callable
from functools import partial
from typing import Literal

from qasm_cost.analysis.domains.faults.estimate import holds_many_bits
from qasm_cost.analysis.domains.forward.estimate import (
    has_exact_numbers,
    has_open_prices,
    has_recipes,
    is_dense,
    is_wide_and_noisy,
    should_lead,
)
from qasm_cost.analysis.domains.methods import (
    ANGLES,
    FAULTLESS,
    FORWARD,
    LAST_RESORT,
    PRECISIONS,
    PRICED,
    Method,
)
from qasm_cost.analysis.domains.pauli.words import from_zero
from qasm_cost.analysis.expectation.diagram import keys_of
from qasm_cost.analysis.expectation.factors import Reciprocal, Wave, split
from qasm_cost.analysis.plan.noise import is_noisy
from qasm_cost.analysis.questions.findings import WIDE, Answer, Findings, Initial, gap, worst
from qasm_cost.analysis.questions.short_numbers import holds_short_number
from qasm_cost.analysis.readout.answer import finite_cost, is_precise
from qasm_cost.analysis.results import Cost
from qasm_cost.analysis.search.prover import Prover
from qasm_cost.analysis.search.session import GLANCE, Session, Setback
from qasm_cost.analysis.transformer.equation import Bound

_Attempt = Callable[[Method, float, Callable[[Prover], bool]], bool | Setback]

_NARROW = 5
_MAX_ROUNDS = 3
_RIVAL = 1 / 3
"""The share of the allowance that a method gets once forward runs have answered."""
_FOR_EXACTNESS = 2
"""Likewise, where a short exact value seems within reach."""
_WITHIN_REACH = 8
"""Qubits. On more, the matrices of a subspace take far more work than that."""
_HEAD_START = 1 / 6
_WITH_RECIPES = 4
"""Times the allowance, for forward runs where no other method can follow the values."""
_FOR_ANGLES = 4
"""Times a glance, where there is a bound already."""
_FEW_DIGITS = 1e-8


def _has_waves(summands: list[Bound]) -> bool:
    monomials = {key[1] for summand in summands for key in keys_of(summand.value)}
    return any(split(monomial, Wave)[0] or split(monomial, Reciprocal)[0] for monomial in monomials)


class MetricSearch(Findings):
    def __init__(self, session: Session, name: str, initial: Initial | Literal["auto"]) -> None:
        super().__init__(session, name, initial)
        self.peers: list[MetricSearch] = []
        """All the program's searches. One forward run serves them all, whenever the time runs out."""
        self._may_bracket = False
        """Forward runs could not hold the noise, and the runs without a fault are yet to be tried."""
        self._rounds = 0

    @property
    def is_free(self) -> bool:
        return not any(charges.blocks for charges in self._charges)

    @property
    def is_done(self) -> bool:
        """Once the all-zero start has an answer, only a narrow program gets more work on the other starts."""
        if self._is_decided() or not self._methods or self._wanted[0] in self._followed:
            return True
        return "zero" in self._answers | self._followed and not self._is_hopeful()

    def _is_narrow(self, qubits: int = _NARROW) -> bool:
        plan = self._session.plan
        return plan.footprint(plan.nodes).qubits.bit_count() <= qubits

    def _is_hopeful(self) -> bool:
        backward = [method for method in self._session.methods if method != FORWARD]
        is_left = any(first.domain == "pauli" and first in self._methods for first in backward[:1])
        return self._is_narrow() and is_left and self._rounds < _MAX_ROUNDS

    def advance(self, allowance: float) -> None:
        """Gives each remaining method this much work. Raises OutOfTimeError."""
        self._rounds += 1
        if self._rounds == 1 and self._methods[:1] == [FORWARD]:
            self._try_each(self._methods[1:2], allowance, self._session.glance)
        elif self._rounds == 1 and self._faults_lead_without_noise():
            pauli = [method for method in self._methods if method.domain == "pauli"]
            self._try_each(pauli, allowance, self._session.glance)
        if self._rounds == 1 and self._methods[1:2] == [FORWARD] and self._methods[0].domain != "faults":
            self._race(allowance)
        else:
            self._try_each(list(self._methods), allowance, self._session.attempt)
        # Without arbitrary angles, more work is likelier to give all the digits.
        is_early = self._rounds == 1 and self._methods
        if (
            self._may_bracket
            and not self._answers
            and not (is_early and has_exact_numbers(self._session.plan))
        ):
            self._bracket(allowance)
        if FORWARD in self._methods and self._is_decided() and self._may_be_narrowed():
            self._follow(allowance if should_lead(self._session.plan) else allowance * GLANCE)
        if self._may_be_priced():
            self._session.attempt(PRICED, allowance * GLANCE, partial(self._enclose, method=PRICED))
        if ANGLES in self._methods and self._is_decided() and gap(self.answer(None).cost) > WIDE:
            self._methods.remove(ANGLES)
            self._session.glance(ANGLES, allowance * _FOR_ANGLES, self._follow_angles)

    def _may_be_narrowed(self) -> bool:
        """By forward runs. A noisy round for which faults lead has too many outcomes for them."""
        answer, session = self.answer(None), self._session
        led = answer.method == session.methods[0] and session.methods[0].domain == "faults"
        return gap(answer.cost) > WIDE and not (led and is_noisy(session.plan.program))

    def _may_be_priced(self) -> bool:
        """Whether the bound is loose, and takes some gate at its dearest kind."""
        if FORWARD not in self._session.methods or not any(charges.overpriced for charges in self._charges):
            return False
        return self.is_done and gap(self.answer(None).cost) > WIDE and has_open_prices(self._session.plan)

    def _follow_angles(self, prover: Prover) -> None:
        """Replaces a bound that takes each input angle at its worst by a formula in those angles."""
        summands, initial = self._session.totals(ANGLES).at_start(self._charges), self._wanted[0]
        if initial == "zero":
            summands = [Bound(from_zero(summand.value), summand.loose) for summand in summands]
        known = self._answers.get(initial)
        if known and _has_waves(summands) and not any(summand.value.has_hazards for summand in summands):
            cost = finite_cost(summands, prover.plan.context_at(0), self._session.names, initial)
            if known.is_finite and worst(cost) <= worst(known.cost):
                self._answers[initial] = Answer(cost, ANGLES)

    def _race(self, allowance: float) -> None:
        """Where the estimate was wrong, forward runs answer before the first method has used all its work."""
        first = self._methods[:1]
        self._try_each(list(first), allowance * _HEAD_START, self._session.attempt)
        if self._is_decided() or self._reasons or not self._follow(allowance * _RIVAL):
            # A few qubits have small subspaces, which give more digits than doubles do.
            leader = "subspace" if self._reasons and self._is_narrow() else None
            ordered = sorted(self._methods, key=lambda method: method.domain != leader)
            self._try_each(ordered, allowance, self._session.attempt)
            return
        others = [method for method in self._methods if method not in first]
        rivals = self._rivals([method for method in first if method in self._methods]) + self._rivals(others)
        self._try_each(rivals, self._for_rivals(allowance), self._session.attempt)

    def _seems_exact(self) -> bool:
        """Whether what forward runs have enclosed looks like a number that is worth writing out."""
        plan, cost = self._session.plan, next(iter(self._followed.values())).cost
        return has_exact_numbers(plan) and not has_recipes(plan) and holds_short_number(cost)

    def _for_rivals(self, allowance: float) -> float:
        if self._is_narrow(_WITHIN_REACH) and self._seems_exact():
            return allowance * _FOR_EXACTNESS
        return allowance * (1 if self._wanted[0] not in self._followed and self._is_hopeful() else _RIVAL)

    def _faults_lead_without_noise(self) -> bool:
        """Many outcomes need not make Pauli sums long, and short ones are the quickest."""
        leaders = [method.domain for method in self._methods[:1]]
        return leaders == ["faults"] and not is_noisy(self._session.plan.program)

    def _try_each(self, pending: list[Method], allowance: float, attempt: _Attempt) -> None:
        while pending and not self._is_decided():
            method = pending.pop(0)
            if method == FORWARD:
                if self._follow(allowance):
                    pending, allowance = self._rivals(pending), self._for_rivals(allowance)
                elif self._may_bracket and is_dense(self._session.plan) and self._bracket(allowance):
                    allowance *= _HEAD_START
                continue
            if method == FAULTLESS:
                self._methods.remove(method)
                self._bracket(allowance)
                continue
            if method.initial in self._answers:
                continue
            self._session.progress(f"{self.name}: {method.domain} domain")
            outcome = attempt(method, allowance, partial(self._evaluate, method))
            # Once one method has seen the whole program and failed, another is only worth a short try.
            if isinstance(outcome, Setback) and not outcome.final and not self._reasons:
                continue
            self._methods.remove(method)
            if method.domain == "faults" and "zero" in self._answers and not self._is_hopeful():
                allowance *= GLANCE if holds_many_bits(self._session.plan) else _RIVAL
            if isinstance(outcome, Setback):
                self._cap = self._cap or f"{self._session.busy_with()}: {outcome.reason}"
            elif outcome and method.precision == PRECISIONS[0]:
                self._methods.append(method._replace(precision=PRECISIONS[1]))
                # After a failure, more bits are the last hope, even where one method is tried by itself.
                pending += self._methods[-1:] if pending or not self._reasons else []

    def _follow(self, allowance: float) -> bool:
        """Runs the program forwards. Returns whether that gave an answer."""
        session = self._session
        session.progress(f"{self.name}: forward runs")
        share = _WITH_RECIPES if has_recipes(session.plan) else 1
        outcome = session.attempt(FORWARD, allowance * share, self._enclose)
        # Where the other methods fail for want of a value that a run can tell, their failure says nothing.
        if outcome is None or outcome.final or (self._reasons and not has_recipes(session.plan)):
            self._methods.remove(FORWARD)
        self._may_bracket = bool(outcome and outcome.final) and is_wide_and_noisy(session.plan)
        if outcome and outcome.final and should_lead(session.plan):
            self._obstacle = outcome.reason
        for peer in self.peers if outcome is None else ():
            if not peer._followed and not peer._answers:
                session.attempt(FORWARD, allowance, peer._enclose)
        return bool(self._followed)

    def _bracket(self, allowance: float) -> bool:
        """Follows the runs without a fault. Returns whether that gave an answer."""
        self._session.progress(f"{self.name}: runs without a fault")
        outcome = self._session.attempt(FAULTLESS, allowance, partial(self._enclose, method=FAULTLESS))
        self._may_bracket = outcome is not None and not outcome.final
        return outcome is None

    def _enclose(self, prover: Prover, method: Method = FORWARD) -> None:
        summands, given = self._session.totals(method).at_start(self._charges), prover.plan.context_at(0)
        for initial in self._wanted:
            if initial in ("zero", prover.domain.initial):
                cost = finite_cost(summands, given, self._session.names, initial)
                self._followed[initial] = Answer(cost, method)

    def _rivals(self, pending: list[Method]) -> list[Method]:
        """The methods that may still add something: the exact value, more digits, or the other starts."""
        plan, cost = self._session.plan, next(iter(self._followed.values())).cost
        is_coarse = gap(cost) > (_FEW_DIGITS if self._is_narrow() else 10 * _FEW_DIGITS)
        sharper = pending[:1] if (has_exact_numbers(plan) or is_coarse) and not has_recipes(plan) else []
        if self._seems_exact():
            sharper += {method.domain: method for method in reversed(pending)}.values()
        wider = [m for m in pending if m.initial == "any" and self._wanted[0] not in self._followed][:2]
        return [method for method in pending if method in sharper + wider or method.precision > PRECISIONS[0]]

    def fall_back(self, allowance: float) -> bool:
        """Tries the last resort if nothing else has answered. Returns whether it gave a bound."""
        if self._may_bracket and not self._answers and self._bracket(allowance):
            return True
        if not self._answers and not self._followed:
            found = self._session.attempt(LAST_RESORT, allowance, self._worst_outcomes)
            self._last_resort = found if isinstance(found, Cost) else None
        return self._last_resort is not None

    def _worst_outcomes(self, prover: Prover) -> Cost | None:
        summands = self._session.totals(LAST_RESORT).at_start(self._charges)
        if any(summand.value.has_hazards for summand in summands):
            return None
        return finite_cost(summands, prover.plan.context_at(0), self._session.names, self._wanted[0])

    def _evaluate(self, method: Method, prover: Prover) -> bool:
        """Returns whether more precision might help."""
        summands = self._session.totals(method).at_start(self._charges)
        rare = self.name.startswith("expect:") and is_noisy(self._session.plan.program)
        # More bits do not narrow an enclosure of faults.
        can_sharpen = method.precision == PRECISIONS[0] and method.domain != "faults"
        if can_sharpen and not is_precise(summands, however_small=rare):
            return True
        for initial in self._wanted:
            if (
                initial not in self._answers
                and not self._is_decided()
                and initial in ("zero", method.initial)
            ):
                chosen = (
                    summands if initial == "any" else [Bound(from_zero(s.value), s.loose) for s in summands]
                )
                self._conclude(chosen, initial, method, prover)
        return prover.lacked_precision and method.domain == "pauli" and not self._is_decided()
