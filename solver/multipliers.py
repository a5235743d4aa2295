"""Asks for a Handelman certificate: one unknown for each product of premises, one row for each monomial."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import combinations_with_replacement

from qasm_cost.ir import polynomial as poly
from qasm_cost.ir.effort import spend
from qasm_cost.ir.numbers import ONE, ZERO, Exact
from qasm_cost.ir.polynomial import Monomial, Polynomial
from qasm_cost.solver.handelman import Product, Vector, expand
from qasm_cost.solver.polyhedra import essential
from qasm_cost.solver.system import System

Claim = Mapping[tuple[Monomial, int], Mapping[int | None, Exact]]
"""For each monomial and component, the coefficient of each unknown, and under None the constant."""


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
    # Negative symbols may stand for real numbers, and only facts about integers can be compared.
    real = [position for position in linked if min(poly.symbols_of(premises[position])) < 0]
    whole = sorted(set(linked) - set(real))
    return sorted(real + [whole[index] for index in essential([premises[position] for position in whole])])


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
    useful = _useful(premises, poly.symbols_of(m for m, _ in claim))
    for product in [p for length in range(degree + 1) for p in combinations_with_replacement(useful, length)]:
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
