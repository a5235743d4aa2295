"""Reads a cost's expression into a number or into SymPy. The text is never run as code.

Python's own parser would not do: an input may be called `lambda`, and a long sum overflows its stack.
"""

import math
import operator
import re
from collections.abc import Callable, Mapping
from decimal import Decimal
from fractions import Fraction
from functools import reduce
from typing import Any, NamedTuple

from qasm_cost.analysis.quantities import suggestion
from qasm_cost.analysis.results import Cost
from qasm_cost.analysis.states import State, read_state
from qasm_cost.ir.diagnostics import UsageError

TOKEN = r"'[^']*'|\d+\.?\d*(?:[eE][-+]?\d+)?|[^\W\d][\w.]*(?:\[\d+\])*|\*\*|[<>=!]=|\S"
OR, AND, NOT, COMPARISON, SUM, PRODUCT, SIGN, POWER = range(1, 9)
ARITHMETIC: dict[str, tuple[int, Callable[[Any, Any], Any]]] = {
    "+": (SUM, operator.add),
    "-": (SUM, operator.sub),
    "*": (PRODUCT, operator.mul),
    "/": (PRODUCT, operator.truediv),
    "**": (POWER, operator.pow),
}
RELATIONS = {"<": "lt", "<=": "le", ">": "gt", ">=": "ge", "==": "eq", "!=": "ne"}


class Algebra(NamedTuple):
    """What the parts of an expression mean."""

    number: Callable[[Fraction], Any]
    name: Callable[[str], Any]
    functions: Mapping[str, Callable[..., Any]]
    choose: Callable[[str, Any, Any, Any, Any], Any]
    """(relation, a, b, then, otherwise), where the relation is a value of RELATIONS."""


class _Reader:
    """Precedence climbing, with Python's precedences."""

    def __init__(self, text: str, algebra: Algebra) -> None:
        self._tokens = ["", *reversed(re.findall(TOKEN, text))]
        self._algebra = algebra
        self._zero, self._one = algebra.number(Fraction(0)), algebra.number(Fraction(1))

    def read(self) -> Any:
        return self._until("")

    def _until(self, closer: str) -> Any:
        value = self._expression(OR)
        if self._tokens.pop() != closer:
            raise UsageError("the expression of this cost is malformed")
        return value

    def _expression(self, weakest: int) -> Any:
        value = self._operand()
        while True:
            token = self._tokens[-1]
            if token in ARITHMETIC and ARITHMETIC[token][0] >= weakest:
                strength, apply = ARITHMETIC[self._tokens.pop()]
                value = apply(value, self._expression(SIGN if strength == POWER else strength + 1))
            elif token in RELATIONS and weakest <= COMPARISON:
                value = self._comparison(value)
            elif (token == "and" and weakest <= AND) or (token == "or" and weakest <= OR):
                self._tokens.pop()
                other = self._expression(NOT if token == "and" else AND)
                value = self._algebra.choose(
                    "eq" if token == "and" else "ne", value, self._zero, value, other
                )
            else:
                return value

    def _comparison(self, left: Any) -> Any:
        holds = self._one
        while self._tokens[-1] in RELATIONS:
            relation, right = RELATIONS[self._tokens.pop()], self._expression(SUM)
            holds, left = self._algebra.choose(relation, left, right, holds, self._zero), right
        return holds

    def _operand(self) -> Any:
        token = self._tokens.pop()
        if token == "(":
            return self._until(")")
        if token in ("-", "+"):
            return -self._expression(SIGN) if token == "-" else self._expression(SIGN)
        if token == "not":
            return self._algebra.choose("eq", self._expression(NOT), self._zero, self._one, self._zero)
        if token.startswith("'"):
            return token[1:-1]
        if token[:1].isdigit():
            return self._algebra.number(Fraction(Decimal(token)))
        if token in self._algebra.functions and self._tokens[-1] == "(":
            return self._algebra.functions[token](*self._arguments())
        if not re.match(r"\w", token) or self._tokens[-1] == "(":
            raise UsageError("the expression of this cost is malformed")
        return self._algebra.name(token)

    def _arguments(self) -> list[Any]:
        values = []
        while self._tokens.pop() in ("(", ","):
            values.append(self._expression(OR))
        return values


def evaluate(cost: Cost, inputs: Mapping[str, float | Fraction], state: State | None) -> float:
    start = read_state(state)
    if cost.initial == "zero" and cost.expression is not None and not start.is_zero:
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
    text = _expression(cost)

    def choose(relation: str, a: Any, b: Any, then: Any, otherwise: Any) -> Any:
        return then if getattr(operator, relation)(a, b) else otherwise

    try:
        return float(_Reader(text, Algebra(Fraction, value_of, functions, choose)).read())
    except OverflowError:
        return math.inf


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


def to_sympy(cost: Cost) -> Any:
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
    return _Reader(_expression(cost), algebra).read()


def _expression(cost: Cost) -> str:
    if cost.expression is None:
        raise UsageError(f"this cost is {cost.status}, so it has no expression: {cost.reason}")
    return cost.expression
