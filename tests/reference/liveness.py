"""For each place, the slots whose values can still matter. Forgetting the rest keeps states few."""

from functools import lru_cache

from tests.reference.values import Term


@lru_cache(maxsize=8)
def live_slots(program, focus):
    code, kept = program.code, dict(focus.kept)
    places = focus.places or range(len(code))
    reads = {place: _reads(code[place], place, focus) for place in places}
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
    return live


def _reads(line, place, focus):
    is_free = focus.cap or (focus.charged is not None and place not in focus.charged)
    if line[0] == "pay" and is_free:
        return frozenset()
    return frozenset().union(*(part.reads for part in line if isinstance(part, Term)))
