"""Expected costs, by summing over all runs.

A node is a loop head with a classical store. Each node gets an orthonormal basis of the density matrices that
reach it, so that one step of the program is a sparse real matrix T. The cost is c (1 + T + T^2 + ...) x.
That series is summed by solving a linear system for each strongly connected set of nodes. Where there are
too many nodes, the runs that leave the explored ones are dropped, which gives a lower bound.
"""

from collections import deque
from functools import reduce
from typing import NamedTuple

import networkx
import numpy as np
from scipy.sparse import csc_array, identity
from scipy.sparse.linalg import splu

from tests.reference import gates
from tests.reference.machine import Machine

NEW_DIRECTION = 1e-11
SINGULAR, REGULAR = 1e-12, 1e-9
"""A singular value of 1 - T between these two cannot be told from 0."""
NOISE, SIGNAL = 1e-14, 1e-9
"""Likewise for the cost per step of the runs that never end."""
LARGEST = 1e20
"""A run is dropped when one of its variables is this large."""
DENSE, LARGEST_DENSE = 150, 1500

_BLOCH = {"0": gates.Z, "1": -gates.Z, "+": gates.X, "-": -gates.X, "r": gates.Y, "l": -gates.Y, "m": 0}


class Estimate(NamedTuple):
    value: float
    kind: str
    """`converged`; `diverges`, with an infinite value; or `unfinished`, where the value is a lower bound."""


def any_answer(declared):
    """An extern that answers at random, from the values of its type that are nearest to 0."""
    return sorted({declared.fit(value) for value in range(-2, 4)})


def expected_costs(program, states=("",), inputs=None, extern=any_answer, max_nodes=20_000, machine=Machine):
    """One dictionary from metric to Estimate for each start state.

    A state has a letter for each qubit: one of `01+-rl`, or `m` for maximally mixed. It is padded with 0.
    `extern` gives, for a type, the equally likely answers of an extern of that type.
    """
    running = machine(program, extern)
    return costs_from(running, 0, running.start(inputs), densities(program, states), max_nodes)


def costs_from(machine, place, store, matrices, max_nodes):
    """Like `expected_costs`, from any instruction, store and density matrices."""
    chain, limit = _Chain(machine, place, store, matrices), 250
    while True:
        chain.explore(min(limit, max_nodes))
        found = chain.estimates()
        if not chain.queue or limit >= max_nodes or not any(map(_is_unfinished, found)):
            return found
        limit *= 3


def _is_unfinished(estimates):
    return any(estimate.kind == "unfinished" for estimate in estimates.values())


def densities(program, states):
    return np.array([_density(state.ljust(program.width, "0")[: program.width]) for state in states])


def _density(state):
    return reduce(np.kron, [(gates.ONE + _BLOCH[letter]) / 2 for letter in state], np.ones((1, 1), complex))


class _Node:
    def __init__(self, key, size):
        self.key, self.size = key, size
        self.basis = np.zeros((0, 2 * size * size))
        self.done = 0
        """How many matrices of the basis have been run."""
        self.costs, self.edges = [], []

    def absorb(self, batch):
        """Extends the basis to span `batch`, and returns its coordinates, one column for each matrix."""
        vectors = np.ascontiguousarray(batch).reshape(len(batch), -1).view(float)
        rest = vectors - vectors @ self.basis.T @ self.basis
        while (lengths := np.linalg.norm(rest, axis=1)).max() > NEW_DIRECTION:
            direction = rest[lengths.argmax()] / lengths.max()
            direction -= self.basis @ direction @ self.basis
            direction /= np.linalg.norm(direction)
            self.basis = np.vstack([self.basis, direction])
            rest = rest - np.outer(rest @ direction, direction)
        return self.basis @ vectors.T

    def pending(self):
        return self.basis[self.done :].view(complex).reshape(-1, self.size, self.size)

    def magnitude(self):
        return float(min(max((abs(v) for v in self.key[1] if not isinstance(v, tuple)), default=0), LARGEST))


class _Chain:
    def __init__(self, machine, place, store, starts):
        self.machine, self.size, self.nodes, self.queue = machine, starts.shape[1], {}, deque()
        self.first_costs, arrived = machine.run(place, store, starts)
        self.entries = self._absorb(arrived)

    def _absorb(self, arrived):
        edges = []
        for key, batch in arrived.items():
            node = self.nodes.get(key) or self.nodes.setdefault(key, _Node(key, self.size))
            was_finished = node.done == len(node.basis)
            edges.append((node, node.absorb(batch)))
            if was_finished and node.done < len(node.basis) and node.magnitude() < LARGEST:
                self.queue.append(node)
        return edges

    def explore(self, limit):
        postponed = deque()
        while self.queue:
            node = self.queue.popleft()
            if not node.done and len(self.nodes) > limit:
                postponed.append(node)
                continue
            batch, first, node.done = node.pending(), node.done, len(node.basis)
            costs, arrived = self.machine.run(*node.key, batch)
            node.costs.append(costs)
            node.edges += [(target, first, block) for target, block in self._absorb(arrived)]
        self.queue = postponed

    def estimates(self):
        totals = self.first_costs.copy()
        endless, doubt = np.zeros_like(totals), np.zeros(totals.shape[1])
        inflow = {node: np.zeros((len(node.basis), len(doubt))) for node in self.nodes.values()}
        for node, block in self.entries:
            inflow[node][: len(block)] += block
        for component in self._components():
            if not component[0].done:
                # What a dropped run would still cost is taken to be at most cubic in its variables.
                weight = (10 + component[0].magnitude()) ** 3
                doubt += np.linalg.norm(inflow[component[0]], axis=0) * weight
                continue
            entering = np.vstack([inflow[node] for node in component])
            offsets = dict(zip(component, np.cumsum([0] + [n.done for n in component]), strict=False))
            summed = _sum_series(_step_matrix(offsets, len(entering)), entering)
            if summed is None:
                doubt += np.linalg.norm(entering, axis=0) * 1e18
                continue
            visits, staying = summed
            prices = np.hstack([costs for node in component for costs in node.costs])
            totals += prices @ visits
            endless += np.abs(prices @ staying)
            for node, offset in offsets.items():
                for target, first, block in node.edges:
                    if target not in offsets:
                        start = offset + first
                        inflow[target][: len(block)] += block @ visits[start : start + block.shape[1]]
        metrics = list(enumerate(self.machine.metrics))
        return [
            {name: _estimate(totals[row, k], endless[row, k], doubt[k]) for row, name in metrics}
            for k in range(len(doubt))
        ]

    def _components(self):
        graph = networkx.DiGraph()
        graph.add_nodes_from(self.nodes.values())
        graph.add_edges_from((node, edge[0]) for node in self.nodes.values() for edge in node.edges)
        rank = {node: k for k, node in enumerate(graph)}
        # Tarjan's algorithm finds a component after all that it leads to.
        found = list(networkx.strongly_connected_components(graph))
        return [sorted(component, key=rank.get) for component in reversed(found)]


def _estimate(total, endless, doubt):
    if endless > SIGNAL:
        return Estimate(float("inf"), "diverges")
    settled = endless < NOISE and doubt < 1e-9 * max(1, abs(total))
    return Estimate(float(total), "converged" if settled else "unfinished")


def _step_matrix(offsets, size):
    """T within one component, or None if no run comes back."""
    blocks = [
        (offsets[target], offset + first, block)
        for node, offset in offsets.items()
        for target, first, block in node.edges
        if target in offsets
    ]
    if not blocks:
        return None
    if size <= DENSE:
        step = np.zeros((size, size))
        for row, column, block in blocks:
            step[row : row + block.shape[0], column : column + block.shape[1]] = block
        return step
    places = np.hstack([np.indices(b.shape).reshape(2, -1) + np.array([[r], [c]]) for r, c, b in blocks])
    return csc_array((np.concatenate([b.ravel() for *_, b in blocks]), tuple(places)), shape=(size, size))


def _sum_series(step, entering):
    """(The sum of T^k (x - p), p), where p is the part of x that T keeps for ever. None if in doubt."""
    if step is None:
        return entering, np.zeros_like(entering)
    size = len(entering)
    if size > DENSE:
        visits = _solve_regular(csc_array(identity(size) - step), entering)
        if visits is not None:
            return visits, np.zeros_like(entering)
        if size > LARGEST_DENSE:
            return None
        step = step.toarray()
    gap = np.eye(size) - step
    left, singular, right = np.linalg.svd(gap)
    null = singular < REGULAR
    if (singular[null] > SINGULAR).any():
        return None
    # T never increases a trace, so its eigenvalue 1 has no Jordan block, and this is its projector.
    left, right = left[:, null].T, right[null].T
    projector = right @ np.linalg.solve(left @ right, left)
    staying = projector @ entering
    return np.linalg.solve(gap + projector, entering - staying), staying


def _solve_regular(gap, entering):
    try:
        factors = splu(gap)
    except RuntimeError:
        return None
    probe = factors.solve(np.random.default_rng(0).normal(size=len(entering)))
    return factors.solve(entering) if np.abs(probe).max() < 1 / REGULAR else None
