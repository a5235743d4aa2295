"""Finds the Handelman certificates for an expectation that has no unknowns."""

from qasm_cost.analysis.domains.base import Domain
from qasm_cost.analysis.expectation.context import Context
from qasm_cost.analysis.expectation.diagram import Diagram
from qasm_cost.analysis.rules import positivity
from qasm_cost.analysis.rules.positivity import Obligation
from qasm_cost.ir import numbers
from qasm_cost.ir.polynomial import Monomial
from qasm_cost.solver.handelman import Certificate, Vector, require_nonnegative
from qasm_cost.solver.simplex import optimal_vertex
from qasm_cost.solver.system import System

_MAX_DIRECTIONS = 8


def positive_observables(obligation: Obligation, domain: Domain) -> list[Vector]:
    """1 + P and 1 - P for each basic observable, and the claim's own sums shifted until they are positive."""
    basic = sorted({observable for _, observable in obligation.claim if observable})
    rays: list[Vector] = [
        {0: numbers.ONE, observable: numbers.ONE * sign} for observable in basic for sign in (1, -1)
    ]
    sums: dict[tuple[Monomial, int | None], Vector] = {}
    for (monomial, observable), row in obligation.claim.items():
        for unknown, value in row.items() if observable else ():
            sums.setdefault((monomial, unknown), {})[observable] = value
    directions: list[Vector] = []
    for found in sums.values():
        unit = {observable: value / found[min(found)] for observable, value in found.items()}
        if len(unit) > 1 and unit not in directions and len(directions) < _MAX_DIRECTIONS:
            directions.append(unit)
    for direction in directions:
        opposite = {observable: -value for observable, value in direction.items()}
        rays += [{0: domain.ceiling(direction), **opposite}, {0: domain.ceiling(opposite), **direction}]
    return rays


def _certificate(obligation: Obligation, domain: Domain) -> Certificate | None:
    if positivity.holds(obligation, {}, domain):
        return {}
    system = System()
    multipliers = require_nonnegative(
        system, obligation.claim, obligation.premises, positive_observables(obligation, domain)
    )
    vertex = optimal_vertex(system)
    if vertex is None:
        return None
    certificate: Certificate = {}
    for unknown, factor in sorted(vertex.items()):
        product, ray = multipliers[unknown]
        weight = certificate.setdefault(product, {})
        for observable, value in ray.items():
            weight[observable] = weight.get(observable, numbers.ZERO) + factor * value
    return {
        product: {k: value for k, value in weight.items() if value} for product, weight in certificate.items()
    }


def certificates(expectation: Diagram, context: Context, domain: Domain) -> tuple[Certificate, ...] | None:
    """One for each case of `positivity.obligations`, or None if a case has none."""
    found = []
    for obligation in positivity.obligations(expectation, context):
        if (certificate := _certificate(obligation, domain)) is None:
            return None
        found.append(certificate)
    return tuple(found)
