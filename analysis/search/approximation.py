"""Finds a witness for the residual rule, by an iterative solver on long floating-point numbers."""

from flint import arb, ctx, fmpq

from qasm_cost.analysis.expectation import algebra, symbols
from qasm_cost.analysis.expectation.diagram import ZERO, Diagram, Terms, leaves, map_terms
from qasm_cost.analysis.readout.constraints import Posed, times_unknown
from qasm_cost.analysis.rules import residual
from qasm_cost.analysis.rules.residual import ResidualWitness, largest_norm
from qasm_cost.analysis.search.consultant import Consultant
from qasm_cost.analysis.search.counters import CounterWatch
from qasm_cost.analysis.search.echelon import Echelon
from qasm_cost.analysis.transformer.equation import Equation, RefusedError
from qasm_cost.ir import numbers
from qasm_cost.solver.system import System

_MAX_DIRECTIONS = 400
_MAX_KEPT = 64
_HURRY_AFTER = 40
"""Directions after which fewer digits will do, though still more than are printed."""


def _tiny(share: float) -> fmpq:
    """2 to the minus this share of the working precision."""
    return fmpq(1, 1 << int(ctx.prec * share))


def as_floats(expectation: Diagram) -> Diagram:
    """Drops the radii, and the terms that are only rounding noise."""

    def strip(terms: Terms) -> Terms:
        balls = {key: numbers.ball(value) for key, value in terms.items()}
        return {
            key: value.mid()
            for key, value in balls.items()
            if abs(value.mid()) > (1 if numbers.is_wide(value) else 16) * value.rad()
        }

    return map_terms(expectation, strip)


def as_rationals(expectation: Diagram) -> Diagram:
    return map_terms(expectation, lambda terms: {key: numbers.middle(value) for key, value in terms.items()})


class Approximator:
    """Solves (1 - L) x = y for one loop. Its search directions serve every later right-hand side."""

    def __init__(self, equation: Equation) -> None:
        self._equation = equation
        self._accelerate = equation.domain.accelerator(equation.transformer.plan.nest.cycles[equation.place])
        self._images = Echelon(as_floats)
        self._directions: list[Diagram] = []
        self.rounds: tuple[Diagram, fmpq] | None = None

    def solve(self, target: Diagram, watch: CounterWatch, tolerance: fmpq) -> Diagram | None:
        if 0 < len(self._directions) <= _MAX_KEPT and (found := self._iterate(target, watch, tolerance)):
            return found
        self._images, self._directions = Echelon(as_floats), []
        return self._iterate(target, watch, tolerance)

    def _iterate(self, target: Diagram, watch: CounterWatch, tolerance: fmpq) -> Diagram | None:
        goal = largest_norm(target) * tolerance
        # Directions kept from other problems leave specks in channels that this one does not have.
        groups = residual.norms(target)
        solution, left, seed = ZERO, as_floats(target), None
        for count in range(_MAX_DIRECTIONS):
            multiples, left = self._images.reduce(left)
            solution = as_floats(self._combined(solution, multiples, 1))
            if largest_norm(left) <= (
                goal if count < _HURRY_AFTER else max(goal, largest_norm(target) * _tiny(0.3))
            ):
                return as_rationals(algebra.keep(solution, lambda key: key[:2] in groups))
            seed = self._extend(seed or left)
            if seed is None or not watch.accepts(seed):
                return None
        return None

    def _combined(self, start: Diagram, multiples: list[numbers.Real], sign: int) -> Diagram:
        steps = [(multiple * sign, part) for multiple, part in zip(multiples, self._directions, strict=True)]
        return algebra.weighted_sum([(numbers.ONE, start), *steps])

    def _extend(self, seed: Diagram) -> Diagram | None:
        """Adds a direction, and returns its image. None if 1 - L looks singular."""
        equation = self._equation
        direction = as_floats(self._accelerate(algebra.scale(seed, arb(1 / largest_norm(seed)).mid())))
        again = equation.linear(direction)
        if again.loose:
            raise RefusedError("a round is only bounded, so it is not a linear map")
        image = as_floats(algebra.subtract(direction, equation.canonical(again.value)))
        multiples, image = self._images.reduce(image)
        if largest_norm(image) <= largest_norm(direction) * _tiny(0.75):
            return None
        self._directions.append(as_floats(self._combined(direction, multiples, -1)))
        self._images.append(image)
        return image


def _first_guess(equation: Equation) -> Diagram:
    """The part of the continuation that the loop leaves alone. Starting from it keeps that part exact."""
    ended = algebra.where(equation.returning, ZERO, equation.constant.value)
    found = [part for after in (*equation.problem.exits, ended) for part in leaves(after) if part is not ZERO]
    alone = algebra.keep(found[0] if found else ZERO, lambda key: not key[2] and key[0] >= 0)
    return as_rationals(algebra.keep(alone, lambda key: not symbols.monomial_mask(key[1]) & equation.writes))


def solves_exactly(equation: Equation, value: Diagram) -> bool:
    return equation.canonical(residual.image_of(equation, value)) is value


def _recognised(equation: Equation, approximation: Diagram, missing: Diagram) -> Diagram | None:
    """The exact solution, if the problem is exact and the approximation is close to short fractions."""
    if missing.has_balls:
        return None

    def shorten(terms: Terms) -> Terms:
        near = {key: numbers.fraction(numbers.ceiling(value)) for key, value in terms.items()}
        return {
            key: numbers.rational(value.limit_denominator(1 << ctx.prec // 4)) for key, value in near.items()
        }

    short = map_terms(approximation, shorten)
    return short if solves_exactly(equation, short) else None


def find_residual(
    equation: Equation, solver: Approximator, allowed: int, consultant: Consultant
) -> ResidualWitness | None:
    """None if the loop does not end from every state in bounded time. Raises RefusedError."""
    if algebra.polynomial_reads(equation.canonical(equation.constant.value)) & equation.writes:
        return None
    if solver.rounds is None:
        rounds = solver.solve(equation.returning, CounterWatch(equation, allowed), _tiny(0.15))
        if rounds is None:
            return None
        rounds = algebra.where(equation.returning, rounds, ZERO)
        solver.rounds = rounds, residual.rounds_error(equation, rounds)
    rounds, error = solver.rounds
    if error > numbers.HALF:
        return None
    guess = _first_guess(equation)
    missing = algebra.subtract(equation.canonical(residual.image_of(equation, guess)), guess)
    correction = solver.solve(missing, CounterWatch(equation, allowed), _tiny(0.5))
    if correction is None:
        return None
    approximation = algebra.add(guess, correction)
    approximation = _recognised(equation, approximation, missing) or approximation
    # u N is an upper invariant for the rounds if u (1 - e) >= 1, and B >= u |N|. Both are rounded up.
    system = System(tight=True)
    u, most = system.unknown("u"), system.unknown("rounds")
    system.require({u: 1 - fmpq((error * 64).ceil() + 1, 64)}, numbers.ONE, at_least=True)
    system.require({most: numbers.ONE, u: -fmpq((largest_norm(rounds) * 64).ceil() + 1, 64)}, at_least=True)
    system.goals = [{most: numbers.ONE}]
    model = consultant.solve(equation.place, system)
    if consultant.keeps:
        image = algebra.add(equation.returning, times_unknown(equation.linear(rounds).value, u))
        consultant.keep(
            "residual; G bounds the rounds, and with them the error of an approximate cost",
            system,
            [Posed(equation, times_unknown(rounds, u), image)],
            scaled=False,
        )
    return None if model is None else ResidualWitness(approximation, rounds, numbers.ceiling(model[most]))
