"""One time for several cases: the ways into a block, or the numbers of rounds of a loop."""

from collections.abc import Mapping, Sequence

from qasm_cost.analysis.plan.clocks import times
from qasm_cost.analysis.plan.clocks.times import Form, Number, Symbol, Terms, Time, forms_of
from qasm_cost.ir.effort import spend


def by_way(symbol: Symbol, cases: Sequence[Time], decided: Sequence[int]) -> Time:
    """`decided` masks the symbols that a run may have passed on each way. The others add nothing."""
    forms = []
    for terms, loose in _shapes(cases):
        values, is_loose = _fitted([_within(terms, mask) for mask in decided], loose, cases)
        least = min(values)
        forms.append(Form(terms, least, is_loose).with_term(symbol, (*[v - least for v in values], 0)))
    return times.peak(forms)


def by_count(symbol: Symbol, cases: Sequence[Time], slopes: Mapping[tuple[Terms, bool], Number]) -> Time:
    """`slopes` says how the forms of the last case grow beyond it."""
    forms = []
    for terms, loose in _shapes(cases):
        values, is_loose = _fitted([terms] * len(cases), loose, cases)
        row = (*[value - values[0] for value in values], slopes.get((terms, loose), 0))
        forms.append(Form(terms, values[0], is_loose).with_term(symbol, row))
    return times.peak(forms)


def worst(cases: Sequence[Time]) -> Time:
    """A bound that needs no symbol. Only the forms that every case reaches stay exact."""
    cases = list(dict.fromkeys(cases))
    spend(len(cases) ** 2)
    exact = [[form for form in forms_of(case) if not form.is_loose] for case in cases]
    return times.peak(
        form if all(times.covers(forms, [form]) for forms in exact) else form._replace(is_loose=True)
        for case in cases
        for form in forms_of(case)
    )


def _shapes(cases: Sequence[Time]) -> list[tuple[Terms, bool]]:
    return list(dict.fromkeys((form.terms, form.is_loose) for case in cases for form in forms_of(case)))


def _within(terms: Terms, mask: int) -> Terms:
    rows = {symbol: row for symbol, row in terms.rows.items() if mask >> symbol.number & 1}
    return terms if len(rows) == len(terms.rows) else Terms(rows)


def _fitted(terms: Sequence[Terms], is_loose: bool, cases: Sequence[Time]) -> tuple[list[Number], bool]:
    """For each case, the constant that lifts the terms as far as its time allows; and whether that is loose.

    In a case that has a form with these very terms, it is at least that form's constant. So nothing is lost.
    """
    values: list[Number] = []
    is_exact = not is_loose
    for own, case in zip(terms, cases, strict=True):
        leads = [(times.least_lead(form, own), form.is_loose) for form in forms_of(case)]
        allowed = [lead for lead, loose in leads if lead is not None and (is_loose or not loose)]
        is_exact = is_exact and bool(allowed)
        values.append(max(allowed or [lead for lead, _ in leads if lead is not None] or [0]))
    return values, not is_exact
