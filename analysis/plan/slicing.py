"""Drops whatever cannot reach a guard or a tick. It is still priced.

A qubit that nothing reads later can be traced out, and by no-signalling so can every operation that acts
on such qubits alone.
"""

from collections.abc import Container
from typing import NamedTuple, TypeAlias

from qasm_cost.analysis.expectation.symbols import mask, symbol_of
from qasm_cost.analysis.plan.dataflow import settle
from qasm_cost.analysis.plan.fusion import Fused
from qasm_cost.analysis.plan.masks import Masks
from qasm_cost.analysis.plan.nest import Nest, blocks_of
from qasm_cost.analysis.plan.steps import Footprint
from qasm_cost.ir import cfg
from qasm_cost.ir.channel import PauliChannel, marginal
from qasm_cost.ir.diagnostics import Span
from qasm_cost.ir.effort import spend
from qasm_cost.ir.expr import Expr, variables
from qasm_cost.ir.unitary import Hadamard, Phase, Scramble, Step, Unmodelled

_NO_FOOTPRINT = Footprint()


class GateStep(NamedTuple):
    step: Step
    span: Span


class Priced(NamedTuple):
    operation: cfg.Tick | cfg.Delay
    origin: int


Kept: TypeAlias = (
    GateStep | Priced | cfg.Noise | cfg.Measure | cfg.Reset | cfg.Assign | cfg.Havoc | cfg.Unsupported
)


class Slice(Masks):
    """A block's kept operations. Its masks hold what is live on entry."""

    __slots__ = ("branch", "footprint", "operations")

    def __init__(self, walk: "_Backward", branch: cfg.Branch | None) -> None:
        super().__init__(walk.live, walk.qubits)
        self.operations, self.branch = walk.kept[::-1], branch
        self.footprint = Footprint(walk.written, walk.touched) if walk.kept else _NO_FOOTPRINT


def reads(expr: Expr) -> int:
    total = 0
    for variable in variables(expr):
        total |= mask(symbol_of(variable))
    return total


def qubits_of(step: Step) -> list[int]:
    if isinstance(step, Phase):
        return [condition.qubit for condition in step.conditions]
    return [step.qubit] if isinstance(step, Hadamard) else list(step.qubits)


def qubit_mask(qubits: list[int]) -> int:
    return sum([1 << qubit for qubit in qubits])


class _Backward:
    def __init__(self, live: int, qubits: int) -> None:
        self.live, self.qubits = live, qubits
        self.kept: list[Kept] = []
        self.written = self.touched = 0

    def gate(self, gate: cfg.Gate) -> None:
        for step in reversed(gate.steps):
            touched = qubit_mask(qubits_of(step))
            if touched & self.qubits:
                self.qubits |= touched
                self.touched |= touched
                self.kept.append(GateStep(step, gate.span))

    def noise(self, noise: cfg.Noise) -> None:
        """Noise makes no qubit live: a Pauli error on one qubit does not depend on the state of another."""
        channel, qubits = noise.channel, noise.qubits
        live = tuple([position for position, qubit in enumerate(qubits) if self.qubits >> qubit & 1])
        if not live:
            return
        if isinstance(channel, Unmodelled):
            self.qubits |= qubit_mask(list(qubits))
            self.kept.append(GateStep(Scramble(qubits, channel), noise.span))
        elif len(live) == len(qubits):
            self.kept.append(noise)
        elif isinstance(channel, PauliChannel) and (part := marginal(channel, live)).total:
            self.kept.append(noise._replace(channel=part, qubits=tuple([qubits[i] for i in live])))
        else:
            return
        self.touched |= qubit_mask(list(qubits)) & self.qubits

    def other(self, operation: cfg.Operation, origin: int) -> None:
        if isinstance(operation, cfg.Noise):
            self.noise(operation)
        elif isinstance(operation, cfg.Measure):
            written = 0 if operation.target is None else mask(symbol_of(operation.target)) & self.live
            if written or self.qubits >> operation.qubit & 1:
                self.live ^= written
                self.written |= written
                self.qubits |= 1 << operation.qubit
                self.touched |= 1 << operation.qubit
                self.kept.append(operation if written else operation._replace(target=None))
        elif isinstance(operation, cfg.Reset):
            if self.qubits >> operation.qubit & 1:
                self.qubits ^= 1 << operation.qubit
                self.touched |= 1 << operation.qubit
                self.kept.append(operation)
        elif isinstance(operation, cfg.Assign | cfg.Havoc):
            if written := mask(symbol_of(operation.target)) & self.live:
                if isinstance(operation, cfg.Assign):
                    self.live = self.live ^ written | reads(operation.value)
                else:
                    self.live = (self.live | reads(operation.fact)) ^ written
                self.written |= written
                self.kept.append(operation)
        elif isinstance(operation, cfg.Tick | cfg.Delay) and not isinstance(operation.amount, int):
            self.live |= 0 if isinstance(operation.amount, Unmodelled) else reads(operation.amount)
            self.kept.append(Priced(operation, origin))
        elif isinstance(operation, cfg.Unsupported):
            self.kept.append(operation)


def slice_program(
    program: cfg.Program, fused: Fused, nest: Nest, within: Container[int] | None = None
) -> dict[int, Slice]:
    """With `within`, for those blocks alone, as if nothing followed them."""
    slices = dict.fromkeys(fused.chains, Slice(_Backward(0, 0), None))

    def visit(block: int) -> list[int]:
        last = program.blocks[fused.chains[block][-1]].terminator
        branch = last if isinstance(last, cfg.Branch) else None
        walk = _Backward(reads(branch.condition) if branch else 0, 0)
        for target in fused.successors[block]:
            walk.live |= slices[target].variables
            walk.qubits |= slices[target].qubits
        for origin in reversed(fused.chains[block]):
            spend(len(program.blocks[origin].operations))
            for operation in reversed(program.blocks[origin].operations):
                if not isinstance(operation, cfg.Gate):
                    walk.other(operation, origin)
                elif walk.qubits:
                    walk.gate(operation)
        before = slices[block]
        slices[block] = Slice(walk, branch)
        if before.variables == walk.live and before.qubits == walk.qubits:
            return []
        return [other for other in nest.predecessors[block] if within is None or other in within]

    order = [block for block in blocks_of(nest.pieces) if within is None or block in within][::-1]
    settle(order, order, visit)
    return slices
