"""The reader of a cost's expression, for any meaning of its parts. The text is never run as code.

Python's own parser would not do: an input may be called `lambda`, and a long sum overflows its stack.
"""

import operator
import re
from collections.abc import Callable, Mapping
from decimal import Decimal
from fractions import Fraction
from typing import Any, NamedTuple

from qasm_cost.ir.diagnostics import UsageError

TOKEN = r"'[^']*'|\d+\.?\d*(?:[eE][-+]?\d{1,3})?|[^\W\d][\w.]*(?:\[\d+(?:, \d+)*\])*|\*\*|[<>=!]=|\S"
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
    power: Callable[[Any, Any], Any] = operator.pow


class Reader:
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
                apply = self._algebra.power if strength == POWER else apply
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
        values: list[Any] = []
        while (token := self._tokens.pop()) == ("," if values else "("):
            values.append(self._expression(OR))
        if token != ")":
            raise UsageError("the expression of this cost is malformed")
        return values
