"""What a cost model charges, one operation after another. A table is one `[metrics.NAME]` of its file."""

from fractions import Fraction

_NANOSECONDS = {"ns": 1, "us": 1e3, "ms": 1e6, "s": 1e9}


def price(table, key):
    return float(Fraction(str(table.get(key, 0))))


def of_gates(table, expansion):
    """A gate of the file's that has a price hides what is inside it."""
    paths = [path for path in expansion.calls if path[-1] in table and not table.keys() & set(path[:-1])]
    others = [s for s in expansion.steps if s.name != "gphase" and not table.keys() & {s.name, *s.within}]
    return sum(price(table, path[-1]) for path in paths) + len(others) * price(table, "*")


def of_duration(table, duration):
    if "delay" not in table:
        return 0
    dt = price(table, "dt_ns") or 1
    return (duration.real + duration.imag * dt) / _NANOSECONDS.get(table["delay"], dt)
