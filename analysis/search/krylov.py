"""Computes a template for the series rule: the span of c, L c, L L c, ..., which is small for real loops."""

from collections.abc import Callable

from qasm_cost.analysis.expectation.diagram import ZERO, Diagram, leaves
from qasm_cost.analysis.rules.series import SeriesWitness, first_term, shifted
from qasm_cost.analysis.search.counters import CounterWatch
from qasm_cost.analysis.search.echelon import Echelon
from qasm_cost.analysis.transformer.equation import Equation
from qasm_cost.ir import effort, numbers
from qasm_cost.ir.numbers import Exact
from qasm_cost.solver.system import System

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
    decide: Callable[[System], list[Exact]],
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
    # Row j: M^order (c + M G) has no component along M^(order + j) c. The weights' signs give G >= 0.
    system = System()
    weights = [system.unknown("u") for _ in relation[order:-1]]
    for j, value in enumerate(relation[order:-1]):
        row: dict[int, Exact] = {weights[j - 1]: numbers.ONE} if j else {}
        system.require(row | {weights[-1]: -value}, numbers.ZERO if j else -numbers.ONE)
    return SeriesWitness(tuple(decide(system)) if weights else (), order, rounded)
