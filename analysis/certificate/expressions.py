"""Reads a stated bound back into diagrams, to compare it with what was proved."""

import math
import operator
import re
from collections.abc import Mapping
from fractions import Fraction
from functools import partial, reduce

from flint import fmpq

from qasm_cost.analysis.domains.pauli.words import LETTERS
from qasm_cost.analysis.expectation import algebra, closed, powers, waves
from qasm_cost.analysis.expectation.diagram import ONE, UNIT, ZERO, Diagram, bind, constant, leaf, leaves
from qasm_cost.analysis.expectation.factors import RADIANS, has_factors
from qasm_cost.analysis.expectation.grammar import Algebra, Reader
from qasm_cost.analysis.expectation.summands import grouped_by_variables
from qasm_cost.analysis.expectation.waves import Series
from qasm_cost.analysis.transformer.equation import RefusedError
from qasm_cost.ir import numbers
from qasm_cost.ir.diagnostics import UsageError
from qasm_cost.ir.polynomial import Polynomial
from qasm_cost.ir.unitary import Affine, Angle, Slopes, scaled_slopes, summed_slopes

_MAX_POWER = 64
_MAX_JOINT_CASES = 1 << 12


class _Sum:
    """Keeps its terms apart: added up, those over independent inputs would multiply their cases."""

    def __init__(self, *terms: Diagram) -> None:
        self.terms = terms

    @property
    def whole(self) -> Diagram:
        return algebra.add(*self.terms)

    @property
    def number(self) -> numbers.Exact:
        value = self.whole
        if value.children or value.terms.keys() - {UNIT}:
            raise ValueError("a number is expected")
        return numbers.middle(value.terms.get(UNIT, numbers.ZERO))

    def __add__(self, other: "_Sum") -> "_Sum":
        return _Sum(*self.terms, *other.terms)

    def __neg__(self) -> "_Sum":
        return _Sum(*[algebra.subtract(ZERO, term) for term in self.terms])

    def __sub__(self, other: "_Sum") -> "_Sum":
        return self + -other

    def __mul__(self, other: "_Sum") -> "_Sum":
        if isinstance(other, _Angle):
            return NotImplemented
        left, right = self.whole, other.whole
        if left.observables and right.observables:
            raise ValueError("a product of expectations is not an expectation")
        return _Sum(algebra.multiply(left, right))

    def __truediv__(self, other: "_Sum | _PositivePart") -> "_Sum":
        if isinstance(other, _PositivePart):
            return self * other.inverse
        divisor = other.whole
        series = None if divisor.children else closed.series_of(divisor.terms)
        if not series or not any(series):
            return _Sum(algebra.scale(self.whole, numbers.ONE / other.number))
        if not waves.is_nonnegative(series):
            raise ValueError("a divisor may be negative")
        return self * _PositivePart(series).inverse

    def __pow__(self, other: "_Sum") -> "_Sum":
        if other.whole.reads:
            return _Sum(bind(other.whole, partial(_power, self.number)))
        return reduce(
            operator.mul,
            [self] * [fmpq(k) for k in range(_MAX_POWER)].index(numbers.ceiling(other.number)),
            _Sum(ONE),
        )


class _PositivePart:
    """max(D, 0) for a sum of waves. It can only be divided by."""

    def __init__(self, series: Series) -> None:
        self.inverse = _Sum(leaf({(0, (closed.reciprocal(series),), 0): numbers.ONE}))


def _integer(part: Diagram) -> Polynomial:
    polynomial = algebra.to_polynomial(part)
    if algebra.from_polynomial(polynomial) is not part or any(map(has_factors, polynomial)):
        raise ValueError("an integer is expected")
    return polynomial


def _power(base: numbers.Exact, exponent: Diagram) -> Diagram:
    if not base > 0:
        raise ValueError("the base of a power is not positive")
    monomial, coefficient = powers.power(base, _integer(exponent))
    return leaf({(0, monomial, 0): coefficient})


class _Angle:
    """A sum of multiples of input angles, and a constant."""

    def __init__(self, slopes: Slopes) -> None:
        self.slopes = slopes

    def __add__(self, other: "_Angle | _Sum") -> "_Angle":
        slopes = other.slopes if isinstance(other, _Angle) else ((RADIANS, _fraction(other)),)
        return _Angle(summed_slopes(self.slopes, slopes))

    def __neg__(self) -> "_Angle":
        return _Angle(scaled_slopes(self.slopes, -1))

    def __sub__(self, other: "_Angle | _Sum") -> "_Angle":
        return self + -other

    def __rmul__(self, other: _Sum) -> "_Angle":
        return _Angle(scaled_slopes(self.slopes, _fraction(other)))

    def __truediv__(self, other: _Sum) -> "_Angle":
        return _Angle(scaled_slopes(self.slopes, 1 / _fraction(other)))

    def wave(self, *, is_sine: bool) -> _Sum:
        series = waves.of_angle(Affine(self.slopes, Angle(Fraction(0))), is_sine=is_sine)
        return _Sum(leaf(closed.terms_of(series)))


def _fraction(value: _Sum) -> Fraction:
    if not isinstance(number := value.number, fmpq):
        raise ValueError("a fraction is expected")
    return numbers.fraction(number)


def _larger(a: _Sum, b: _Sum) -> "_Sum | _PositivePart":
    series = closed.series_of(a.whole.terms) if b.whole is ZERO else None
    return (
        _PositivePart(series)
        if series and any(series) and waves.is_exact(series)
        else _choose("ge", a, b, a, b)
    )


def _choose(relation: str, a: _Sum, b: _Sum, then: _Sum, otherwise: _Sum) -> _Sum:
    outcomes = [(then if getattr(operator, relation)(sign, 0) else otherwise).whole for sign in (-1, 0, 1)]

    return _Sum(bind((a - b).whole, lambda part: algebra.select(_integer(part), [0, 1], outcomes)))


def _pauli(qubits: int, text: str) -> _Sum:
    factors = {int(word[1:]): word[0] for word in text.split() if re.fullmatch(r"[XYZ][0-9]{1,9}", word)}
    if len(factors) != len(text.split()) or any(qubit >= qubits for qubit in factors):
        raise ValueError("this is not a Pauli product")
    word = sum(LETTERS[letter] << 2 * qubit for qubit, letter in factors.items())
    return _Sum(leaf({(0, (), word): numbers.ONE}))


def _root(two: _Sum) -> _Sum:
    if two.number != 2:
        raise ValueError("only the root of 2 is exact")
    return _Sum(constant(numbers.SQRT_HALF * 2))


def _terms(expression: str, names: Mapping[str, int], qubits: int) -> tuple[Diagram, ...]:
    variables = {}
    for name, symbol in names.items():
        # A rescaled counter is printed as the arithmetic that gives it.
        token = f"rescaled.{symbol}" if name.startswith("(") else name
        expression = expression.replace(name, f"({token})") if token != name else expression
        variables[token] = _Sum(algebra.from_polynomial({(symbol,): 1}))
    meaning = Algebra(
        lambda value: _Sum(constant(numbers.rational(value))),
        lambda name: variables.get(name) or _Angle(((name, Fraction(1)),)),
        {
            "max": _larger,
            "min": lambda a, b: _choose("le", a, b, a, b),
            "sin": lambda angle: angle.wave(is_sine=True),
            "cos": lambda angle: angle.wave(is_sine=False),
            "sqrt": _root,
            "pauli": partial(_pauli, qubits),
        },
        _choose,
    )
    try:
        whole: _Sum = Reader(expression, meaning).read()
        return whole.terms
    except (UsageError, ValueError, LookupError, TypeError, AttributeError, ArithmeticError):
        raise RefusedError("the stated expression is not one that qasm-cost writes") from None


def margins(expression: str, names: Mapping[str, int], qubits: int, proved: list[Diagram]) -> list[Diagram]:
    """Diagrams that add up to the stated bound less the proved one. Each must be at least 0."""
    parts = [*_terms(expression, names, qubits), *[algebra.subtract(ZERO, summand) for summand in proved]]
    groups = grouped_by_variables(parts, apart_above=math.inf)
    many = math.prod(len(leaves(group)) for group in groups) > _MAX_JOINT_CASES
    return groups if many else [algebra.add(*groups)]
