"""The whole state of lowering: the emitter, the file's definitions, and what is remembered about them."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

from openqasm3 import ast

from qasm_cost.frontend.gates.instances import Instance
from qasm_cost.frontend.gates.parts import LibraryGate
from qasm_cost.frontend.lowering.state.emitter import Emitter
from qasm_cost.frontend.lowering.state.graph import Edge, Mark
from qasm_cost.frontend.lowering.state.integers import Bounds
from qasm_cost.frontend.lowering.state.signals import UnsupportedError
from qasm_cost.frontend.lowering.state.values import Cell, Subroutine, Symbol, Type, Value
from qasm_cost.frontend.problems import Problems
from qasm_cost.frontend.syntax.tree import Body, Module, Statement
from qasm_cost.ir.cfg import Assume, Assumption
from qasm_cost.ir.deadline import Deadline
from qasm_cost.ir.diagnostics import Span
from qasm_cost.ir.expr import Expr, Var, apply
from qasm_cost.ir.unitary import Unmodelled


class Checkpoint(NamedTuple):
    graph: Mark
    returns: int
    ends: int
    assumptions: frozenset[Assumption]


class Steps(NamedTuple):
    """Statements and expressions contain each other. The lower modules reach the upper ones through this."""

    run: "Callable[[Context, Body], None]"
    call: "Callable[[Context, Subroutine, ast.FunctionCall], Value]"
    measure: "Callable[[Context, Any], Value]"
    fixed_value: "Callable[[Context, ast.Identifier], Value]"
    give_up: "Callable[[Context, Unmodelled, Sequence[Cell]], None]"


class Context(Emitter):
    def __init__(self, module: Module, problems: Problems, deadline: Deadline, steps: Steps) -> None:
        super().__init__(module, problems, deadline)
        self.steps = steps
        self.ends: list[Edge] = []
        self.assumptions: set[Assumption] = set()
        self.overflows: set[Span] = set()
        self.loop_depth = self.expression_depth = self.slots = 0
        self.stores_floats = False
        self.loaded_floats: set[int] = set()
        """The slots that some recipe reads."""
        self.endless: set[int] = set()
        self.implied_types: dict[int, Type | None] = {}
        self.checked: set[int] = set()

        self.qubits: list[str] = []
        self.physical_qubits: dict[int, int] = {}
        self.gates: dict[str, tuple[int, Statement]] = {}
        """The file's own, with their positions among the definitions."""
        self.calibrations: dict[str, Statement] = {}
        self.variants: set[str] = set()
        """The names of the measurements and resets that have been met."""
        self.libraries: set[str] = set()
        self.instances: dict[Any, Any] = {}
        self.plain_instances: dict[tuple[int, str], Instance] = {}
        self.routine_gates: dict[str, LibraryGate] = {}
        """The library gates that have been called, so that any warning about them has been given."""
        self.summaries: dict[int, Any] = {}
        self.least_work: dict[int, int] = {}
        self.unrolled_for: dict[int, bool] = {}
        """By body, the loops that had to be unrolled before, and whether for an index."""

        self.marked_gates: frozenset[str] = frozenset()
        self.fixed_inputs: Mapping[str, str] = {}
        self.fixed_values: dict[str, Value] = {}
        self.declarations: dict[str, Statement] | None = None
        self.first_writes: dict[str, int] | None = None
        """By name, the position of the first statement of the file that may write it."""
        self.counters: dict[Var, Bounds] = {}
        """The ranges that the variables of `for` loops are given. Only warnings use them."""
        self.input_names: list[str] = []

    def run(self, body: Body) -> None:
        self.steps.run(self, body)

    def run_scoped(self, body: Body, names: dict[str, Symbol] | None = None) -> None:
        if not self.is_live and not self.checks_values:
            if id(body) in self.checked:
                return
            self.checked.add(id(body))
        frame = self.frame
        frame.scopes.append({})
        try:
            for name, symbol in (names or {}).items():
                self.declare(name, symbol, None)
            self.steps.run(self, body)
        finally:
            frame.scopes.pop()

    def redefine(self, gate: str) -> None:
        self.routine_gates.pop(gate, None)
        self.frame.replays.clear()

    def in_each_case(
        self,
        selector: Expr,
        cases: Mapping[int, Any],
        action: Callable[[Any], None],
        otherwise: Unmodelled | None,
    ) -> None:
        """Branches on the selector. Without `otherwise` it is known to take one of these values."""
        if not self.is_live:
            action(next(iter(cases.values())))
            return
        self.context_reads += 1
        self.read_index(selector)
        selector = self.atom(selector)
        finished: list[Edge] = []
        for position, (value, case) in enumerate(cases.items(), 1):
            self.spend(2)
            is_last = position == len(cases) and otherwise is None
            then, rest = self.graph.fork(1 if is_last else apply("==", selector, value), self.statement.span)
            self.enter(then)
            try:
                action(case)
            except UnsupportedError as error:
                self.steps.give_up(self, error.cause, ())
            finished += self.graph.leave()
            self.enter(rest)
        if otherwise and self.is_from_inputs(selector):
            self.emit(Assume(Assumption.INDEX_IN_RANGE, self.statement.span))
            # Such a run is not followed, lest it spoil a loop. But no run may leave a schedule's region.
            if not self.dependencies.is_on:
                self.ends += self.graph.leave()
        elif otherwise:
            self.unsupported(otherwise)
        self.enter(finished + self.graph.leave())

    def checkpoint(self) -> Checkpoint:
        return Checkpoint(
            self.graph.mark(), len(self.frame.returns), len(self.ends), frozenset(self.assumptions)
        )

    def roll_back(self, checkpoint: Checkpoint) -> None:
        self.graph.roll_back(checkpoint.graph)
        del self.frame.returns[checkpoint.returns :], self.ends[checkpoint.ends :]
        if self.assumptions != checkpoint.assumptions:
            self.assumptions = set(checkpoint.assumptions)
            self.plain_instances.clear()
            self.frame.replays.clear()
