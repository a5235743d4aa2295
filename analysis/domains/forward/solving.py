"""Approximates the sum X of all states that ever stand at each station: X = source + E(X).

Nothing here is trusted. The balance rule bounds the error of whatever comes out.
"""

import math
from collections.abc import Callable, Mapping
from functools import cached_property
from typing import TypeAlias

import numpy as np

from qasm_cost.analysis.domains.forward.network import Network, components
from qasm_cost.analysis.domains.forward.rounding import UNIT, Array, norm, real_if_possible
from qasm_cost.ir.effort import TooLargeError, deadline, spend

Amounts: TypeAlias = dict[int, Array]
"""A Hermitian matrix for each station."""

_ACCURATE = 1e-13
_SINGLE = 1e-4
"""From this tolerance on, products in single precision will do, and take half the time."""
_MAX_DOUBLINGS = 36
_MAX_DIRECTIONS = 400
_MAX_ENTRIES = 1 << 24
_MAX_RESTARTS = 6


class EndlessError(TooLargeError):
    def __init__(self) -> None:
        super().__init__("some state of its qubits stays in it for ever, or for too long to tell")


def hermitian(matrix: Array) -> Array:
    mean: Array = (matrix + matrix.conj().T) / 2
    return real_if_possible(mean)


def _single(matrix: Array) -> Array:
    return matrix.astype(np.complex64 if np.iscomplexobj(matrix) else np.float32)


class _Powers:
    """K, K^2, K^4, ... As many as fit are kept."""

    def __init__(self, operator: Array) -> None:
        self._kept = [operator]

    def summed(self, matrix: Array, tolerance: float) -> Array:
        """The sum of K^n X (K^n)^H. Each step doubles the number of terms."""
        power, size = self._kept[0], norm(matrix)
        matrix = matrix / size
        for step in range(1, _MAX_DOUBLINGS):
            deadline().check()
            factor = power if tolerance < _SINGLE else _single(power)
            matrix = matrix + factor @ (matrix if factor is power else _single(matrix)) @ factor.conj().T
            # The norm of the next power is at most the square of this one's.
            if norm(power) ** 4 < tolerance:
                return matrix * size
            power = self._kept[step] if step < len(self._kept) else power @ power
            if step == len(self._kept) and step * power.size < _MAX_ENTRIES:
                self._kept.append(power)
        raise EndlessError


def _gmres(apply: Callable[[Array], tuple[Array, Array]], target: Array, tolerance: float) -> Array:
    """`apply` gives a guess at the solution for any right-hand side, and the guess's true image."""
    solution, left, goal = np.zeros_like(target), target, tolerance * norm(target)
    most = max(2, min(_MAX_DIRECTIONS, _MAX_ENTRIES // (2 * len(target))))
    for _ in range(_MAX_RESTARTS):
        guesses: list[Array] = []
        images: list[Array] = []
        while len(images) < most:
            if norm(left) <= max(goal, UNIT * norm(solution)):
                return solution
            spend(10 * len(images))
            guess, image = apply(left)
            scale = norm(image)
            for earlier, its_image in zip(guesses, images, strict=True):
                overlap = np.vdot(its_image, image).real
                guess, image = guess - overlap * earlier, image - overlap * its_image
            if (size := math.sqrt(np.vdot(image, image).real)) <= 1e-13 * scale:
                return solution
            guesses.append(guess / size)
            images.append(image / size)
            overlap = np.vdot(images[-1], left).real
            solution, left = solution + overlap * guesses[-1], left - overlap * images[-1]
    return solution


class Solver:
    def __init__(self, network: Network) -> None:
        self._stations = network.stations

    @cached_property
    def _components(self) -> list[list[int]]:
        return components({number: [to for _, to in at.links] for number, at in self._stations.items()})

    @cached_property
    def _powers(self) -> dict[int, _Powers]:
        return {
            number: _Powers(operator)
            for number, (leg, _, links) in self._stations.items()
            for stage, to in links
            if to == number and leg.qubits and (operator := leg.heaviest_operator(stage)) is not None
        }

    def sent(self, number: int, amount: Array) -> Amounts:
        """What one leg makes of an amount."""
        leg, _, links = self._stations[number]
        spend(20 * len(leg.shape))
        if leg.transfers is not None:
            return {to: hermitian(leg.transfers[stage] @ amount.ravel()) for stage, to in links}
        masses, arrivals = leg.carry(amount, careful=False) if leg.qubits else leg.unit
        factor = 1 if leg.qubits else amount[0, 0].real
        return {
            to: factor * (arrivals[stage].data if stage in arrivals else np.array([[float(masses[stage])]]))
            for stage, to in links
        }

    def solve(self, source: Mapping[int, Array], margins: Mapping[int, float] | None = None) -> Amounts:
        """As accurately as doubles allow, or with residuals well within the margins."""
        inflow = {n: source.get(n, np.zeros((at.leg.dimension,) * 2)) for n, at in self._stations.items()}
        solution: Amounts = {}
        for part in self._components:
            if len(part) == 1 and all(to != part[0] for _, to in self._stations[part[0]].links):
                solution[part[0]] = hermitian(inflow[part[0]])
            elif any(self._stations[number].leg.qubits for number in part):
                solution |= self._iterate(part[::-1], inflow, margins)
            else:
                solution |= self._eliminate(part, inflow)
            inside = set(part)
            for number in [n for n in part if any(to not in inside for _, to in self._stations[n].links)]:
                for to, amount in self.sent(number, solution[number]).items():
                    inflow[to] = inflow[to] + amount
        return solution

    def _eliminate(self, part: list[int], amounts: Amounts) -> Amounts:
        """Removes one station after another. Nothing is subtracted, so a rare exit keeps its digits."""
        inflow = {number: float(amounts[number][0, 0].real) for number in part}
        away = dict.fromkeys(part, 0.0)
        rates: dict[int, dict[int, float]] = {number: {} for number in part}
        sources: dict[int, set[int]] = {number: set() for number in part}
        for number in part:
            leg, _, links = self._stations[number]
            for stage, to in links:
                rate = max(0.0, float(leg.unit.masses[stage]))
                if to not in rates:
                    away[number] += rate
                elif to != number:
                    rates[number][to] = rate
                    sources[to].add(number)
        removed = []
        for number in part:
            onward = rates.pop(number)
            arriving = {source: rates[source].pop(number) for source in sources[number] if source in rates}
            spend(5 + len(onward) * len(arriving))
            if (total := away[number] + sum(onward.values())) < 1e-100:
                raise EndlessError
            for to, rate in onward.items():
                inflow[to] += inflow[number] * rate / total
            for source, weight in arriving.items():
                away[source] += weight * away[number] / total
                for to in onward.keys() - {source}:
                    rates[source][to] = rates[source].get(to, 0) + weight * onward[to] / total
                    sources[to].add(source)
            removed.append((number, arriving, total))
        visits: dict[int, float] = {}
        for number, arriving, total in reversed(removed):
            visits[number] = (
                inflow[number] + sum([visits[s] * rate for s, rate in arriving.items()])
            ) / total
        return {number: np.array([[value]]) for number, value in visits.items()}

    def _iterate(self, part: list[int], inflow: Amounts, margins: Mapping[int, float] | None) -> Amounts:
        """Each guess is one sweep through the stations, with all powers of a station's own main operator."""
        sizes = [self._stations[number].leg.dimension for number in part]
        cuts = np.cumsum([size * size for size in sizes])[:-1]

        def split(vector: Array) -> Amounts:
            pieces = zip(part, np.split(vector, cuts), sizes, strict=True)
            return {number: hermitian(piece.reshape(size, size)) for number, piece, size in pieces}

        def joined(amounts: Amounts) -> Array:
            return np.concatenate([amounts[number].ravel() for number in part])

        def sweep(vector: Array) -> tuple[Array, Array]:
            guess, arrived = split(vector), {number: np.zeros((1, 1)) for number in part}
            for number in part:
                guess[number] = guess[number] + arrived[number]
                if powers := self._powers.get(number):
                    guess[number] = powers.summed(guess[number], tolerance / 10)
                guess[number] = hermitian(guess[number])
                for to, amount in self.sent(number, guess[number]).items():
                    if to in arrived:
                        arrived[to] = arrived[to] + amount
            return joined(guess), joined({number: guess[number] - arrived[number] for number in part})

        target = joined(inflow)
        tolerance = max(_ACCURATE, min([margins[n] for n in part]) / 16 / norm(target) if margins else 0)
        return split(_gmres(sweep, target, tolerance))
