"""Divides an expectation by a function of the inputs."""

from functools import reduce

from flint import fmpq

from qasm_cost.analysis.expectation import closed, waves
from qasm_cost.analysis.expectation.algebra import accumulate, scale
from qasm_cost.analysis.expectation.diagram import Diagram, Terms, map_terms
from qasm_cost.analysis.expectation.waves import Series
from qasm_cost.ir import numbers
from qasm_cost.ir import polynomial as poly
from qasm_cost.ir.numbers import Exact, Real


def _cancelled(numerator: Series, factors: list[Series]) -> tuple[Series, Series]:
    denominator: Series = {None: numbers.ONE}
    for factor in factors:
        if (shorter := waves.quotient(numerator, factor)) is None:
            denominator = waves.product(denominator, factor)
        else:
            numerator = shorter
    return numerator, denominator


def _unit(series: Series) -> Exact:
    """The factor that leaves coprime integers in front of 1 and of the squared sines, if there is one."""
    at_zero = sum([value for wave, value in series.items() if not (wave and wave.is_sine)], numbers.ZERO)
    values = [at_zero, *[value * (1 if wave.is_sine else 2) for wave, value in series.items() if wave]]
    ratios = [value for value in values if isinstance(value, fmpq)]
    return numbers.ONE / (
        reduce(fmpq.gcd, ratios, numbers.ZERO) if len(ratios) == len(values) else waves.norm(series)
    )


def _whole_part(numerator: Series, denominator: Series) -> tuple[Real, Series]:
    """A multiple of the denominator and the rest, if that is a constant."""
    for wave in [wave for wave in denominator if wave][:1]:
        whole = numerator.get(wave, numbers.ZERO) / denominator[wave]
        rest = waves.weighted([(numbers.ONE, numerator), (-whole, denominator)])
        if not any(rest):
            return whole, rest
    return numbers.ZERO, numerator


def divided(expectation: Diagram, divisor: Series) -> Diagram:
    """In lowest terms. The divisor is exact, never negative and not 0, so the result holds off its zeros."""
    squares, rest = waves.peeled(divisor)
    unit = _unit(rest)
    expectation = scale(expectation, unit)
    factors = [waves.weighted([(unit, rest)]), *[square.series for square in squares]]

    def divide(terms: Terms) -> Terms:
        result: Terms = {}
        for (channel, monomial, observable), series in closed.by_waves(terms).items():
            numerator, denominator = _cancelled(series, factors)
            inverse = (closed.reciprocal(denominator),) if any(denominator) else ()
            whole, numerator = _whole_part(numerator, denominator)
            accumulate(result, (channel, monomial, observable), whole)
            key = (channel, poly.product(monomial, inverse), observable)
            for term in closed.terms_of(numerator, key).items():
                accumulate(result, *term)
        return result

    return map_terms(expectation, divide)
