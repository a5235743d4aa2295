"""The channel from one station to the next ones, with the chance of passing each node on the way."""

import math
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple, TypeVar

import numpy as np
from flint import arb

from qasm_cost.analysis.domains.forward import rounding
from qasm_cost.analysis.domains.forward.channels import Noisy, fused_with_noise, harmless_share
from qasm_cost.analysis.domains.forward.circuits import Action, Gates, members
from qasm_cost.analysis.domains.forward.rounding import SAFE, Array, Matrix, enclosure, norm
from qasm_cost.analysis.domains.forward.shapes import (
    AMPLITUDES_PER_UNIT,
    CUT_OFF,
    MAX_AMPLITUDES,
    PASSES,
    Frame,
    Shape,
    Stage,
    estimate,
)
from qasm_cost.analysis.domains.forward.states import Branches, Density
from qasm_cost.analysis.domains.forward.tensors import Fused, fused
from qasm_cost.analysis.plan.steps import Fault
from qasm_cost.ir import numbers
from qasm_cost.ir.effort import TooLargeError, deadline, spend

State = TypeVar("State", Branches, Density)
Fork = tuple[int, int]
"""A stage that has several edges, and the position of one of them."""

_FUSED_FROM = 12
"""Qubits. On a shorter vector, fusing takes longer than it saves."""
_NOISE_FUSED_FROM = 4
"""Likewise for a density matrix."""
_WORTH_AN_OPERATOR = 8
"""Dimensions. With fewer, the solver needs few steps anyway."""


class Carried(NamedTuple):
    masses: list[arb]
    """The weight that passes each stage."""
    arrivals: dict[int, Matrix]
    """At the stations that keep qubits."""


def _without_faults(stage: Stage) -> Stage:
    gates = stage.gates and Gates([step for step in stage.gates.steps if not isinstance(step, Fault)])
    return stage._replace(gates=gates)


class Leg:
    def __init__(self, shape: Shape) -> None:
        self.shape = shape
        self.qubits = members(shape[0].live)
        self.dimension = shape[0].dimension
        self.estimate = estimate(shape)
        self.repeated_work = self.estimate.work / PASSES if self.estimate.as_density and self.qubits else 0
        """Of each `carry`, on top of its products of matrices."""
        self._programs: dict[tuple[Gates, bool], Sequence[Noisy | Fused | Action]] = {}

    def _actions(self, gates: Gates, careful: bool) -> Sequence[Noisy | Fused | Action]:
        if (gates, careful) not in self._programs:
            _, as_density, width, _ = self.estimate
            is_long = width + (width if as_density else len(self.qubits)) >= _FUSED_FROM
            self._programs[gates, careful] = (
                (fused(gates.steps) if is_long else gates.steps) if careful else fused_with_noise(gates.steps)
            )
        return self._programs[gates, careful]

    def _check_room(self, amplitudes: int) -> None:
        deadline().check()
        if self.estimate.is_hopeful:
            spend(amplitudes // AMPLITUDES_PER_UNIT)
            if amplitudes > MAX_AMPLITUDES:
                raise TooLargeError(f"its mixed state on {self.estimate.width} qubits is too large to hold")

    def _walk(
        self, first: State, error: float, weigh: Callable[[Fork, State, float], None], *, careful: bool = True
    ) -> Iterator[tuple[int, State, float]]:
        """Shows `weigh` the state on each edge of a fork, and yields the arrivals, with errors."""
        states = {0: first}
        del first
        for position, (_, gates, qubit, edges, *_) in enumerate(self.shape):
            if position not in states:
                continue
            state = states.pop(position)
            if gates is None:
                yield position, state, error * SAFE
                continue
            held = sum([other.data.size for other in states.values()]) if self.estimate.is_hopeful else 0
            self._check_room(held + state.data.size)
            for action in self._actions(gates, careful):
                error += state.act(action)
                self._check_room(held + state.data.size)
            for index, (outcome, chance, target) in enumerate(edges):
                if qubit is not None and outcome is not None:
                    child = state.collapsed(qubit, outcome)
                else:
                    child = state.copy() if len(edges) > 1 else state
                error += child.scale(chance) if chance != 1 else 0
                if len(edges) > 1:
                    weigh((position, index), child, error * SAFE)
                if live := self.shape[target].live:
                    error += child.discard([q for q in child.labels if q >= 0 and not live >> q & 1])
                    error += child.add(states[target]) if target in states else 0
                    states[target] = child

    @cached_property
    def _operators(self) -> tuple[dict[Fork, Matrix], dict[int, Matrix]]:
        """Each fork's effect, and each arrival's Kraus operators by row, branch and column."""
        effects: dict[Fork, Matrix] = {}
        operators: dict[int, Matrix] = {}

        def weigh(fork: Fork, state: Branches, error: float) -> None:
            effect, lost = rounding.gram(state.data.reshape(-1, self.dimension))
            effects[fork] = Matrix(effect, lost + error * (2 * min(state.size, SAFE) + error))

        start = self.shape[0].frame or Frame(np.eye(self.dimension), 0)
        for position, state, error in self._walk(Branches.of(start.basis, self.qubits), start.error, weigh):
            state.bring_forward(sorted(state.labels))
            stack = state.data.reshape(1 << len(state.labels), -1)
            if frame := self.shape[position].frame:
                stack, lost = rounding.product(frame.basis.conj().T, stack)
                error = (error + frame.error + lost) * SAFE
            by_branch = stack.reshape(len(stack), -1, self.dimension)
            operators[position] = Matrix(rounding.real_if_possible(by_branch), error)
        return effects, operators

    @cached_property
    def _faults(self) -> list[Fault]:
        steps = [step for stage in self.shape if stage.gates for step in stage.gates.steps]
        return [step for step in steps if isinstance(step, Fault)]

    def heaviest_operator(self, arrival: int) -> Array | None:
        """Only about right, where there is noise."""
        if self._faults and self.dimension >= _WORTH_AN_OPERATOR:
            quiet = Leg(tuple(map(_without_faults, self.shape)))
            operator = None if quiet.estimate.is_hopeful else quiet.heaviest_operator(arrival)
            share = math.prod([harmless_share(fault.channel) for fault in self._faults])
            return None if operator is None else operator * math.sqrt(share)
        if self.estimate.as_density or self.estimate.work == math.inf:
            return None
        stack = self._operators[1][arrival].data
        return np.ascontiguousarray(stack[:, (abs(stack) ** 2).sum(axis=(0, 2)).argmax()])

    def _by_operators(self, matrix: Array, careful: bool) -> tuple[dict[Fork, arb], dict[int, Matrix]]:
        effects, operators = self._operators
        size = norm(matrix)
        trace_norm = size * math.sqrt(self.dimension)
        weights = {}
        for fork, (effect, error) in effects.items():
            weight = (effect.conj() * matrix).real.sum(axis=1).sum()
            lost = 2 * rounding.sum_error(self.dimension) * norm(effect) * size
            weights[fork] = enclosure(float(weight), error * trace_norm + lost)
        arrivals = {}
        for position, (stack, error) in operators.items():
            rows, branches, columns = stack.shape
            half, first = rounding.product(stack.reshape(-1, columns), matrix, careful=careful)
            whole, second = rounding.product(
                half.reshape(rows, -1), stack.reshape(rows, -1).conj().T, careful=careful
            )
            # Side by side, the operators have a norm of at most this many times what they have when stacked.
            spread = math.sqrt(min(branches, columns))
            shift = error * (2 + error) * spread**2 * rounding.operator_norm(matrix)
            arrivals[position] = Matrix(whole, (shift + first * spread * (1 + error) + second) * SAFE)
        return weights, arrivals

    def _by_density(self, matrix: Array, careful: bool) -> tuple[dict[Fork, arb], dict[int, Matrix]]:
        weights = {}

        def weigh(fork: Fork, state: Density, error: float) -> None:
            weight = math.fsum(state.matrix().diagonal().real.tolist())
            weights[fork] = enclosure(weight, error + 2 * rounding.UNIT * abs(weight))

        careful = careful or not self._faults or self.estimate.width < _NOISE_FUSED_FROM
        walk = self._walk(Density.of(matrix, self.qubits), 0, weigh, careful=careful)
        return weights, {position: Matrix(state.matrix(), error) for position, state, error in walk}

    @cached_property
    def transfers(self) -> dict[int, Array] | None:
        """For a solver, if the state is tiny: each arrival's entries as a linear map of those at the start.

        All entries are sent in one pass, which takes no longer than one matrix does.
        """
        if not self.qubits or not self.estimate.as_density or self.estimate.width >= _NOISE_FUSED_FROM:
            return None
        count, labels = self.dimension**2, [*self.qubits, *[~qubit for qubit in self.qubits]]
        weights: dict[Fork, Array] = {}

        def entries(state: Density) -> Array:
            matrix = state.matrix()
            return matrix.reshape(len(matrix), len(matrix), count)

        def weigh(fork: Fork, state: Density, _: float) -> None:
            weights[fork] = entries(state).trace()

        start = Density(np.eye(count, dtype=complex).reshape((2,) * len(labels) + (count,)), labels)
        arrivals = {position: entries(state) for position, state, _ in self._walk(start, 0, weigh)}
        masses = np.zeros((len(self.shape), 1, 1, count), dtype=complex)
        masses[0] = np.eye(self.dimension).ravel()
        for position, stage in enumerate(self.shape):
            for index, (_, chance, target) in enumerate(stage.edges):
                masses[target] += weights.get((position, index), masses[position] * float(chance))
        ends = [position for position, stage in enumerate(self.shape) if stage.gates is None]
        return {position: arrivals.get(position, masses[position]) for position in ends}

    def carry(self, matrix: Array, *, careful: bool = True) -> Carried:
        """The matrix is Hermitian. Without care the errors are larger, and there is less work."""
        first = self.shape[0]
        if not first.live and not (first.gates and first.gates.steps):
            weights, arrivals = dict[Fork, arb](), dict[int, Matrix]()
        elif self.estimate.as_density:
            weights, arrivals = self._by_density(matrix, careful)
        else:
            weights, arrivals = self._by_operators(matrix, careful)
        masses = [sum(map(arb, matrix.diagonal().real.tolist()), arb(0))] + [arb(0)] * (len(self.shape) - 1)
        for position, stage in enumerate(self.shape):
            for index, (_, chance, target) in enumerate(stage.edges):
                if (weight := weights.get((position, index))) is None:
                    weight = masses[position] * (1 if chance == 1 else numbers.rational(Fraction(chance)))
                masses[target] = masses[target] + weight
        if not any(stage.is_cut for stage in self.shape):
            return Carried(masses, arrivals)
        # The leg has fewer inner loops than stages, and each may send some runs through it once more.
        doubt = 2 * CUT_OFF * len(self.shape) * norm(matrix) * math.sqrt(self.dimension)
        widened = {position: Matrix(data, error + doubt) for position, (data, error) in arrivals.items()}
        return Carried([mass + enclosure(0, doubt) for mass in masses], widened)

    @cached_property
    def unit(self) -> Carried:
        """For a station that keeps no qubit."""
        return self.carry(np.ones((1, 1)))
