"""The restart rule: a loop whose tries are all alike costs (cost of a try) / (chance of leaving).

Let r be 1 where a round may come back. The cost of a try is u = c + L((1 - r) c), and the chance of another
is q = L r. Where r is 1, neither may depend on the quantum state or on what the loop writes. The witness is a
D with D <= 1 - q. It is a power such as (3/4)**n or a sum of waves, so that 1 / D can be written down.

Soundness. The loop leaves u / D alone. So G = r u / D + (1 - r) c has c + L G = u + q u / D <= G where r is
1. As G >= 0, it bounds the cost. If D = 1 - q and nothing is only bounded, it is the sum of the geometric
series. Where a sum of waves is not positive, 1 / D has no value and nothing is claimed.
"""

from typing import NamedTuple

from qasm_cost.analysis.expectation import algebra, closed, powers, symbols, waves
from qasm_cost.analysis.expectation.context import clip
from qasm_cost.analysis.expectation.diagram import ONE, ZERO, Diagram, choose, combine, leaf
from qasm_cost.analysis.expectation.factors import Power, factor_of
from qasm_cost.analysis.expectation.quotients import divided
from qasm_cost.analysis.rules import positivity
from qasm_cost.analysis.transformer.equation import Bound, Equation, RefusedError, Solution
from qasm_cost.ir import numbers
from qasm_cost.ir import polynomial as poly


class RestartWitness(NamedTuple):
    chance: Diagram
    proofs: tuple[positivity.Proof, ...]


def _is_left_alone(equation: Equation, value: Diagram) -> bool:
    varying = value.reads & (equation.writes | symbols.mask(symbols.STATE))
    return not (varying or value.observables or value.has_hazards or value.has_unknowns)


def _alike(equation: Equation, expectation: Diagram) -> Diagram:
    """A function of what the loop leaves alone, which is the expectation wherever a round may come back."""
    inside = clip(algebra.where(equation.returning, expectation, ZERO), equation.context)
    done: dict[Diagram, Diagram] = {}

    def merged(part: Diagram) -> Diagram:
        if part not in done and part.children:
            children = [merged(child) for child in part.children]
            if symbols.form_mask(part.form) & (equation.writes | symbols.mask(symbols.STATE)):
                done[part] = combine(children, lambda parts: next((p for p in parts if p is not ZERO), ZERO))
            else:
                done[part] = choose(part.form, part.cuts, children)
        return done.get(part, part)

    found = merged(inside)
    agrees = clip(algebra.where(equation.returning, found, ZERO), equation.context) is inside
    if not (agrees and _is_left_alone(equation, found)):
        raise RefusedError("the tries of this loop are not all alike")
    return found


def chance_of_leaving(equation: Equation) -> Bound:
    """Where it is loose, it is at most the true one."""
    again = equation.linear(equation.returning)
    return Bound(algebra.subtract(ONE, _alike(equation, again.value)), again.loose)


def _cost_of_a_try(equation: Equation) -> Bound:
    last = equation.round(algebra.where(equation.returning, ZERO, equation.constant.value))
    return Bound(_alike(equation, last.value), last.loose)


def _over(cost: Diagram, chance: Diagram, is_true_chance: bool) -> Diagram:
    """For two leaves."""
    series = closed.series_of(chance.terms)
    if series and any(series):
        if is_true_chance and waves.is_exact(series) and numbers.middle(series.get(None, numbers.ZERO)) > 0:
            return divided(cost, series)
        return algebra.multiply(cost, leaf({(0, (closed.reciprocal(series),), 0): numbers.ONE}))
    if len(chance.terms) == 1:
        (((_, monomial, _), value),) = chance.terms.items()
        found = [factor for factor in map(factor_of, monomial) if isinstance(factor, Power)]
        if len(found) == len(monomial) and numbers.middle(value) > 0:
            inverse = [
                s for base, terms in found for s in powers.power(base, poly.add({}, dict(terms), -1))[0]
            ]
            return algebra.multiply(cost, leaf({(0, tuple(sorted(inverse)), 0): numbers.ONE / value}))
    raise RefusedError("the chance of leaving has no reciprocal that can be written down")


def slack(equation: Equation, leaving: Bound, chance: Diagram) -> Diagram:
    return algebra.where(equation.returning, algebra.subtract(leaving.value, chance), ZERO)


def check(equation: Equation, witness: RestartWitness) -> Solution:
    chance = witness.chance
    if equation.choice or chance.has_balls or not _is_left_alone(equation, chance):
        raise RefusedError("the chance of leaving is not an exact function of what the loop leaves alone")
    equation.require_in_scope(chance)
    leaving, cost = chance_of_leaving(equation), _cost_of_a_try(equation)
    is_equal = positivity.check(
        slack(equation, leaving, chance),
        equation.context,
        witness.proofs,
        equation.domain,
        "the chance of leaving",
    )
    is_exact = is_equal and not leaving.loose
    inside = algebra.where(equation.returning, cost.value, ZERO)
    value = combine(
        [inside, chance], lambda parts: ZERO if parts[0] is ZERO else _over(parts[0], parts[1], is_exact)
    )
    return Solution(
        algebra.where(equation.returning, value, equation.constant.value), cost.loose or not is_exact
    )
