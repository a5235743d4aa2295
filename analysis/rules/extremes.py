"""An upper bound on a Pauli sum over all start states and inputs, by eigenvalues and intervals."""

import math
from collections.abc import Iterator, Mapping

from qasm_cost.analysis.domains.pauli import words
from qasm_cost.analysis.expectation import algebra
from qasm_cost.analysis.expectation.cells import by_sign, cases
from qasm_cost.analysis.expectation.closed import reciprocal_range
from qasm_cost.analysis.expectation.context import Context, about, value_range
from qasm_cost.analysis.expectation.diagram import ZERO, Diagram
from qasm_cost.analysis.expectation.factors import Reciprocal, factor_of, split
from qasm_cost.analysis.expectation.summands import grouped_by_variables, specialised
from qasm_cost.analysis.rules.positivity import inexact_symbols, obligations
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


def _quotient_top(monomial: Monomial, observable: dict[int, Exact], context: Context) -> Exact | None:
    divisors, rest = split(monomial, Reciprocal)
    low = -words.ceiling({word: -value for word, value in observable.items()})
    top = _top(low, words.ceiling(observable), value_range({rest: 1}, context))
    for factor in map(factor_of, divisors):
        if top and isinstance(factor, Reciprocal):
            end = reciprocal_range(factor)[top > 0]
            top = None if end is None else top * end
    return top


def case_top(coefficients: Mapping[tuple[Monomial, int], Exact], context: Context) -> Exact | None:
    groups: dict[Monomial, dict[int, Exact]] = {}
    for (monomial, word), value in coefficients.items():
        groups.setdefault(monomial, {})[word] = value
    tops: list[Exact | None] = [words.ceiling(groups.pop((), {}))]
    for monomial in [monomial for monomial in groups if split(monomial, Reciprocal)[0]]:
        tops.append(_quotient_top(monomial, groups.pop(monomial), context))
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


def largest(values: list[Exact | None]) -> Exact | None:
    return None if None in values else max([value for value in values if value is not None])


def highest(summands: list[Diagram], given: Context) -> Exact | None:
    """None if no finite bound is found."""

    def tops(group: Diagram) -> Iterator[Exact | None]:
        for case, part in cases(group, about(given, group.reads)):
            negated = algebra.subtract(ZERO, part)
            for piece, _ in by_sign(case, inexact_symbols(part)):
                # An obligation takes each ball at its lower end, and there is none where the leaf is 0.
                found = [
                    case_top({key: -row[None] for key, row in claim.items()}, cell.remaining)
                    for _, claim, cell in obligations(negated, piece)
                ]
                yield from found or [numbers.ZERO]

    groups = grouped_by_variables([specialised(summand, given) for summand in summands])
    return total([largest(list(tops(group))) for group in groups])
