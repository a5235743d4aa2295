"""The domain of a program whose measurements have become coins. Its only observable is the identity."""

from collections.abc import Callable
from copy import copy
from functools import cache, partial
from typing import Literal

import networkx as nx
from flint import arb

from qasm_cost.analysis.domains.faults.checks import Checks
from qasm_cost.analysis.domains.faults.explorer import Explorer
from qasm_cost.analysis.domains.faults.fairness import as_coins, fair_qubits
from qasm_cost.analysis.domains.faults.graph import ARRIVAL, merged
from qasm_cost.analysis.domains.faults.rewriting import with_coins
from qasm_cost.analysis.domains.pauli.domain import PauliDomain
from qasm_cost.analysis.expectation.algebra import fix
from qasm_cost.analysis.expectation.diagram import Diagram, Terms, combine, leaf
from qasm_cost.analysis.plan.build import Plan
from qasm_cost.analysis.plan.slicing import slice_program
from qasm_cost.analysis.plan.steps import Circuit, Observe
from qasm_cost.ir import numbers
from qasm_cost.ir.effort import TooLargeError, spend
from qasm_cost.ir.numbers import Real


class CoinDomain(PauliDomain):
    is_local = False

    def __init__(
        self,
        plan: Plan,
        biases: list[Real],
        initial: Literal["any", "zero"],
        is_closed: Callable[[int], bool],
        checks: Checks,
    ) -> None:
        """`is_closed` says whether the loop with this entry costs the same whatever is undrawn there."""
        super().__init__(plan)
        self.initial, self.checks = initial, checks
        self._biases, self._is_closed = biases, is_closed

    def through_circuit(self, circuit: Circuit, expectation: Diagram) -> Diagram:
        return expectation

    def through_measurement(self, step: Observe, expectation: Diagram) -> Diagram:
        if step.symbol is None:
            return expectation
        outcomes = [fix(expectation, step.symbol, bit) for bit in (0, 1)]
        return (
            outcomes[0]
            if outcomes[0] is outcomes[1]
            else combine(outcomes, partial(_mixed, self._biases[step.qubit]))
        )

    def as_pauli_sums(self, expectation: Diagram, block: int) -> tuple[Diagram, bool]:
        if not self._is_closed(block):
            raise TooLargeError("it starts in the middle of a round that is followed as a whole")
        return expectation, False


def _mixed(bias: Real, parts: tuple[Diagram, ...]) -> Diagram:
    """The bias's error counts once, on the difference between the outcomes."""
    zero, one = parts[0].terms, parts[1].terms
    middle = bias.mid() if isinstance(bias, arb) else bias
    error = arb(0, bias.rad()) if isinstance(bias, arb) else numbers.ZERO
    is_unknown = numbers.ball(bias).rad() >= 0.5
    spend(3 * (len(zero) + len(one)))
    total: Terms = {}
    for key in zero | one:
        a, b = zero.get(key, numbers.ZERO), one.get(key, numbers.ZERO)
        if numbers.same(a, b):
            total[key] = a
        elif is_unknown:
            total[key] = numbers.ball(a).union(numbers.ball(b))
        else:
            total[key] = (1 - middle) * a + middle * b + (b - a) * error
    return leaf(total)


def _not_followed(plan: Plan) -> set[int]:
    """The blocks that a run can reach past an unsupported statement, with values that no followed run has."""
    if not plan.unsupported:
        return set()
    graph: nx.DiGraph[int] = nx.DiGraph()
    graph.add_nodes_from(plan.unsupported)
    graph.add_edges_from((block, to) for block, targets in plan.fused.successors.items() for to in targets)
    return {block for layer in nx.bfs_layers(graph, sorted(plan.unsupported)) for block in layer}


def with_faults_followed(plan: Plan, initial: Literal["any", "zero"]) -> tuple[Plan, CoinDomain]:
    """Raises TooLargeError where the program is not of this kind."""
    checks = Checks()
    if fair := fair_qubits(plan, from_zero=initial == "zero"):
        plan = copy(plan)
        plan.slices = {block: as_coins(part, fair) for block, part in plan.slices.items()}
    explorer = Explorer(plan, plan.free_qubits if initial == "any" else [], checks.watch)
    sites, hidden = merged(explorer.nodes), explorer.hidden_at
    single = {block for block in hidden if len(sites.get((block, ARRIVAL), ())) == 1} - _not_followed(plan)
    loops = {loop.entry: loop for loop in plan.program.loops}

    @cache
    def is_closed(entry: int) -> bool:
        if entry not in single:
            return entry not in loops
        own = slice_program(plan.program, plan.fused, plan.nest, loops[entry].blocks)[entry]
        return not own.qubits & hidden[entry].qubits and not own.variables & hidden[entry].variables

    coins = Plan(with_coins(plan, sites, len(explorer.biases)))
    return coins, CoinDomain(coins, explorer.biases, initial, is_closed, checks)
