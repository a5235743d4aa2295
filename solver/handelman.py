"""Handelman certificates: a polynomial is nonnegative where some premises are, if it is a sum of
products of those premises with nonnegative weights.

A weight here is a vector, and nonnegative means inside a cone that the caller knows. Component 0 of a
vector is its plain scalar part.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations_with_replacement
from typing import TypeAlias

from qasm_cost.ir import polynomial as poly
from qasm_cost.ir.effort import spend
from qasm_cost.ir.numbers import ONE, ZERO, Exact
from qasm_cost.ir.polynomial import Monomial, Polynomial
from qasm_cost.solver.polyhedra import essential
from qasm_cost.solver.system import System

Vector: TypeAlias = dict[int, Exact]
Product: TypeAlias = tuple[int, ...]
"""Positions in the list of premises."""
Certificate: TypeAlias = dict[Product, Vector]
Claim: TypeAlias = Mapping[tuple[Monomial, int], Mapping[int | None, Exact]]
"""For each monomial and component, the coefficient of each unknown, and under None the constant."""


def expand(product: Product, premises: Sequence[Polynomial]) -> Polynomial:
    result = poly.constant(1)
    for position in product:
        result = poly.multiply(result, premises[position])
    return result


def remainder(
    terms: Mapping[tuple[Monomial, int], Exact], premises: Sequence[Polynomial], certificate: Certificate
) -> dict[tuple[Monomial, int], Exact]:
    """What is left of the polynomial after the certificate's sum is taken away."""
    left = dict(terms)
    for product, weight in certificate.items():
        for monomial, factor in expand(product, premises).items():
            for component, value in weight.items():
                left[monomial, component] = left.get((monomial, component), ZERO) - value * factor
    return {key: value for key, value in left.items() if value}


def _useful(premises: list[Polynomial], symbols: set[int]) -> list[int]:
    """The premises that are linked to these symbols and not implied by the others."""
    linked: list[int] = []
    while found := [
        position
        for position, premise in enumerate(premises)
        if position not in linked and symbols & poly.symbols_of(premise)
    ]:
        linked += found
        symbols = symbols.union(*[poly.symbols_of(premises[position]) for position in found])
    linked.sort()
    return [linked[index] for index in essential([premises[position] for position in linked])]


def _products(positions: list[int], degree: int) -> Iterator[Product]:
    for length in range(degree + 1):
        yield from combinations_with_replacement(positions, length)


def require_nonnegative(
    system: System, claim: Claim, premises: list[Polynomial], rays: Sequence[Vector]
) -> dict[int, tuple[Product, Vector]]:
    """Adds equations that make the claim a certificate's sum, with weights in the cone of 1 and `rays`.

    Returns what each new unknown multiplies.
    """
    rows: defaultdict[tuple[Monomial, int], dict[int | None, Exact]] = defaultdict(dict)
    rows.update({key: dict(value) for key, value in claim.items()})
    degree = max((len(monomial) for monomial, _ in claim), default=0)
    vector_degree = max((len(monomial) for monomial, component in claim if component), default=-1)
    scalar: Vector = {0: ONE}
    multipliers = {}
    for product in _products(_useful(premises, poly.symbols_of(m for m, _ in claim)), degree):
        expanded = expand(product, premises)
        for ray in [scalar, *rays] if len(product) <= vector_degree else [scalar]:
            spend(2 * len(expanded) * len(ray))
            unknown = system.unknown("lambda")
            multipliers[unknown] = (product, ray)
            for monomial, factor in expanded.items():
                for component, value in ray.items():
                    rows[monomial, component][unknown] = value * -factor
    for row in rows.values():
        system.require({u: value for u, value in row.items() if u is not None}, -row.get(None, ZERO))
    return multipliers
