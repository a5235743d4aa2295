"""The forward pass: ranges of variables and of the relations that guards and copies set up."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import islice
from typing import NamedTuple, TypeAlias

from qasm_cost.analysis.expectation import symbols
from qasm_cost.analysis.expectation.algebra import to_polynomial
from qasm_cost.analysis.expectation.cells import cases, narrowed
from qasm_cost.analysis.expectation.context import Context, about, form_range, value_range
from qasm_cost.analysis.expectation.diagram import ONE, ZERO, Diagram, leaves, parts_of
from qasm_cost.analysis.plan.dataflow import settle
from qasm_cost.analysis.plan.masks import Masks
from qasm_cost.analysis.plan.nest import Nest, blocks_of
from qasm_cost.ir import polynomial as poly
from qasm_cost.ir.polynomial import EVERYTHING, Form, Interval, Polynomial

Known: TypeAlias = dict[Form, Interval]

_MAX_PATHS = 16
_MAX_RELATIONS = 24
_ROUNDS_BEFORE_WIDENING = 2
_ROUNDS_WITH_THRESHOLDS = 12


def join(contexts: Sequence[Context]) -> Known:
    """What holds in each of them."""
    if len(contexts) == 1:
        return dict(contexts[0])
    joined = {}
    for form in sorted({form for context in contexts for form in context}):
        spans = [form_range(form, context) for context in contexts]
        span = min(low for low, _ in spans), max(high for _, high in spans)
        if span != form_range(form, {}):
            joined[form] = span
    return joined


def _few_cases(diagram: Diagram, known: Known) -> list[tuple[Context, Diagram]]:
    if not diagram.children:
        return [(known, diagram)]
    paths = list(islice(cases(diagram, known), _MAX_PATHS + 1))
    return paths if len(paths) <= _MAX_PATHS else [(known, part) for part in leaves(diagram)]


def forget(known: Known, symbol: int, span: Interval) -> None:
    """Updates `known` for a write of any value in the span."""
    form = poly.form_of(symbol)
    stale = (
        [form]
        if symbols.is_bit(symbol)
        else [f for f in known if symbols.form_mask(f) & symbols.mask(symbol)]
    )
    for old in stale:
        known.pop(old, None)
    if span != form_range(form, {}):
        known[form] = span


def _assigned(before: Context, symbol: int, value: Polynomial, limits: Interval) -> Known:
    after = dict(before)
    span = poly.meet(value_range(value, before), limits)
    forget(after, symbol, span if span[0] <= span[1] else limits)
    for form in [form for form in before if form not in after and len(form) > 1]:
        moved = value_range(poly.substitute(form, {symbol: value}), before)
        if moved != EVERYTHING:
            after[form] = moved
    inner = poly.symbols_of(value)
    simple = 1 <= len(inner) <= 2 and symbol not in inner and not any(map(symbols.is_bit, inner))
    if simple and all(len(m) <= 1 for m in value) and sum(len(form) > 1 for form in after) < _MAX_RELATIONS:
        form, factor, offset = poly.normalise(poly.add(value, {(symbol,): -1}))
        after[form] = (-offset * factor, -offset * factor)
    return after


def assign(known: Known, symbol: int, value: Diagram, limits: Interval) -> Known:
    """May update `known` in place."""
    if symbols.is_bit(symbol):
        forget(known, symbol, (0, 1) if value.children else value_range(to_polynomial(value), known))
        return known
    outcomes = [
        _assigned(case, symbol, to_polynomial(part), limits) for case, part in _few_cases(value, known)
    ]
    return join(list(outcomes)) if outcomes else _assigned(known, symbol, {}, limits)


def assume(known: Known, test: Diagram, outcome: bool) -> Known | None:
    """None if the test cannot have this outcome."""
    bit = poly.lone_symbol(test.form)
    if test.cuts == (1,) and {*test.children} == {ZERO, ONE} and bit is not None and symbols.is_bit(bit):
        # The commonest test by far.
        value = int((test.children[1] is ONE) == outcome)
        return narrowed(known, test.form, (value, value))
    fitting = [case for case, part in _few_cases(test, known) if (part is not ZERO) == outcome]
    return join(fitting) if fitting else None


Transfer: TypeAlias = Callable[[int, Context], tuple[Diagram, dict[int, Known]]]
"""From a block and what is known on entry, its test and what is known on each edge that can be taken."""


class Facts(NamedTuple):
    """What the pass is told beforehand."""

    types: Context
    """The limits of the integer types."""
    live: Mapping[int, Masks]
    """For each block."""
    writes: Mapping[int, Masks]
    """For each cycle."""
    tests: Mapping[int, list[Diagram]]
    """For each cycle."""


class _Forward:
    def __init__(self, nest: Nest, facts: Facts) -> None:
        self._nest = nest
        self._types, self._live, self._writes, self._tests = facts
        self.entries: dict[int, Known] = {0: about(facts.types, facts.live[0].variables)}
        self._edges: dict[int, dict[int, Known]] = {}
        self._thresholds: dict[Form, set[int]] = {}
        self._noted: set[Diagram] = set()
        self._rounds: dict[int, int] = {}
        self.has_widened = False
        for tests in facts.tests.values():
            self._note_thresholds(tests)

    def _note_thresholds(self, tests: list[Diagram]) -> None:
        for test in tests:
            self._thresholds.setdefault(test.form, set()).update(test.cuts, [cut - 1 for cut in test.cuts])

    def _arriving(self, block: int, sources: Iterable[int]) -> list[Known]:
        edges = [self._edges[source][block] for source in sources if block in self._edges.get(source, ())]
        return [about(edge, self._live[block].variables) for edge in edges]

    def _merge(self, block: int, widening: bool) -> Known | None:
        sources = self._nest.predecessors[block]
        cycle = self._nest.cycles.get(block)
        outside = self._arriving(block, [s for s in sources if not cycle or s not in cycle.blocks])
        if not outside:
            return None
        entry = outside[0] if len(outside) == 1 else join(outside)
        if cycle is None:
            return entry
        # `a != n` narrows nothing unless it is already known on which side of n the counter starts.
        relations = [test.form for test in self._tests[block] if len(test.form) > 1 and len(test.cuts) > 1]
        compared = {form: form_range(form, entry) for form in relations}
        entry |= about(
            {form: span for form, span in compared.items() if span != EVERYTHING}, self._live[block].variables
        )
        merged = join([entry, *self._arriving(block, [s for s in sources if s in cycle.blocks])])
        if widening and block in self.entries:
            self._rounds[block] = self._rounds.get(block, 0) + 1
            merged = self._widen(self.entries[block], merged, self._rounds[block])
        # What the loop does not write is as it was on entry, whatever an earlier widening lost.
        writes = self._writes[block].variables
        changing = {form: span for form, span in merged.items() if symbols.form_mask(form) & writes}
        return changing | about(entry, ~writes)

    def _widen(self, old: Known, new: Known, rounds: int) -> Known:
        if rounds <= _ROUNDS_BEFORE_WIDENING:
            return join([old, new])
        self.has_widened = True
        widened = {}
        for form, (low, high) in old.items():
            stops = self._thresholds.get(form, set()) | {0} if rounds <= _ROUNDS_WITH_THRESHOLDS else {0}
            new_low, new_high = form_range(form, new)
            if new_low < low:
                low = max([stop for stop in stops if stop <= new_low], default=-math.inf)
            if new_high > high:
                high = min([stop for stop in stops if stop >= new_high], default=math.inf)
            span = poly.meet((low, high), self._types.get(form, form_range(form, {})))
            if span != form_range(form, {}):
                widened[form] = span
        return widened

    def visit(self, block: int, transfer: Transfer, widening: bool) -> list[int]:
        entry = self._merge(block, widening) if block else self.entries[0]
        if entry is None:
            self.entries.pop(block, None)
            return list(self._edges.pop(block, ()))
        if block in self._edges and entry == self.entries[block]:
            return []
        self.entries[block] = entry
        before = self._edges.get(block, {})
        test, self._edges[block] = transfer(block, entry)
        if test not in self._noted:
            self._noted.add(test)
            self._note_thresholds(parts_of(test))
        return [t for t in self._nest.successors[block] if before.get(t) != self._edges[block].get(t)]


def entry_contexts(nest: Nest, facts: Facts, transfer: Transfer) -> dict[int, Known]:
    """What holds on entry to each block that can be reached."""
    forward = _Forward(nest, facts)
    order = list(blocks_of(nest.pieces))
    settle(order, [0], lambda block: forward.visit(block, transfer, widening=True))
    # Starting from facts that are true, a further pass can only derive facts that are true.
    for block in order * 2 if forward.has_widened else ():
        forward.visit(block, transfer, widening=False)
    return forward.entries
