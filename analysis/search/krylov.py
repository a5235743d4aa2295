"""Computes a template for the series rule: the span of c, L c, L L c, ..., which is small for real loops."""

from qasm_cost.analysis.expectation import algebra
from qasm_cost.analysis.expectation.diagram import ZERO, Diagram, leaves
from qasm_cost.analysis.readout.constraints import Posed, times_unknown
from qasm_cost.analysis.rules.series import SeriesWitness, first_term, shifted
from qasm_cost.analysis.search.consultant import Consultant
from qasm_cost.analysis.search.counters import CounterWatch
from qasm_cost.analysis.search.echelon import Echelon
from qasm_cost.analysis.transformer.equation import Equation
from qasm_cost.ir import effort, numbers
from qasm_cost.ir.numbers import Exact
from qasm_cost.solver.system import Linear, System

MAX_DIMENSION = 160
_DENSE = 300
_MAX_DENSE_DIMENSION = 24
"""Long vectors that have not closed by then rarely do before their numbers get too long."""
SHORT_ELIMINATION = 300_000
_MAX_ELIMINATION = 12_000_000
_MAX_BITS = 3000


class InexactError(Exception):
    """The series involves balls, or exact numbers too long to be of use."""


class LongSeriesError(InexactError):
    """The elimination needs more work than it was given."""


def _bits(values: list[Exact]) -> int:
    return max((part.height_bits() for value in values for part in numbers.parts(value)), default=0)


def _minimal_polynomial(
    equation: Equation, power: Diagram, watch: CounterWatch, most_work: int
) -> list[Exact] | None:
    """The monic m of least degree with m(L) c = 0, for this c."""
    echelon = Echelon()
    recipes: list[list[Exact]] = []
    work = 0
    while watch.accepts(power):
        dense = len(recipes) > _MAX_DENSE_DIMENSION and any(len(p.terms) > _DENSE for p in leaves(power))
        if power.has_balls or dense or len(recipes) > MAX_DIMENSION:
            raise InexactError
        if work > most_work:
            raise LongSeriesError
        found, rest = echelon.reduce(power)
        multiples = [numbers.middle(multiple) for multiple in found]
        recipe: list[Exact] = [*[numbers.ZERO] * len(recipes), numbers.ONE]
        for multiple, earlier in zip(multiples, recipes, strict=True):
            for position, value in enumerate(earlier) if multiple else ():
                recipe[position] -= multiple * value
        if rest is ZERO:
            return recipe
        size = sum(len(part.terms) for part in leaves(rest)) + len(recipes)
        cost = size * sum(map(bool, multiples)) * (1 + _bits(multiples) // 100)
        effort.spend(cost // 2)
        work += cost
        echelon.append(rest)
        recipes.append(recipe)
        power = equation.next_power(power)
    return None


def find_series(
    equation: Equation,
    watch: CounterWatch,
    consultant: Consultant,
    *,
    rounded: bool = False,
    most_work: int = _MAX_ELIMINATION,
) -> SeriesWitness | None:
    """None if the powers do not close, or grow exponentially. Raises InexactError and RefusedError."""
    polynomial = _minimal_polynomial(equation, first_term(equation, rounded), watch, most_work)
    if polynomial is None:
        return None
    relation = shifted(polynomial, 1)
    if _bits(relation) > _MAX_BITS:
        raise InexactError
    if any(numbers.sign(value) < 0 for value in relation):
        return None
    order = next(power for power, value in enumerate(relation) if value)
    if order == len(relation) - 1:
        return SeriesWitness((), order, rounded)
    system = _system(shifted(relation[order:], -1))
    model = consultant.solve(equation.place, system)
    if consultant.keeps:
        consultant.keep("series", system, [_posed(equation, len(system.names), rounded)])
    return None if model is None else SeriesWitness(tuple(shifted(model, 1)), order, rounded)


def _system(annihilator: list[Exact]) -> System:
    """G >= c + L G for G = sum(u_k L^k c), with one row for each L^k c, as none of these is negative.

    The rows add up to m(1) u_last >= 1. So the least u_last meets each of them with equality.
    """
    system, last = System(tight=True), len(annihilator) - 2
    for k, factor in enumerate(annihilator[:-1]):
        row: Linear = {
            system.unknown("u", free=k < last): numbers.ONE,
            **({k - 1: -numbers.ONE} if k else {}),
        }
        row[last] = row.get(last, numbers.ZERO) + factor
        system.require(row, numbers.ZERO if k else numbers.ONE, at_least=True)
    system.goals = [{last: numbers.ONE}]
    return system


def _posed(equation: Equation, dimension: int, rounded: bool) -> Posed:
    powers = [first_term(equation, rounded)]
    for _ in range(dimension):
        powers.append(equation.next_power(powers[-1]))
    value, again = (algebra.add(*map(times_unknown, powers[k:], range(dimension))) for k in (0, 1))
    return Posed(equation, value, algebra.add(powers[0], again))
