"""Durations that are chosen at run time, as a whole number of some common unit."""

import math
from collections.abc import Sequence
from fractions import Fraction

from qasm_cost.frontend.lowering.state.integers import product
from qasm_cost.frontend.lowering.state.values import Duration
from qasm_cost.ir.expr import Expr

_NOUGHT = Fraction(0)
_TICKS_PER_UNIT = 1000


def common_unit(lengths: Sequence[Duration]) -> Duration | None:
    """The longest constant of which each is a whole multiple. None if some are in `dt` and some are not."""
    if any(length.ns for length in lengths) and any(length.dt for length in lengths):
        return None
    sizes = [length.ns + length.dt for length in lengths]
    scale = math.lcm(*[size.denominator for size in sizes])
    unit = Fraction(math.gcd(*[int(size * scale) for size in sizes]) or 1, scale)
    return Duration(_NOUGHT, unit) if any(length.dt for length in lengths) else Duration(unit, _NOUGHT)


def fine_unit(start: Duration) -> Duration:
    """A unit for a variable whose later values are not known yet: a picosecond, or a thousandth of `dt`."""
    size = Fraction(1, _TICKS_PER_UNIT)
    return Duration(_NOUGHT, size) if start.dt else Duration(size, _NOUGHT)


def in_units(length: Duration, unit: Duration) -> Expr | None:
    """None unless it is a whole multiple of the unit."""
    ratio = (length.ns + length.dt) / (unit.ns + unit.dt)
    fits = ratio.denominator == 1 and (length.ns, length.dt) == (ratio * unit.ns, ratio * unit.dt)
    return product(int(ratio), length.times) if fits else None


def in_common_unit(lengths: Sequence[Duration]) -> tuple[Duration, list[Expr]] | None:
    unit = common_unit(lengths)
    counts = [count for length in lengths if unit and (count := in_units(length, unit)) is not None]
    return (unit, counts) if unit and len(counts) == len(lengths) else None
