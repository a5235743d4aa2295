"""Sums, products, case distinctions and substitution on diagrams."""

from collections.abc import Callable, Iterable, Sequence
from functools import reduce
from operator import or_

from flint import fmpq

from qasm_cost.analysis.expectation import closed, symbols
from qasm_cost.analysis.expectation.diagram import (
    ONE,
    ZERO,
    Diagram,
    Key,
    Terms,
    bind,
    child_at,
    choose,
    combine,
    keys_of,
    leaf,
    leaves,
    map_terms,
    parts_of,
)
from qasm_cost.analysis.expectation.factors import Wave, has_factors, split
from qasm_cost.ir import numbers
from qasm_cost.ir import polynomial as poly
from qasm_cost.ir.effort import spend
from qasm_cost.ir.numbers import Exact, Real
from qasm_cost.ir.polynomial import Form, Polynomial


def accumulate(terms: Terms, key: Key, value: Real) -> None:
    terms[key] = terms[key] + value if key in terms else value


def weighted_sum(pairs: Iterable[tuple[Real, Diagram]]) -> Diagram:
    kept = [(weight, part) for weight, part in pairs if weight and part is not ZERO]
    if not kept:
        return ZERO
    factors = [None if numbers.same(weight, numbers.ONE) else weight for weight, _ in kept]
    if factors == [None]:
        return kept[0][1]

    def merge(parts: tuple[Diagram, ...]) -> Diagram:
        total: Terms = {}
        for factor, part in zip(factors, parts, strict=True):
            spend(len(part.terms))
            for key, value in part.terms.items():
                scaled = value if factor is None else factor * value
                total[key] = total[key] + scaled if key in total else scaled
        return leaf(total)

    return combine([part for _, part in kept], merge)


def add(*diagrams: Diagram) -> Diagram:
    if len(kept := [part for part in diagrams if part is not ZERO]) == 1:
        return kept[0]
    return weighted_sum([(numbers.ONE, part) for part in kept])


def subtract(a: Diagram, b: Diagram) -> Diagram:
    return weighted_sum([(numbers.ONE, a), (-numbers.ONE, b)])


def scale(diagram: Diagram, factor: Real) -> Diagram:
    return diagram if numbers.same(factor, numbers.ONE) else weighted_sum([(factor, diagram)])


def multiply(diagram: Diagram, factor: Diagram) -> Diagram:
    """Of two terms at most one may have a channel, and their observables must be on different qubits."""

    def merge(parts: tuple[Diagram, ...]) -> Diagram:
        total: Terms = {}
        spend(len(parts[0].terms) * len(parts[1].terms))
        for (channel, left, observable), x in parts[0].terms.items():
            for (other_channel, right, other), y in parts[1].terms.items():
                source, word = channel or other_channel, observable | other
                if has_factors(left) and has_factors(right):
                    for monomial, value in closed.product(left, right):
                        accumulate(total, (source, monomial, word), x * y * value)
                else:
                    accumulate(total, (source, poly.product(left, right), word), x * y)
        return leaf(total)

    return combine([diagram, factor], merge)


def unit_scale(diagram: Diagram) -> Exact:
    """A positive divisor that makes all positive multiples of an exact diagram equal."""
    first = next((part for part in leaves(diagram) if part.terms), ONE)
    return (
        numbers.ONE if diagram.has_balls else numbers.absolute(numbers.middle(first.terms[min(first.terms)]))
    )


def keep(diagram: Diagram, wanted: Callable[[Key], bool]) -> Diagram:
    return map_terms(diagram, lambda terms: {key: value for key, value in terms.items() if wanted(key)})


def degree(diagram: Diagram) -> int:
    return max((len(monomial) for _, monomial, _ in keys_of(diagram)), default=0)


def polynomial_reads(diagram: Diagram) -> int:
    """The mask of the variables in its leaves."""
    return reduce(or_, [part.reads for part in leaves(diagram)])


def relational_reads(diagram: Diagram) -> int:
    """The mask of the variables in tests that are not on one variable alone."""
    forms = {part.form for part in parts_of(diagram) if part.children}
    return reduce(or_, [symbols.form_mask(form) for form in forms if poly.lone_symbol(form) is None], 0)


def where(test: Diagram, then: Diagram, otherwise: Diagram) -> Diagram:
    """`then` at the leaves of `test` that are not zero."""
    return then if then is otherwise else bind(test, lambda part: otherwise if part is ZERO else then)


def from_polynomial(polynomial: Polynomial) -> Diagram:
    return leaf({(0, monomial, 0): fmpq(value) for monomial, value in polynomial.items()})


def to_polynomial(part: Diagram) -> Polynomial:
    """For a leaf that holds the value of an integer expression."""
    return {key[1]: int(numbers.parts(numbers.middle(value))[0].p) for key, value in part.terms.items()}


def select(polynomial: Polynomial, cuts: Sequence[int], children: Sequence[Diagram]) -> Diagram:
    """Child i where cuts[i - 1] <= polynomial < cuts[i]. Bits are always tested one at a time."""
    done: dict[tuple[Form, int, int], Diagram] = {}

    def walk(current: Polynomial) -> Diagram:
        normal = poly.normalise(current)
        if normal not in done:
            spend(2 * len(current))
            done[normal] = build(*normal)
        return done[normal]

    def pick(value: int) -> Diagram:
        return children[sum(cut <= value for cut in cuts)]

    def build(form: Form, factor: int, offset: int) -> Diagram:
        if not form:
            return pick(offset)
        bits = [(abs(value), s) for monomial, value in form for s in monomial if symbols.is_bit(s)]
        if not bits:
            edges = sorted(
                {-((offset - c) // factor) if factor > 0 else (c - offset) // factor + 1 for c in cuts}
            )
            return choose(form, edges, [pick(factor * value + offset) for value in (edges[0] - 1, *edges)])
        if len(bits) == sum(len(monomial) for monomial, _ in form):
            low = offset + sum(min(0, factor * value) for _, value in form)
            high = offset + sum(max(0, factor * value) for _, value in form)
            if not any(low < cut <= high for cut in cuts):
                return pick(low)
        whole = poly.add(poly.constant(offset), dict(form), factor)
        # Of bits that weigh the same, the one that diagrams test first, so that nothing is reordered.
        bit = max(bits, key=lambda each: (each[0], -each[1]))[1]
        cases = [walk(poly.substitute(whole.items(), {bit: poly.constant(value)})) for value in (0, 1)]
        return choose(poly.form_of(bit), [1], cases)

    return walk(polynomial) if cuts else children[0]


def in_worst_state(diagram: Diagram) -> Diagram:
    """An upper bound without observables, as none of them has a norm above 1."""

    def bounded(part: Diagram) -> Diagram:
        sizes: Terms = {}
        for (channel, monomial, observable), value in part.terms.items():
            if observable:
                key = (channel, split(monomial, Wave)[1], 0)
                accumulate(sizes, key, numbers.short_ceiling(numbers.magnitude(value)))
        absolute = []
        for key, size in sizes.items():
            signed = leaf({key: size})
            for symbol in split(key[1])[1]:
                signed = select(dict(symbols.meaning(symbol)), [0], [subtract(ZERO, signed), signed])
            absolute.append(signed)
        return add(keep(part, lambda key: not key[2]), *absolute)

    return bind(diagram, bounded)


def substitute(diagram: Diagram, values: dict[int, Polynomial]) -> Diagram:
    replaced = symbols.monomial_mask(tuple(values))
    if not diagram.reads & replaced:
        return diagram
    done: dict[Diagram, Diagram] = {}

    def walk(part: Diagram) -> Diagram:
        if not part.reads & replaced:
            return part
        if part not in done:
            done[part] = test(part) if part.children else leaf(terms(part.terms))
        return done[part]

    def test(part: Diagram) -> Diagram:
        if not symbols.form_mask(part.form) & replaced:
            return choose(part.form, part.cuts, [walk(child) for child in part.children])
        image = poly.substitute(part.form, values)
        if not any(image):
            return walk(child_at(part, part.form, image.get((), 0)))
        return select(image, part.cuts, [walk(child) for child in part.children])

    def terms(old: Terms) -> Terms:
        new: Terms = {}
        images = {monomial: symbols.substituted(monomial, values) for monomial in {key[1] for key in old}}
        spend(10 * len(images))
        for (channel, monomial, observable), value in old.items():
            for image, factor in images[monomial].items():
                accumulate(new, (channel, image, observable), value if factor == 1 else value * factor)
        return new

    return walk(diagram)


def fix(diagram: Diagram, symbol: int, value: int) -> Diagram:
    diagram = child_at(diagram, poly.form_of(symbol), value)
    return substitute(diagram, {symbol: poly.constant(value)})


def assign(diagram: Diagram, symbol: int, value: Diagram) -> Diagram:
    """The diagram with the symbol replaced by the value of an integer expression."""
    if not diagram.reads & symbols.mask(symbol):
        return diagram
    if not value.reads:
        return fix(diagram, symbol, to_polynomial(value).get((), 0))
    return bind(value, lambda part: substitute(diagram, {symbol: to_polynomial(part)}))
