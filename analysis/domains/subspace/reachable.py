"""The forward pass of the subspace domain: for each block and bit pattern, the span of the arriving states.

Each span is closed under every operator on every path out of its block, so no run ever leaves them.
"""

from collections.abc import Iterator
from typing import NamedTuple, TypeAlias

from qasm_cost.analysis.domains.subspace import vectors
from qasm_cost.analysis.domains.subspace.channels import terms_of
from qasm_cost.analysis.domains.subspace.stages import END, Stages
from qasm_cost.analysis.domains.subspace.vectors import Span, State, Vector
from qasm_cost.analysis.expectation import symbols
from qasm_cost.analysis.expectation.algebra import substitute
from qasm_cost.analysis.expectation.diagram import ONE, ZERO, Diagram
from qasm_cost.analysis.plan.build import Plan
from qasm_cost.analysis.plan.dataflow import settle
from qasm_cost.analysis.plan.nest import blocks_of
from qasm_cost.analysis.plan.slicing import qubit_mask
from qasm_cost.analysis.plan.steps import (
    Charge,
    Circuit,
    Classical,
    Clear,
    Fault,
    Forget,
    Let,
    Observe,
    Quantum,
    Step,
    qubits_under,
)
from qasm_cost.ir import numbers
from qasm_cost.ir import polynomial as poly
from qasm_cost.ir.effort import TooLargeError, spend
from qasm_cost.ir.unitary import Hadamard, Phase

Pattern: TypeAlias = tuple[int, ...]
"""The tracked bits that are live and 1, and ~q for each frozen qubit q that is 1."""

MAX_PATHS = 512
_MAX_FROZEN = 2
_WORK_PER_TERM = 100
"""For each state that a channel's term acts on. It covers the matrices that are built for it later."""


class Path(NamedTuple):
    """One sequence of outcomes in a block."""

    ones: frozenset[int]
    """The tracked bits that are 1."""
    steps: tuple[Classical, ...]
    """What is left for the diagrams: everything about the other variables."""
    states: list[State]
    weight: numbers.Real = numbers.ONE
    """What noise multiplies the path's term by."""


def _tracked_bits(plan: Plan) -> int:
    """The mask of the bits whose values follow from measurement outcomes alone."""
    steps = [step for node in plan.nodes.values() for step in node.steps]
    tracked = symbols.monomial_mask(tuple(symbols.symbol_of(v) for v in plan.program.variables if v.is_bit))
    chosen = [step.symbol for step in steps if isinstance(step, Forget) and step.symbol is not None]
    tracked &= ~symbols.monomial_mask((*chosen, *map(symbols.symbol_of, plan.program.inputs)))
    lets = [step for step in steps if isinstance(step, Let)]
    while lost := [
        let.symbol for let in lets if symbols.mask(let.symbol) & tracked and let.value.reads & ~tracked
    ]:
        spend(len(lets))
        tracked &= ~symbols.monomial_mask(tuple(lost))
    return tracked


def _frozen_qubits(plan: Plan) -> dict[int, list[int]]:
    """For each block that enters a loop, a few qubits that steer it but are never flipped again.

    Reading such a qubit changes no outcome, and tells the states in which the loop hangs from the others.
    """
    flipped = dict.fromkeys(plan.nodes, 0)

    def visit(block: int) -> list[int]:
        found = 0
        circuits = [step for step in plan.nodes[block].steps if isinstance(step, Circuit)]
        for step in [part for circuit in circuits for part in circuit.steps]:
            turned = (
                [c.qubit for c in step.conditions if c.axis != "Z"]
                if isinstance(step, Phase)
                else qubits_under(step)
            )
            found |= qubit_mask(turned)
        for target in plan.nest.successors[block]:
            found |= flipped.get(target, 0)
        before, flipped[block] = flipped[block], found
        return [source for source in plan.nest.predecessors[block] if source in flipped and found != before]

    settle(list(blocks_of(plan.nest.pieces))[::-1], plan.nodes, visit)
    frozen = {}
    for header, loop in plan.loops.items():
        if header in plan.nest.cycles and header in plan.nodes:
            still = plan.slices[header].qubits & plan.footprints[header].qubits & ~flipped[header]
            frozen[loop.entry] = [qubit for qubit in range(still.bit_length()) if still >> qubit & 1][
                :_MAX_FROZEN
            ]
    return frozen


class Reachable:
    def __init__(self, plan: Plan, start: list[Vector]) -> None:
        stages = self.stages = Stages(plan)
        self._nodes = stages.nodes
        self.tracked = _tracked_bits(plan)
        frozen = _frozen_qubits(plan).items()
        self._frozen = {stages.of[block][-1]: qubits for block, qubits in frozen if block in stages.of}
        self.spans: dict[int, dict[Pattern, Span]] = {block: {} for block in (*self._nodes, END)}
        self._new: dict[int, dict[Pattern, list[Vector]]] = {block: {} for block in self.spans}
        self._arrive(0, (), [[(1, vector)] for vector in start])
        order = [stage for block in blocks_of(plan.nest.pieces) for stage in stages.of.get(block, ())]
        settle([*order, END], [0], self._visit)

    def _arrive(self, block: int, pattern: Pattern, states: list[State]) -> bool:
        if pattern not in self.spans[block] and len(self.spans[block]) >= MAX_PATHS:
            raise TooLargeError(f"a block is reached with more than {MAX_PATHS} bit patterns")
        span = self.spans[block].setdefault(pattern, Span())
        new = [part for state in states for _, vector in state if (part := span.insert(vector))]
        if new:
            self._new[block].setdefault(pattern, []).extend(new)
        return bool(new)

    def _visit(self, block: int) -> Iterator[int]:
        new, self._new[block] = self._new[block], {}
        for pattern, added in new.items() if block != END else ():
            # If all of a span is new, its reduced basis serves as well, and is far sparser.
            span = self.spans[block][pattern]
            for path in self.paths(block, pattern, span.basis() if len(added) == len(span.rows) else added):
                for target in self.targets(block, path)[1]:
                    if target is not None and self._arrive(*target, path.states):
                        yield target[0]

    def targets(self, block: int, path: Path) -> tuple[Diagram, list[tuple[int, Pattern] | None]]:
        """The block's test on this path, and where each of its two outcomes leads, if it can occur."""
        node = self._nodes[block]
        test = self._known(node.test, path)
        if node.then is None:
            return test, [(END, ()), None]
        return test, [
            (
                target,
                tuple(sorted(s for s in path.ones if s < 0 or symbols.mask(s) & self._nodes[target].live)),
            )
            if possible and target in self._nodes
            else None
            for target, possible in ((node.then, test is not ZERO), (node.otherwise, test is not ONE))
        ]

    def paths(self, block: int, pattern: Pattern, start: list[Vector]) -> list[Path]:
        paths = [Path(frozenset(pattern), (), [[(1, vector)] for vector in start])]
        for step in self._nodes[block].steps:
            for part in step.steps if isinstance(step, Circuit) else [step]:
                paths = [after for path in paths for after in self._advance(path, part) if any(after.states)]
                vectors.check_total(vector for path in paths for state in path.states for _, vector in state)
                if len(paths) > MAX_PATHS:
                    raise TooLargeError(f"a block has more than {MAX_PATHS} sequences of outcomes")
        for qubit in self._frozen.get(block, ()):
            read = [pair for path in paths for pair in enumerate(self._advance(path, Observe(qubit, None)))]
            paths = [
                path._replace(ones=path.ones | {~qubit}) if one else path
                for one, path in read
                if any(path.states)
            ]
        return paths

    def _known(self, diagram: Diagram, path: Path) -> Diagram:
        bits = symbols.members(diagram.reads & self.tracked)
        return substitute(diagram, {bit: poly.constant(int(bit in path.ones)) for bit in bits})

    def _write(self, path: Path, symbol: int | None, value: Diagram) -> Path:
        if symbol is None:
            return path
        if not symbols.mask(symbol) & self.tracked:
            return path._replace(steps=(*path.steps, Let(symbol, value)))
        return path._replace(ones=path.ones - {symbol} if value is ZERO else path.ones | {symbol})

    def _advance(self, path: Path, step: Step | Quantum) -> list[Path]:
        spend(10)
        if isinstance(step, Fault):
            terms = terms_of(step)
            spend(_WORK_PER_TERM * len(terms) * len(path.states))
            return [
                path._replace(states=[operator(state) for state in path.states], weight=path.weight * weight)
                for weight, operator in terms
            ]
        if isinstance(step, Observe) and step.misread:
            read = zip(self._advance(path, Observe(step.qubit, None)), step.misread, strict=True)
            return [
                self._write(true, step.symbol, ONE if record else ZERO)._replace(
                    weight=path.weight * numbers.rational(chance)
                )
                for outcome, (true, wrong) in enumerate(read)
                for record, chance in ((outcome, 1 - wrong), (1 - outcome, wrong))
                if chance
            ]
        if isinstance(step, Observe | Clear):
            reset = isinstance(step, Clear)
            symbol = step.symbol if isinstance(step, Observe) else None
            return [
                self._write(path, symbol, ONE if outcome else ZERO)._replace(
                    states=[
                        vectors.collapse(state, step.qubit, outcome, then_reset=reset)
                        for state in path.states
                    ]
                )
                for outcome in (0, 1)
            ]
        if isinstance(step, Phase | Hadamard):
            return [path._replace(states=[vectors.apply(state, step) for state in path.states])]
        if isinstance(step, Let):
            return [self._write(path, step.symbol, self._known(step.value, path))]
        if isinstance(step, Charge):
            step = step._replace(amount=self._known(step.amount, path))
        elif isinstance(step, Forget):
            step = step._replace(admissible=self._known(step.admissible, path))
        assert not isinstance(step, Circuit)
        return [path._replace(steps=(*path.steps, step))]
