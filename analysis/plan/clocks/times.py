"""Points in time, as functions of the few things that a run decides.

A time is a number, or the greatest of some forms. A form is a constant plus one term for each of some
symbols. The true time is at most the greatest form, and at least the greatest that is not loose.
"""

from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple, TypeAlias

from flint import fmpq

Number: TypeAlias = int | fmpq

_MOST_FORMS = 12
_MOST_TERMS = 200


class Symbol(NamedTuple):
    """One of a few cases, or a count whose last case stands for all greater ones too."""

    number: int
    beyond: int | None = 0
    """How far it can exceed its last case. None for no limit."""


Row: TypeAlias = tuple[Number, ...]
"""What a term adds in each case of its symbol, and last, for each step beyond them. A term adds nothing
on a run that does not pass the place where its symbol is decided."""


class Terms:
    __slots__ = ("_hash", "rows")

    def __init__(self, rows: Mapping[Symbol, Row]) -> None:
        self.rows = {symbol: row for symbol, row in rows.items() if any(row)}
        self._hash = hash(frozenset(self.rows.items()))

    def __hash__(self) -> int:
        return self._hash

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Terms) and self.rows == other.rows

    def without(self, other: "Terms") -> "Terms":
        rows = dict(self.rows)
        for symbol, row in other.rows.items():
            own = rows.get(symbol) or (0,) * len(row)
            rows[symbol] = () if own is row else tuple([a - b for a, b in zip(own, row, strict=True)])
        return Terms(rows)


NO_TERMS = Terms({})


class Form(NamedTuple):
    terms: Terms
    constant: Number
    is_loose: bool = False

    def with_term(self, symbol: Symbol, row: Row) -> "Form":
        """The symbol must be new to it."""
        return self._replace(terms=Terms({**self.terms.rows, symbol: row})) if any(row) else self


class Peak:
    """The greatest of some forms. Equal only to itself, which makes comparing many clocks quick."""

    __slots__ = ("forms",)

    def __init__(self, forms: Sequence[Form]) -> None:
        self.forms = forms

    def __add__(self, length: Number) -> "Peak":
        return Peak([Form(terms, constant + length, loose) for terms, constant, loose in self.forms])


Time: TypeAlias = Number | Peak


def forms_of(time: Time) -> Sequence[Form]:
    return time.forms if isinstance(time, Peak) else (Form(NO_TERMS, time),)


def is_loose(time: Time) -> bool:
    return any(form.is_loose for form in forms_of(time))


def loosened(time: Time) -> Time:
    return peak([form._replace(is_loose=True) for form in forms_of(time)])


def latest(times: Sequence[Time]) -> Time:
    if Peak not in map(type, times):
        return max(times)  # type: ignore[type-var]
    distinct = dict.fromkeys(times)
    return times[0] if len(distinct) == 1 else peak([form for time in distinct for form in forms_of(time)])


def peak(forms: Iterable[Form]) -> Time:
    """Drops the forms that cannot be the greatest, and bounds the rest if they are too many."""
    kept: list[Form] = []
    for form in forms:
        if not any(_hides(other, form) for other in kept):
            kept = [other for other in kept if not _hides(form, other)] + [form]
        if len(kept) > _MOST_FORMS:
            kept = [bounded(kept, shared_terms(kept))]
    if any(len(form.terms.rows) > _MOST_TERMS for form in kept):
        kept = [bounded(kept, NO_TERMS)]
    terms, constant, loose = kept[0]
    return Peak(kept) if len(kept) > 1 or terms.rows or loose else constant


def _hides(upper: Form, lower: Form) -> bool:
    lead = least_lead(upper, lower.terms)
    if lead is None:
        return False
    return lead > lower.constant if upper.is_loose and not lower.is_loose else lead >= lower.constant


def least_lead(form: Form, terms: Terms) -> Number | None:
    """The greatest constant with which the terms never exceed the form. None if there is none."""
    gap = 0 if form.terms is terms else _least_difference(form.terms, terms)
    return None if gap is None else form.constant + gap


@lru_cache(maxsize=1024)
def _least_difference(a: Terms, b: Terms) -> Number | None:
    total: Number = 0
    for symbol, (*cases, slope) in a.without(b).rows.items():
        if slope < 0 and symbol.beyond is None:
            return None
        total += min(0, *cases, cases[-1] + slope * (symbol.beyond or 0))
    return total


def covers(upper: Sequence[Form], lower: Sequence[Form]) -> bool:
    """True only if the greatest of `upper` is never below the greatest of `lower`."""
    return all(
        any((lead := least_lead(form, terms)) is not None and lead >= constant for form in upper)
        for terms, constant, _ in lower
    )


def shared_terms(forms: Sequence[Form]) -> Terms:
    """The most that every form adds."""
    first, *others = [form.terms.rows for form in forms]
    shared = [symbol for symbol in first if all(symbol in rows for rows in others)]
    return Terms({s: tuple(map(min, first[s], *[rows[s] for rows in others or [first]])) for s in shared})


def bounded(forms: Sequence[Form], kept: Terms) -> Form:
    """One loose form above them all. It has these terms, and those of the symbols that have no limit."""
    rows = dict(kept.rows)
    for form in forms:
        for symbol, row in form.terms.rows.items():
            if symbol.beyond is None:
                rows[symbol] = tuple(map(max, row, rows.get(symbol, row)))
    terms = Terms(rows)
    leads = [least_lead(Form(terms, -form.constant), form.terms) for form in forms]
    return Form(terms, max(-lead for lead in leads if lead is not None), is_loose=True)
