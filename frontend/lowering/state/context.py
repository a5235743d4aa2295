"""The state of lowering: scopes, the graph, and the statement at hand."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from fractions import Fraction
from typing import Any, NamedTuple

from openqasm3 import ast

from qasm_cost.frontend.gates.instances import Instance
from qasm_cost.frontend.gates.parts import LibraryGate
from qasm_cost.frontend.limits import MAX_EXPANSION, MAX_UNROLLED_PERIODIC
from qasm_cost.frontend.lowering.state import reals
from qasm_cost.frontend.lowering.state.dependencies import Dependencies
from qasm_cost.frontend.lowering.state.graph import Edge, Graph, Mark, Unwritten
from qasm_cost.frontend.lowering.state.integers import Bounds, bounds
from qasm_cost.frontend.lowering.state.values import (
    Broken,
    Cell,
    Subroutine,
    Symbol,
    Type,
    Unknown,
    Value,
    Variable,
)
from qasm_cost.frontend.problems import Problems, did_you_mean
from qasm_cost.frontend.syntax.tree import Body, Module, Statement
from qasm_cost.ir.cfg import Assign, Assume, Assumption, Gate, Havoc, Operation, Unsupported
from qasm_cost.ir.deadline import Deadline
from qasm_cost.ir.diagnostics import Span
from qasm_cost.ir.expr import Expr, Op, Var, apply, is_periodic, variables
from qasm_cost.ir.recipe import Recipe
from qasm_cost.ir.timing import Flow
from qasm_cost.ir.unitary import Scramble, Unmodelled

NOWHERE = 1 << 62
"""The number of a variable in code that cannot run."""

_DEPEND_ON_CASE = ("index-out-of-range", "size-mismatch", "type-mismatch", "repeated-qubit", "bad-value")
"""In one case of a split, or one level of a recursion, these are no errors: no run may get there."""


class AbandonedError(Exception):
    """Ends the lowering of a statement whose error has been recorded."""


class UnsupportedError(Exception):
    """Ends the lowering of a valid statement that the CFG cannot express."""

    def __init__(self, cause: Unmodelled) -> None:
        self.cause = cause


class SplitError(Exception):
    """Asks for the statement to be lowered once for each of these values of a variable."""

    def __init__(self, variable: Var, values: Sequence[int], size: int) -> None:
        self.variable, self.values = variable, values
        self.size = size
        """Of the register or array that is sliced."""


class Trial:
    """A `for` over a constant range that is being lowered as a loop, and could be unrolled instead."""

    def __init__(self, depth: int, rounds: int) -> None:
        self.depth, self.rounds = depth, rounds
        self.is_open = True


class UnrollError(Exception):
    """Ends a trial, because a value is needed that unrolling would give."""

    def __init__(self, trial: Trial, is_for_index: bool) -> None:
        self.trial, self.is_for_index = trial, is_for_index


class Modifiers(NamedTuple):
    """What the calls of the file's own gates pass on to their bodies."""

    controls: tuple[int, ...] = ()
    control_bits: tuple[int, ...] = ()
    exponents: tuple[Fraction | Unmodelled, ...] = ()
    """Innermost first. Only -1 can be passed to a body of several gates."""
    within: tuple[str, ...] = ()
    is_under_root: bool = False
    """Whether the gates only stand for those of a fractional power, so that each may be of any kind."""

    @property
    def changes_gates(self) -> bool:
        return bool(self.controls or self.exponents or self.is_under_root)

    @property
    def is_reversed(self) -> bool:
        return self.exponents.count(Fraction(-1)) % 2 == 1


class Exits(NamedTuple):
    breaks: list[Edge]
    continues: list[Edge]


class Frame:
    """The file itself, or one expansion of a `def` or a `gate`."""

    def __init__(self, definition: Statement | None = None, modifiers: Modifiers | None = None) -> None:
        self.definition = definition
        self.is_gate = modifiers is not None
        self.modifiers = modifiers or Modifiers()
        self.scopes: list[dict[str, Symbol]] = [{}]
        self.loops: list[Exits] = []
        self.ends_wait: list[bool] = []
        """For each open statement that a jump may leave, whether its end waits for everything."""
        self.returns: list[Edge] = []
        self.result: Variable | None = None
        self.returned: list[Type | None] | None = None
        """Collects the types that a `def` returns, while its result type is being looked for."""
        self.replays: dict[int, tuple[Span, list[Operation]]] = {}
        """By node, the operations of statements that lower alike wherever they stand in this frame."""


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


class Context:
    def __init__(self, module: Module, problems: Problems, deadline: Deadline, steps: Steps) -> None:
        self.module, self.problems, self.deadline = module, problems, deadline
        self.steps = steps
        self.graph = Graph()
        self.dependencies = Dependencies(self.graph)
        self.frame: Frame = Frame()
        self.globals: dict[str, Symbol] = self.frame.scopes[0]
        self.calls: list[Statement] = []
        self.statement = Statement(None, Span(1, 1), "")
        self.ends: list[Edge] = []
        self.assumptions: set[Assumption] = set()
        self.overflows: set[Span] = set()
        self.loop_depth = self.expression_depth = self.slots = 0
        self.stores_floats = False
        self.loaded_floats: set[int] = set()
        """The slots that some recipe reads."""
        self.work = 0
        self.most_work = MAX_EXPANSION + 4 * module.size
        self.context_reads = 0
        """Counts the reads of anything that may differ when the same statement is met again."""
        self.needs_constant = self.wants_real = False
        self.checks_values = False
        """Whether a fault such as a bad index is an error although no code is being emitted."""
        self.cases = 1
        """Into how many cases the statement at hand, and those around it, have been split."""
        self.unfolding_until: int | None = None
        """The work at which the recursion that is being unfolded is given up."""
        self.endless: set[int] = set()
        self.implied_types: dict[int, Type | None] = {}
        self.checked: set[int] = set()
        self.expanded: set[int] = set()
        """The definitions whose values have been checked where they were called."""

        self.qubits: list[str] = []
        self.physical_qubits: dict[int, int] = {}
        self.gates: dict[str, tuple[int, Statement]] = {}
        """The file's own, with their positions among the definitions."""
        self.calibrations: dict[str, Statement] = {}
        self.variants: set[str] = set()
        """The names of the measurements and resets that have been met."""
        self.libraries: set[str] = set()
        self.angle_inputs: dict[object, tuple[Type, Unknown]] = {}
        """The variables of free inputs of type `angle`, until something may have written them."""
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
        self.inputs: list[Var] = []
        self.from_inputs: dict[object, bool | None] = {}
        """Whether a variable is written just once, from the inputs alone. None until it is written."""
        self.input_names: list[str] = []
        self.causes: dict[Var, Unmodelled] = {}
        """Why a variable is not known, where there is more to say than that it is computed."""
        self.trials: dict[Var, Trial] = {}
        """The variables that would be known if that loop were unrolled."""

    @property
    def is_live(self) -> bool:
        return self.graph.block is not None

    @property
    def is_global(self) -> bool:
        return self.frame.scopes[-1] is self.globals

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

    @contextmanager
    def inside(self, frame: Frame) -> Iterator[None]:
        assert frame.definition is not None
        saved = self.frame, self.statement, self.wants_real
        self.frame, self.statement, self.wants_real = frame, frame.definition, False
        self.calls.append(frame.definition)
        if self.is_live:
            self.expanded.add(id(frame.definition))
        try:
            yield
        finally:
            self.calls.pop()
            self.frame, self.statement, self.wants_real = saved

    @contextmanager
    def skipped(self) -> Iterator[None]:
        """For code that is only checked for names and types."""
        saved = self.graph.block, self.checks_values
        self.graph.block, self.checks_values = None, False
        try:
            yield
        finally:
            self.graph.block, self.checks_values = saved

    def find(self, name: str) -> Symbol:
        """Raises KeyError."""
        scopes = self.frame.scopes
        for scope in scopes[::-1]:
            if name in scope:
                self.context_reads += scope is not scopes[0]
                return scope[name]
        return self.globals[name] if name in self.globals else reals.CONSTANTS[name]

    def is_local(self, name: str) -> bool:
        return any(name in scope for scope in self.frame.scopes)

    def lookup(self, node: ast.Identifier) -> Symbol:
        try:
            symbol = self.find(node.name)
        except KeyError:
            names = [
                *self.globals,
                *reals.CONSTANTS,
                *(name for scope in self.frame.scopes for name in scope),
            ]
            help = did_you_mean(node.name, names)
            raise self.error("undeclared", f"`{node.name}` is not declared", node, help) from None
        if isinstance(symbol, Broken):
            raise UnsupportedError(symbol.cause) if symbol.cause else AbandonedError()
        return symbol

    def declare(self, name: str, symbol: Symbol, node: ast.QASMNode | None) -> None:
        scopes = self.frame.scopes
        if name in scopes[-1]:
            self.error("redeclared", f"`{name}` is already declared in this scope", node)
            return
        if name in scopes[0] or name in self.globals or name in reals.CONSTANTS:
            self.frame.replays.clear()
        scopes[-1][name] = symbol

    def redefine(self, gate: str) -> None:
        self.routine_gates.pop(gate, None)
        self.frame.replays.clear()

    def error(self, code: str, message: str, node: ast.QASMNode | None, help: str | None = None) -> Exception:
        """Records an error, and returns the exception that abandons the statement."""
        if self.cases > 1 and self.is_live and code in _DEPEND_ON_CASE:
            return UnsupportedError(Unmodelled(f"for some ends of a slice, {message}; test the ends first"))
        if self.unfolding_until is not None and self.is_live and code in _DEPEND_ON_CASE:
            return UnsupportedError(Unmodelled(f"deep in a recursion, {message}; stop it earlier"))
        self.problems.error(code, message, self.statement.span_of(node), help)
        return AbandonedError()

    def fault(self, code: str, message: str, node: ast.QASMNode | None, help: str | None = None) -> None:
        """An error of values, not types. It returns in code that cannot run, where it is no error."""
        if self.is_live or self.checks_values or self.needs_constant:
            raise self.error(code, message, node, help)

    def warn(self, code: str, message: str, node: ast.QASMNode | None, help: str | None = None) -> None:
        if not self.problems.has_warned(code):
            self.problems.warn(code, message, self.statement.span_of(node), help)

    def tolerate(self, rule: str, node: ast.QASMNode | None, help: str | None = None) -> None:
        """For what breaks a rule of the language but has a plain meaning."""
        if not self.problems.has_warned(rule):
            message = f"{rule}, so other tools may refuse this"
            self.problems.warn("not-standard", message, self.statement.span_of(node), help, topic=rule)

    def spend(self, work: int) -> None:
        self.deadline.check()
        self.work += work
        if self.work > self.most_work:
            self.foresee(0)

    def foresee(self, work: int) -> None:
        if self.work + work > self.most_work:
            message = f"the program expands to more than the limit of {MAX_EXPANSION:,} operations"
            help = "write repetition as a `for` loop, which is analysed without being expanded"
            raise self.problems.fatal("limit", message, self.statement.span, help)

    def emit(self, operation: Operation) -> None:
        if self.graph.block is not None:
            self.graph.operations[self.graph.block].append(operation)
            self.work += 1

    def variable(self, name: str, limits: Bounds) -> Var:
        if not self.is_live:
            return Var(NOWHERE, name, *limits)
        variable = self.graph.variable(name, *limits)
        if self.inputs:
            self.from_inputs[variable] = None
        return variable

    def assign(self, target: Var, value: Expr, implicit: bool = False) -> None:
        if not self.is_live:
            return
        self.emit(Assign(target, value, self.statement.span, implicit))
        if target in self.from_inputs:
            self.from_inputs[target] = self.from_inputs[target] is None and self.is_from_inputs(value)
        if self.angle_inputs:
            self.angle_inputs.pop(target, None)
        self.graph.facts.set(
            target.number, Unwritten(0) if implicit else value if isinstance(value, int) else None
        )
        if self.trials or self.causes:
            self.derive(target, value)

    def is_from_inputs(self, value: Expr) -> bool:
        return not isinstance(value, int) and all(self.from_inputs.get(read) for read in variables(value))

    def derive(self, target: Var, value: Expr) -> None:
        if trial := self._trial_behind(value):
            self.trials[target] = trial
        else:
            self.trials.pop(target, None)
        if self.causes and (cause := self.cause_behind(value)):
            self.causes[target] = cause

    def forget(self, target: Var) -> None:
        """For a variable that has been given a value that no unrolling would reveal."""
        if self.is_live:
            self.graph.facts.set(target.number, None)
            self.trials.pop(target, None)
            self.dependencies.literals.discard(target.number)
            self.angle_inputs.pop(target, None)
            self.from_inputs.pop(target, None)

    def save(self, value: Expr, name: str = "%saved") -> Expr:
        """The value as it is now, whatever is assigned later."""
        if isinstance(value, int):
            return value
        temporary = self.variable(name, bounds(value))
        self.assign(temporary, value)
        return temporary

    def save_index(self, value: Expr) -> Expr:
        """Shares one copy among the operands of a statement, so that they branch together."""
        for operation in reversed(
            self.graph.operations[self.graph.block] if self.graph.block is not None else ()
        ):
            if isinstance(operation, Flow):
                continue
            if not isinstance(operation, Assign) or operation.target.name != "%index":
                break
            if operation.value == value:
                return operation.target
        index = self.save(value, "%index")
        self.dependencies.write(variables(index), self.statement.span)
        return index

    def read_index(self, index: Expr) -> None:
        """An alias or a parameter may bring an index that an earlier statement computed."""
        for variable in variables(index):
            self.dependencies.read(variable)

    def atom(self, value: Expr) -> Expr:
        """The value in a form that is cheap to repeat."""
        return self.save(value) if isinstance(value, Op) else value

    def any_value(self, limits: Bounds, cause: Unmodelled, recipe: Recipe | None = None) -> Var:
        temporary = self.variable("%any", limits)
        self.emit(Havoc(temporary, cause, self.statement.span, recipe=recipe))
        self.causes[temporary] = cause
        return temporary

    def unsupported(self, cause: Unmodelled) -> None:
        """Alone, this marks a run that is at fault. A valid statement that is skipped needs `give_up`."""
        self.emit(Unsupported(cause, self.statement.span))

    def scramble(self, qubits: tuple[int, ...], cause: Unmodelled) -> None:
        """Any operation on the qubits, at no price: no metric counts a `gphase`."""
        if qubits:
            steps = (Scramble(qubits, cause),)
            self.emit(Gate("gphase", qubits, steps, ("clifford",), (), self.statement.span))

    def cause_behind(self, value: Expr) -> Unmodelled | None:
        return next((self.causes[read] for read in variables(value) if read in self.causes), None)

    def prefer_constant(self, value: Expr, is_for_index: bool = False) -> None:
        """Restarts the loop whose unrolling would make the value known, if there is one."""
        trial = self._trial_behind(value) if self.is_live else None
        # The analysis follows a remainder in the same time for any number of rounds.
        if trial and not (is_for_index and trial.rounds > MAX_UNROLLED_PERIODIC and is_periodic(value)):
            raise UnrollError(trial, is_for_index)

    def _trial_behind(self, value: Expr) -> Trial | None:
        if not self.trials or isinstance(value, int):
            return None
        found = (self.trials.get(read) for read in variables(value))
        return min((trial for trial in found if trial and trial.is_open), key=lambda t: t.depth, default=None)

    def enter(self, edges: Sequence[Edge]) -> None:
        self.graph.enter(edges, self.statement.span)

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
