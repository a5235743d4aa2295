"""What is known about the integers at a point: an interval for each of some forms."""

import math
from collections.abc import Mapping
from typing import TypeAlias

from qasm_cost.analysis.expectation import closed, symbols
from qasm_cost.analysis.expectation.diagram import Diagram, node
from qasm_cost.analysis.expectation.factors import factor_of
from qasm_cost.ir import polynomial as poly
from qasm_cost.ir.polynomial import EVERYTHING, Form, Interval, Polynomial

Context: TypeAlias = Mapping[Form, Interval]


def symbol_range(symbol: int, context: Context) -> Interval:
    if symbol < symbols.STATE and (factor := factor_of(symbol)):
        return closed.whole_range(factor, lambda exponent: value_range(exponent, context))
    return context.get(symbols.meaning(symbol), (0, 1) if symbols.is_bit(symbol) else EVERYTHING)


def _termwise(polynomial: Polynomial, context: Context) -> Interval:
    total: Interval = (0, 0)
    for monomial, factor in polynomial.items():
        term: Interval = (factor, factor)
        for symbol in monomial:
            term = poly.interval_product(term, symbol_range(symbol, context))
        total = poly.interval_sum(total, term)
    return total


def form_range(form: Form, context: Context) -> Interval:
    lone = poly.lone_symbol(form)
    if lone is not None and (symbols.is_bit(lone) or lone == symbols.STATE):
        return symbol_range(lone, context)
    whole = dict(form)
    found = poly.meet(_termwise(whole, context), context.get(form, EVERYTHING))
    # One relation at a time: x <= n and n <= 9 give x <= 9.
    for relation in [other for other in context if len(other) > 1 and other != form]:
        for factor in {whole[m] // value for m, value in relation if m in whole and not whole[m] % value}:
            rest = _termwise(poly.add(whole, dict(relation), -factor), context)
            through = poly.interval_product((factor, factor), context[relation])
            found = poly.meet(found, poly.interval_sum(through, rest))
    return found


def value_range(polynomial: Polynomial, context: Context) -> Interval:
    form, factor, offset = poly.normalise(polynomial)
    if not form:
        return offset, offset
    scaled = poly.interval_product((factor, factor), form_range(form, context))
    return poly.interval_sum(scaled, (offset, offset))


def about(context: Context, variables: int) -> dict[Form, Interval]:
    """The part that mentions only the variables in this mask."""
    return {form: span for form, span in context.items() if not symbols.form_mask(form) & ~variables}


def facts(context: Context) -> list[Polynomial]:
    """The context as polynomials that are at least 0, in a fixed order."""
    found = []
    for form, (low, high) in sorted(context.items()):
        if low > -math.inf:
            found.append(poly.add(dict(form), poly.constant(int(low)), -1))
        if high < math.inf:
            found.append(poly.add(poly.constant(int(high)), dict(form), -1))
    return found


def clip(diagram: Diagram, context: Context) -> Diagram:
    """A diagram that is equal wherever the context holds, without the cases that it rules out."""
    if not context:
        return diagram
    done: dict[Diagram, Diagram] = {}
    ranges: dict[Form, Interval] = {}

    def walk(part: Diagram) -> Diagram:
        if not part.children:
            return part
        if part not in done:
            if part.form not in ranges:
                ranges[part.form] = form_range(part.form, context)
            low, high = ranges[part.form]
            first = sum(cut <= low for cut in part.cuts)
            last = max(first, sum(cut <= high for cut in part.cuts))
            children = [walk(child) for child in part.children[first : last + 1]]
            done[part] = node(part.form, part.cuts[first:last], children)
        return done[part]

    return walk(diagram)
