"""Real numbers: exact in Q(sqrt 2) where possible, and otherwise balls that enclose the true value.

The three types mix freely under + - * /. Only an exact zero is falsy; a ball never is.
"""

import math
from fractions import Fraction
from typing import Any, TypeAlias, overload

from flint import arb, ctx, fmpq, fmpz

from qasm_cost.ir.effort import TooLargeError
from qasm_cost.ir.unitary import Angle

ZERO = fmpq(0)
ONE = fmpq(1)
HALF = fmpq(1, 2)

_SPECK = fmpq(1, 1 << 4096)
_TINY = arb(_SPECK)
_HUGE = arb(2) ** (1 << 20)


class Surd:
    """rational + root * sqrt(2), where root is not 0. Build one with `surd`."""

    __slots__ = ("rational", "root")

    def __init__(self, rational: fmpq, root: fmpq) -> None:
        self.rational = rational
        self.root = root

    @overload
    def __add__(self, other: "Exact | int") -> "Exact": ...
    @overload
    def __add__(self, other: arb) -> arb: ...
    def __add__(self, other: Any) -> Any:
        if isinstance(other, Surd):
            return surd(self.rational + other.rational, self.root + other.root)
        if isinstance(other, fmpq | int | fmpz):
            return Surd(self.rational + other, self.root)
        return ball(self) + other if isinstance(other, arb) else NotImplemented

    @overload
    def __mul__(self, other: "Exact | int") -> "Exact": ...
    @overload
    def __mul__(self, other: arb) -> arb: ...
    def __mul__(self, other: Any) -> Any:
        a, b = self.rational, self.root
        if isinstance(other, Surd):
            return surd(a * other.rational + 2 * b * other.root, a * other.root + b * other.rational)
        if isinstance(other, fmpq | int | fmpz):
            return surd(a * other, b * other)
        return ball(self) * other if isinstance(other, arb) else NotImplemented

    __radd__ = __add__
    __rmul__ = __mul__

    def __neg__(self) -> "Surd":
        return Surd(-self.rational, -self.root)

    def __sub__(self, other: Any) -> Any:
        return self + -other

    def __rsub__(self, other: Any) -> Any:
        return -self + other

    def __truediv__(self, other: Any) -> Any:
        return self * (ONE / other)

    def __rtruediv__(self, other: Any) -> Any:
        norm = self.rational**2 - 2 * self.root**2
        return Surd(self.rational / norm, -self.root / norm) * other

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Surd) and self.rational == other.rational and self.root == other.root

    def __hash__(self) -> int:
        return hash((fingerprint(self.rational), fingerprint(self.root)))

    def __lt__(self, other: "Exact | int") -> bool:
        return sign(self - other) < 0

    def __le__(self, other: "Exact | int") -> bool:
        return sign(self - other) <= 0

    def __gt__(self, other: "Exact | int") -> bool:
        return sign(self - other) > 0

    def __ge__(self, other: "Exact | int") -> bool:
        return sign(self - other) >= 0

    def __repr__(self) -> str:
        return f"({self.rational} + {self.root}*sqrt(2))"


Exact: TypeAlias = fmpq | Surd
Real: TypeAlias = fmpq | Surd | arb

SQRT_HALF = Surd(ZERO, HALF)


def surd(rational: fmpq, root: fmpq) -> Exact:
    return Surd(rational, root) if root else rational


def parts(value: Exact) -> tuple[fmpq, fmpq]:
    return (value.rational, value.root) if isinstance(value, Surd) else (value, ZERO)


def sign(value: Exact) -> int:
    if isinstance(value, Surd):
        # x |x| is increasing, so it removes the square root without changing the order.
        value = value.rational * abs(value.rational) + 2 * value.root * abs(value.root)
    return 0 if not value else 1 if value > ZERO else -1


def rational(value: Fraction) -> fmpq:
    return fmpq(value.numerator, value.denominator)


def fraction(value: fmpq) -> Fraction:
    return Fraction(int(value.p), int(value.q))


def rational_root(value: fmpq) -> fmpq | None:
    if value < 0:
        return None
    root = fmpq(math.isqrt(int(value.p)), math.isqrt(int(value.q)))
    return root if root * root == value else None


def ball(value: Real) -> arb:
    if not isinstance(value, Surd):
        return arb(value)
    a, b = value.rational, value.root
    if (a > ZERO) == (b > ZERO) or not a:
        return arb(a) + arb(b) * arb(2).sqrt()
    # The conjugate has no cancellation, which would cost every digit of a number with huge parts.
    return arb(a * a - 2 * b * b) / (arb(a) - arb(b) * arb(2).sqrt())


def _dyadic(point: arb) -> fmpq:
    """Within `_SPECK` of the point. flint aborts the process when a fraction would be too long."""
    if not point.is_finite() or abs(point) > _HUGE:
        raise TooLargeError("a number is too large, or not known to any precision")
    return ZERO if abs(point) < _TINY else point.fmpq()


def middle(value: Real) -> Exact:
    return _dyadic(value.mid()) if isinstance(value, arb) else value


def radius(value: Real) -> fmpq:
    """At least the distance from `middle`."""
    if not isinstance(value, arb):
        return ZERO
    underflows = any(0 < abs(part) < _TINY for part in (value.mid(), value.rad()))
    return _dyadic(value.rad()) + (2 * _SPECK if underflows else ZERO)


def widest_rounding(value: Real) -> arb:
    """The largest radius that rounding alone gives a number of this size."""
    return (abs(ball(value).mid()) / 2**40).max(arb(2) ** -50)


def is_wide(value: Real) -> bool:
    """Whether it is a ball whose radius is too large to come from rounding, as that of a sum over faults."""
    return isinstance(value, arb) and value.rad() > widest_rounding(value)


def absolute(value: Exact) -> Exact:
    return -value if sign(value) < 0 else value


def magnitude(value: Real) -> Exact:
    """At least the absolute value."""
    return absolute(middle(value)) + radius(value)


def ceiling(value: Real) -> fmpq:
    """A rational that is at least the value, and as close as the working precision allows."""
    if isinstance(value, fmpq):
        return value
    top = ball(value).upper()
    return _SPECK if 0 < top < _TINY else _dyadic(top)


def short_ceiling(value: Real) -> fmpq:
    """A rational of 64 significant bits that is at least the value."""
    exact = ceiling(value)
    with ctx.workprec(64):
        return ceiling(arb(exact))


def same(a: Real, b: Real) -> bool:
    """Whether they are one exact number or one ball."""
    if a is b or type(a) is not type(b):
        return a is b
    if isinstance(a, arb) and isinstance(b, arb):
        return bool(a.mid() == b.mid() and a.rad() == b.rad())
    return bool(a == b)


def fingerprint(value: Real) -> int:
    """A hash that agrees with `same`. flint's own hash of a rational is ten times slower."""
    if isinstance(value, fmpq):
        return hash((int(value.p), int(value.q)))
    return hash((float(value), float(value.rad()))) if isinstance(value, arb) else hash(value)


_EXACT_COSINES: dict[Fraction, Exact] = {
    Fraction(0): ONE,
    Fraction(1, 4): SQRT_HALF,
    Fraction(1, 3): HALF,
    Fraction(1, 2): ZERO,
    Fraction(2, 3): -HALF,
    Fraction(3, 4): -SQRT_HALF,
    Fraction(1): -ONE,
}


def cosine(angle: Angle) -> Real:
    pis = abs((angle.pis + 1) % 2 - 1)
    if angle.radians:
        return (arb.pi() * rational(angle.pis % 2) + rational(angle.radians)).cos()
    return _EXACT_COSINES[pis] if pis in _EXACT_COSINES else arb.cos_pi_fmpq(rational(pis))


def sine(angle: Angle) -> Real:
    return cosine(Angle(angle.pis - Fraction(1, 2), angle.radians))
