"""Ordered decision diagrams whose tests are intervals of integer polynomials.

A leaf is a sum of coefficient * monomial * basic observable. Equal diagrams are one object, so `is`
compares them. A guard over n bits costs n nodes, not 2**n.
"""

import math
from bisect import bisect_right
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import TypeAlias
from weakref import WeakKeyDictionary, WeakValueDictionary

from flint import arb

from qasm_cost.analysis.expectation.symbols import form_mask, monomial_mask
from qasm_cost.ir import numbers
from qasm_cost.ir.effort import TooLargeError, spend
from qasm_cost.ir.numbers import Real
from qasm_cost.ir.polynomial import Form, Interval, Monomial

Key: TypeAlias = tuple[int, Monomial, int]
"""(channel, monomial, basic observable).

Channel 0 is the cost. A positive channel is the coefficient of a template's unknown, and a negative one
is a hazard. What an observable's number means is up to the domain, but 0 is always the identity and none
has a norm above 1.
"""
Terms: TypeAlias = dict[Key, Real]

UNIT: Key = (0, (), 0)
MAX_TERMS = 200_000
MAX_TERMS_IN_ALL = 2_500_000
_LONG = 500
_AFTER_EVERY_FORM: Form = (((1 << 62,), 1),)


class Diagram:
    """Immutable. Child i of a test is taken where cuts[i - 1] <= form < cuts[i]; a leaf has no child."""

    __slots__ = (
        "__weakref__", "children", "cuts", "form", "has_balls", "has_hazards", "has_unknowns",
        "observables", "reads", "terms",
    )  # fmt: skip

    form: Form
    cuts: tuple[int, ...]
    children: tuple["Diagram", ...]
    terms: Terms
    reads: int
    """The mask of its variables."""
    observables: int
    """The bitwise or of its observables' numbers."""
    has_balls: bool
    has_hazards: bool
    has_unknowns: bool

    def branches(self) -> Iterator[tuple[Interval, "Diagram"]]:
        lows = (-math.inf, *self.cuts)
        highs = (*[cut - 1 for cut in self.cuts], math.inf)
        return zip(zip(lows, highs, strict=True), self.children, strict=True)


class _Contents:
    __slots__ = ("_hash", "terms")

    def __init__(self, terms: Terms) -> None:
        self.terms = terms
        probes = terms.values() if len(terms) <= 4 else (terms[min(terms)], terms[max(terms)])
        self._hash = hash(frozenset(terms)) + sum(map(numbers.fingerprint, probes))

    def __hash__(self) -> int:
        return self._hash

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, _Contents) or self.terms.keys() != other.terms.keys():
            return False
        return all(map(numbers.same, self.terms.values(), map(other.terms.__getitem__, self.terms)))


_interned: "WeakValueDictionary[object, Diagram]" = WeakValueDictionary()
_long_leaves: "WeakKeyDictionary[Diagram, int]" = WeakKeyDictionary()


def term_weight(observables: int) -> int:
    """How many terms one counts as against the caps: a Pauli word is as long as its last qubit's number."""
    return 1 + observables.bit_length() // 4096


def leaf(terms: Terms) -> Diagram:
    spend(len(terms) + 8)
    if len(terms) > MAX_TERMS:
        raise TooLargeError(f"an expectation has more than {MAX_TERMS:,} terms")
    contents = _Contents({key: value for key, value in terms.items() if value})
    if (found := _interned.get(contents)) is not None:
        return found
    long = len(terms) >= _LONG
    if long and sum(_long_leaves.values()) > MAX_TERMS_IN_ALL:
        raise TooLargeError(f"the expectations in memory have more than {MAX_TERMS_IN_ALL:,} terms")
    made = _interned[contents] = Diagram()
    made.form, made.cuts, made.children, made.terms = _AFTER_EVERY_FORM, (), (), contents.terms
    made.reads = made.observables = 0
    made.has_hazards = made.has_unknowns = False
    made.has_balls = arb in map(type, made.terms.values())
    for channel, monomial, observable in made.terms:
        made.observables |= observable
        if monomial:
            made.reads |= monomial_mask(monomial)
        if channel > 0:
            made.has_unknowns = True
        elif channel < 0:
            made.has_hazards = True
    if long:
        _long_leaves[made] = len(terms) * term_weight(made.observables)
    return made


def node(form: Form, cuts: Sequence[int], children: Sequence[Diagram]) -> Diagram:
    """A test that comes before every test of its children."""
    spend(len(children) + 4)
    changes = [i for i in range(len(cuts)) if children[i] is not children[i + 1]]
    if not changes:
        return children[0]
    key = (form, tuple([cuts[i] for i in changes]), (children[0], *[children[i + 1] for i in changes]))
    if (found := _interned.get(key)) is not None:
        return found
    made = _interned[key] = Diagram()
    made.form, made.cuts, made.children = key
    made.terms, made.reads, made.observables = {}, form_mask(form), 0
    made.has_balls = made.has_hazards = made.has_unknowns = False
    for child in made.children:
        made.reads |= child.reads
        made.observables |= child.observables
        made.has_balls |= child.has_balls
        made.has_hazards |= child.has_hazards
        made.has_unknowns |= child.has_unknowns
    return made


def constant(value: Real) -> Diagram:
    return leaf({UNIT: value})


ZERO = leaf({})
ONE = constant(numbers.ONE)


def child_at(diagram: Diagram, form: Form, value: int) -> Diagram:
    """The diagram where this form has this value, given that no earlier form is tested."""
    return diagram.children[bisect_right(diagram.cuts, value)] if diagram.form == form else diagram


def _split(diagrams: Sequence[Diagram], form: Form) -> tuple[list[int], list[tuple[Diagram, ...]]]:
    cuts = sorted({cut for diagram in diagrams if diagram.form == form for cut in diagram.cuts})
    spend(len(cuts) * len(diagrams))
    return cuts, [tuple([child_at(d, form, value) for d in diagrams]) for value in (cuts[0] - 1, *cuts)]


def combine(diagrams: Sequence[Diagram], merge: Callable[[tuple[Diagram, ...]], Diagram]) -> Diagram:
    """Walks diagrams together. `merge` makes one leaf from one leaf of each."""
    if min([diagram.form for diagram in diagrams]) is _AFTER_EVERY_FORM:
        return merge(tuple(diagrams))
    done: dict[tuple[Diagram, ...], Diagram] = {}

    def walk(parts: tuple[Diagram, ...]) -> Diagram:
        if parts not in done:
            form = min([part.form for part in parts])
            if form is _AFTER_EVERY_FORM:
                done[parts] = merge(parts)
            else:
                cuts, columns = _split(parts, form)
                done[parts] = node(form, cuts, [walk(column) for column in columns])
        return done[parts]

    return walk(tuple(diagrams))


def choose(form: Form, cuts: Sequence[int], children: Sequence[Diagram]) -> Diagram:
    """Like `node`, for children that may test anything."""
    if min([child.form for child in children]) > form:
        return node(form, cuts, children)
    done: dict[tuple[Diagram, ...], Diagram] = {}

    def walk(parts: tuple[Diagram, ...]) -> Diagram:
        if parts in done:
            return done[parts]
        first = min([part.form for part in parts])
        if first > form or len(set(parts)) == 1:
            result = node(form, cuts, parts)
        elif first == form:
            finer = sorted({*cuts, *[cut for part in parts if part.form == form for cut in part.cuts]})
            values = (finer[0] - 1, *finer)
            result = node(form, finer, [child_at(parts[bisect_right(cuts, v)], form, v) for v in values])
        else:
            outer, columns = _split(parts, first)
            result = node(first, outer, [walk(column) for column in columns])
        done[parts] = result
        return result

    return walk(tuple(children))


def bind(diagram: Diagram, replace: Callable[[Diagram], Diagram]) -> Diagram:
    """Replaces each leaf by a diagram."""
    if not diagram.children:
        return replace(diagram)
    done: dict[Diagram, Diagram] = {}

    def walk(part: Diagram) -> Diagram:
        if part not in done:
            if part.children:
                done[part] = choose(part.form, part.cuts, [walk(child) for child in part.children])
            else:
                done[part] = replace(part)
        return done[part]

    return walk(diagram)


def map_terms(diagram: Diagram, change: Callable[[Terms], Terms]) -> Diagram:
    return bind(diagram, lambda part: leaf(change(part.terms)))


def parts_of(diagram: Diagram) -> list[Diagram]:
    """Every test and leaf, once, in an order that depends on nothing but the diagram."""
    if not diagram.children:
        return [diagram]
    seen: dict[Diagram, None] = {}
    pending = [diagram]
    while pending:
        part = pending.pop()
        if part not in seen:
            seen[part] = None
            pending.extend(part.children)
    return list(seen)


def leaves(diagram: Diagram) -> list[Diagram]:
    return [part for part in parts_of(diagram) if not part.children]


def keys_of(diagram: Diagram) -> Iterable[Key]:
    return (key for part in leaves(diagram) for key in part.terms)
