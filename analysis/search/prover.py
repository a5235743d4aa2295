"""The transformer that searches: picks a rule for each equation, finds its witness, and has it checked."""

from contextlib import suppress
from functools import cache, partial
from typing import TYPE_CHECKING, NamedTuple

from flint import fmpq

from qasm_cost.analysis.domains.base import Domain
from qasm_cost.analysis.expectation import symbols
from qasm_cost.analysis.expectation.algebra import add, keep
from qasm_cost.analysis.expectation.context import Context
from qasm_cost.analysis.expectation.diagram import ONE, ZERO, Diagram
from qasm_cost.analysis.expectation.hazards import hazard_of
from qasm_cost.analysis.plan.build import Plan
from qasm_cost.analysis.plan.charges import Charges
from qasm_cost.analysis.plan.nest import Cycle
from qasm_cost.analysis.plan.steps import Forget
from qasm_cost.analysis.readout.advice import shorten, why_not_known
from qasm_cost.analysis.rules.invariant import InvariantWitness
from qasm_cost.analysis.rules.laws import Exits
from qasm_cost.analysis.rules.residual import ResidualWitness
from qasm_cost.analysis.rules.unrolling import UnrollingWitness, counter_values
from qasm_cost.analysis.rules.witness import Witness, check
from qasm_cost.analysis.search.approximation import Approximator, find_residual, solves_exactly
from qasm_cost.analysis.search.blame import working_on
from qasm_cost.analysis.search.consultant import Consultant
from qasm_cost.analysis.search.counters import CounterWatch
from qasm_cost.analysis.search.divisors import has_closed_chances, quotients
from qasm_cost.analysis.search.exponentials import invariants_with_powers, is_gain
from qasm_cost.analysis.search.krylov import SHORT_ELIMINATION, InexactError, LongSeriesError, find_series
from qasm_cost.analysis.search.nesting import Nesting
from qasm_cost.analysis.search.templates import MAX_DEGREE, TemplateSearch
from qasm_cost.analysis.search.traps import adrift, trapped
from qasm_cost.analysis.search.witnesses import certificates
from qasm_cost.analysis.transformer.equation import (
    MAX_COUNTER_STATES,
    Bound,
    Equation,
    RefusedError,
    Solution,
    UnprovedError,
    as_an_attempt,
)
from qasm_cost.ir import numbers
from qasm_cost.ir.effort import ExhaustedError
from qasm_cost.ir.numbers import Exact

if TYPE_CHECKING:
    from qasm_cost.analysis.rules.balance import Balance

MAX_UNROLLED = 2000
_FEW_STATES = 40
"""Up to here spelling the counters out is tried before polynomials, and beyond it after them."""


class _Proof(NamedTuple):
    witness: Witness
    solution: Solution

    @property
    def _slack(self) -> list[Exact]:
        proofs = self.witness.inductive if isinstance(self.witness, InvariantWitness) else ()
        return [value for _, products in proofs for weight in products.values() for value in weight.values()]

    @property
    def has_slack(self) -> bool:
        """More than balls need."""
        return any(numbers.absolute(value) * 10**12 >= 1 for value in self._slack)

    @property
    def is_tight(self) -> bool:
        """Whether a round keeps the invariant with no more slack than balls need."""
        if self.solution.value.has_hazards and self.solution.loose:
            return False
        return not self.solution.loose or (bool(self._slack) and not self.has_slack)


class Prover(Nesting):
    def __init__(self, plan: Plan, domain: Domain, consultant: Consultant) -> None:
        super().__init__(plan, domain)
        self.lacked_precision = False
        """Whether a loop looked endless that might only end very rarely."""
        self.is_glancing = False
        """Whether to give up at a choice, which takes long and seldom leaves the answer tight."""
        self._consultant = consultant
        self._templates = TemplateSearch(consultant)
        self._approximators: dict[int, Approximator] = {}
        self._choices: list[Forget] = []

    def make_room(self) -> None:
        super().make_room()
        self._approximators.clear()

    def error_scale(self, balance: "Balance") -> fmpq:
        from qasm_cost.analysis.search.leeway import roomy_scale

        return roomy_scale(self.plan, self._consultant, balance)

    def together(self, cycle: Cycle, exits: Exits, charges: Charges | None, is_actual: bool) -> Bound:
        with working_on(self.plan, cycle.header):
            return super().together(cycle, exits, charges, is_actual)

    def divergence_inside(self, cycle: Cycle, charges: Charges | None) -> Diagram:
        first = self.pull(cycle.body, dict.fromkeys([cycle.header, *cycle.exits], ZERO), charges).value
        return keep(first, lambda key: key[0] < 0 and not hazard_of(key[0]).is_doubt)

    def settle(self, equation: Equation, scale: Exact) -> Solution:
        if equation.choice and self.is_glancing:
            raise ExhaustedError
        self._consultant.scales[equation.place] = scale
        choices_before = len(self._choices)
        if equation.choice:
            self._choices.append(equation.choice)
        if equation.problem.is_symbolic:
            found = self._spelt_out(equation, _FEW_STATES)
            return found.solution if found else self._templates.join(equation, scale)
        found = self._checked(equation, self._templates.hinted(equation, scale)) or self._search(equation)
        if found is None:
            raise UnprovedError(
                equation.place, self._reason(equation, choices_before), self._endless(equation)
            )
        self.witnesses[equation.problem], self._left_slack = found.witness, found.has_slack
        return found.solution

    def confirm(self, equation: Equation, invariant: Diagram) -> Witness | None:
        """Proves an invariant that was found elsewhere."""
        return self._templates.confirm(equation, invariant)

    def _search(self, equation: Equation) -> _Proof | None:
        """A polynomial takes the same time for any count and reads well. Spelling a counter out is exact."""
        if equation.choice:
            return self._checked(equation, self._templates.find(equation))
        if has_closed_chances(equation):
            return self._with_closed_chances(equation)
        watch = CounterWatch(equation, _FEW_STATES)
        watch.accepts(equation.returning)
        watch.accepts(equation.constant.value)
        is_fixed = watch.starts_fixed()
        first = _FEW_STATES if is_fixed else 1
        # A polynomial cannot follow a state that keeps turning from round to round.
        if equation.constant.value.observables or equation.linear(ONE).value.observables:
            first = MAX_UNROLLED if equation.is_counted else _FEW_STATES
        if found := self._spelt_out(equation, first):
            return found
        found = self._checked(equation, self._templates.find(equation))
        if found and found.is_tight:
            return found
        with_powers = cache(partial(self._with_powers, equation, found))
        if not (found or is_fixed) and (formula := with_powers()) and formula.is_tight:
            return formula
        return self._spelt_out(equation, MAX_UNROLLED) or with_powers() or found

    def _with_closed_chances(self, equation: Equation) -> _Proof | None:
        if counter_values(equation) and (found := self._spelt_out(equation, _FEW_STATES)):
            return found
        proofs = (self._checked(equation, w) for w in quotients(equation, self._consultant, self._templates))
        return next(filter(None, proofs), None) or self._checked(equation, self._templates.find(equation))

    def _with_powers(self, equation: Equation, known: _Proof | None) -> _Proof | None:
        """A template with powers, where polynomials give nothing or leave slack."""
        if known and not self._may_sharpen(equation.place):
            return None
        best, holds = None, partial(self._is_nonnegative, equation)
        with as_an_attempt():
            for witness in invariants_with_powers(equation, known and known.solution, self._templates):
                found = self._checked(equation, witness)
                if found and (
                    not known or is_gain(equation, known.solution, found.solution, found.is_tight, holds)
                ):
                    best = found
                if best and (known or best.is_tight or not witness.inductive):
                    break
        return best

    def _is_nonnegative(self, equation: Equation, expectation: Diagram, given: Context | None = None) -> bool:
        solve = partial(self._consultant.solve, equation.place)
        return certificates(solve, expectation, given or equation.context, self.domain) is not None

    def _endless(self, equation: Equation) -> Diagram:
        """Positive where the cost is proved infinite."""
        return add(trapped(equation), adrift(equation, partial(self._is_nonnegative, equation)))

    def _checked(self, equation: Equation, witness: Witness | None) -> _Proof | None:
        with suppress(RefusedError):
            return None if witness is None else _Proof(witness, check(equation, witness))
        return None

    def _spelt_out(self, equation: Equation, allowed: int) -> _Proof | None:
        """By the rules for finite state, if the counters have at most this many values."""
        if equation.choice:
            return None
        with self._templates.undoable() as kept, as_an_attempt():
            if found := self._checked(equation, self._finite_witness(equation, allowed)):
                kept.append(True)
            return found
        return None

    def _finite_witness(self, equation: Equation, allowed: int) -> Witness | None:
        if counter := counter_values(equation):
            return UnrollingWitness() if not counter[1][allowed:] else None
        allowed = min(allowed, MAX_COUNTER_STATES)
        watch = CounterWatch(equation, allowed)
        guess = None
        try:
            return find_series(equation, watch, self._consultant, most_work=SHORT_ELIMINATION)
        except LongSeriesError:
            # Rounding an approximation is far quicker where the value is short, as it is for a walk.
            with as_an_attempt():
                guess = self._residual(equation, allowed)
                if guess and solves_exactly(equation, guess.approximation):
                    return guess
            watch = CounterWatch(equation, allowed)
            with suppress(InexactError):
                return find_series(equation, watch, self._consultant)
        except InexactError:
            pass
        watch.accepts(equation.returning)
        if watch.states > allowed:
            return None
        found = guess or self._residual(equation, allowed)
        if found is None and equation.constant.value.has_balls and trapped(equation) is ZERO:
            # A loop that may never end has no residual, but may be exact itself and only lead to balls.
            with suppress(InexactError):
                return find_series(equation, CounterWatch(equation, allowed), self._consultant, rounded=True)
        self.lacked_precision |= found is None and watch.states == 1
        return found

    def _residual(self, equation: Equation, allowed: int) -> ResidualWitness | None:
        if equation.place not in self._approximators:
            self._approximators[equation.place] = Approximator(equation)
        return find_residual(equation, self._approximators[equation.place], allowed, self._consultant)

    def _reason(self, equation: Equation, choices_before: int) -> str:
        if equation.choice:
            return why_not_known(self.plan, equation.choice)
        if choices := self._choices[choices_before:]:
            line, why = choices[0].span.line, why_not_known(self.plan, choices[0])
            return f"it depends on something that is not known at line {line}: {why}"
        read = symbols.members(equation.returning.reads | equation.constant.value.reads)
        if all(symbol == symbols.STATE or symbols.is_bit(symbol) for symbol in read):
            finding = "no proof was found that it ends"
        else:
            finding = f"no invariant of degree up to {MAX_DEGREE} was found for it"
        return f"{finding}; {shorten(self.plan, equation.place)}"
