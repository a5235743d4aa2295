"""Writes exact numbers, and sums of their multiples, as Python expressions."""

from flint import fmpq, fmpz

from qasm_cost.ir import numbers
from qasm_cost.ir.numbers import Exact, Surd

_CHUNK = 100
"""Python's compiler recurses once for each term of a sum, so long sums are grouped."""

Term = tuple[Exact, list[str]]
"""A coefficient and the factors that it multiplies. One that starts with `/` divides."""


def _rational(value: fmpq, decimal: bool) -> str:
    places = (
        next((k for k in range(value.q.bit_length() + 1) if not fmpz(10) ** k % value.q), 0) if decimal else 0
    )
    if not places:
        return str(value)
    digits = str((value * fmpz(10) ** places).p).rjust(places + 1, "0")
    return f"{digits[:-places]}.{digits[-places:]}"


def _surd(value: Surd, *, alone: bool) -> str:
    """A positive one. Where its two parts nearly cancel, floats need it written over its conjugate."""
    a, b = value.rational, value.root
    if abs(a) > numbers.absolute(value) * 1000:
        return f"({abs(a * a - 2 * b * b)})/({_surd(Surd(abs(a), abs(b)), alone=True)})"
    denominator = a.q.lcm(b.q)
    if denominator.bit_length() > 200:
        denominator = fmpz(1)
    text = join([(a * denominator, []), (b * denominator, ["sqrt(2)"])], decimal=False)
    if a and (denominator > 1 or not alone):
        text = f"({text})"
    return text if denominator == 1 else f"{text}/{denominator}"


def _product(size: Exact, factors: list[str], decimal: bool, *, alone: bool) -> str:
    if factors and size == 1 and factors[0][0] != "/":
        return "*".join(factors).replace("*/", "/")
    number = _surd(size, alone=alone and not factors) if isinstance(size, Surd) else _rational(size, decimal)
    return "*".join([number, *factors]).replace("*/", "/")


def join(terms: list[Term], *, decimal: bool) -> str:
    terms = [term for term in terms if term[0]]
    if first := next((term for term in terms if numbers.sign(term[0]) > 0), None):
        terms.insert(0, terms.pop(terms.index(first)))
    texts = [
        ("- " if numbers.sign(value) < 0 else "+ ")
        + _product(numbers.absolute(value), factors, decimal, alone=numbers.sign(value) > 0)
        for value, factors in terms
    ]
    return add_up(texts)


def add_up(signed: list[str]) -> str:
    """Joins terms that each start with `+ ` or `- `."""
    if len(signed) > _CHUNK:
        return add_up([f"+ ({add_up(signed[i : i + _CHUNK])})" for i in range(0, len(signed), _CHUNK)])
    text = " ".join(signed) or "+ 0"
    return text[2:] if text[0] == "+" else "-" + text[2:]
