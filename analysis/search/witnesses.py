"""Finds the Handelman certificates for an expectation that has no unknowns."""

from collections.abc import Callable, Sequence

from qasm_cost.analysis.domains.base import Domain, crude_ceiling
from qasm_cost.analysis.expectation.context import Context
from qasm_cost.analysis.expectation.diagram import Diagram
from qasm_cost.analysis.expectation.factors import has_factors
from qasm_cost.analysis.rules import positivity
from qasm_cost.analysis.rules.positivity import Obligation, Proof
from qasm_cost.ir import numbers
from qasm_cost.ir.numbers import Exact
from qasm_cost.ir.polynomial import Monomial
from qasm_cost.solver.handelman import Certificate, Vector
from qasm_cost.solver.multipliers import require_nonnegative
from qasm_cost.solver.system import System

_MAX_DIRECTIONS = 8

Solve = Callable[[System], list[Exact] | None]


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
    directions = _distinct(list(sums.values()))
    directions = directions if len(directions) <= _MAX_DIRECTIONS else []
    for monomial in [monomial for monomial, unknown in sums if unknown is None]:
        varying = [
            found for (other, unknown), found in sums.items() if other == monomial and unknown is not None
        ]
        directions += _blends(sums[monomial, None], varying if len(varying) <= 2 * _MAX_DIRECTIONS else [])
    for direction in _distinct(directions):
        opposite = {observable: -value for observable, value in direction.items()}
        rays += [{0: domain.ceiling(direction), **opposite}, {0: domain.ceiling(opposite), **direction}]
    return rays


def _line(direction: Vector) -> tuple[tuple[int, float], ...]:
    """The same, but for rounding, for all multiples of a direction. It only picks among sound choices."""
    values = {observable: float(numbers.ball(value)) for observable, value in sorted(direction.items())}
    largest = max(map(abs, values.values()), default=0)
    unit = next((value for value in values.values() if abs(value) > largest / 3), 1)
    return tuple([(observable, share) for observable, v in values.items() if (share := round(v / unit, 12))])


def _distinct(directions: list[Vector]) -> list[Vector]:
    """One of each line through 0, apart from the axes."""
    found: dict[object, Vector] = {}
    for direction in directions:
        if len(direction) > 1:
            found.setdefault(_line(direction), direction)
    return list(found.values())


def _blends(fixed: Vector, varying: list[Vector]) -> list[Vector]:
    """A sum that is positive may have parts that are far from it, so some likely sums are offered too."""
    blends = [fixed]
    for direction in [found for found in _distinct(varying) if _line(found) != _line(fixed)][:2]:
        ratio = int(numbers.ceiling(crude_ceiling(fixed) / crude_ceiling(direction)).ceil())
        for weight in [ratio * factor for factor in (1, -1, 4, -4)]:
            total = {
                key: fixed.get(key, numbers.ZERO) + direction.get(key, numbers.ZERO) * weight
                for key in fixed | direction
            }
            blends.append({key: value for key, value in total.items() if value})
    return blends


def _certificate(
    obligation: Obligation, domain: Domain, known: Sequence[Vector], solve: Solve
) -> Certificate | None:
    if positivity.holds(obligation, {}, domain):
        return {}
    system = System(delicate=any(has_factors(monomial) for monomial, _ in obligation.claim))
    rays = [*positive_observables(obligation, domain), *known]
    multipliers = require_nonnegative(system, obligation.claim, obligation.premises, rays)
    if (model := solve(system)) is None:
        return None
    certificate: Certificate = {}
    for (product, ray), factor in [pair for pair in zip(multipliers.values(), model, strict=True) if pair[1]]:
        weight = certificate.setdefault(product, {})
        for observable, value in ray.items():
            weight[observable] = weight.get(observable, numbers.ZERO) + factor * value
    return {
        product: {k: value for k, value in weight.items() if value} for product, weight in certificate.items()
    }


def certificates(
    solve: Solve, expectation: Diagram, context: Context, domain: Domain, rays: Sequence[Vector] = ()
) -> tuple[Proof, ...] | None:
    """One for each case of `positivity.obligations`, or None. `rays` are further positive observables."""
    found = []
    for obligation in positivity.obligations(expectation, context):
        if (certificate := _certificate(obligation, domain, rays, solve)) is None:
            return None
        found.append(Proof(obligation.premises, certificate))
    return tuple(found)
