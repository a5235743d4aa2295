"""Proves that an expectation is at least 0: case by case, each with a Handelman certificate.

A ball is first replaced by its worst value, as no basic observable has a norm above 1 and the case is
split until each monomial under a ball has one sign. A certificate's weights are observables, and each
must be positive semidefinite.
"""

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import NamedTuple

from flint import arb, ctx, fmpq

from qasm_cost.analysis.domains.base import Domain, crude_ceiling
from qasm_cost.analysis.expectation import closed, symbols
from qasm_cost.analysis.expectation.cells import Cell, by_sign, cell_of, nonzero_cases
from qasm_cost.analysis.expectation.context import Context, facts, value_range
from qasm_cost.analysis.expectation.diagram import Diagram, Terms
from qasm_cost.analysis.expectation.factors import Wave, has_factors, split
from qasm_cost.analysis.transformer.equation import RefusedError
from qasm_cost.ir import numbers
from qasm_cost.ir import polynomial as poly
from qasm_cost.ir.effort import spend
from qasm_cost.ir.numbers import Exact
from qasm_cost.ir.polynomial import Monomial, Polynomial
from qasm_cost.solver.handelman import Certificate, Vector, remainder
from qasm_cost.solver.polyhedra import implies

Magnitudes = Callable[[int], Sequence[int]]
"""For an unknown, unknowns whose sum is at least its absolute value."""


class Obligation(NamedTuple):
    """Where all premises are at least 0, so is the claim."""

    premises: list[Polynomial]
    claim: dict[tuple[Monomial, int], dict[int | None, Exact]]
    cell: Cell


class Proof(NamedTuple):
    """A Handelman certificate with the premises that it multiplies. It serves any case that implies them."""

    premises: Sequence[Polynomial]
    products: Certificate


def widened(value: arb, for_search: bool) -> tuple[fmpq, fmpq]:
    """A wider ball with short ends. It hides the last bits, so that a certificate outlives the library that
    computed them; and the search's is wider still, so that what it finds passes the check."""
    step = fmpq(1, 1 << (ctx.prec // 3 if for_search else ctx.prec * 15 // 32))
    # The radius alone decides, as the check meets the search's balls with large numbers added to them.
    if numbers.is_wide(arb(0, value.rad())):
        size = numbers.radius(value) * (fmpq(17, 16) if for_search else 1)
        step = fmpq(2) ** (int(size.p).bit_length() - int(size.q).bit_length() - 16)
        return step * (numbers.ceiling(numbers.middle(value)) / step).floor(), step * (
            (size / step).ceil() + 1
        )
    steps = (numbers.radius(value) * (4096 if for_search else 1) / step).ceil()
    return step * (numbers.ceiling(numbers.middle(value)) / step + numbers.HALF).floor(), step * (
        2 << int(steps).bit_length()
    )


def inexact_symbols(part: Diagram) -> list[int]:
    """Those whose signs decide which end of a ball is the worse."""
    inexact = [key[1] for key, value in part.terms.items() if isinstance(value, arb)]
    return sorted(poly.symbols_of(split(monomial, Wave)[1] for monomial in inexact))


def obligations(
    expectation: Diagram, context: Context, magnitudes: Magnitudes | None = None
) -> Iterator[Obligation]:
    """`magnitudes` is needed if the expectation holds a template's unknowns."""
    for case, part in nonzero_cases(expectation, context):
        bits = {poly.form_of(s): (0, 1) for s in symbols.members(part.reads) if symbols.is_bit(s)}
        for piece, signs in by_sign({**bits, **case}, inexact_symbols(part)):
            obligation = _obligation(part.terms, piece, signs, magnitudes)
            if obligation.claim:
                yield obligation


def _obligation(
    terms: Terms, context: Context, signs: dict[int, int], magnitudes: Magnitudes | None
) -> Obligation:
    cell = cell_of(context)
    # A wave has no sign, but is at most 1 in size. So the error of its coefficient goes without it.
    calm = {key[1]: split(key[1], Wave)[1] for key in terms}
    images = {monomial: cell.expand(monomial) for monomial in {*calm, *calm.values()}}
    claim: dict[tuple[Monomial, int], dict[int | None, Exact]] = {}

    def add(monomial: Monomial, observable: int, unknown: int | None, value: Exact) -> None:
        spend(2 * len(images[monomial]))
        for image, factor in images[monomial].items():
            row = claim.setdefault((image, observable), {})
            row[unknown] = row.get(unknown, numbers.ZERO) + value * factor

    for (channel, monomial, observable), value in sorted(terms.items()):
        unknown = channel - 1 if channel else None
        if not isinstance(value, arb):
            add(monomial, observable, unknown, value)
            continue
        middle, error = widened(value, for_search=magnitudes is not None)
        add(monomial, observable, unknown, middle)
        negative = sum(signs[symbol] < 0 for symbol in calm[monomial]) % 2
        for size in [None] if unknown is None or magnitudes is None else magnitudes(unknown):
            add(calm[monomial], 0, size, error if negative else -error)
    rows = {key: {unknown: value for unknown, value in row.items() if value} for key, row in claim.items()}
    rows = {key: row for key, row in rows.items() if row}
    factors = poly.symbols_of(split(monomial)[0] for monomial, _ in rows)
    about_factors = closed.facts(factors, partial(value_range, context=cell.remaining)) if factors else ()
    return Obligation([*facts(cell.remaining), *about_factors], rows, cell)


def is_positive(weight: Vector, domain: Domain) -> bool:
    negated = {observable: -value for observable, value in weight.items()}
    return numbers.sign(crude_ceiling(negated)) <= 0 or numbers.sign(domain.ceiling(negated)) <= 0


def holds(obligation: Obligation, certificate: Certificate, domain: Domain) -> bool:
    """A constant may be left over, if it is positive."""
    if any(not 0 <= position < len(obligation.premises) for product in certificate for position in product):
        return False
    left = remainder(
        {key: row[None] for key, row in obligation.claim.items()}, obligation.premises, certificate
    )
    weights = [*certificate.values(), {observable: value for (_, observable), value in left.items()}]
    return not any(monomial for monomial, _ in left) and all(
        is_positive(weight, domain) for weight in weights
    )


def _is_whole(premise: Polynomial) -> bool:
    """Whether it is about integers only. `implies` rounds, so it must see no other."""
    return not any(map(has_factors, premise))


def _proves(proof: Proof, obligation: Obligation, domain: Domain) -> bool:
    premises = [poly.substitute(premise.items(), obligation.cell.solved) for premise in proof.premises]
    whole = [premise for premise in obligation.premises if _is_whole(premise)]
    return holds(obligation._replace(premises=premises), proof.products, domain) and all(
        premise in obligation.premises or (_is_whole(premise) and implies(whole, premise))
        for premise in premises
    )


def check(expectation: Diagram, context: Context, proofs: Sequence[Proof], domain: Domain, what: str) -> bool:
    """Raises RefusedError unless the expectation is proved to be at least 0. Returns whether it is 0."""
    is_zero, waiting = True, deque(proofs)
    for case in obligations(expectation, context):
        is_zero = False
        if holds(case, {}, domain):
            continue
        # The proofs mostly come in the order of the cases.
        fitting = next((i for i, proof in enumerate(waiting) if _proves(proof, case, domain)), None)
        if fitting is None:
            raise RefusedError(f"{what} is not proved")
        waiting.rotate(-fitting - 1)
    return is_zero
