"""Classical values that depend on measurements which have not been drawn yet.

A bit is a parity of outcomes, or says that some parities are all 0, or that they are not. An integer is a
weighted sum of such bits. Whatever does not fit asks for one of its bits to be decided first.
"""

import math
from collections.abc import Mapping
from typing import NamedTuple, TypeAlias

from qasm_cost.analysis.domains.faults.words import Word
from qasm_cost.ir.effort import spend
from qasm_cost.ir.expr import Expr, Op, Operator, Var, apply


class Quiet(NamedTuple):
    """`value` if the words all read 0, and otherwise the other bit."""

    words: tuple[Word, ...]
    value: int


Bit: TypeAlias = Word | Quiet


class Sum(NamedTuple):
    terms: tuple[tuple[int, Bit], ...]
    offset: int


Hidden: TypeAlias = Word | Quiet | Sum
Value: TypeAlias = Expr | Hidden
"""An `Expr` reads only variables that hold their true values in the program with coins."""


class UndecidedError(Exception):
    """The value can be followed once this bit is known."""

    def __init__(self, bit: Bit | Var) -> None:
        self.bit = bit


def bits_of(value: Value) -> list[Bit]:
    if isinstance(value, Sum):
        return [bit for _, bit in value.terms]
    return [value] if isinstance(value, Word | Quiet) else []


def words_of(bit: Bit) -> tuple[Word, ...]:
    return bit.words if isinstance(bit, Quiet) else (bit,)


def negation(bit: Bit | int) -> Bit | int:
    if isinstance(bit, int):
        return 1 - bit
    return bit.negated() if isinstance(bit, Word) else Quiet(bit.words, 1 - bit.value)


def _xor(a: Bit | int, b: Bit | int) -> Bit | int:
    if isinstance(a, int):
        return negation(b) if a else b
    if isinstance(b, int):
        return _xor(b, a)
    if isinstance(a, Quiet) or isinstance(b, Quiet):
        raise UndecidedError(a if isinstance(a, Quiet) else b)
    word = a.times(b)
    return word if word.x or word.z or word.faults else word.sign


def _parity(bits: list[Bit], start: int) -> Bit | int:
    total: Bit | int = start
    for bit in bits:
        total = _xor(total, bit)
    return total


def _all(bits: list[Bit | int]) -> Bit | int:
    if 0 in bits:
        return 0
    left = [bit for bit in bits if not isinstance(bit, int)]
    if len(left) <= 1:
        return left[0] if left else 1
    words: list[Word] = []
    for bit in left:
        if isinstance(bit, Quiet) and not bit.value:
            raise UndecidedError(bit)
        words += bit.words if isinstance(bit, Quiet) else [bit.negated()]
    return Quiet(tuple(words), 1)


def _any(bits: list[Bit | int]) -> Bit | int:
    return negation(_all([negation(bit) for bit in bits]))


def _as_sum(value: Hidden | int) -> Sum:
    if isinstance(value, int):
        return Sum((), value)
    return value if isinstance(value, Sum) else Sum(((1, value),), 0)


def _combined(parts: list[tuple[int, Hidden | int]]) -> Hidden | int:
    """The weights of the result are positive."""
    terms: list[tuple[int, Bit]] = []
    offset = 0
    for factor, part in parts:
        whole = _as_sum(part)
        offset += factor * whole.offset
        for weight, bit in whole.terms if factor < 0 else ():
            offset += factor * weight
            terms += [(-factor * weight, opposite) for opposite in bits_of(negation(bit))]
        if factor > 0:
            terms += whole.terms if factor == 1 else [(factor * weight, bit) for weight, bit in whole.terms]
    if len(terms) == 1 and terms[0][0] == 1 and not offset:
        return terms[0][1]
    return Sum(tuple(terms), offset) if terms else offset


def _is_positive(value: Hidden | int) -> Bit | int:
    terms, offset = _as_sum(value)
    weights, bits = [weight for weight, _ in terms], list[Bit | int](bit for _, bit in terms)
    if offset > 0 or offset + sum(weights) <= 0:
        return int(offset > 0)
    if offset + min(weights) > 0:
        return _any(bits)
    if offset + sum(weights) - min(weights) <= 0:
        return _all(bits)
    raise UndecidedError(max(terms, key=lambda term: term[0])[1])


def _is_zero(value: Hidden | int) -> Bit | int:
    terms, offset = _as_sum(value)
    most = sum([weight for weight, _ in terms])
    if not 0 <= -offset <= most:
        return 0
    if -offset in (0, most):
        return _all([bit if offset else negation(bit) for _, bit in terms])
    # Registers are compared digit by digit, from the lowest.
    digits: dict[int, list[Bit]] = {}
    for weight, bit in sorted(terms, key=lambda term: term[0]):
        digits.setdefault(weight, []).append(bit)
    if any(weight & weight - 1 for weight in digits):
        raise UndecidedError(terms[-1][1])
    wanted, tests = -offset, []
    for weight, bits in digits.items():
        if wanted % weight:
            return 0
        digit = wanted // weight % 2
        if len(bits) > 1 + digit:
            raise UndecidedError(bits[0])
        tests.append(_parity(bits, 1 - digit))
        wanted -= digit * weight
    return 0 if wanted else _all(tests)


def truth(value: Hidden | int) -> Bit | int:
    return value if isinstance(value, Word | Quiet) else negation(_is_zero(value))


def _is_bit(value: Hidden | int) -> bool:
    terms, offset = _as_sum(value)
    return 0 <= offset <= 1 - sum([weight for weight, _ in terms])


def choice(test: Bit, then: Hidden | int, otherwise: Hidden | int) -> Hidden | int:
    if then == otherwise:
        return then
    if _is_bit(then) and _is_bit(otherwise):
        for condition, a, b in ((test, then, otherwise), (negation(test), otherwise, then)):
            if isinstance(a, int):
                return _any([condition, truth(b)]) if a else _all([negation(condition), truth(b)])
        if truth(then) == negation(truth(otherwise)):
            return _xor(test, truth(otherwise))
    if _as_sum(then).terms == _as_sum(otherwise).terms:
        return _combined([(1, otherwise), (_as_sum(then).offset - _as_sum(otherwise).offset, test)])
    raise UndecidedError(test)


def _operate(operator: Operator, args: list[Hidden | int]) -> Hidden | int:
    first, last = args[0], args[-1]
    are_bits = operator in ("^", "&", "|", "==", "!=") and all(map(_is_bit, args))
    if operator == "not":
        return negation(truth(first))
    if operator == "and" or (operator == "&" and are_bits):
        return _all([truth(arg) for arg in args])
    if operator == "or" or (operator == "|" and are_bits):
        return _any([truth(arg) for arg in args])
    if are_bits:
        return _xor(_xor(truth(first), truth(last)), int(operator == "=="))
    if operator in ("+", "-"):
        return _combined([(-1 if index and operator == "-" else 1, arg) for index, arg in enumerate(args)])
    if operator in ("==", "!="):
        return _xor(_is_zero(_combined([(1, first), (-1, last)])), int(operator == "!="))
    if operator in ("<", "<="):
        return _is_positive(_combined([(1, last), (-1, first), (1, int(operator == "<="))]))
    if operator == "if":
        test = truth(first)
        return (args[1] if test else last) if isinstance(test, int) else choice(test, args[1], last)
    hidden = [arg for arg in args if not isinstance(arg, int)]
    if operator == "*" and len(hidden) == 1:
        return _combined([(math.prod([arg for arg in args if isinstance(arg, int)]), hidden[0])])
    if operator == "&" and 1 in (first, last):
        return _operate("mod", [hidden[0], 2])
    terms, offset = _as_sum(first)
    if operator == "rem" and offset >= 0 and isinstance(last, int) and last > 0:
        operator = "mod"
    if operator in ("mod", "wrap_below") and isinstance(last, int):
        if 0 <= offset < last - sum([weight for weight, _ in terms]):
            return first
        if (operator, last) == ("mod", 2):
            return _parity([bit for weight, bit in terms if weight % 2], offset % 2)
    raise UndecidedError(bits_of(hidden[0])[0])


def stale(value: int) -> Sum:
    """A known value that the variable of the program with coins does not hold."""
    return Sum((), value)


def given(value: Value, decided: Mapping[Bit | Var, int]) -> Value:
    """The value once some bits are known."""
    if isinstance(value, Sum):
        parts = [(weight, _bit_given(bit, decided)) for weight, bit in value.terms] if decided else None
        return _combined([*parts, (1, value.offset)]) if parts else value if value.terms else value.offset
    return _bit_given(value, decided) if decided and isinstance(value, Word | Quiet) else value


def _bit_given(bit: Bit, decided: Mapping[Bit | Var, int]) -> Bit | int:
    if bit in decided:
        return decided[bit]
    opposite = negation(bit)
    return 1 - decided[opposite] if not isinstance(opposite, int) and opposite in decided else bit


def evaluate(expr: Expr, values: Mapping[Var, Hidden | int], decided: Mapping[Bit | Var, int]) -> Value:
    """A variable without an entry holds its true value. Raises UndecidedError."""
    if isinstance(expr, Var):
        return given(values.get(expr, expr), decided)
    if not isinstance(expr, Op):
        return expr
    spend(3 * len(expr.args))
    args = [evaluate(arg, values, decided) for arg in expr.args]
    plain = [arg for arg in args if isinstance(arg, int | Var | Op)]
    if len(plain) == len(args):
        return apply(expr.operator, *plain)
    if isinstance(folded := _absorbed(expr.operator, plain), int):
        return folded
    for arg in plain:
        if not isinstance(arg, int):
            hidden = next(bit for other in args for bit in bits_of(other))
            raise UndecidedError(arg if isinstance(arg, Var) and arg.is_bit else hidden)
    known = [arg for arg in args if not isinstance(arg, Var | Op)]
    if expr.operator in ("and", "or", "not", "if"):
        tests = 1 if expr.operator == "if" else len(known)
        known[:tests] = [known_truth(arg, decided) for arg in known[:tests]]
    return given(_operate(expr.operator, known), decided)


def known_truth(value: Hidden | int, decided: Mapping[Bit | Var, int]) -> Bit | int:
    bit = truth(value)
    return bit if isinstance(bit, int) or not decided else _bit_given(bit, decided)


def _absorbed(operator: Operator, args: list[Expr]) -> int | None:
    constants = [arg for arg in args if isinstance(arg, int)]
    if operator == "or" and any(constants):
        return 1
    return 0 if operator in ("and", "*") and not all(constants) else None
