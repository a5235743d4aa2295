"""The worst case of an expression over start states and inputs."""

import math
from fractions import Fraction

from qasm_cost.analysis.domains.pauli import words
from qasm_cost.analysis.expectation.cells import cell_of
from qasm_cost.analysis.readout.pieces import Piece
from qasm_cost.analysis.rules.extremes import case_top, largest
from qasm_cost.ir import numbers
from qasm_cost.ir.numbers import Exact
from qasm_cost.ir.polynomial import Monomial


def worst_case(pieces: list[Piece], *, complete: bool) -> Exact | None:
    """None if no finite one is found. Unless the pieces are `complete`, the value is 0 outside them."""
    tops = [case_top(piece.coefficients, cell_of(piece.context).remaining) for piece in pieces] + [
        numbers.ZERO
    ] * (not complete)
    return largest(tops)


def at_zero(piece: Piece) -> Piece:
    """The piece in the state |0...0>."""
    kept: dict[tuple[Monomial, int], Exact] = {}
    for (monomial, word), value in piece.coefficients.items():
        if words.is_diagonal(word):
            kept[monomial, 0] = kept.get((monomial, 0), numbers.ZERO) + value
    return piece._replace(coefficients={key: value for key, value in kept.items() if value})


def float_above(value: Exact | None) -> float | None:
    if value is None:
        return None
    target = numbers.fraction(numbers.ceiling(value))
    try:
        nearest = float(target)
    except OverflowError:
        return None
    above = nearest if Fraction(nearest) >= target else math.nextafter(nearest, math.inf)
    return above if math.isfinite(above) else None
