"""Recognises loops that differ only in the names of their qubits and bits. Generated code has many."""

from collections import defaultdict
from collections.abc import Hashable
from itertools import count
from typing import NamedTuple

from qasm_cost.analysis.expectation import symbols
from qasm_cost.analysis.expectation.diagram import ONE, ZERO, Diagram
from qasm_cost.analysis.plan.build import Plan
from qasm_cost.analysis.plan.nest import Cycle, blocks_of
from qasm_cost.analysis.plan.steps import Circuit, Fault, Let, Observe, Quantum, Step
from qasm_cost.ir import polynomial as poly
from qasm_cost.ir.unitary import Phase

_MAX_TESTED_BITS = 4


class Outline(NamedTuple):
    """Loops of one family correspond block for block and bit for bit, in these orders."""

    family: int
    blocks: list[int]
    bits: list[int]


class _NotPlainError(Exception):
    """The loop has integers, choices or varying charges."""


class _Renamer:
    def __init__(self) -> None:
        self.qubits: defaultdict[int, int] = defaultdict(count().__next__)
        self.bits: defaultdict[int, int] = defaultdict(count().__next__)

    def test(self, diagram: Diagram) -> Hashable:
        if diagram is ZERO or diagram is ONE:
            return diagram
        bit = poly.lone_symbol(diagram.form)
        if (
            not diagram.children
            or bit is None
            or not symbols.is_bit(bit)
            or diagram.reads.bit_count() > _MAX_TESTED_BITS
        ):
            raise _NotPlainError
        return (self.bits[bit], *map(self.test, diagram.children))

    def quantum(self, step: Quantum) -> object:
        if isinstance(step, Phase):
            return (tuple([(self.qubits[c.qubit], c.axis, c.bit) for c in step.conditions]), step.angle)
        if isinstance(step, Fault):
            return (step.channel, tuple([self.qubits[qubit] for qubit in step.qubits]))
        return (type(step), self.qubits[step.qubit])

    def step(self, step: Step) -> object:
        if isinstance(step, Circuit):
            return tuple(map(self.quantum, step.steps))
        if isinstance(step, Observe):
            bit = None if step.symbol is None else self.bits[step.symbol]
            return (Observe, self.qubits[step.qubit], bit, step.misread)
        if isinstance(step, Let) and symbols.is_bit(step.symbol):
            return (Let, self.bits[step.symbol], self.test(step.value))
        raise _NotPlainError


class Twins:
    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        self._families: dict[Hashable, int] = {}
        self._outlines: dict[int, Outline | None] = {}

    def outline(self, cycle: Cycle) -> Outline | None:
        if cycle.header not in self._outlines:
            try:
                self._outlines[cycle.header] = self._trace(cycle)
            except _NotPlainError:
                self._outlines[cycle.header] = None
        return self._outlines[cycle.header]

    def _trace(self, cycle: Cycle) -> Outline:
        blocks, names = list(blocks_of(cycle.body)), _Renamer()
        if not cycle.blocks <= self._plan.nodes.keys():
            raise _NotPlainError
        position: dict[int | None, int] = {block: i for i, block in enumerate([*blocks, *cycle.exits])}
        nodes = [self._plan.nodes[block] for block in blocks]
        code = [
            (*map(names.step, n.steps), names.test(n.test), position.get(n.then), position.get(n.otherwise))
            for n in nodes
        ]
        known = [node.context.get(poly.form_of(bit)) for node in nodes for bit in names.bits]
        family = self._families.setdefault((tuple(code), tuple(known)), len(self._families))
        return Outline(family, blocks, list(names.bits))
