"""The upper-invariant rule, for loops over integers and for choices.

The witness is a piecewise polynomial T. Let G be T where a round may come back, and c elsewhere.

Soundness. The expected cost is the least G >= 0 with G >= c + L G, so any such G bounds it. The condition
G >= 0 is essential: a loop that diverges has negative solutions. Equality alone does not make G the cost,
for the two differ by the limit of L^n G. That limit is 0 if the loop is a `for`, or if the sum of all
L^n G is finite, which is this same rule with G as the cost.

Where balls leave a little slack, let S be T without the terms that it takes unchanged from an exit, and let
H be G with T - d S for T. If S >= 0, H <= c + L H and L^n G vanishes, the cost is at least H. It is then
within d |S| of G, which makes the result an enclosure.

At a choice, T must not depend on what is chosen and must be at least what follows, whatever is chosen.
"""

from functools import partial
from typing import NamedTuple

from flint import arb, fmpq

from qasm_cost.analysis.expectation.algebra import accumulate, add, scale, subtract, where
from qasm_cost.analysis.expectation.diagram import ZERO, Diagram, Terms, leaves, map_terms
from qasm_cost.analysis.expectation.hazards import doubt, only_hazards, without_hazards
from qasm_cost.analysis.rules import positivity
from qasm_cost.analysis.transformer.equation import Equation, RefusedError, Solution, is_affected
from qasm_cost.ir import numbers

_ROUNDS_UNROLLED = 8


class LowerEnd(NamedTuple):
    shortfall: fmpq
    """The d of the argument above."""
    inductive: tuple[positivity.Proof, ...]


class InvariantWitness(NamedTuple):
    invariant: Diagram
    nonnegative: tuple[positivity.Proof, ...]
    inductive: tuple[positivity.Proof, ...]
    decay: "InvariantWitness | None" = None
    """Bounds the sum of all L^n G."""
    lower: LowerEnd | None = None


class Conditions(NamedTuple):
    value: Diagram
    """G."""
    nonnegative: Diagram
    inductive: Diagram
    """Both must be at least 0."""
    loose: bool
    hazardous: bool


def extended(equation: Equation, invariant: Diagram) -> Diagram:
    return where(equation.returning, invariant, without_hazards(equation.constant.value))


def conditions(equation: Equation, invariant: Diagram) -> Conditions:
    if equation.choice:
        slack = where(equation.problem.admissible, subtract(invariant, equation.constant.value), ZERO)
        return Conditions(invariant, invariant, slack, False, False)
    value = extended(equation, invariant)
    image = equation.apply(value)
    slack = where(equation.returning, subtract(value, without_hazards(image.value)), ZERO)
    return Conditions(
        value, where(equation.returning, invariant, ZERO), slack, image.loose, image.value.has_hazards
    )


def _estimated(equation: Equation, invariant: Diagram) -> Diagram:
    """The S of the argument above. A variable that is only read at the exit has no error to allow for."""
    parts = [part for whole in (equation.constant.value, *equation.problem.exits) for part in leaves(whole)]
    exact = {
        term for part in parts for term in part.terms.items() if term[0][1] and not isinstance(term[1], arb)
    }
    return map_terms(invariant, lambda terms: dict(term for term in terms.items() if term not in exact))


def lower_conditions(equation: Equation, invariant: Diagram, shortfall: fmpq) -> list[Diagram]:
    """c + L H - H, and S unless it is T. They must be at least 0."""
    estimated = _estimated(equation, invariant)
    found = conditions(equation, subtract(invariant, scale(estimated, shortfall)))
    if found.loose or found.hazardous or equation.choice or not 0 <= shortfall <= 1:
        raise RefusedError("a round is only bounded, so it gives no lower end")
    signed = [] if estimated is invariant else [where(equation.returning, estimated, ZERO)]
    return [subtract(ZERO, found.inductive), *signed]


def _errors(terms: Terms, share: fmpq) -> Terms:
    errors: Terms = {}
    for (channel, monomial, _), value in terms.items():
        accumulate(errors, (channel, monomial, 0), arb(0, numbers.ceiling(numbers.magnitude(value) * share)))
    return errors


def check(equation: Equation, witness: InvariantWitness) -> Solution:
    invariant, context, domain = witness.invariant, equation.context, equation.domain
    if invariant.has_hazards or invariant.has_unknowns or invariant.has_balls:
        raise RefusedError("the invariant is not an exact expectation")
    if equation.choice and is_affected(domain, equation.choice, invariant):
        raise RefusedError("the bound depends on what is chosen")
    equation.require_in_scope(invariant)
    found = conditions(equation, invariant)
    positivity.check(
        found.nonnegative, context, witness.nonnegative, domain, "that the invariant is at least 0"
    )
    equal = positivity.check(
        found.inductive, context, witness.inductive, domain, "that a round keeps the invariant"
    )
    if found.hazardous:
        return Solution(add(found.value, _hazards(equation)), True)
    vanishes = equation.choice is not None or equation.is_counted
    if witness.decay is not None:
        vanishes = not check(equation.with_constant(found.value), witness.decay).value.has_hazards
    if witness.lower is not None and vanishes and not found.loose:
        shortfall, proofs = witness.lower
        for claim in lower_conditions(equation, invariant, shortfall):
            positivity.check(claim, context, proofs, domain, "that a round keeps the lower end")
        errors = map_terms(_estimated(equation, invariant), partial(_errors, share=shortfall))
        return Solution(extended(equation, add(invariant, errors)), False)
    return Solution(found.value, not (equal and vanishes) or found.loose)


def _hazards(equation: Equation) -> Diagram:
    """Those that the first rounds run into, which still prove divergence, and a doubt about the others."""
    first = reached = only_hazards(equation.constant.value)
    for _ in range(_ROUNDS_UNROLLED):
        reached = add(first, equation.linear(reached).value)
    return add(reached, where(equation.returning, doubt(equation.place), ZERO))
