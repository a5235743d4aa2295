"""Writes powers, waves and reciprocals in forms that floating-point numbers evaluate well."""

from collections.abc import Callable
from fractions import Fraction
from typing import Protocol

from qasm_cost.analysis.expectation import closed, powers, waves
from qasm_cost.analysis.expectation.context import Context, value_range
from qasm_cost.analysis.expectation.factors import RADIANS, Power, Reciprocal, Wave, factor_of, split
from qasm_cost.analysis.expectation.waves import Series, Square
from qasm_cost.analysis.readout.sums import Term, join
from qasm_cost.ir import numbers
from qasm_cost.ir import polynomial as poly
from qasm_cost.ir.numbers import ONE, Exact
from qasm_cost.ir.polynomial import Monomial, Polynomial
from qasm_cost.ir.unitary import Slopes, scaled_slopes

_MAX_PLAIN_DENOMINATOR = 4096
_MAX_LOG = 600
"""Of a power that a float holds with room to spare."""
_SHIFTS = (1, -1, 2, -2)


class Polynomials(Protocol):
    def sum(self, polynomial: Polynomial) -> str: ...


def _is_long(value: Exact) -> bool:
    return any(part.q > _MAX_PLAIN_DENOMINATOR for part in numbers.parts(value))


def _angle(slopes: Slopes) -> str:
    terms: list[Term] = []
    for name, slope in slopes:
        if name == RADIANS or slope.denominator > _MAX_PLAIN_DENOMINATOR:
            terms.append((numbers.rational(slope), [] if name == RADIANS else [name]))
        else:
            share = name if slope.denominator == 1 else f"{name}/{slope.denominator}"
            terms.append((ONE * slope.numerator, [share]))
    return join(terms, decimal=True)


def _call(slopes: Slopes, is_sine: bool) -> str:
    return f"{'sin' if is_sine else 'cos'}({_angle(slopes)})"


def _square(square: Square, times: int = 1) -> str:
    return f"{_call(scaled_slopes(square.slopes, Fraction(1, 2)), square.is_sine)}**{2 * times}"


def _wave_terms(series: Series) -> list[Term]:
    """Cosines are written as squares of sines, which do not cancel near 0."""
    squares, rest = waves.peeled(series)

    def written(found: list[Square]) -> list[str]:
        return [_square(square, found.count(square)) for square in dict.fromkeys(found)]

    common = written(squares)
    at_zero = sum(
        [numbers.middle(v) for wave, v in rest.items() if not (wave and wave.is_sine)], numbers.ZERO
    )
    terms: list[Term] = [(at_zero, common)] if at_zero else []
    for wave in sorted(wave for wave in rest if wave):
        value = numbers.middle(rest[wave])
        if wave.is_sine:
            terms.append((value, [*common, _call(*wave)]))
        else:
            terms.append((-2 * value, written([*squares, Square(wave.slopes, True)])))
    return terms


def _divisor(factor: Reciprocal) -> str:
    series: Series = dict(factor.terms)
    terms = _wave_terms(series)
    text = join(terms, decimal=any(_is_long(value) for value, _ in terms))
    if not waves.is_nonnegative(series):
        return f"max({text}, 0)"
    return text if len(terms) == 1 and terms[0][0] == 1 and len(terms[0][1]) == 1 else f"({text})"


class ClosedForms:
    def __init__(self, printer: Polynomials, given: Context, case: Context) -> None:
        self._printer, self._given, self._case = printer, given, case

    def _power(self, factor: Power, shift: int = 0) -> str:
        base, exponent = factor.base, poly.add(dict(factor.exponent), poly.constant(shift))
        decays = all(value < 0 for _, value in factor.exponent)
        if decays:
            base, exponent = ONE / base, poly.add({}, exponent, -1)
        text, number = self._printer.sum(exponent), join([(base, [])], decimal=_is_long(base))
        (least, most), (low, high) = value_range(exponent, self._case), value_range(exponent, self._given)
        # Outside its case the power is multiplied by 0, but it must not overflow there.
        if decays and low < least:
            text = f"max({text}, {least})"
        elif not decays and high > most and high * float(numbers.ball(base).log()) > _MAX_LOG:
            text = f"min({text}, {most})"
        elif not text.isidentifier():
            text = f"({text})"
        return f"{number if number.replace('.', '').isdigit() else f'({number})'}**{text}"

    def factor(self, symbol: int) -> str:
        found = factor_of(symbol)
        if isinstance(found, Reciprocal):
            return f"(1/{_divisor(found)})"
        return _call(*found) if isinstance(found, Wave) else self._power(found) if found else ""

    def _with_powers(self, term: Term, monomial: Monomial) -> Term:
        value, texts = term
        for factor in [found for found in map(factor_of, monomial) if isinstance(found, Power)]:
            whole = numbers.parts(factor.base)[0].q == 1
            shifts = [
                k for k in _SHIFTS if whole and numbers.absolute(value) == powers.raised(factor.base, k)
            ]
            shift = shifts[0] if shifts else 0
            value, texts = value / powers.raised(factor.base, shift), [*texts, self._power(factor, shift)]
        return value, texts

    def terms(
        self,
        polynomial: dict[Monomial, Exact],
        plain: Callable[[dict[Monomial, Exact]], list[Term]],
        decimal: bool,
    ) -> list[Term]:
        """`plain` writes a polynomial without factors."""
        groups: dict[Monomial, dict[tuple[Monomial, tuple[str, ...]], dict[Monomial, Exact]]] = {}
        by_waves = closed.by_waves({(0, monomial, 0): value for monomial, value in polynomial.items()})
        for (_, monomial, _), series in sorted(by_waves.items(), key=lambda item: item[0]):
            divisors, rest = split(monomial, Reciprocal)
            own, variables = split(rest, Power)
            for value, texts in _wave_terms(series):
                groups.setdefault(divisors, {}).setdefault((own, tuple(texts)), {})[variables] = value
        terms: list[Term] = []
        for divisors, parts in groups.items():
            above = [
                self._with_powers((value, [*factors, *texts]), own)
                for (own, texts), part in sorted(parts.items(), key=lambda item: not item[0][0])
                for value, factors in plain(part)
            ]
            below = [f"/{_divisor(f)}" for f in map(factor_of, divisors) if isinstance(f, Reciprocal)]
            if below and len(above) > 1:
                above = [(ONE, [f"({join(above, decimal=decimal)})"])]
            terms += [(value, factors + below) for value, factors in above]
        return sorted(terms, key=lambda term: not term[1])
