"""Observables as matrices on the subspaces that runs can reach.

This suits circuits of many Toffoli gates, on which Pauli sums explode, and loops that would diverge from
states that never occur. A diagram's first test, on STATE, picks the bit pattern and with it the subspace.
"""

from collections.abc import Callable
from functools import cached_property
from typing import Literal

from flint import fmpq

from qasm_cost.analysis.domains.amplitude import real_and_imag
from qasm_cost.analysis.domains.base import Observable, PullStatement, crude_ceiling, grouped
from qasm_cost.analysis.domains.lengths import shortened
from qasm_cost.analysis.domains.pauli import words
from qasm_cost.analysis.domains.spectrum import largest_eigenvalue
from qasm_cost.analysis.domains.subspace import forms
from qasm_cost.analysis.domains.subspace.doubling import summed_powers
from qasm_cost.analysis.domains.subspace.forms import Kraus, Space
from qasm_cost.analysis.domains.subspace.reachable import Path, Reachable
from qasm_cost.analysis.expectation import algebra, symbols
from qasm_cost.analysis.expectation.diagram import (
    ZERO,
    Diagram,
    Terms,
    child_at,
    combine,
    keys_of,
    leaf,
    map_terms,
    node,
)
from qasm_cost.analysis.plan.build import Plan
from qasm_cost.analysis.plan.nest import Cycle
from qasm_cost.analysis.plan.steps import Footprint, Forget
from qasm_cost.ir import numbers
from qasm_cost.ir.numbers import Exact
from qasm_cost.ir.polynomial import form_of

STATE_FORM = form_of(symbols.STATE)


def by_state(children: list[Diagram]) -> Diagram:
    return node(STATE_FORM, range(1, len(children)), children) if children else ZERO


def _each_observable(expectation: Diagram, change: Callable[[Observable], Observable]) -> Diagram:
    def terms(old: Terms) -> Terms:
        return {
            (*group, k): v
            for group, observable in grouped(old).items()
            for k, v in change(observable).items()
        }

    return map_terms(expectation, terms)


class _Move:
    """A path through a block, with its operator into each successor that it can reach."""

    def __init__(self, path: Path, test: Diagram, targets: list[tuple[int, int, Kraus] | None]) -> None:
        self.steps, self.weight, self.test, self.targets = path.steps, path.weight, test, targets

    @cached_property
    def probability(self) -> Diagram:
        kraus = next((target[2] for target in self.targets if target), None)
        observable = kraus.source.observable(kraus.pull(kraus.target.gram)) if kraus else {}
        return leaf({(0, (), number): value * self.weight for number, value in observable.items()})

    def pull(self, successors: tuple[Diagram, Diagram], statement: PullStatement) -> tuple[Diagram, Diagram]:
        """The identity's coefficient, not yet weighted by the path's probability, and all the rest."""
        scalars, matrices = [ZERO, ZERO], [ZERO, ZERO]
        for side, target in enumerate(self.targets):
            if target is not None:
                _, state, kraus = target
                after = child_at(successors[side], STATE_FORM, state)
                scalars[side] = algebra.keep(after, lambda key: not key[2]) if after.observables else after
                matrices[side] = _through(kraus, after) if after.observables else ZERO
        scalar, matrix = algebra.where(self.test, *scalars), algebra.where(self.test, *matrices)
        for step in reversed(self.steps):
            scalar, matrix = statement(step, scalar, True), statement(step, matrix, False)
        return scalar, algebra.scale(matrix, self.weight)


def _through(kraus: Kraus, expectation: Diagram) -> Diagram:
    if kraus.is_identity:
        return algebra.keep(expectation, lambda key: key[2] != 0)
    return _each_observable(
        expectation, lambda old: kraus.source.observable(kraus.pull(forms.entries_of(old)))
    )


class SubspaceDomain:
    is_local = False

    def __init__(self, plan: Plan, initial: Literal["any", "zero"]) -> None:
        self._plan, self.initial = plan, initial
        self._free = plan.free_qubits if initial == "any" else []
        starts = [0]
        for qubit in self._free:
            starts += [index | 1 << qubit for index in starts]
        self._reachable = Reachable(plan, [{index: 1} for index in starts])
        self._spaces = {
            block: {pattern: Space(spans[pattern]) for pattern in sorted(spans)}
            for block, spans in self._reachable.spans.items()
        }
        self._moves: dict[int, list[list[_Move]]] = {}

    def _moves_of(self, block: int) -> list[list[_Move]]:
        if block not in self._moves:
            self._moves[block] = [
                [
                    self._move(block, space, path)
                    for path in self._reachable.paths(block, pattern, space.basis)
                ]
                for pattern, space in self._spaces[block].items()
            ]
        return self._moves[block]

    def _move(self, block: int, source: Space, path: Path) -> _Move:
        test, places = self._reachable.targets(block, path)
        targets: list[tuple[int, int, Kraus] | None] = [None, None]
        for side, place in enumerate(places):
            if place is not None:
                spaces = self._spaces[place[0]]
                target = spaces[place[1]]
                columns = [target.span.coordinates(state) for state in path.states]
                targets[side] = (place[0], list(spaces).index(place[1]), Kraus(source, target, columns))
        return _Move(path, test, targets)

    def pull(self, block: int, then: Diagram, otherwise: Diagram, statement: PullStatement) -> Diagram:
        for stage in reversed(self._reachable.stages.of[block]):
            then, otherwise = self._pull_stage(stage, then, otherwise, statement), ZERO
            then = then if stage == block else _each_observable(then, shortened)
        return then

    def _pull_stage(self, stage: int, then: Diagram, otherwise: Diagram, statement: PullStatement) -> Diagram:
        results = []
        for moves in self._moves_of(stage):
            scalars, matrices = zip(*[move.pull((then, otherwise), statement) for move in moves], strict=True)
            # The probabilities add up to 1, so only differences from one path need to be weighted.
            weighted = [
                algebra.multiply(algebra.subtract(scalar, scalars[0]), move.probability)
                for move, scalar in zip(moves, scalars, strict=True)
                if scalar is not scalars[0]
            ]
            results.append(algebra.add(scalars[0], *weighted, *matrices))
        return by_state(results)

    def admits(self, expectation: Diagram, block: int) -> bool:
        # The tracked bits are in the pattern, so a write of one never reaches a diagram.
        followed = self._plan.nodes[block].live & ~self._reachable.tracked | symbols.mask(symbols.STATE)
        return not expectation.reads & ~followed and all(
            forms.is_observable(key[2], space.size)
            for state, space in enumerate(self._spaces[block].values())
            for key in keys_of(child_at(expectation, STATE_FORM, state))
        )

    def is_untouched(self, expectation: Diagram, footprint: Footprint) -> bool:
        changing = footprint.variables | symbols.mask(symbols.STATE)
        return not expectation.observables and not expectation.reads & changing

    def disturbs(self, step: Forget, observable: int) -> bool:
        return False

    def ceiling(self, observable: dict[int, Exact]) -> Exact:
        return crude_ceiling(observable)

    def as_pauli_sums(self, expectation: Diagram, block: int) -> tuple[Diagram, bool]:
        spaces = list(self._spaces[block].values())
        if block == 0:
            return _each_observable(expectation, self._in_words), False
        states = [child_at(expectation, STATE_FORM, state) for state in range(len(spaces))]
        if len(set(states)) <= 1 and not expectation.observables:
            return (states or [ZERO])[0], False
        return combine(states, lambda parts: _worst_of(parts, spaces)), True

    def _in_words(self, observable: Observable) -> Observable:
        size = 1 << len(self._free)
        matrix = forms.dense(forms.entries_of(observable), size)
        result: Observable = {}
        for letters in range(size * size):
            word = sum(
                (letters >> 2 * position & 3) << 2 * qubit for position, qubit in enumerate(self._free)
            )
            actions = [words.act(word, self._free, column) for column in range(size)]
            trace = sum([value * matrix[i][row] for i, (row, value) in enumerate(actions) if matrix[i][row]])
            result[word] = real_and_imag(trace)[0] * fmpq(1, size)
        result[0] += observable.get(0, numbers.ZERO)
        return result

    def accelerator(self, cycle: Cycle) -> Callable[[Diagram], Diagram]:
        spaces = list(self._spaces[cycle.header].values())
        sums = [summed_powers(self._ways_round(cycle, state)) for state in range(len(spaces))]

        def accelerate(residual: Diagram, state: int) -> Diagram:
            space, summed = spaces[state], sums[state]
            part = child_at(residual, STATE_FORM, state)
            if summed is None:
                return part

            def change(observable: Observable) -> Observable:
                matrix = forms.to_ball_matrix(_with_identity(observable, space), space.size)
                return space.observable(forms.from_ball_matrix(summed(matrix)))

            return _each_observable(part, change)

        return lambda residual: by_state([accelerate(residual, state) for state in range(len(spaces))])

    def _ways_round(self, cycle: Cycle, state: int) -> list[list[Kraus]]:
        """A few of the paths from this state of the header back to it. None goes through noise."""
        found: list[list[Kraus]] = []
        pending: list[tuple[int, int, list[Kraus]]] = [(cycle.header, state, [])]
        for _ in range(4 * len(cycle.blocks) + 16):
            if not pending:
                break
            block, at, way = pending.pop()
            for target, arrival, kraus in [
                t for move in self._moves_of(block)[at] for t in move.targets if t
            ]:
                if (target, arrival) == (cycle.header, state):
                    found.append([*way, kraus])
                elif target in cycle.blocks and target != cycle.header:
                    pending.append((target, arrival, [*way, kraus]))
        return found


def _with_identity(observable: Observable, space: Space) -> forms.Entries:
    entries = forms.entries_of(observable)
    for place, value in space.gram.items() if 0 in observable else ():
        entries[place] = entries.get(place, 0) + value * observable[0]
    return entries


def _extremes(observable: Observable, space: Space) -> tuple[Exact, Exact]:
    """Bounds on the observable's value in every state of the space."""
    error = sum([numbers.radius(value) for value in observable.values()], numbers.ZERO)

    def top(sign: int) -> Exact:
        exact = {number: numbers.middle(value) * sign for number, value in observable.items()}
        found = None
        if any(exact):
            matrix = forms.dense(_with_identity(dict(exact), space), space.size)
            found = largest_eigenvalue(matrix, forms.dense(space.gram, space.size))
        return (crude_ceiling(exact) if found is None else found) + error

    return -top(-1), top(1)


def _worst_of(parts: tuple[Diagram, ...], spaces: list[Space]) -> Diagram:
    """A leaf without observables that is at least each of these leaves, each in its own space."""
    groups = [grouped(part.terms) for part in parts]
    terms: Terms = {}
    for group in {group for found in groups for group in found}:
        lows, highs = zip(
            *[_extremes(g.get(group, {}), s) for g, s in zip(groups, spaces, strict=True)], strict=True
        )
        # A monomial may be negative, so its coefficient needs both ends.
        enclosure = numbers.ball(min(lows)).union(numbers.ball(max(highs)))
        terms[(*group, 0)] = max(highs) if group == (0, ()) else enclosure
    return leaf(terms)
