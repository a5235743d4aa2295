"""The worst case of an expression over start states and inputs."""

import math
from fractions import Fraction

from qasm_cost.analysis.domains.pauli import words
from qasm_cost.analysis.expectation.cells import cell_of
from qasm_cost.analysis.expectation.context import value_range
from qasm_cost.analysis.readout.pieces import Piece
from qasm_cost.ir import numbers
from qasm_cost.ir.numbers import Exact
from qasm_cost.ir.polynomial import Interval, Monomial


def _top(low: Exact, high: Exact, span: Interval) -> Exact | None:
    """The largest product of a number in [low, high] and one in the span."""
    products = []
    for factor in (low, high):
        end = span[numbers.sign(factor) > 0] if factor else 0
        if isinstance(end, float):
            return None
        products.append(factor * end)
    return max(products)


def _piece_top(piece: Piece) -> Exact | None:
    context = cell_of(piece.context).remaining
    groups: dict[Monomial, dict[int, Exact]] = {}
    for (monomial, word), value in piece.coefficients.items():
        groups.setdefault(monomial, {})[word] = value
    tops: list[Exact | None] = [words.ceiling(groups.pop((), {}))]
    scalars = {monomial: group[0] for monomial, group in groups.items() if set(group) == {0}}
    lead = next(iter(scalars.values()), numbers.ONE)
    ratios = {m: ratio for m, value in scalars.items() if not isinstance(ratio := value / lead, numbers.Surd)}
    # Together, so that a relation such as n - x <= 5 is seen.
    common = math.lcm(*[int(ratio.q) for ratio in ratios.values()])
    together = value_range({monomial: int((ratio * common).p) for monomial, ratio in ratios.items()}, context)
    tops.append(_top(lead / common, lead / common, together))
    for monomial in groups.keys() - ratios.keys():
        low = -words.ceiling({word: -value for word, value in groups[monomial].items()})
        tops.append(_top(low, words.ceiling(groups[monomial]), value_range({monomial: 1}, context)))
    return total(tops)


def total(values: list[Exact | None]) -> Exact | None:
    return None if None in values else sum([value for value in values if value], numbers.ZERO)


def worst_case(pieces: list[Piece], *, complete: bool) -> Exact | None:
    """None if no finite one is found. Unless the pieces are `complete`, the value is 0 outside them."""
    tops = [_piece_top(piece) for piece in pieces] + [numbers.ZERO] * (not complete)
    return None if None in tops else max([top for top in tops if top is not None])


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
