"""Single loops: where runs enter them, what one run costs from there, and how long it lasts."""

from collections import Counter
from functools import cache
from typing import NamedTuple

import numpy as np

from tests.reference.chain import costs_from, densities
from tests.reference.compiler import Loop
from tests.reference.machine import BEYOND, Focus

MAX_STEPS, STORES_PER_LOOP = 60, 3
UNLIKELY = 1e-7


class Entry(NamedTuple):
    """Runs that reach a loop with the same store."""

    loop: Loop
    store: tuple
    starts: list
    """For each matrix, the start state that led to it."""
    matrices: np.ndarray
    """The states of the qubits, normalised."""

    def variables(self, names):
        return {name: self.loop.names[name].at(self.store) for name in names if name in self.loop.names}


class Loops:
    """`machine` makes a Machine from a Focus. The variables in `names` are remembered up to each entry."""

    def __init__(self, program, machine, names, max_nodes):
        self.program, self.max_nodes = program, max_nodes
        self.machine = cache(machine)
        self._kept = tuple(
            (loop.places[0], frozenset().union(*(loop.names[n].reads for n in names if n in loop.names)))
            for loop in program.loops
        )

    def entries(self, inputs, states):
        """The first few entries of each loop."""
        machine = self.machine(Focus(stops=("head", "enter"), kept=self._kept))
        loops = {loop.places[0]: loop for loop in self.program.loops}
        waiting = {(0, machine.start(inputs)): densities(self.program, states)}
        found, seen = [], Counter()
        for _ in range(MAX_STEPS):
            if not waiting or all(seen[place] >= STORES_PER_LOOP for place in loops):
                break
            place, store = next(iter(waiting))
            batch = waiting.pop((place, store))
            chances = batch.trace(axis1=1, axis2=2).real
            likely = np.flatnonzero(chances > UNLIKELY)
            if place in loops and len(likely) and seen[place] < STORES_PER_LOOP:
                seen[place] += 1
                matrices = batch[likely] / chances[likely, None, None]
                found.append(Entry(loops[place], store, [states[k] for k in likely], matrices))
            for key, arrived in machine.run(place, store, batch)[1].items():
                waiting[key] = waiting.get(key, 0) + arrived
        return found

    def costs(self, entry):
        """For each state of the entry, the costs until control leaves the loop."""
        return self._from(entry, Focus(entry.loop.places))

    def beyond(self, entry, rounds):
        """For each state of the entry, the probability of more than `rounds` rounds."""
        focus = Focus(entry.loop.places, (entry.loop.line, rounds))
        return [costs[BEYOND] for costs in self._from(entry, focus)]

    def shares(self, line, inputs, states):
        """For each start state, what the whole program spends inside the loop at `line`."""
        inside = frozenset(place for loop in self.program.loops if loop.line == line for place in loop.places)
        machine = self.machine(Focus(charged=inside))
        return costs_from(machine, 0, machine.start(inputs), densities(self.program, states), self.max_nodes)

    def _from(self, entry, focus):
        return costs_from(
            self.machine(focus), entry.loop.places[0], entry.store, entry.matrices, self.max_nodes
        )
