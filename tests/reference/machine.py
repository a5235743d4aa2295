"""Runs a program from one loop head to the next ones, on a batch of matrices at once.

Nothing is normalised: a branch's probability is the trace of its matrix. That makes a run linear, so the
matrices need not be states.

Another meaning of a program, such as a noisy or a scheduled one, is a subclass that overrides the methods of
some instructions. What it must remember between them goes in `own_slots`.
"""

import heapq
from collections import Counter
from dataclasses import dataclass, field
from functools import cache, lru_cache
from itertools import count
from typing import NamedTuple

import numpy as np

from tests.reference import prices
from tests.reference.compiler import Label
from tests.reference.expansion import applications, counts_of, expand, unitary_of
from tests.reference.liveness import live_slots
from tests.reference.values import Term

IMPOSSIBLE = 1e-13
"""A measurement outcome whose matrix has no larger entry is rounding noise."""
BEYOND = "rounds beyond the cap"


class Focus(NamedTuple):
    """The part of a program that is asked about. The default is all of it."""

    places: range | None = None
    """A run ends when it leaves these instructions."""
    cap: tuple | None = None
    """(line, n): a run that starts round n + 1 of that loop pays 1 of the metric BEYOND, and ends."""
    charged: frozenset | None = None
    """Only these instructions cost anything."""
    stops: tuple = ("head",)
    """The instructions at which `Machine.run` hands a batch back."""
    kept: tuple = ()
    """Pairs of a place and the slots that must not be forgotten before it."""


@dataclass
class Run:
    """A stretch of execution without a fork. `place` is that of the next instruction."""

    place: int
    store: tuple
    batch: np.ndarray
    paid: Counter = field(default_factory=Counter)

    def write(self, slot, value):
        self.store = with_value(self.store, slot, value)


class Machine:
    """An instruction's method changes the run, or returns the (store, batch) of each way that it goes on."""

    own_slots = ()
    """The first values of further slots, numbered from `program.slots`. They are never forgotten."""

    def __init__(self, program, extern, focus=Focus()):  # noqa: B008
        self.program, self.extern_answers, self.focus = program, extern, focus
        self.metrics = (BEYOND,) if focus.cap else program.metrics
        self._row = {metric: row for row, metric in enumerate(self.metrics)}
        self._joins = {part.place for line in program.code for part in line if isinstance(part, Label)}
        self._joins |= {place for place, line in enumerate(program.code) if line[0] in focus.stops}
        self._live, self._idle = live_slots(program, focus)

    def start(self, inputs):
        """The first store. Its last slot counts the rounds of a capped loop."""
        store = [0] * self.program.slots
        for name, target in self.program.inputs.items():
            store[target.slot] = target.type.fit(inputs[name])
        return (*store, *self.own_slots, 0)

    def run(self, place, store, batch):
        """Returns each metric's cost for each matrix, and the batches that reach a (stop, store)."""
        costs = np.zeros((len(self._row), len(batch)))
        arrived, waiting, order = {}, {(place, store): batch}, count()
        queue, inside = [(place, next(order), store)], self.focus.places
        while queue:
            place, _, store = heapq.heappop(queue)
            for target, after, result in self._straight(
                Run(place, store, waiting.pop((place, store))), costs
            ):
                if inside is not None and target not in inside:
                    continue
                key = target, self._forget(after, self._live[target])
                table = arrived if self.program.code[target][0] in self.focus.stops else waiting
                if table is waiting and key not in waiting:
                    heapq.heappush(queue, (target, next(order), key[1]))
                table[key] = table[key] + result if key in table else result
        return costs, arrived

    def _forget(self, store, live):
        slots = self.program.slots
        return (*[value if slot in live else 0 for slot, value in enumerate(store[:slots])], *store[slots:])

    def _straight(self, run, costs):
        """Runs until control forks or joins, and returns the (place, store, batch) that follow."""
        weights, ways, charged = run.batch.trace(axis1=1, axis2=2).real, None, self.focus.charged
        while ways is None:
            kind, *parts = self.program.code[run.place]
            before = None if charged is None or run.place in charged else run.paid.copy()
            run.place += 1
            if run.place - 1 not in self._idle:
                ways = getattr(self, kind)(
                    run, *[p.at(run.store) if isinstance(p, Term) else p for p in parts]
                )
            run.paid = run.paid if before is None else before
            if ways is None and run.place in self._joins:
                ways = [(run.store, run.batch)]
        for metric, price in run.paid.items():
            if metric in self._row:
                costs[self._row[metric]] += float(price) * weights
        return [(run.place, store, batch) for store, batch in ways]

    def charge(self, run, key, times=1):
        for metric, table in self.program.prices.items():
            run.paid[metric] += times * prices.price(table, key)

    def set(self, run, slot, value):
        run.write(slot, value)

    def pay(self, run, metric, amount):
        run.paid[metric] += amount

    def gate(self, run, call):
        unitary, adjoint, costs = _applied(self.program, call)
        run.batch = unitary @ run.batch @ adjoint
        run.paid.update(costs)

    def reset(self, run, qubits):
        for qubit in qubits:
            run.batch = reset(run.batch, qubit)
        run.paid["resets"] += len(qubits)
        self.charge(run, "reset", len(qubits))

    def measure(self, run, slot, qubits):
        run.paid["measurements"] += len(qubits)
        self.charge(run, "measure", len(qubits))
        return [(with_value(run.store, slot, value), part) for value, part in outcomes(run.batch, qubits)]

    def extern(self, run, slot, declared):
        answers = self.extern_answers(declared)
        return [(with_value(run.store, slot, value), run.batch / len(answers)) for value in answers]

    def delay(self, run, duration, qubits):
        for metric, table in self.program.prices.items():
            run.paid[metric] += prices.of_duration(table, duration)

    def barrier(self, run, qubits):
        pass

    def open_box(self, run, duration):
        if duration is not None:
            self.delay(run, duration, ())

    def close_box(self, run, duration):
        pass

    def noise(self, run, call):
        """A `@cost.noise` line, as a call whose name is the channel's."""
        raise NotImplementedError("this machine is noiseless")

    def test(self, run):
        """A run-time test of an `if`, `switch` or `while`."""
        self.charge(run, "branch")

    def close_test(self, run):
        """The arms of an `if` or a `switch` meet."""

    def unless(self, run, condition, label):
        if not condition:
            run.place = label.place

    def jump(self, run, label):
        run.place = label.place

    def enter(self, run):
        """Control reaches a loop from outside."""

    def head(self, run):
        """The top of a loop, before its test."""

    def round(self, run, line):
        if self.focus.cap and line == self.focus.cap[0]:
            if run.store[-1] == self.focus.cap[1]:
                run.paid[BEYOND] += 1
                return []
            run.store = (*run.store[:-1], run.store[-1] + 1)
        return None

    def too_deep(self, run):
        raise NotImplementedError("a recursion that goes deeper than it was inlined")

    def halt(self, run):
        return []


@lru_cache(maxsize=1024)
def _applied(program, call):
    expansion = expand(program, call)
    unitary, costs = unitary_of(expansion.steps, range(program.width)), counts_of(expansion)
    for metric, table in program.prices.items():
        costs[metric] = prices.of_gates(table, expansion)
        if call.duration is not None and "delay" in table:
            costs[metric] = len(applications(call)) * prices.of_duration(table, call.duration)
    return unitary, unitary.conj().T, costs


def with_value(store, slot, value):
    return (*store[:slot], value, *store[slot + 1 :])


def reset(batch, qubit):
    split = (2**qubit, 2, batch.shape[1] >> (qubit + 1))
    blocks = batch.reshape(len(batch), *split, *split)
    result = np.zeros_like(blocks)
    result[:, :, 0, :, :, 0] = blocks[:, :, 0, :, :, 0] + blocks[:, :, 1, :, :, 1]
    return result.reshape(batch.shape)


def outcomes(batch, qubits):
    """Pairs of a possible value of measuring `qubits`, and the batch after it."""
    parts = ((value, batch * mask) for value, mask in enumerate(_masks(batch.shape[1], qubits)))
    return [(value, part) for value, part in parts if np.abs(part).max() > IMPOSSIBLE]


@cache
def _masks(size, qubits):
    read = sum(((np.arange(size) & size >> (qubit + 1)) > 0) << k for k, qubit in enumerate(qubits))
    return [np.outer(read == value, read == value) for value in range(2 ** len(qubits))]
