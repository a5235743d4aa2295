"""Reads a cost's expression into a number or into SymPy."""

import math
import operator
from collections.abc import Callable, Mapping
from fractions import Fraction
from functools import reduce
from typing import Any

from qasm_cost.analysis.expectation.grammar import Algebra, Reader
from qasm_cost.analysis.machine.quantities import suggestion
from qasm_cost.analysis.readout.states import State, read_state
from qasm_cost.ir.diagnostics import UsageError

_MAX_EXACT_BITS = 1 << 20


def evaluate(
    text: str, inputs: Mapping[str, float | Fraction], state: State | None, *, from_zero: bool
) -> float:
    start = read_state(state)
    if from_zero and not start.is_zero:
        raise UsageError("this cost covers the all-zero start only, so it says nothing about that state")

    def value_of(name: str) -> Fraction:
        if name == "pi":
            return Fraction(math.pi)
        if name not in inputs:
            raise UsageError(
                f"the cost depends on {name}; pass inputs={{{name!r}: ...}}{suggestion(name, inputs)}"
            )
        return _exact_input(name, inputs[name])

    functions: dict[str, Callable[..., Any]] = {
        "sqrt": _square_root,
        "cos": lambda angle: Fraction(math.cos(angle)),
        "sin": lambda angle: Fraction(math.sin(angle)),
        "max": lambda *values: reduce(max, values),
        "min": lambda *values: reduce(min, values),
        "pauli": lambda word: Fraction(start.expectation(word)),
    }

    def choose(relation: str, a: Any, b: Any, then: Any, otherwise: Any) -> Any:
        return then if getattr(operator, relation)(a, b) else otherwise

    try:
        return float(Reader(text, Algebra(Fraction, value_of, functions, choose, _power)).read())
    except (OverflowError, ZeroDivisionError):
        return math.inf


def _power(base: Fraction, exponent: Fraction) -> Fraction:
    """Exact while that is quick. Beyond, a float has too few digits to tell, or overflows."""
    bits = abs(exponent) * (base.numerator.bit_length() + base.denominator.bit_length())
    if exponent.denominator == 1 and bits <= _MAX_EXACT_BITS:
        return base**exponent.numerator
    return Fraction(math.pow(base, exponent))


def _exact_input(name: str, value: float | Fraction) -> Fraction:
    try:
        # Not Fraction(value): it would take a string, and keep a NumPy integer that wraps around.
        whole = math.floor(value)
        return Fraction(int(whole)) if whole == value else Fraction(*value.as_integer_ratio())
    except (TypeError, ValueError, OverflowError):
        raise UsageError(f"the input {name} must be a finite number, not {value!r}") from None


def _square_root(value: Fraction) -> Fraction:
    """To 4,096 bits, since a - b*sqrt(2) can cancel far more digits than a float has."""
    return Fraction(math.isqrt(int(value * 4**4096)), 2**4096)


def to_sympy(text: str) -> Any:
    try:
        import sympy
    except ImportError:
        raise UsageError("to_sympy needs SymPy: pip install sympy") from None

    def choose(relation: str, a: Any, b: Any, then: Any, otherwise: Any) -> Any:
        return sympy.Piecewise((then, getattr(sympy, relation.title())(a, b)), (otherwise, True))

    functions = {
        "sqrt": sympy.sqrt,
        "cos": sympy.cos,
        "sin": sympy.sin,
        "max": sympy.Max,
        "min": sympy.Min,
        "pauli": lambda word: sympy.Symbol(f"<{word}>"),
    }
    algebra = Algebra(
        lambda number: sympy.Rational(number.numerator, number.denominator),
        lambda name: sympy.pi if name == "pi" else sympy.Symbol(name),
        functions,
        choose,
    )
    return Reader(text, algebra).read()
