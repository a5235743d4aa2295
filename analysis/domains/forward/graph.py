"""The finite graph of a program's classical states, with every outcome of every measurement taken.

Nothing here is rounded, so the graph is the same on every machine. Nodes with equal futures are merged. A
measurement whose outcomes lead to one node is then no longer made, and neither are the gates before it.
"""

import math
from collections import Counter
from collections.abc import Hashable, Iterator
from fractions import Fraction
from functools import cache
from typing import Any, NamedTuple, TypeAlias

from qasm_cost.analysis.domains.forward.circuits import Basis, Gates, narrowed, sliced, specialised
from qasm_cost.analysis.domains.forward.script import Instruction, Late, Script, known_steps
from qasm_cost.analysis.domains.forward.swaps import renamed
from qasm_cost.analysis.expectation import symbols
from qasm_cost.analysis.expectation.context import symbol_range
from qasm_cost.analysis.plan.build import Plan
from qasm_cost.analysis.plan.dataflow import settle
from qasm_cost.analysis.plan.slicing import Priced
from qasm_cost.ir import cfg
from qasm_cost.ir.effort import TooLargeError, spend
from qasm_cost.ir.polynomial import size
from qasm_cost.ir.recipe import Recipe, value_of
from qasm_cost.ir.unitary import Unmodelled

MAX_NODES = 150_000
MAX_UNRANGED_ROUNDS = 300
"""Rounds in a row, each in a new state, of a loop with a counter for which no range is known."""
_MAX_WIDE_ROUNDS = 3000
"""Likewise where its range is more than a graph can hold."""


class NotFollowedError(TooLargeError):
    """The program does something that a run on concrete values cannot."""


class Resolved(NamedTuple):
    """A gate whose angles only a run can tell, and the kinds that it then has."""

    origin: int
    gate: cfg.Gate
    kinds: tuple[cfg.GateKind, ...]


class Visit(NamedTuple):
    """One pass through a node. It has no price, but it is counted."""

    node: int


Item: TypeAlias = int | Priced | Resolved | Visit
"""Something that may have a price. An integer is one pass through that block."""


class Edge(NamedTuple):
    outcome: int | None
    """Of the node's measurement, if it makes one."""
    chance: Fraction | int
    """Of this record, given the outcome."""
    target: int


class Node:
    """Pays its tally, applies its gates, may measure a qubit, and moves on."""

    __slots__ = ("basis", "block", "edges", "gates", "live", "qubit", "runs", "tally")

    def __init__(self, block: int) -> None:
        self.block = block
        self.basis = Basis()
        """On entry. Kept only at the header of a loop."""
        self.tally: tuple[tuple[Item, Fraction | int], ...] = ()
        self.runs: tuple[Gates, ...] = ()
        self.qubit: int | None = None
        self.edges: tuple[Edge, ...] = ()
        self.live = 0
        """The qubits of the state vector, on entry."""
        self.gates = _NO_GATES
        """The part of `runs` that matters."""

    def opens(self, block: int) -> bool:
        """For a block that has a price, or is the entry or the header of a loop."""
        return bool(self.tally) and self.tally[0][0] == block


class _State(NamedTuple):
    block: int
    position: int
    values: dict[int, Any]
    basis: Basis


_NO_GATES = Gates(())
_Way: TypeAlias = tuple[int | None, Fraction | int, _State]


class Graph:
    """From the all-zero start. Every node comes after its successors, but for the edges that close cycles."""

    def __init__(self, plan: Plan, scripts: dict[int, Script]) -> None:
        self.plan, self.scripts = plan, scripts
        if self.scripts[0].points[0].cells:
            raise NotFollowedError("it depends on an input")
        self.nodes: dict[int, Node] = {}
        entries = {block for loop in plan.program.loops for block in (loop.entry, loop.header)}
        self._counted = {
            block
            for block, chain in plan.fused.chains.items()
            if block in entries or any(_has_price(plan.unscaled.blocks[origin]) for origin in chain)
        }
        self._most_rounds = {header: _most_rounds(plan, header) for header in plan.nest.cycles}
        self._specialised = cache(_specialised)
        self._placed = cache(_placed)
        self.start = self._explore()
        self._find_live_qubits()

    def _explore(self) -> int:
        numbers: dict[Hashable, int] = {}
        same: dict[int, int] = {}
        """For each finished node, the one that stands for it."""
        by_future: dict[Hashable, int] = {}
        on_cycles: set[int] = set()
        rounds: Counter[int] = Counter()
        stack: list[tuple[int, Node, Iterator[_Way], list[Edge]]] = []

        def number_of(state: _State) -> int:
            point = self.scripts[state.block].points[state.position]
            basis = state.basis.within(point.qubits)
            key = (state.block, state.position, basis, point.needs.key(state.values))
            spend(15 + len(point.cells))
            if key not in numbers:
                if len(numbers) >= MAX_NODES:
                    raise TooLargeError(f"its runs pass through more than {MAX_NODES:,} classical states")
                numbers[key] = len(numbers)
                values = {cell: state.values[cell] for cell in point.cells}
                node = Node(state.block)
                if not state.position and state.block in self.plan.nest.cycles:
                    node.basis = basis
                ways = self._run(node, state._replace(values=values, basis=basis))
                rounds[node.block] += node.opens(node.block)
                if rounds[node.block] > (most := self._most_rounds.get(node.block, MAX_NODES)):
                    raise TooLargeError(f"a counter takes more than {most:,} values")
                stack.append((numbers[key], node, iter(ways), []))
            elif numbers[key] not in same:
                on_cycles.add(numbers[key])
            return numbers[key]

        number_of(_State(0, 0, {}, Basis()))
        while stack:
            number, node, ways, edges = stack[-1]
            if (way := next(ways, None)) is not None:
                edges.append(Edge(way[0], way[1], number_of(way[2])))
                continue
            stack.pop()
            rounds[node.block] -= node.opens(node.block)
            node.edges = tuple([Edge(*edge[:2], same.get(edge.target, edge.target)) for edge in edges])
            if len({edge.target for edge in node.edges}) == 1:
                node.qubit, node.edges = None, (Edge(None, 1, node.edges[0].target),)
            if number in on_cycles:
                same[number] = number
            elif len(node.edges) == 1 and not node.tally and not node.runs:
                same[number] = node.edges[0].target
            else:
                future = (node.block, node.basis, node.tally, node.runs, node.qubit, node.edges)
                same[number] = by_future.setdefault(future, number)
            if same[number] == number:
                self.nodes[number] = node
        return same[0]

    def _run(self, node: Node, state: _State) -> list[_Way]:
        """Fills in the node up to the next measurement or the end of its block."""
        block, start, values, basis = state
        instructions, _, end, _ = self.scripts[block]
        node.tally = ((block, 1),) if not start and block in self._counted else ()
        for position in range(start, len(instructions)):
            instruction = instructions[position]
            spend(8)
            if isinstance(instruction, cfg.Measure):
                return _outcomes(node, instruction, _State(block, position + 1, values, basis))
            if isinstance(instruction, Late):
                instruction = self._resolved(node, instruction, values)
            if isinstance(instruction, Gates):
                left, basis = self._specialised(instruction, basis)
                node.runs += (left,) if left.steps else ()
            else:
                _compute(node, instruction, values)
        if end is None:
            return []
        if isinstance(end, cfg.Branch):
            target = end.then if _value(end.condition, values, end.span.line) else end.otherwise
        else:
            target = end.target
        return [(None, 1, _State(target, 0, values, basis))]

    def _resolved(self, node: Node, late: Late, values: dict[int, Any]) -> Gates:
        gate = late.operation
        if isinstance(gate, cfg.Noise) or gate.recipe is None:
            raise NotFollowedError(f"the operation at line {gate.span.line} is not known")
        steps, kinds = _value(gate.recipe, values, gate.span.line)
        node.tally += ((Resolved(late.origin, gate, kinds), 1),)
        if not late.wires:
            return _NO_GATES
        if (placed := self._placed(steps, late.wires)) is None:
            raise NotFollowedError(f"the gate at line {gate.span.line} is not known")
        return placed

    def _find_live_qubits(self) -> None:
        sources: dict[int, list[int]] = {number: [] for number in self.nodes}
        for number, node in self.nodes.items():
            for edge in node.edges:
                sources[edge.target].append(number)
        pruned = cache(_pruned)

        def visit(number: int) -> list[int]:
            node, before = self.nodes[number], self.nodes[number].live
            after = 0 if node.qubit is None else 1 << node.qubit
            for edge in node.edges:
                after |= self.nodes[edge.target].live
            node.gates, node.live = pruned(node.runs, after)
            return sources[number] if node.live != before else []

        settle(list(self.nodes), self.nodes, visit)


def _most_rounds(plan: Plan, header: int) -> int:
    if header not in plan.nodes:
        return MAX_NODES
    counters = symbols.members(plan.slices[header].variables & plan.footprints[header].variables)
    widest = max([size(symbol_range(symbol, plan.context_at(header))) for symbol in counters], default=1)
    if widest == math.inf:
        return MAX_UNRANGED_ROUNDS
    return _MAX_WIDE_ROUNDS if widest > MAX_NODES else MAX_NODES


def _has_price(block: cfg.Block) -> bool:
    free = cfg.Assign | cfg.Havoc | cfg.Compute | cfg.Noise
    return not all(isinstance(operation, free) for operation in block.operations)


def _specialised(gates: Gates, basis: Basis) -> tuple[Gates, Basis]:
    steps, after = specialised(gates.steps, basis)
    return Gates(steps), after


def _placed(steps: Any, wires: tuple[int, ...]) -> Gates | None:
    spend(200)
    known = known_steps(steps)
    return None if known is None else Gates([renamed(step, dict(enumerate(wires))) for step in known])


def _pruned(runs: tuple[Gates, ...], live: int) -> tuple[Gates, int]:
    steps, before = sliced([step for run in runs for step in run.steps], live, discarding=True)
    return Gates(narrowed(steps)) if steps else _NO_GATES, before


def _value(recipe: Recipe | None, values: dict[int, Any], line: int) -> Any:
    try:
        if recipe is not None:
            return value_of(recipe, values)
    except (ArithmeticError, ValueError):
        pass
    raise NotFollowedError(f"a value at line {line} is not known, or is undefined in some run")


def _compute(node: Node, instruction: Instruction, values: dict[int, Any]) -> None:
    match instruction:
        case cfg.Assign(target, value, span):
            values[target.number] = _value(value, values, span.line)
        case cfg.Havoc() | cfg.Compute():
            values[instruction.target.number] = _value(instruction.recipe, values, instruction.span.line)
        case Priced(operation) if isinstance(operation.amount, Unmodelled):
            node.tally += ((instruction, 1),)
        case Priced(operation) if not isinstance(operation.amount, Unmodelled):
            amount = _value(operation.amount, values, operation.span.line)
            node.tally += ((instruction, amount),) if amount > 0 else ()
        case cfg.Unsupported(cause, span):
            raise NotFollowedError(f"line {span.line} is not supported: {cause.reason}")


def _outcomes(node: Node, measure: cfg.Measure, after: _State) -> list[_Way]:
    qubit, (held, ones) = measure.qubit, after.basis
    node.qubit = qubit if held >> qubit & 1 else None
    ways: list[_Way] = []
    for outcome in (0, 1) if node.qubit is not None else (ones >> qubit & 1,):
        wrong = measure.misread[outcome] if measure.misread else 0
        for record, chance in ((outcome, 1 - wrong), (1 - outcome, wrong)):
            if chance:
                values = after.values | ({measure.target.number: record} if measure.target else {})
                state = after._replace(values=values, basis=after.basis.collapsed(qubit, outcome))
                ways.append((None if node.qubit is None else outcome, chance, state))
    return ways
