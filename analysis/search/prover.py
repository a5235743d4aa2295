"""The transformer that searches: picks a rule for each equation, finds its witness, and has it checked."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial

from qasm_cost.analysis.domains.base import Domain, crude_ceiling
from qasm_cost.analysis.equation import (
    MAX_COUNTER_STATES,
    Equation,
    Problem,
    RefusedError,
    Solution,
    UnprovedError,
)
from qasm_cost.analysis.expectation import symbols
from qasm_cost.analysis.expectation.diagram import UNIT, Diagram, Terms, map_terms
from qasm_cost.analysis.plan.build import Plan
from qasm_cost.analysis.plan.steps import Forget
from qasm_cost.analysis.rules import series
from qasm_cost.analysis.rules.witness import Witness, check
from qasm_cost.analysis.search.approximation import Approximator, find_residual
from qasm_cost.analysis.search.counters import CounterWatch
from qasm_cost.analysis.search.krylov import InexactError, find_series
from qasm_cost.analysis.search.templates import MAX_DEGREE, TemplateSearch
from qasm_cost.analysis.transformer import Transformer
from qasm_cost.ir import numbers
from qasm_cost.ir.numbers import Exact
from qasm_cost.solver.system import System

_FEW_STATES = 40
"""Up to here spelling the counters out is tried before polynomials, and beyond it after them."""


class Prover(Transformer):
    def __init__(self, plan: Plan, domain: Domain, decide: Callable[[int, System], list[Exact]]) -> None:
        """`decide` asks the backend for a model of one place's system, and raises UnprovedError."""
        super().__init__(plan, domain)
        self.witnesses: dict[Problem, Witness] = {}
        self.met_balls = False
        self.working_on: int | None = None
        self._decide = decide
        self._templates = TemplateSearch(decide)
        self._approximators: dict[int, Approximator] = {}
        self._choices: list[Forget] = []

    def settle(self, equation: Equation, scale: Exact) -> Solution:
        self.working_on = equation.place
        choices_before = len(self._choices)
        if equation.choice:
            self._choices.append(equation.choice)
        if equation.constant.value.has_unknowns:
            found = self._finite_state(equation, CounterWatch(equation, _FEW_STATES), _FEW_STATES)
            return found[1] if found else self._templates.join(equation, scale)
        found = self._search(equation, scale)
        if found is None:
            raise UnprovedError(
                equation.place, self._reason(equation, choices_before), self._sure_poles(equation)
            )
        self.witnesses[equation.problem] = found[0]
        return found[1]

    def _search(self, equation: Equation, scale: Exact) -> tuple[Witness, Solution] | None:
        if hinted := self._checked(equation, self._templates.hinted(equation, scale)):
            return hinted
        watch = CounterWatch(equation, _FEW_STATES)
        if found := self._finite_state(equation, watch, _FEW_STATES):
            return found
        found = self._checked(equation, self._templates.find(equation))
        if (found is None or found[1].loose) and _FEW_STATES < watch.states <= MAX_COUNTER_STATES:
            return (
                self._finite_state(equation, CounterWatch(equation, MAX_COUNTER_STATES), MAX_COUNTER_STATES)
                or found
            )
        return found

    def _checked(self, equation: Equation, witness: Witness | None) -> tuple[Witness, Solution] | None:
        with suppress(RefusedError):
            return witness and (witness, check(equation, witness))
        return None

    def _finite_state(
        self, equation: Equation, watch: CounterWatch, allowed: int
    ) -> tuple[Witness, Solution] | None:
        if equation.choice:
            return None
        decide = partial(self._decide, equation.place)
        with self._templates.undoable() as keep, suppress(RefusedError):
            try:
                witness: Witness | None = find_series(equation, watch, decide)
            except InexactError:
                witness = self._approximate(equation, watch, allowed, decide)
            if found := self._checked(equation, witness):
                keep.append(True)
            return found
        return None

    def _approximate(
        self, equation: Equation, watch: CounterWatch, allowed: int, decide: Callable[[System], list[Exact]]
    ) -> Witness | None:
        self.met_balls = True
        watch.accepts(equation.returning)
        if watch.states > allowed:
            return None
        if equation.place not in self._approximators:
            self._approximators[equation.place] = Approximator(equation)
        return find_residual(equation, self._approximators[equation.place], allowed, decide)

    def _sure_poles(self, equation: Equation) -> tuple[Diagram, ...]:
        """Where the loop diverges even at the least that its inexact cost can be."""
        constant = equation.constant
        if equation.choice or constant.loose or not constant.value.has_balls or constant.value.has_hazards:
            return ()
        least = equation.with_constant(map_terms(constant.value, _least))
        with suppress(InexactError, RefusedError):
            witness = find_series(
                least, CounterWatch(least, _FEW_STATES), partial(self._decide, equation.place)
            )
            return series.check(least, witness).poles if witness else ()
        return ()

    def _reason(self, equation: Equation, choices_before: int) -> str:
        if equation.choice:
            return equation.choice.cause.reason
        if choices := self._choices[choices_before:]:
            line, cause = choices[0].span.line, choices[0].cause
            return f"it depends on something that is not known at line {line}: {cause.reason}"
        if not any(
            s > 0 and not symbols.is_bit(s)
            for s in symbols.members(equation.returning.reads | equation.constant.value.reads)
        ):
            return "it may never end from some states; check that a round can end it, and reset its qubits"
        return (
            f"no polynomial invariant of degree up to {MAX_DEGREE} bounds it, so its cost may be infinite; "
            "cap its rounds, or fix its inputs with --input"
        )


def _least(terms: Terms) -> Terms:
    """A constant between 0 and the leaf."""
    if any(monomial for _, monomial, _ in terms):
        return {}
    error = sum([numbers.radius(value) for value in terms.values()], numbers.ZERO)
    least = -crude_ceiling({key[2]: -numbers.middle(value) for key, value in terms.items()}) - error
    return {UNIT: least} if numbers.sign(least) > 0 else {}
