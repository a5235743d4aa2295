"""The cases of a diagram, one by one, each with the facts that hold in it."""

from collections.abc import Iterator
from typing import NamedTuple

from qasm_cost.analysis.expectation import symbols
from qasm_cost.analysis.expectation.context import Context, about, facts, value_range
from qasm_cost.analysis.expectation.diagram import ZERO, Diagram
from qasm_cost.analysis.expectation.factors import factor_of
from qasm_cost.ir import polynomial as poly
from qasm_cost.ir.effort import spend
from qasm_cost.ir.polynomial import EVERYTHING, Form, Interval, Monomial, Polynomial
from qasm_cost.solver.polyhedra import may_hold


def narrowed(context: Context, form: Form, span: Interval) -> dict[Form, Interval] | None:
    """The context with one more fact, or None if they are proved to contradict each other."""
    spend(len(context) + 4)
    lone = poly.lone_symbol(form)
    on_bit = lone is not None and symbols.is_bit(lone)
    known = context.get(form, (0, 1) if on_bit else EVERYTHING)
    low, high = poly.meet(known, span)
    # Below, a product counts as a variable of its own, which would hide the range that its factors give it.
    least, most = (low, high) if poly.is_linear(form) else poly.meet(span, value_range(dict(form), context))
    if low > high or least > most:
        return None
    result = {**context, form: (low, high)}
    if on_bit or (low, high) == known or all(len(other) == 1 for other in result):
        return result
    return result if may_hold(facts(result)) else None


def cases(diagram: Diagram, context: Context) -> Iterator[tuple[Context, Diagram]]:
    """Each path that may be taken, with the context narrowed by its tests, and its leaf."""
    pending = [(context, diagram)]
    while pending:
        known, part = pending.pop()
        if not part.children:
            yield known, part
            continue
        for span, child in reversed(list(part.branches())):
            if (inner := narrowed(known, part.form, span)) is not None:
                pending.append((inner, child))


def nonzero_cases(diagram: Diagram, context: Context) -> Iterator[tuple[Context, Diagram]]:
    return (case for case in cases(diagram, about(context, diagram.reads)) if case[1] is not ZERO)


def by_sign(context: Context, wanted: list[int]) -> Iterator[tuple[Context, dict[int, int]]]:
    """Splits a case until each of these symbols has one sign, 1 or -1, in each piece."""
    if not wanted:
        yield context, {}
        return
    symbol, *rest = wanted
    form = symbols.meaning(symbol)
    low, high = value_range(dict(form), context)
    pieces: list[tuple[Context | None, int]] = [(context, 1 if low >= 0 else -1)]
    if low < 0 < high:
        assert not factor_of(symbol), "a wave is no integer, so its sign is not a case"
        pieces = [(narrowed(context, form, (0, high)), 1), (narrowed(context, form, (low, -1)), -1)]
    for piece, sign in pieces:
        for inner, signs in by_sign(piece, rest) if piece is not None else ():
            yield inner, {symbol: sign, **signs}


class Cell(NamedTuple):
    """A case whose equations have been solved."""

    solved: dict[int, Polynomial]
    remaining: Context
    """Mentions no solved symbol."""

    def expand(self, monomial: Monomial) -> symbols.Image:
        return symbols.multiplied_out(monomial, self.solved)


def cell_of(context: Context) -> Cell:
    solved: dict[int, Polynomial] = {}
    remaining = {form: span for form, span in context.items() if form != poly.form_of(symbols.STATE)}
    spend(len(remaining))
    # Where each fact is about one symbol, as in a table over bits, all are solved in one step.
    lone = {poly.lone_symbol(form): span for form, span in remaining.items()}
    if None not in lone:
        solved = {
            s: poly.constant(int(low)) for s, (low, high) in lone.items() if s is not None and low == high
        }
        remaining = {form: span for form, span in remaining.items() if span[0] != span[1]}
    while equation := _solvable(remaining):
        spend(4 * len(remaining) + len(solved))
        solved = {s: poly.substitute(value.items(), equation) for s, value in solved.items()} | equation
        remaining = _rewritten(remaining, equation)
    return Cell(solved, remaining)


def _solvable(context: Context) -> dict[int, Polynomial]:
    for form, (low, high) in sorted(context.items()):
        if low != high or not poly.is_linear(form):
            continue
        for monomial, factor in reversed(form):
            if abs(factor) == 1:
                rest = poly.add(poly.constant(int(low)), {m: v for m, v in form if m != monomial}, -1)
                return {monomial[0]: poly.add({}, rest, factor)}
    return {}


def _rewritten(context: Context, equation: dict[int, Polynomial]) -> dict[Form, Interval]:
    result: dict[Form, Interval] = {}
    for fact in facts(context):
        form, factor, offset = poly.normalise(poly.substitute(fact.items(), equation))
        if form:
            edge = offset // abs(factor)
            span = (-edge, EVERYTHING[1]) if factor > 0 else (EVERYTHING[0], edge)
            result[form] = poly.meet(result.get(form, EVERYTHING), span)
    return result
