"""Guesses whether the counters that steer a loop have few enough values to be spelt out."""

import math

from qasm_cost.analysis.expectation import symbols
from qasm_cost.analysis.expectation.algebra import degree
from qasm_cost.analysis.expectation.context import form_range, symbol_range
from qasm_cost.analysis.expectation.diagram import Diagram, parts_of
from qasm_cost.analysis.transformer.equation import Equation
from qasm_cost.ir import polynomial as poly
from qasm_cost.ir.polynomial import Form

_FREE_ROUNDS = 3
_MAX_DEGREE = 6
_HUGE = 1 << 40


class CounterWatch:
    """Follows the powers of a round, and says when they are not going to close."""

    def __init__(self, equation: Equation, allowed: int) -> None:
        self._equation, self._allowed = equation, allowed
        self._cuts: dict[Form, set[int]] = {}
        self._rounds = 0
        self._early: dict[Form, float] = {}
        self.states: float = 1

    def accepts(self, power: Diagram) -> bool:
        self._rounds += 1
        for part in parts_of(power):
            lone = poly.lone_symbol(part.form)
            if (
                part.children
                and (lone is None or not symbols.is_bit(lone))
                and symbols.form_mask(part.form) & self._equation.writes
            ):
                self._cuts.setdefault(part.form, set()).update(part.cuts)
        counters = {
            s for form in self._cuts for s in symbols.members(symbols.form_mask(form) & self._equation.writes)
        }
        by_variable = math.prod(
            min(poly.size(symbol_range(s, self._equation.context)), _HUGE) for s in counters
        )
        self.states = min(by_variable, math.prod(self._extent(form) for form in self._cuts))
        return self._rounds <= _FREE_ROUNDS or (self.states <= self._allowed and degree(power) <= _MAX_DEGREE)

    def starts_fixed(self) -> bool:
        """Whether the counters seen so far have one value on entry. If not, a formula beats a table."""
        plan = self._equation.transformer.plan
        arrival = plan.arrival(plan.nest.cycles[self._equation.place]) if self._cuts else {}
        return all(poly.size(form_range(form, arrival)) == 1 for form in self._cuts)

    def _extent(self, form: Form) -> float:
        low, high = form_range(form, self._equation.context)
        cuts = self._cuts[form]
        # A test that drifts towards the only limit of its counter stops there. One that drifts away does not.
        extent = min(poly.size((low, max(cuts))), poly.size((min(cuts) - 1, high)), _HUGE)
        if extent > self._early.setdefault(form, extent) + 1:
            return min(poly.size((low, high)), _HUGE)
        return extent
