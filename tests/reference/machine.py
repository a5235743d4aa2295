"""Runs a program from one loop head to the next ones, on a batch of matrices at once.

Nothing is normalised: a branch's probability is the trace of its matrix. That makes a run linear, so the
matrices need not be states.
"""

import heapq
from collections import Counter
from functools import cache
from itertools import count
from typing import NamedTuple

import numpy as np

from tests.reference import gates
from tests.reference.compiler import Label
from tests.reference.values import Term

IMPOSSIBLE = 1e-13
"""A measurement outcome whose matrix has no larger entry is rounding noise."""


class Step(NamedTuple):
    """One application of a library gate."""

    name: str
    matrix: np.ndarray
    qubits: list


class Machine:
    def __init__(self, program, extern):
        self.program, self.extern = program, extern
        self._row = {metric: row for row, metric in enumerate(program.metrics)}
        self._joins = {part.place for line in program.code for part in line if isinstance(part, Label)}
        self._live = _live_slots(program.code)
        self._gate = cache(self._expand)

    def run(self, place, store, batch):
        """Returns each metric's cost for each matrix, and the batches that reach a (head, store)."""
        costs = np.zeros((len(self._row), len(batch)))
        arrived, waiting, order = {}, {(place, store): batch}, count()
        queue = [(place, next(order), store)]
        while queue:
            place, _, store = heapq.heappop(queue)
            for target, after, result in self._straight(place, store, waiting.pop((place, store)), costs):
                live = self._live[target]
                key = target, tuple([value if slot in live else 0 for slot, value in enumerate(after)])
                table = arrived if self.program.code[target][0] == "head" else waiting
                if table is waiting and key not in waiting:
                    heapq.heappush(queue, (target, next(order), key[1]))
                table[key] = table[key] + result if key in table else result
        return costs, arrived

    def _straight(self, place, store, batch, costs):
        """Runs until control forks or joins, and returns the (place, store, batch) that follow."""
        paid, weights, following = Counter(), batch.trace(axis1=1, axis2=2).real, None
        while following is None:
            kind, *parts = self.program.code[place]
            place += 1
            if kind == "gate":
                unitary, adjoint, prices = self._gate(parts[0].at(store))
                batch = unitary @ batch @ adjoint
                paid.update(prices)
            elif kind == "set":
                store = _with(store, parts[0], parts[1].at(store))
            elif kind == "pay":
                paid[parts[0]] += parts[1].at(store)
            elif kind == "reset":
                for qubit in parts[0].at(store):
                    batch = _reset(batch, qubit)
                    paid["resets"] += 1
            elif kind == "measure":
                qubits = parts[1].at(store)
                paid["measurements"] += len(qubits)
                following = [(place, _with(store, parts[0], v), b) for v, b in _measure(batch, qubits)]
            elif kind == "extern":
                answers = self.extern(parts[1])
                following = [(place, _with(store, parts[0], v), batch / len(answers)) for v in answers]
            elif kind == "jump" or (kind == "unless" and not parts[0].at(store)):
                place = parts[-1].place
            elif kind == "halt":
                following = []
            if following is None and place in self._joins:
                following = [(place, store, batch)]
        for metric, price in paid.items():
            if metric in self._row:
                costs[self._row[metric]] += float(price) * weights
        return following

    def _expand(self, call):
        unitary, prices = np.eye(2**self.program.width, dtype=complex), []
        for name, matrix, qubits in self._library_gates(call, prices):
            unitary = gates.embed(matrix, qubits, self.program.width) @ unitary
            prices += gates.metrics_of(matrix) if name != "gphase" else []
        return unitary, unitary.conj().T, prices

    def _library_gates(self, call, names):
        """The steps that a call applies, in order. Adds the `gate:NAME` metrics to `names`."""
        controls = sum(amount for kind, amount in call.modifiers if kind.endswith("ctrl"))
        for k in range(max(map(len, call.operands), default=1)):
            qubits = [operand[k % len(operand)] for operand in call.operands]
            names.append(f"gate:{call.name}")
            if call.name in self.program.gates:
                body = self.program.body_of(call.name, call.angles, qubits[controls:])
                steps = [step for inner in body for step in self._library_gates(inner, names)]
            else:
                steps = [Step(call.name, gates.LIBRARY[call.name](*call.angles), qubits[controls:])]
            yield from _modify(steps, call.modifiers, qubits[:controls], call.name in self.program.gates)


def _modify(steps, modifiers, controls, is_body):
    for kind, amount in reversed(modifiers):
        if kind.endswith("ctrl"):
            for _ in range(amount):
                control = controls.pop()
                steps = [
                    Step(name, gates.controlled(matrix, kind == "ctrl"), [control, *qubits])
                    for name, matrix, qubits in steps
                ]
            continue
        exponent = -1 if kind == "inv" else amount
        if not is_body:
            steps = [step._replace(matrix=gates.power(step.matrix, exponent)) for step in steps]
            continue
        if exponent != int(exponent):
            raise NotImplementedError("a fractional power of a gate that the file defines")
        once = steps if exponent >= 0 else [s._replace(matrix=s.matrix.conj().T) for s in reversed(steps)]
        steps = once * abs(int(exponent))
    return steps


def _with(store, slot, value):
    return (*store[:slot], value, *store[slot + 1 :])


def _reset(batch, qubit):
    split = (2**qubit, 2, batch.shape[1] >> (qubit + 1))
    blocks = batch.reshape(len(batch), *split, *split)
    result = np.zeros_like(blocks)
    result[:, :, 0, :, :, 0] = blocks[:, :, 0, :, :, 0] + blocks[:, :, 1, :, :, 1]
    return result.reshape(batch.shape)


def _measure(batch, qubits):
    outcomes = ((value, batch * mask) for value, mask in enumerate(_masks(batch.shape[1], qubits)))
    return [(value, part) for value, part in outcomes if np.abs(part).max() > IMPOSSIBLE]


@cache
def _masks(size, qubits):
    read = sum(((np.arange(size) & size >> (qubit + 1)) > 0) << k for k, qubit in enumerate(qubits))
    return [np.outer(read == value, read == value) for value in range(2 ** len(qubits))]


def _live_slots(code):
    """For each place, the slots whose values can still matter. Forgetting the rest keeps states few."""
    live, changed = [frozenset()] * (len(code) + 1), True
    while changed:
        changed = False
        for place in reversed(range(len(code))):
            kind, *parts = code[place]
            needed = frozenset() if kind in ("jump", "halt") else live[place + 1]
            if kind in ("jump", "unless"):
                needed |= live[parts[-1].place]
            if kind != "set" or parts[0] in needed:
                needed -= {parts[0]} if kind in ("set", "measure", "extern") else set()
                needed = needed.union(*(part.reads for part in parts if isinstance(part, Term)))
            changed |= needed != live[place]
            live[place] = needed
    return live
