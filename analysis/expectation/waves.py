"""Sums of cosines and sines of input angles, in which a product is again such a sum."""

from collections.abc import Iterator, Mapping
from fractions import Fraction
from functools import cmp_to_key
from typing import NamedTuple, TypeAlias

from flint import arb

from qasm_cost.analysis.expectation.factors import RADIANS, Wave
from qasm_cost.ir import numbers
from qasm_cost.ir.effort import spend
from qasm_cost.ir.numbers import HALF, ONE, ZERO, Exact, Real
from qasm_cost.ir.unitary import Affine, Angle, Slopes, scaled_slopes, summed_slopes

Series: TypeAlias = dict[Wave | None, Real]
"""The coefficient of each wave, and under None the mean. None of them is exactly 0."""

_MAX_DIVISION_STEPS = 200


def _plain(slopes: Slopes, is_sine: bool) -> Series:
    if all(name == RADIANS for name, _ in slopes):
        angle = Angle(Fraction(0), dict(slopes).get(RADIANS, Fraction(0)))
        return weighted([(numbers.sine(angle) if is_sine else numbers.cosine(angle), {None: ONE})])
    if slopes[0][1] > 0:
        return {Wave(slopes, is_sine): ONE}
    return {Wave(scaled_slopes(slopes, -1), is_sine): -ONE if is_sine else ONE}


def weighted(pairs: list[tuple[Real, Mapping[Wave | None, Real]]]) -> Series:
    total: Series = {}
    for weight, series in pairs:
        for wave, value in series.items() if weight else ():
            total[wave] = total[wave] + weight * value if wave in total else weight * value
    return {wave: value for wave, value in total.items() if value}


def of_angle(angle: Affine, *, is_sine: bool) -> Series:
    slopes = summed_slopes(angle.slopes, ((RADIANS, angle.offset.radians),))
    turn = Angle(angle.offset.pis)
    across = numbers.sine(turn) * (1 if is_sine else -1)
    return weighted([(numbers.cosine(turn), _plain(slopes, is_sine)), (across, _plain(slopes, not is_sine))])


def _wave_product(a: Wave | None, b: Wave | None) -> Series:
    if a is None or b is None:
        return {a or b: ONE}
    is_sine = a.is_sine != b.is_sine
    total = _plain(summed_slopes(a.slopes, b.slopes), is_sine)
    difference = _plain(summed_slopes(a.slopes, scaled_slopes(b.slopes, -1)), is_sine)
    return weighted(
        [
            (-HALF if a.is_sine and b.is_sine else HALF, total),
            (-HALF if b.is_sine and not a.is_sine else HALF, difference),
        ]
    )


def product(a: Mapping[Wave | None, Real], b: Mapping[Wave | None, Real]) -> Series:
    spend(60 * len(a) * len(b))
    return weighted([(x * y, _wave_product(left, right)) for left, x in a.items() for right, y in b.items()])


def _compare(a: Slopes, b: Slopes) -> int:
    difference = summed_slopes(a, scaled_slopes(b, -1))
    return (1 if difference[0][1] > 0 else -1) if difference else 0


def frequencies(series: Series) -> list[Slopes]:
    """The highest first."""
    return sorted({wave.slopes for wave in series if wave}, key=cmp_to_key(_compare), reverse=True)


def _leading(series: Series) -> tuple[Slopes, Real, Real]:
    """The highest frequency f, and the complex coefficient of exp(i f)."""
    for slopes in frequencies(series)[:1]:
        cosine, sine = (series.get(Wave(slopes, is_sine), ZERO) for is_sine in (False, True))
        return slopes, cosine * HALF, -sine * HALF
    return (), series[None], ZERO


def is_exact(series: Series) -> bool:
    return not any(isinstance(value, arb) for value in series.values())


def quotient(series: Series, divisor: Series) -> Series | None:
    """None unless the division leaves exactly nothing."""
    result: Series = {}
    low, c, d = _leading(divisor)
    for _ in range(_MAX_DIVISION_STEPS):
        if not series or not is_exact(series):
            return None if series else result
        high, a, b = _leading(series)
        if _compare(high, low) < 0:
            return None
        gap = summed_slopes(high, scaled_slopes(low, -1))
        scale = (2 if gap else 1) / (c * c + d * d)
        real, imag = (a * c + b * d) * scale, (b * c - a * d) * scale
        if imag and not gap:
            return None
        term = weighted([(real, _plain(gap, False)), (-imag, _plain(gap, True))])
        result = weighted([(ONE, result), (ONE, term)])
        series = weighted([(ONE, series), (-ONE, product(term, divisor))])
    return None


class Square(NamedTuple):
    """The square of the sine or cosine of half an angle."""

    slopes: Slopes
    is_sine: bool

    @property
    def series(self) -> Series:
        return {None: HALF, Wave(self.slopes, False): -HALF if self.is_sine else HALF}


def _divisions(series: Series) -> Iterator[tuple[Square, Series]]:
    for slopes in frequencies(series):
        for square in (Square(slopes, True), Square(slopes, False)):
            if (rest := quotient(series, square.series)) is not None:
                yield square, rest


def peeled(series: Series) -> tuple[list[Square], Series]:
    """Squares, and a rest, whose product is the series."""
    squares = []
    while found := next(_divisions(series), None):
        squares.append(found[0])
        series = found[1]
    return squares, series


def norm(series: Series) -> Exact:
    """At least its absolute value."""
    return sum([numbers.magnitude(value) for value in series.values()], ZERO)


def swing(series: Series) -> Exact:
    """At least its distance from its mean."""
    total: Exact = ZERO
    for slopes in frequencies(series):
        a, b = (numbers.magnitude(series.get(Wave(slopes, is_sine), ZERO)) for is_sine in (False, True))
        total += numbers.short_ceiling(numbers.ball(a * a + b * b).sqrt()) if a and b else a + b
    return total


def is_nonnegative(series: Series) -> bool:
    """Whether it is proved never to be negative. Its mean is then positive, so its zeros are rare."""
    if not series or not is_exact(series):
        return False
    rest = peeled(series)[1]
    mean, sizes = numbers.middle(rest.get(None, ZERO)), [numbers.middle(v) for w, v in rest.items() if w]
    if len(frequencies(rest)) == 1:
        return mean > 0 and mean * mean >= sum([size * size for size in sizes], ZERO)
    return mean > 0 and 2 * mean >= norm(rest)
