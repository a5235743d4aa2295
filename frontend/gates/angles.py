"""Exact arithmetic on angles. Whatever is computed from an unmodelled angle is unmodelled.

Sums and multiples keep its formula, and nothing else does.
"""

import math
from fractions import Fraction
from typing import TypeAlias

from qasm_cost.ir.unitary import Affine, Angle, Unmodelled

Turn: TypeAlias = Angle | Unmodelled

NOUGHT = Fraction(0)
ZERO, PI = Angle(NOUGHT), Angle(Fraction(1))

_PI_DIGITS = 60
_PI_BELOW = Fraction(3141592653589793238462643383279502884197169399375105820974944, 10**_PI_DIGITS)
_PI_ABOVE = _PI_BELOW + Fraction(1, 10**_PI_DIGITS)
_TOLERANCE = Fraction(1, 10**12)
_ROUNDING = Fraction(1, 1 << 50)
"""Of a double, in units of the multiple of pi that it stands for."""


def pi_times(numerator: int, denominator: int = 1) -> Angle:
    return Angle(Fraction(numerator, denominator))


def _unmodelled_sum(a: Unmodelled, b: Turn) -> Unmodelled:
    other = b.formula if isinstance(b, Unmodelled) else Affine((), b)
    return a._replace(formula=a.formula and other and a.formula.plus(other))


def add(a: Turn, b: Turn) -> Turn:
    if a is ZERO or b is ZERO:
        return b if a is ZERO else a
    if isinstance(a, Unmodelled):
        return _unmodelled_sum(a, b)
    if isinstance(b, Unmodelled):
        return _unmodelled_sum(b, a)
    return Angle(a.pis + b.pis, a.radians + b.radians)


def scale(a: Turn, factor: Fraction | int) -> Turn:
    if a is ZERO or not factor:
        return ZERO
    if isinstance(a, Unmodelled):
        return a._replace(formula=a.formula and a.formula.times(factor))
    return Angle(a.pis and a.pis * factor, a.radians and a.radians * factor)


def negate(a: Turn) -> Turn:
    if isinstance(a, Unmodelled) or a is ZERO:
        return scale(a, -1)
    return Angle(a.pis and -a.pis, a.radians and -a.radians)


def halve(a: Turn) -> Turn:
    return scale(a, Fraction(1, 2))


def eighths(a: Turn) -> int | None:
    """The angle in eighths of a full turn, from 0 to 7, if it is a multiple of pi/4."""
    if isinstance(a, Unmodelled) or a.radians or 4 % a.pis.denominator:
        return None
    return a.pis.numerator * 4 // a.pis.denominator % 8


def reduce(a: Turn) -> Turn:
    """The same phase, with its multiple of pi in (-1, 1]."""
    if isinstance(a, Unmodelled) or -a.pis.denominator < a.pis.numerator <= a.pis.denominator:
        return a
    return Angle(1 - (1 - a.pis) % 2, a.radians)


def principal(a: Turn) -> Turn:
    """The same phase in (-pi, pi]."""
    if isinstance(a, Unmodelled):
        return a._replace(formula=None)
    if not a.radians:
        return reduce(a)
    turns = {math.ceil((a.pis + a.radians / pi - 1) / 2) for pi in (_PI_BELOW, _PI_ABOVE)}
    if len(turns) > 1:
        return Unmodelled("an angle under `pow` is too large to reduce; bring it between -pi and pi")
    return Angle(a.pis - 2 * turns.pop(), a.radians)


def may_snap(radians: float) -> bool:
    """False only for an angle that is clearly no multiple of pi/64."""
    steps = radians * 64 / math.pi
    return abs(radians) > 10**6 or abs(steps - round(steps)) < 1e-4


def snap(a: Turn, gain: Fraction | int = 1) -> Turn:
    """The multiple of pi/64 that is provably within 1e-12, or else `a` itself.

    `gain` is what powers will multiply the angle by. It multiplies the distance too, unless that is
    only the rounding of the multiple to a double.
    """
    if isinstance(a, Unmodelled) or (not a.radians and 64 % a.pis.denominator == 0):
        return a
    if abs(a.radians) < 10**6 > abs(a.pis) and not may_snap(float(a.pis) * math.pi + float(a.radians)):
        return a
    nearest = Fraction(round(64 * (a.pis + a.radians / _PI_BELOW)), 64)
    distance = max(abs((a.pis - nearest) * pi + a.radians) for pi in (_PI_BELOW, _PI_ABOVE))
    allowed = min(_TOLERANCE, max(_TOLERANCE / gain, abs(nearest) * _ROUNDING))
    return Angle(nearest) if distance <= allowed else a
