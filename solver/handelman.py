"""Handelman certificates: a polynomial is nonnegative where some premises are, if it is a sum of
products of those premises with nonnegative weights.

A weight here is a vector, and nonnegative means inside a cone that the caller knows. Component 0 of a
vector is its plain scalar part.
"""

from collections.abc import Mapping, Sequence
from typing import TypeAlias

from qasm_cost.ir import polynomial as poly
from qasm_cost.ir.numbers import ZERO, Exact
from qasm_cost.ir.polynomial import Monomial, Polynomial

Vector: TypeAlias = dict[int, Exact]
Product: TypeAlias = tuple[int, ...]
"""Positions in the list of premises."""
Certificate: TypeAlias = dict[Product, Vector]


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
