"""Guesses the powers that a loop's value is made of, from the steps of its counters.

If x moves by d with chance p_d, a round keeps b**x where sum(p_d b**d) = 1. A counter that starts again has
such a b because its p_d add up to less than 1, and a walk has one on the side that it drifts away from.
"""

import math
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from itertools import product
from typing import NamedTuple

from flint import arb, fmpq, fmpq_poly

from qasm_cost.analysis.expectation import algebra, powers, symbols
from qasm_cost.analysis.expectation.diagram import (
    ONE,
    UNIT,
    ZERO,
    Diagram,
    Terms,
    keys_of,
    leaf,
    leaves,
    parts_of,
)
from qasm_cost.analysis.expectation.factors import Power, factor_of, split
from qasm_cost.analysis.search.drift import spare_symbol
from qasm_cost.analysis.transformer.equation import Equation, as_an_attempt
from qasm_cost.ir import effort, numbers
from qasm_cost.ir import polynomial as poly
from qasm_cost.ir.numbers import Exact, Real
from qasm_cost.ir.polynomial import Monomial, Polynomial

_MAX_BITS = 3
_MAX_COUNTERS = 2
_MAX_STEP = 64
_MAX_FIXED_LIMIT = 2000
_MAX_FACTORS = 4
_EFFORT = 300_000
_SETTLING_ROUNDS = 3
_MAX_BASE = 2**60
_DIGITS, _ROUGH_DIGITS = 15, 2


class _Steps(NamedTuple):
    chances: dict[int, Real]
    """Of each distance that the counter may move by."""
    restarts: list[Polynomial]
    """The other values that it may get."""


def _settled(equation: Equation, chance: Diagram) -> Real:
    """A chance that depends on the state, in a state that some rounds have led to."""
    whole = ONE
    # Only in a local domain does a leaf keep its meaning apart from the tests above it.
    for _ in range(_SETTLING_ROUNDS if equation.domain.is_local else 0):
        if chance.observables:
            chance, whole = (_likeliest(equation.linear(part).value) for part in (chance, whole))
    total = whole.terms.get(UNIT)
    return chance.terms.get(UNIT, numbers.ZERO) / total if total else numbers.ZERO


def _likeliest(value: Diagram) -> Diagram:
    return max(leaves(value), key=lambda part: numbers.ceiling(part.terms.get(UNIT, numbers.ZERO)))


def _steps_in(equation: Equation, part: Diagram, counter: int, mark: int) -> _Steps:
    steps = _Steps({}, [])
    for monomial in sorted({key[1] for key in part.terms if not key[0]}):
        found = [factor_of(symbol) for symbol in monomial]
        if len(found) > 1 or not all(isinstance(factor, Power) for factor in found):
            continue
        marked = [term for factor in found if isinstance(factor, Power) for term in factor.exponent]
        value = poly.substitute(marked, {mark: poly.constant(1)})
        moved = poly.add(value, {(counter,): -1})
        if not any(moved):
            terms: Terms = {
                (0, (), key[2]): chance for key, chance in part.terms.items() if key[:2] == (0, monomial)
            }
            chance = _settled(equation, leaf(terms))
            # A ball anywhere in the round needs the room that a rounded base leaves.
            steps.chances[moved.get((), 0)] = numbers.ball(chance) if part.has_balls else chance
        elif not any(symbols.monomial_mask(term) & equation.writes for term in value):
            steps.restarts.append(value)
    return steps


def _steps(equation: Equation, counter: int) -> Iterator[_Steps]:
    """Pulling 2**(t x) back, for a spare t, keeps each new value of x apart. No bit may change."""
    mark = spare_symbol(equation)
    marker = leaf({(0, powers.power(fmpq(2), {tuple(sorted((counter, mark))): 1})[0], 0): numbers.ONE})
    read = symbols.members((equation.returning.reads | equation.constant.value.reads) & equation.writes)
    bits = [symbol for symbol in read if symbols.is_bit(symbol)][:_MAX_BITS]
    for pattern in product((0, 1), repeat=len(bits)):
        start = marker
        for bit, value in zip(bits, pattern, strict=True):
            start = algebra.select({(bit,): 1}, [1], [ZERO, start] if value else [start, ZERO])
        image = algebra.substitute(
            equation.linear(start).value, dict(zip(bits, map(poly.constant, pattern), strict=True))
        )
        yield from (_steps_in(equation, part, counter, mark) for part in leaves(image))


def _exact_root(chances: dict[int, Real]) -> Exact | None:
    known = {step: chance for step, chance in chances.items() if not isinstance(chance, arb)}
    if len(known) < len(chances):
        return None
    if known.keys() <= {0, 1}:
        return (numbers.ONE - known.get(0, numbers.ZERO)) / known[1]
    if not all(isinstance(chance, fmpq) for chance in known.values()):
        return None
    steps = range(min(0, *known), max(known) + 1)
    excess = fmpq_poly([numbers.parts(known.get(step, numbers.ZERO))[0] - (step == 0) for step in steps])
    return next((root for root, _ in excess.roots() if root > 1), None)


def _base(chances: dict[int, Real], *, roughly: bool) -> Exact | None:
    """The b > 1 above, or a short number just over it. That errs on the side on which a bound holds."""
    balls = {step: numbers.ball(chance) for step, chance in chances.items()}

    def excess(base: fmpq) -> arb:
        return sum([chance * arb(base) ** step for step, chance in balls.items()], arb(-1))

    low, high = fmpq(1) + fmpq(1, 1 << 40), fmpq(_MAX_BASE)
    if max(map(abs, chances), default=0) > _MAX_STEP or not (excess(low) < 0 < excess(high)):
        return None
    if (exact := _exact_root(chances)) is not None and exact > 1:
        return exact
    for _ in range(130):
        middle = (low + high) / 2
        low, high = (low, middle) if excess(middle) > 0 else (middle, high)
    # A walk's bound has slack anyway, and short numbers keep its system small.
    return _just_over(high, _ROUGH_DIGITS if roughly and not excess(fmpq(1)) < 0 else _DIGITS)


def _just_over(base: fmpq, digits: int = _DIGITS) -> fmpq:
    """With this many digits of its distance from 1."""
    step = fmpq(10) ** (math.floor(math.log10(float(base - 1))) + 1 - digits)
    return step * ((base / step).ceil() + (digits == _DIGITS))


def _limits(equation: Equation, counter: int, direction: int) -> Iterator[Polynomial]:
    """The values at which the loop ends when the counter moves this way."""
    for part in parts_of(equation.returning):
        factor = dict(part.form).get((counter,), 0) if part.children and poly.is_linear(part.form) else 0
        rest = poly.add(dict(part.form), {(counter,): -factor})
        side = -1 if factor * direction > 0 else 0
        if abs(factor) == 1 and part.children[side] is ZERO and abs(part.cuts[side]) <= _MAX_FIXED_LIMIT:
            yield poly.add({}, rest, -factor)


def _inherited(equation: Equation, counter: int) -> Iterator[Monomial]:
    """A cost that is a power of the counter sums to that power at the counter's limit."""
    for key in keys_of(equation.constant.value):
        for limit in [*_limits(equation, counter, 1), *_limits(equation, counter, -1)]:
            yield powers.substituted(split(key[1], Power)[0], {counter: limit})[0]


def _own(equation: Equation, counter: int, is_last_hope: bool) -> Iterator[Monomial]:
    here: Polynomial = {(counter,): 1}
    for steps, direction in product(list(_steps(equation, counter)), (1, -1)):
        limits = list(_limits(equation, counter, direction))
        chances = {step * direction: chance for step, chance in steps.chances.items()}
        if limits and (base := _base(chances, roughly=not is_last_hope)) is not None:
            # A cost that no polynomial bounds grows with the distance from where the counter falls back to.
            starts = steps.restarts or [{}] * is_last_hope
            for end, start in product([here, *limits], starts) if starts else product([here], limits):
                exponent = {term: direction * k for term, k in poly.add(end, start, -1).items() if term}
                yield powers.power(base, exponent)[0]


def _compounded(equation: Equation, counter: int) -> Iterator[Monomial]:
    """A variable that each round multiplies, as a wait that doubles, costs a power of the rounds left."""
    charged = symbols.members(algebra.polynomial_reads(equation.constant.value) & equation.writes)
    for symbol in [s for s in charged if s > 0 and s != counter and not symbols.is_bit(s)][:_MAX_COUNTERS]:
        alive = algebra.where(equation.returning, algebra.from_polynomial({(symbol,): 1}), ZERO)
        image = equation.linear(alive).value
        rates = [part.terms.get((0, (symbol,), 0), numbers.ZERO) for part in leaves(image)]
        rate = max(rates, key=numbers.ceiling)
        if not numbers.ball(rate) > 1:
            continue
        base = _just_over(numbers.ceiling(rate)) if isinstance(rate, arb) else rate
        for direction in (1, -1):
            for limit in _limits(equation, counter, direction):
                left = poly.add(limit, {(counter,): 1}, -1)
                yield powers.power(base, {term: direction * k for term, k in left.items() if term})[0]


def powers_for(equation: Equation, *, is_last_hope: bool) -> tuple[Monomial, ...]:
    tested = symbols.members(equation.returning.reads & equation.writes)
    counters = [symbol for symbol in tested if symbol > 0 and not symbols.is_bit(symbol)][:_MAX_COUNTERS]

    def guess() -> list[Monomial]:
        own = partial(_own, is_last_hope=is_last_hope)
        return [
            m for x in counters for find in (own, _inherited, _compounded) for m in find(equation, x) if m
        ]

    with as_an_attempt(), suppress(effort.TooLargeError):
        return tuple(dict.fromkeys(effort.within(_EFFORT, guess) or ()))[:_MAX_FACTORS]
    return ()
