"""Runs the passes: rescale, fuse, nest, slice, find ranges, translate."""

from collections.abc import Iterable
from itertools import count

from qasm_cost.analysis.expectation.context import Context
from qasm_cost.analysis.expectation.diagram import Diagram, parts_of
from qasm_cost.analysis.expectation.symbols import symbol_of
from qasm_cost.analysis.plan import ranges
from qasm_cost.analysis.plan.compiler import Compiler
from qasm_cost.analysis.plan.fusion import fuse
from qasm_cost.analysis.plan.nest import Cycle, Nest
from qasm_cost.analysis.plan.slicing import (
    GateStep,
    Kept,
    Priced,
    slice_program,
)
from qasm_cost.analysis.plan.steps import Footprint, Forget, Node, Step, Stop
from qasm_cost.analysis.plan.strides import with_unit_strides
from qasm_cost.analysis.plan.translation import Translation, limits
from qasm_cost.ir import cfg
from qasm_cost.ir.diagnostics import Span
from qasm_cost.ir.expr import variables
from qasm_cost.ir.polynomial import EVERYTHING, form_of

_MAX_REMEMBERED = 1000


class Plan:
    """Everything about a program that does not depend on the metric or the domain."""

    def __init__(self, program: cfg.Program) -> None:
        self.unscaled = program
        """Recipes read its variables, which rescaling changes."""
        self.program = program = with_unit_strides(program)
        self.fused = fuse(program)
        self.nest = Nest(self.fused.successors)
        self.slices = slice_program(program, self.fused, self.nest)
        self.loops = {loop.header: loop for loop in program.loops if loop.header is not None}
        self.footprints = {header: self.footprint(cycle.blocks) for header, cycle in self.nest.cycles.items()}
        limited = [v for v in program.variables if not v.is_bit and limits(v) != EVERYTHING]
        types = {form_of(symbol_of(variable)): limits(variable) for variable in limited}
        self._first_guess = 2 * len(program.variables) + 1
        self._fresh = count(self._first_guess, 2)
        self._contexts: list[Context] = []
        self._outcomes: dict[object, tuple[Diagram, list[ranges.Known | None]]] = {}
        tests = {header: self._tests(cycle) for header, cycle in self.nest.cycles.items()}
        entries = ranges.entry_contexts(
            self.nest, ranges.Facts(types, self.slices, self.footprints, tests), self._transfer
        )
        self._outcomes.clear()
        self._translated: dict[object, tuple[tuple[Step, ...], Diagram]] = {}
        self.nodes = {block: self._node(block, entries[block]) for block in sorted(entries)}
        self.trouble_spots = {
            step.place: step
            for node in self.nodes.values()
            for step in node.steps
            if isinstance(step, Forget | Stop)
        }
        self.unsupported = {
            block
            for block, node in self.nodes.items()
            if any(isinstance(step, Stop) and step.operation is None for step in node.steps)
        }
        """The blocks with a statement past which no run is followed."""
        fresh = self.slices[0].qubits
        self.free_qubits = [qubit for qubit in range(fresh.bit_length()) if fresh >> qubit & 1]
        """The qubits whose start state can matter."""

    def context_at(self, place: int) -> Context:
        """What is known at a block's entry, or at a Forget."""
        first = len(self.program.blocks)
        return self.nodes[place].context if place < first else self._contexts[place - first]

    def arrival(self, cycle: Cycle) -> Context:
        """What is known when a cycle is entered from outside."""
        outside = [
            b for b in self.nest.predecessors[cycle.header] if b in self.nodes and b not in cycle.blocks
        ]
        edges = [self._transfer(block, self.nodes[block].context)[1] for block in outside]
        return ranges.join([edge.get(cycle.header, {}) for edge in edges])

    def span_of(self, place: int) -> Span:
        return (self.loops[place] if place in self.loops else self.trouble_spots[place]).span

    def describe(self, place: int) -> str:
        span = self.span_of(place)
        what = "the loop" if place in self.loops else "the statement"
        return f"{what} at line {span.line}" + (f" of {span.path}" if span.path else "")

    def footprint(self, blocks: Iterable[int]) -> Footprint:
        written = qubits = 0
        for block in blocks:
            own = self.slices[block].footprint
            written |= own.variables
            qubits |= own.qubits
        return Footprint(written, qubits)

    def assumptions(self) -> set[cfg.Assumption]:
        found = set(self.program.assumptions)
        for origin in [
            origin for block in self.nodes for origin in self.fused.chains[block] if self.program.inputs
        ]:
            found |= {
                part.assumption for part in self.program.blocks[origin][0] if isinstance(part, cfg.Assume)
            }
        for part in [self.slices[block] for block in self.nodes]:
            assigns = [operation for operation in part.operations if isinstance(operation, cfg.Assign)]
            if any(assign.implicit for assign in assigns):
                found.add(cfg.Assumption.ZERO)
            priced = [operation.operation for operation in part.operations if isinstance(operation, Priced)]
            computed = [*assigns, *priced, *([part.branch] if part.branch else [])]
            if any(each.span in self.program.may_overflow for each in computed):
                found.add(cfg.Assumption.NO_OVERFLOW)
        return found | self._assumed_by_recipes()

    def _assumed_by_recipes(self) -> set[cfg.Assumption]:
        """Slicing drops a variable that only sets an angle, but a forward run reads it."""
        operations = [part for origin in self.fused.home for part in self.program.blocks[origin].operations]
        readers = [
            part
            for part in operations
            if isinstance(part, cfg.Gate | cfg.Havoc | cfg.Compute) and part.recipe is not None
        ]
        assigns = [part for part in operations if isinstance(part, cfg.Assign)] if readers else []
        found = {cfg.Assumption.ZERO for assign in assigns if assign.implicit}
        if any(part.span in self.program.may_overflow for parts in (assigns, readers) for part in parts):
            found.add(cfg.Assumption.NO_OVERFLOW)
        return found

    def _tests(self, cycle: Cycle) -> list[Diagram]:
        """The cycle's tests on integers, as they stand before anything is known."""
        conditions = [branch.condition for b in sorted(cycle.blocks) if (branch := self.slices[b].branch)]
        wanted = [test for test in conditions if not all(variable.is_bit for variable in variables(test))]
        compiled = [Compiler({}, count(self._first_guess, 2)).compile(test, as_truth=True) for test in wanted]
        return [part for test in compiled for part in parts_of(test) if part.children]

    def _transfer(self, block: int, entry: Context) -> tuple[Diagram, dict[int, ranges.Known]]:
        part = self.slices[block]
        # Long programs repeat a few blocks, but for their qubits, which tell nothing about the integers.
        key = (*map(_effect, part.operations), part.branch and part.branch.condition, tuple(entry.items()))
        if key not in self._outcomes:
            if len(self._outcomes) > _MAX_REMEMBERED:
                self._outcomes.clear()
            translation = Translation(entry, count(self._first_guess, 2), [], 0)
            test = translation.run(part, with_gates=False)
            outcomes = (True, False) if part.branch else (True,)
            self._outcomes[key] = test, [ranges.assume(translation.known, test, each) for each in outcomes]
        test, after = self._outcomes[key]
        edges: dict[int, ranges.Known] = {}
        for target, known in zip(self.fused.successors[block], after, strict=False):
            if known is not None:
                edges[target] = ranges.join([edges[target], known]) if target in edges else known
        return test, edges

    def _node(self, block: int, entry: Context) -> Node:
        part = self.slices[block]
        key = (*map(_action, part.operations), part.branch and part.branch.condition, tuple(entry.items()))
        if (found := self._translated.get(key)) is None:
            places = len(self._contexts)
            translation = Translation(entry, self._fresh, self._contexts, len(self.program.blocks))
            test = translation.run(part, with_gates=True)
            found = translation.scheduler.finish(), test
            # A step with a place of its own cannot be shared.
            if len(self._contexts) == places and len(self._translated) < _MAX_REMEMBERED:
                self._translated[key] = found
        then, otherwise, *_ = (*self.fused.successors[block], None, None)
        return Node(*found, then, otherwise, entry, part)


def _action(operation: Kept) -> object:
    """Equal only for operations that do the same. Equal gates mostly share their steps, which hash slowly."""
    if isinstance(operation, GateStep):
        return id(operation.step)
    if isinstance(operation, cfg.Measure):
        return (operation.qubit, operation.target, operation.misread)
    return (operation.qubit,) if isinstance(operation, cfg.Reset) else (_effect(operation) or operation, None)


def _effect(operation: Kept) -> object:
    """Equal for operations that do the same to the classical variables."""
    if isinstance(operation, GateStep | cfg.Reset | cfg.Noise):
        return None
    if isinstance(operation, cfg.Measure):
        return (operation.target,)
    return (operation.target, operation.value) if isinstance(operation, cfg.Assign) else operation
