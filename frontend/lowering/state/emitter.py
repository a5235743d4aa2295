"""Writes operations into the graph, within the limit of work, and notes where each value comes from."""

from collections.abc import Sequence

from qasm_cost.frontend.limits import MAX_EXPANSION, MAX_UNROLLED_PERIODIC
from qasm_cost.frontend.lowering.state.dependencies import Dependencies
from qasm_cost.frontend.lowering.state.graph import Edge, Unwritten
from qasm_cost.frontend.lowering.state.integers import Bounds, bounds
from qasm_cost.frontend.lowering.state.scopes import Scopes
from qasm_cost.frontend.lowering.state.signals import Trial, UnrollError
from qasm_cost.frontend.lowering.state.values import Type, Unknown
from qasm_cost.frontend.problems import Problems
from qasm_cost.frontend.syntax.tree import Module
from qasm_cost.ir.cfg import Assign, Gate, Havoc, Operation, Unsupported
from qasm_cost.ir.deadline import Deadline
from qasm_cost.ir.expr import Expr, Op, Var, is_periodic, variables
from qasm_cost.ir.recipe import Recipe
from qasm_cost.ir.timing import Flow
from qasm_cost.ir.unitary import Scramble, Unmodelled

NOWHERE = 1 << 62
"""The number of a variable in code that cannot run."""


class Emitter(Scopes):
    def __init__(self, module: Module, problems: Problems, deadline: Deadline) -> None:
        super().__init__(problems)
        self.module, self.deadline = module, deadline
        self.dependencies = Dependencies(self.graph)
        self.work = 0
        self.most_work = MAX_EXPANSION + 4 * module.size
        self.inputs: list[Var] = []
        self.from_inputs: dict[object, bool | None] = {}
        """Whether a variable is written just once, from the inputs alone. None until it is written."""
        self.angle_inputs: dict[object, tuple[Type, Unknown]] = {}
        """The variables of free inputs of type `angle`, until something may have written them."""
        self.causes: dict[Var, Unmodelled] = {}
        """Why a variable is not known, where there is more to say than that it is computed."""
        self.trials: dict[Var, Trial] = {}
        """The variables that would be known if that loop were unrolled."""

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
