"""For each place, the slots whose values can still matter. Forgetting the rest keeps states few."""

from functools import lru_cache

from tests.reference.values import Term


@lru_cache(maxsize=8)
def live_slots(program, focus):
    """Also returns the places of the instructions that do not matter, and whose operands may be forgotten."""
    code, kept = program.code, dict(focus.kept)
    places = focus.places or range(len(code))
    free = {place for place in places if code[place][0] == "pay" and _is_free(place, focus)}
    reads = {place: frozenset() if place in free else _reads(code[place]) for place in places}
    live, changed = [frozenset()] * (len(code) + 1), True
    while changed:
        changed = False
        for place in reversed(places):
            kind, *parts = code[place]
            needed = frozenset() if kind in ("jump", "halt") else live[place + 1]
            if kind in ("jump", "unless"):
                needed |= live[parts[-1].place]
            if kind != "set" or parts[0] in needed:
                needed -= {parts[0]} if kind in ("set", "measure", "extern") else set()
                needed |= reads[place]
            needed |= kept.get(place, frozenset())
            changed |= needed != live[place]
            live[place] = needed
    return live, free | {p for p in places if code[p][0] == "set" and code[p][1] not in live[p + 1]}


def _is_free(place, focus):
    return focus.cap or (focus.charged is not None and place not in focus.charged)


def _reads(line):
    return frozenset().union(*(part.reads for part in line if isinstance(part, Term)))
