"""Flattens an expectation into a few cases with exact coefficients, rounding up where it must."""

import math
from typing import NamedTuple, TypeAlias

from flint import arb, ctx, fmpq

from qasm_cost.analysis.domains.base import Observable, grouped
from qasm_cost.analysis.domains.pauli.words import is_diagonal
from qasm_cost.analysis.expectation import algebra, closed
from qasm_cost.analysis.expectation.cells import by_sign, cases, cell_of, narrowed, nonzero_cases
from qasm_cost.analysis.expectation.context import Context, about, symbol_range
from qasm_cost.analysis.expectation.diagram import ZERO, Diagram, Terms, choose, parts_of
from qasm_cost.analysis.expectation.factors import Wave, split
from qasm_cost.ir import numbers
from qasm_cost.ir import polynomial as poly
from qasm_cost.ir.effort import spend
from qasm_cost.ir.numbers import Exact, Real
from qasm_cost.ir.polynomial import Monomial

Coefficients: TypeAlias = dict[tuple[Monomial, int], Exact]
"""By monomial and Pauli word."""

DIGITS = 12
_MAX_TIDIED = 80
_LONG_BITS = 24
_STEP_NEAR_ZERO = fmpq(1, 10**20)
_MUCH_SMALLER = 1000


class Piece(NamedTuple):
    context: Context
    coefficients: Coefficients
    rounded: bool


def _agree(a: Diagram, b: Diagram, context: Context) -> bool:
    difference = algebra.subtract(a, b)
    return not difference.has_balls and not any(
        _expanded(part.terms, case) for case, part in cases(difference, context)
    )


def tidied(diagram: Diagram, context: Context) -> Diagram:
    """Drops the cases that cannot occur, and those that a neighbour's formula covers."""
    if not diagram.children or len(parts_of(diagram)) > _MAX_TIDIED:
        return diagram
    kept: list[tuple[poly.Interval, Context, Diagram]] = []
    for span, child in diagram.branches():
        inner = narrowed(context, diagram.form, span)
        if inner is None:
            continue
        child = tidied(child, inner)
        if kept and (_agree(child, kept[-1][2], inner) or _agree(child, kept[-1][2], kept[-1][1])):
            before, _, previous = kept.pop()
            child = previous if _agree(child, previous, inner) else child
            span = poly.hull(before, span)
            inner = narrowed(context, diagram.form, span) or inner
        kept.append((span, inner, child))
    return (
        choose(diagram.form, [int(span[0]) for span, _, _ in kept[1:]], [child for *_, child in kept])
        if kept
        else ZERO
    )


def _is_long(value: Real) -> bool:
    return isinstance(value, arb) or any(part.q.bit_length() > _LONG_BITS for part in numbers.parts(value))


def _step(size: fmpq, digits: int) -> fmpq:
    return fmpq(10) ** (math.floor(float(arb(size).log() / arb(10).log())) + 1 - digits)


def finest_step() -> fmpq:
    """The last digit that a certificate's check can tell at this precision: 1e-20 at 192 bits."""
    return fmpq(1, 10 ** max(20, ctx.prec // 8 - 4))


def _last_digit(group: Observable, size: fmpq, radii: fmpq) -> fmpq:
    """A rare event keeps all its digits if they are known, also where it is only rare from |0...0>."""
    digits = DIGITS + len(str(len(group))) - 1
    at_zero = sum([numbers.middle(value) for word, value in group.items() if is_diagonal(word)], numbers.ZERO)
    least = numbers.ceiling(numbers.absolute(at_zero))
    size = least if radii * 10**digits < least < size / _MUCH_SMALLER else size
    return max(_step(size, digits), finest_step() if radii * 10**digits < size else _STEP_NEAR_ZERO)


def _room(value: Real) -> fmpq:
    """For the wider ball with which a certificate's claim is checked.

    The verifier's own ball may be narrower than this one, so that it is not wide, and is then widened more.
    """
    radius = numbers.radius(value)
    if not numbers.is_wide(value):
        return 8 * radius
    return max(radius * fmpq(4097, 4096), 5 * numbers.ceiling(numbers.widest_rounding(value)))


def _rounded_up(terms: Terms, context: Context, signs: dict[int, int]) -> Terms:
    """Decimal coefficients. Each monomial's identity term takes up the errors of its other terms."""
    groups = {monomial: observable for (_, monomial), observable in grouped(terms).items()}
    sizes = {
        m: max(numbers.ceiling(numbers.magnitude(v)) for v in group.values()) for m, group in groups.items()
    }
    errors = dict.fromkeys(groups, numbers.ZERO)
    # A speck of a constant is folded into a monomial that is at least 1, where the last digit hides it.
    carriers = [m for m in sorted(groups) if m and all(_avoids_zero(s, context) for s in m)]
    if carriers and () in groups and sizes[()] * 10 ** (DIGITS + 2) < sizes[carriers[0]]:
        errors[carriers[0]] = sizes[()] * len(groups.pop(()))
    result: Terms = {}
    for monomial, group in groups.items():
        if not sizes[monomial]:
            continue
        radii = sum(map(numbers.radius, group.values()), numbers.ZERO)
        step = _last_digit(group, sizes[monomial], radii)
        room = sum(map(_room, group.values()), numbers.ZERO)
        error = errors[monomial] + (room + step / 100 if radii else 0)
        for word, value in group.items():
            if word:
                middle = numbers.middle(value)
                short = result[0, monomial, word] = (
                    step * (numbers.ceiling(middle) / step + numbers.HALF).floor()
                )
                error += numbers.ceiling(numbers.absolute(middle - short))
        sign = math.prod(signs[symbol] for symbol in monomial)
        top = numbers.ceiling(numbers.middle(group.get(0, numbers.ZERO)) * sign) + error
        result[0, monomial, 0] = step * (top / step).ceil() * sign
    return result


def _nearest_decimal(value: Real) -> tuple[Exact, Exact]:
    """And a bound on its distance."""
    size, middle = numbers.ceiling(numbers.magnitude(value)), numbers.middle(value)
    step = max(_step(size, DIGITS + 1), finest_step()) if size else finest_step()
    short = step * (numbers.ceiling(middle) / step + numbers.HALF).floor()
    return short, numbers.absolute(middle - short) + numbers.radius(value)


def _avoids_zero(symbol: int, context: Context) -> bool:
    low, high = symbol_range(symbol, context)
    return low >= 1 or high <= -1


def _expanded(terms: Terms, context: Context) -> Coefficients:
    cell = cell_of(context)
    total: Coefficients = {}
    for (_, monomial, word), value in terms.items():
        spend(4)
        for image, factor in cell.expand(monomial).items() if monomial else [((), 1)]:
            total[image, word] = total.get((image, word), numbers.ZERO) + numbers.middle(value) * factor
    return {key: value for key, value in total.items() if value}


def pieces_of(diagram: Diagram, context: Context, *, loose: bool) -> list[Piece]:
    """Disjoint cases, outside which the expectation is 0. A bound's long fractions become decimals too."""
    found = []
    for case, part in nonzero_cases(tidied(diagram, about(context, diagram.reads)), context):
        spend(200)
        if not part.has_balls and not (loose and any(map(_is_long, part.terms.values()))):
            found.append(Piece(case, _expanded(part.terms, case), False))
            continue
        terms = closed.settled_waves(part.terms, _nearest_decimal)
        signed = {key: value for key, value in terms.items() if not split(key[1], Wave)[0]}
        for piece, signs in by_sign(case, sorted(poly.symbols_of(key[1] for key in signed))):
            rounded = {key: terms[key] for key in terms if key not in signed} | _rounded_up(
                signed, piece, signs
            )
            found.append(Piece(piece, _expanded(rounded, piece), True))
    return [piece for piece in found if piece.coefficients]
