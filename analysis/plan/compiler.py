"""Compiles an integer expression to a diagram of polynomials, using what is known at its place.

An operation that is not piecewise polynomial there becomes a guess: a fresh variable that may have any
value that fits.
"""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

from qasm_cost.analysis.expectation import algebra
from qasm_cost.analysis.expectation.algebra import from_polynomial, select, to_polynomial, where
from qasm_cost.analysis.expectation.context import Context, clip, symbol_range, value_range
from qasm_cost.analysis.expectation.diagram import ONE, ZERO, Diagram, bind
from qasm_cost.analysis.expectation.symbols import symbol_of
from qasm_cost.analysis.plan.breadth import is_too_broad
from qasm_cost.ir import effort
from qasm_cost.ir import polynomial as poly
from qasm_cost.ir.expr import MEANING, Expr, Op, Operator, Var
from qasm_cost.ir.polynomial import EVERYTHING, Interval, Polynomial

_MAX_CASES = 256
_SHORT_SUM = 8
_PARITIES = (("mod", 2), ("rem", 2), ("&", 1))
_MAX_EFFORT = 1_500_000


class Guess(NamedTuple):
    symbol: int
    span: Interval
    admissible: Diagram


def _number(value: int) -> Diagram:
    return from_polynomial(poly.constant(value))


def _digits(expr: Expr) -> list[tuple[Expr, int]] | None:
    """The bits and their weights, if it is a long sum of bits with positive weights, as a register is."""
    if not isinstance(expr, Op) or expr.operator != "+" or len(expr.args) <= _SHORT_SUM:
        return None
    bits = []
    for term in expr.args:
        is_scaled = isinstance(term, Op) and term.operator == "*" and len(term.args) == 2
        weight, bit = term.args if isinstance(term, Op) and is_scaled else (1, term)
        if not isinstance(weight, int) or weight <= 0 or not _is_bit(bit):
            return None
        bits.append((bit, weight))
    return bits


def _is_bit(expr: Expr) -> bool:
    if isinstance(expr, Op):
        return expr.operator in ("^", "&", "|") and all(map(_is_bit, expr.args))
    return expr.is_bit if isinstance(expr, Var) else expr in (0, 1)


def within(polynomial: Polynomial, span: Interval) -> Diagram:
    low, high = span
    above = ONE if low == -math.inf else select(polynomial, [int(low)], [ZERO, ONE])
    return above if high == math.inf else select(polynomial, [int(high) + 1], [above, ZERO])


class Compiler:
    def __init__(self, context: Context, fresh: Iterator[int]) -> None:
        self._context = context
        self._fresh = fresh
        self.guesses: list[Guess] = []

    def compile(self, expr: Expr, *, as_truth: bool = False) -> Diagram:
        build = self._truth if as_truth else self._value
        is_hopeful = not is_too_broad(expr, self._is_open)
        if is_hopeful and (found := effort.within(_MAX_EFFORT, lambda: clip(build(expr), self._context))):
            return found
        guess = self._guess(EVERYTHING)
        return select(to_polynomial(guess), [1], [ZERO, ONE]) if as_truth else guess

    def _is_open(self, bit: Var) -> bool:
        return poly.size(symbol_range(symbol_of(bit), self._context)) > 1

    def _guess(self, span: Interval, fact: Callable[[Polynomial], Diagram] = lambda _: ONE) -> Diagram:
        symbol = next(self._fresh)
        value: Polynomial = {(symbol,): 1}
        self.guesses.append(Guess(symbol, span, where(within(value, span), fact(value), ZERO)))
        self._context = {**self._context, poly.form_of(symbol): span}
        return from_polynomial(value)

    def _cases(self, value: Diagram, cuts: list[int], children: list[Diagram]) -> Diagram:
        return clip(bind(value, lambda part: select(to_polynomial(part), cuts, children)), self._context)

    def _truth(self, expr: Expr) -> Diagram:
        return self._cases(self._value(expr), [0, 1], [ONE, ZERO, ONE])

    def _value(self, expr: Expr) -> Diagram:
        if isinstance(expr, int):
            return _number(expr)
        if isinstance(expr, Var):
            low, high = symbol_range(symbol_of(expr), self._context)
            return _number(int(low)) if low == high else from_polynomial({(symbol_of(expr),): 1})
        if expr.operator in ("not", "and", "or", "if"):
            return self._logic(expr)
        if expr.operator in ("==", "!=") and expr.args[1] == 0 and (bits := _digits(expr.args[0])):
            some = Op("or", tuple([bit for bit, _ in bits]))
            return self._logic(some if expr.operator == "!=" else Op("not", (some,)))
        if (expr.operator, expr.args[-1]) in _PARITIES and (bits := _digits(expr.args[0])):
            parity: Expr = 0
            for bit, weight in reversed(bits):
                parity = Op("^", (bit, parity)) if weight % 2 else parity
            return self._value(parity)
        first, *others = values = [self._value(arg) for arg in expr.args]
        if expr.operator == "+":
            return algebra.add(*values)
        if expr.operator == "*":
            for other in others:
                first = algebra.multiply(first, other)
            return first
        if expr.operator == "-":
            return algebra.subtract(*values)
        if expr.operator in ("<", "<=", "==", "!="):
            outcomes = [_number(MEANING[expr.operator](sign, 0)) for sign in (-1, 0, 1)]
            return self._cases(algebra.subtract(*values), [0, 1], outcomes)
        return bind(first, lambda a: bind(others[0], lambda b: self._binary(expr.operator, a, b)))

    def _logic(self, expr: Op) -> Diagram:
        result = self._truth(expr.args[0])
        if expr.operator == "not":
            return where(result, ZERO, ONE)
        if expr.operator == "if":
            return where(result, self._value(expr.args[1]), self._value(expr.args[2]))
        # From the last test to the first, so that each step only puts a node on top.
        result, *others = sorted(
            [result, *map(self._truth, expr.args[1:])], key=lambda d: d.form, reverse=True
        )
        for other in others:
            result = where(other, result, ZERO) if expr.operator == "and" else where(other, ONE, result)
        return result

    def _binary(self, operator: Operator, left: Diagram, right: Diagram) -> Diagram:
        a, b = to_polynomial(left), to_polynomial(right)
        if not any(a) and not any(b):
            try:
                return _number(MEANING[operator](a.get((), 0), b.get((), 0)))
            except ArithmeticError:
                return self._guess(EVERYTHING)
        if not any(b) and (found := self._by_constant(operator, a, b.get((), 0))) is not None:
            return found
        ranges = value_range(a, self._context), value_range(b, self._context)
        sizes = [min(poly.size(span), 1 << 20) for span in ranges]
        if any(b) and sizes[1] <= _MAX_CASES and min(sizes[0], 64) * sizes[1] <= 16 * _MAX_CASES:
            return self._each(b, ranges[1], lambda value: self._binary(operator, left, _number(value)))
        if not any(b) and sizes[0] <= _MAX_CASES:
            return self._each(a, ranges[0], lambda value: self._binary(operator, _number(value), right))
        if min(ranges[0][0], ranges[1][0]) < 0 or (operator in ("div", "rem") and ranges[1][0] < 1):
            return self._guess(EVERYTHING)
        return self._guess((0, ranges[0][1] if operator in ("&", "div", "rem") else math.inf))

    def _each(self, polynomial: Polynomial, span: Interval, case: Callable[[int], Diagram]) -> Diagram:
        values = range(int(span[0]), int(max(span)) + 1)
        return select(polynomial, values[1:], [case(value) for value in values])

    def _by_constant(self, operator: Operator, a: Polynomial, k: int) -> Diagram | None:
        if operator == "pow" and 0 <= k <= 8:
            return from_polynomial(poly.substitute([((0,) * k, 1)], {0: a}))
        if operator == "floordiv":
            return self._quotient(a, k)
        if operator == "mod" or (operator == "&" and k >= 0 and not k & k + 1):
            return self._modulo(a, k + (operator == "&"))
        if operator == "wrap_below":
            return self._by_sign(a, lambda: self._modulo(a, k, below=0), lambda: from_polynomial(a))
        if operator not in ("div", "rem") or not k:
            return None
        divide = self._quotient if operator == "div" else self._modulo
        negated = poly.add({}, a, -1)
        result = self._by_sign(
            a, lambda: algebra.subtract(ZERO, divide(negated, abs(k))), lambda: divide(a, abs(k))
        )
        return algebra.subtract(ZERO, result) if operator == "div" and k < 0 else result

    def _by_sign(
        self, a: Polynomial, negative: Callable[[], Diagram], other: Callable[[], Diagram]
    ) -> Diagram:
        low, high = value_range(a, self._context)
        if low >= 0 or high < 0:
            return other() if low >= 0 else negative()
        return select(a, [0], [negative(), other()])

    def _periods(self, a: Polynomial, k: int, below: float = math.inf) -> Diagram | None:
        """a // k, for a below the given limit, if that has few cases."""
        whole = {monomial: value // k for monomial, value in a.items() if monomial and not value % k}
        rest = poly.add(a, whole, -k)
        low, high = value_range(rest, self._context)
        high = high if whole else min(high, below - 1)
        if isinstance(low, float) or isinstance(high, float) or high // k - low // k > _MAX_CASES:
            return None
        quotients = range(low // k, max(low, high) // k + 1)
        cases = [from_polynomial(poly.add(whole, poly.constant(q))) for q in quotients]
        return select(rest, [q * k for q in quotients[1:]], cases)

    def _quotient(self, a: Polynomial, k: int) -> Diagram:
        if (found := self._periods(a, k)) is not None:
            return found
        low, high = [end if isinstance(end, float) else end // k for end in value_range(a, self._context)]
        return self._guess((low, high), lambda quotient: within(poly.add(a, quotient, -k), (0, k - 1)))

    def _modulo(self, a: Polynomial, k: int, below: float = math.inf) -> Diagram:
        quotient = self._periods(a, k, below)
        if quotient is None:
            return self._guess((0, k - 1))
        return algebra.subtract(from_polynomial(a), algebra.multiply(quotient, _number(k)))
