"""What the rest of a run can tell apart of the classical state.

Mostly that is the values of the live variables. But a test on a whole register, such as `c != 0` or
`popcount(c) == 10`, needs only a summary of the bits that are already measured. Runs with equal summaries
give each later read the same value, so they are followed as one.
"""

import math
from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from qasm_cost.ir.expr import MEANING, Expr, Op, Var, substitute, variables
from qasm_cost.ir.recipe import Recipe, cells

_WIDE = 5
_MAX_WIDE_READS = 8
_LATER = Var(-1 << 62, "?", 0, 1)
"""A bit that is written again before it is read."""


@dataclass(frozen=True)
class Needs:
    exact: frozenset[int] = frozenset()
    """The variables whose very values matter."""
    wide: frozenset[Expr] = frozenset()
    """Later reads of many bits. Their other variables are among `exact`."""

    def has(self, cell: int) -> bool:
        return cell in self.exact or any(cell in cells(read) for read in self.wide)

    def live(self) -> list[int]:
        return sorted(self.exact.union(*map(cells, self.wide)) - {_LATER.number})

    def join(self, other: "Needs") -> "Needs":
        joined = Needs(self.exact | other.exact, self.wide | other.wide)
        wide = [read for read in joined.wide if not joined.exact.issuperset(_bits(read))]
        if len(wide) > _MAX_WIDE_READS:
            return Needs(frozenset(joined.live()))
        return Needs(joined.exact, frozenset(wide))

    def reading(self, recipe: Recipe) -> "Needs":
        if isinstance(recipe, Op) and len(bits := _bits(recipe)) >= _WIDE:
            others = {v: _LATER._replace(low=None, high=None) for v in variables(recipe) if not v.is_bit}
            exact = frozenset(cells(recipe)) - bits
            return self.join(Needs(exact, frozenset([substitute(recipe, others)])))
        return Needs(self.exact.union(cells(recipe)), self.wide)

    def before_writing(self, cell: int, value: Recipe = 0) -> "Needs":
        """A copy of a bit stands in for its target; any other value is read in full."""
        is_copy = isinstance(value, Var) and value.is_bit
        source = value if isinstance(value, Var) and is_copy else _LATER
        wide = [
            substitute(read, {v: source for v in variables(read) if v.number == cell}) for read in self.wide
        ]
        before = Needs(self.exact - {cell}, frozenset(filter(_bits, wide)))
        return before if is_copy and cell not in self.exact else before.reading(value)

    def key(self, values: Mapping[int, Any]) -> Hashable:
        summaries = [_summary(read, values)[:2] for read in self.wide]
        return (*[values[cell] for cell in self.exact], *summaries)


def _bits(read: Expr) -> set[int]:
    return {variable.number for variable in variables(read) if variable.is_bit} - {_LATER.number}


class _Summary(NamedTuple):
    """A value, as `known` plus a part that later writes decide."""

    known: int
    rest: Hashable = None
    """Says which function of the later writes that part is. None if it is 0."""
    low: float = 0
    high: float = 0
    step: int = 0
    """That part is a multiple of this."""

    def times(self, factor: int) -> "_Summary":
        if self.rest is None or not factor:
            return _Summary(self.known * factor)
        low, high = [end if isinstance(end, float) else end * abs(factor) for end in (self.low, self.high)]
        low, high = (low, high) if factor > 0 else (-high, -low)
        return _Summary(self.known * factor, (factor, self.rest), low, high, self.step * abs(factor))


def _sum(parts: list[_Summary]) -> _Summary:
    known, rests, lows, highs, steps = zip(*parts, strict=True)
    rest = None if all(rest is None for rest in rests) else rests
    low, high = (-math.inf, math.inf) if math.inf in highs else (sum(lows), sum(highs))
    return _Summary(sum(known), rest, low, high, math.gcd(*steps))


def _compared(operator: str, left: _Summary, right: _Summary) -> _Summary:
    known, rest, low, high, step = _sum([left, right.times(-1), _Summary(-(operator == "<="))])
    if operator in ("==", "!="):
        is_possible = low <= -known <= high and not known % step
        return _Summary(0, (known, rest), 0, 1, 1) if is_possible else _Summary(int(operator == "!="))
    if high < -known or low >= -known:
        return _Summary(int(high < -known))
    return _Summary(0, (known // step, rest), 0, 1, 1)


def _summary(read: Expr, values: Mapping[int, Any]) -> _Summary:
    if isinstance(read, int):
        return _Summary(read)
    if isinstance(read, Var) and read.number != _LATER.number:
        return _Summary(values[read.number])
    if isinstance(read, Var):
        return _Summary(0, "?", 0, 1, 1) if read.is_bit else _Summary(0, "?", -math.inf, math.inf, 1)
    operator, parts = read.operator, [_summary(arg, values) for arg in read.args]
    open_parts = [part for part in parts if part.rest is not None]
    known = [part.known for part in parts if part.rest is None]
    if operator in ("+", "-"):
        return _sum(parts if operator == "+" else [parts[0], parts[1].times(-1)])
    if not open_parts and operator not in ("div", "rem", "pow"):
        return _Summary(MEANING[operator](*known))
    if operator == "*" and len(open_parts) == 1:
        return open_parts[0].times(math.prod(known))
    if operator in ("<", "<=", "==", "!="):
        return _compared(operator, *parts)
    if operator in ("and", "or"):
        if MEANING[operator](*known) == (operator == "or"):
            return _Summary(int(operator == "or"))
        return _Summary(0, tuple([part[:2] if part.rest is not None else None for part in parts]), 0, 1, 1)
    return _Summary(0, tuple([part[:2] for part in parts]), -math.inf, math.inf, 1)
