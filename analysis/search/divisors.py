"""Finds witnesses for the rules whose value is a quotient: restart, recurrence and scaling."""

from collections.abc import Iterator
from functools import partial

from flint import arb, fmpq

from qasm_cost.analysis.domains.pauli.angles import AngleDomain
from qasm_cost.analysis.expectation import algebra, closed, symbols, waves
from qasm_cost.analysis.expectation.diagram import ONE, ZERO, Diagram, Terms, keys_of, leaf, leaves, map_terms
from qasm_cost.analysis.expectation.factors import Wave, has_factors
from qasm_cost.analysis.expectation.waves import Series
from qasm_cost.analysis.plan.nest import Cycle
from qasm_cost.analysis.rules import recurrence, restart, scaling
from qasm_cost.analysis.rules.witness import Witness
from qasm_cost.analysis.search.consultant import Consultant
from qasm_cost.analysis.search.counters import CounterWatch
from qasm_cost.analysis.search.drift import distances
from qasm_cost.analysis.search.templates import TemplateSearch
from qasm_cost.analysis.search.witnesses import certificates
from qasm_cost.analysis.transformer.equation import Equation, as_an_attempt
from qasm_cost.ir import effort, numbers
from qasm_cost.ir.numbers import Exact, Real
from qasm_cost.solver.system import System

_MAX_ORDER = 8
_MAX_UNKNOWNS = 400
_EFFORT = 3_000_000
_DIGITS = 13
_MARGIN = fmpq(1, 10**20)


def has_closed_chances(equation: Equation) -> bool:
    """Whether the chance of more rounds holds powers or waves, so that no series of numbers gives it."""
    plan = equation.transformer.plan
    inner = [piece for piece in plan.nest.cycles[equation.place].body if isinstance(piece, Cycle)]
    counts = any(
        not all(map(symbols.is_bit, symbols.members(plan.footprints[c.header].variables))) for c in inner
    )
    chance = equation.returning
    with as_an_attempt():
        for _ in range(_MAX_ORDER if isinstance(equation.domain, AngleDomain) else int(counts)):
            chance = equation.linear(chance).value
            if any(has_factors(key[1]) for key in keys_of(chance)):
                return True
    return False


def _system(powers: list[Diagram], basis: list[Wave | None]) -> System:
    """The last power plus unknown sums of these waves times the others is 0."""
    system, parts = System(), [powers[-1]]
    for power in powers[:-1]:
        factor: Terms = {}
        for wave in basis:
            factor |= closed.terms_of({wave: numbers.ONE}, (system.unknown("a", free=True) + 1, (), 0))
        parts.append(algebra.multiply(power, leaf(factor)))
    for part in leaves(algebra.add(*parts)):
        rows: dict[object, dict[int, Exact]] = {}
        for (channel, monomial, word), value in sorted(part.terms.items()):
            rows.setdefault((monomial, word), {})[channel - 1] = numbers.middle(value)
        for row in rows.values():
            constant = row.pop(-1, numbers.ZERO)
            system.require(row, -constant)
    return system


def _waves_in(powers: list[Diagram]) -> list[Wave | None]:
    sums = [s for power in powers for part in leaves(power) for s in closed.by_waves(part.terms).values()]
    frequencies = sorted({wave.slopes for series in sums for wave in series if wave})
    return [None, *[Wave(slopes, is_sine) for slopes in frequencies for is_sine in (False, True)]]


def _recurrence(equation: Equation, consultant: Consultant) -> Witness | None:
    powers, watch = [equation.canonical(equation.constant.value)], CounterWatch(equation, _MAX_ORDER)
    is_exact = not equation.constant.loose and recurrence.is_bounded_and_exact(equation, powers[0])
    is_wanted = is_exact and isinstance(equation.domain, AngleDomain)
    while is_wanted and len(powers) <= _MAX_ORDER and watch.accepts(powers[-1]):
        powers.append(equation.next_power(powers[-1]))
        basis = _waves_in(powers)
        fits = all(recurrence.is_bounded_and_exact(equation, power) for power in powers)
        if not fits or len(basis) * len(powers) > _MAX_UNKNOWNS:
            return None
        system = _system(powers, basis)
        if (model := consultant.solve(equation.place, system)) is not None:
            rows = [model[start : start + len(basis)] for start in range(0, len(model), len(basis))]
            found = [leaf(closed.terms_of(dict(zip(basis, row, strict=True)))) for row in rows]
            return recurrence.RecurrenceWitness(tuple(found))
    return None


def _decimal_below(value: Real) -> fmpq:
    low = -numbers.ceiling(-value) - _MARGIN
    step = max(_MARGIN, fmpq(10) ** (int(float(abs(arb(low)).log() / arb(10).log()) // 1) + 1 - _DIGITS))
    return step * (low / step).floor()


def _rounded_down(terms: Terms) -> Terms:
    """Exact and a little less. In terms of 1 - cos, so that a small chance near 0 keeps its digits."""
    series = closed.series_of(terms)
    if not any(isinstance(value, arb) for value in terms.values()):
        return terms
    if series is None:
        return {key: _decimal_below(value) for key, value in terms.items()}
    at_zero: Real = series.get(None, numbers.ZERO)
    parts: list[tuple[Real, Series]] = []
    for wave, value in [(wave, value) for wave, value in series.items() if wave]:
        if abs(numbers.ball(value)) < _MARGIN:
            at_zero -= numbers.magnitude(value)
        elif wave.is_sine:
            parts.append((short := _decimal_below(value), {wave: numbers.ONE}))
            at_zero -= numbers.magnitude(value - short)
        else:
            parts.append((_decimal_below(-2 * value), waves.Square(wave.slopes, True).series))
            at_zero += value
    return closed.terms_of(waves.weighted([*parts, (_decimal_below(at_zero), {None: numbers.ONE})]))


def _restart(equation: Equation, consultant: Consultant) -> Witness | None:
    leaving = restart.chance_of_leaving(equation)
    chance = map_terms(leaving.value, _rounded_down)
    solve = partial(consultant.solve, equation.place)
    proofs = certificates(solve, restart.slack(equation, leaving, chance), equation.context, equation.domain)
    return None if proofs is None else restart.RestartWitness(chance, proofs)


def _drifts(equation: Equation) -> Iterator[Diagram]:
    """The sums of waves by which a round brings a counter nearer to its exit."""
    for distance in map(algebra.from_polynomial, distances(equation)):
        before = algebra.multiply(equation.linear(ONE).value, distance)
        for part in leaves(algebra.subtract(before, equation.linear(distance).value)):
            series = closed.series_of(part.terms)
            if series and any(series) and waves.is_nonnegative(series):
                yield part


def _scaling(equation: Equation, templates: TemplateSearch) -> Witness | None:
    scale = next(_drifts(equation), ZERO)
    found = None if scale is ZERO else templates.find(scaling.scaled(equation, scale), exactly=False)
    return found and scaling.ScalingWitness(scale, found)


def quotients(equation: Equation, consultant: Consultant, templates: TemplateSearch) -> Iterator[Witness]:
    """Candidates, the most exact first."""
    for find in (
        partial(_recurrence, equation, consultant),
        partial(_restart, equation, consultant),
        partial(_scaling, equation, templates),
    ):
        found = None
        with as_an_attempt():
            found = effort.within(_EFFORT, find)
        if found is not None:
            yield found
