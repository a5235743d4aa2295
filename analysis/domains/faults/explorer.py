"""Runs a program forwards on symbols, and draws an outcome only when control or a cost depends on it.

Each draw is a coin with the chance of that outcome given the earlier draws, so the draws of a run have
their true joint law. Counters and inputs are left to the program. Where a round starts afresh, what came
before is dropped, and the run meets an earlier one: that closes the graph.

An `if` that only corrects qubits or sets flags is not drawn: both arms are followed under its test, which
stays a symbol. To charge the arm, it gets a coin of its own with the test's chance, which nothing else
reads. That keeps every expected value, though not the joint law of the costs.
"""

from collections import ChainMap
from collections.abc import Callable, Hashable, Iterator, Mapping
from functools import partial
from typing import NamedTuple, TypeAlias

from qasm_cost.analysis.domains.faults.circuit import Action, Circuit
from qasm_cost.analysis.domains.faults.graph import ARRIVAL, SETTLING, Coin, Fork, Leaf, Node, Site, Tree
from qasm_cost.analysis.domains.faults.landmarks import Diamond, Landmarks
from qasm_cost.analysis.domains.faults.runs import Run
from qasm_cost.analysis.domains.faults.values import (
    Bit,
    Hidden,
    Quiet,
    Sum,
    UndecidedError,
    bits_of,
    choice,
    evaluate,
    given,
    known_truth,
    negation,
    stale,
)
from qasm_cost.analysis.domains.faults.words import Word
from qasm_cost.analysis.expectation.symbols import mask, symbol_of
from qasm_cost.analysis.plan.build import Plan
from qasm_cost.analysis.plan.slicing import GateStep, Priced
from qasm_cost.analysis.plan.steps import Footprint
from qasm_cost.ir import cfg, numbers
from qasm_cost.ir.effort import TooLargeError, spend
from qasm_cost.ir.expr import Expr, Op, Var, variables
from qasm_cost.ir.numbers import Real
from qasm_cost.ir.unitary import Phase, Scramble, Unmodelled

_FEW_BITS = 2
"""With no qubit in use, so few bits are drawn at once, since runs can then meet."""
_MAX_CARRIED_BITS = 8
_MAX_ROUNDS = 3
_MAX_DEPTH = 12
_MAX_FORKS = 5000

Decided: TypeAlias = Mapping[Bit | Var, int]
_Attempt: TypeAlias = Callable[[Run, Decided], Tree]
Watcher: TypeAlias = Callable[[Run, Bit, Real], None]
"""Is shown each bit before it is drawn, with the chance that it is 1."""


class _Task(NamedTuple):
    run: Run
    site: Site
    before: list[Leaf]
    origin: int = -1
    """The block that was just left."""


class Explorer:
    def __init__(self, plan: Plan, unknown: list[int], watcher: Watcher | None = None) -> None:
        """The `unknown` qubits start in any state. Raises TooLargeError."""
        self._plan, self._marks, self._watcher = plan, Landmarks(plan), watcher
        self.nodes: list[Node] = []
        self.biases: list[Real] = []
        self.hidden_at: dict[int, Footprint] = {}
        """The variables that may be undrawn at each loop's entry, and the qubits that may be in use."""
        self._coins: dict[Hashable, Coin] = {}
        self._met: dict[Hashable, Node] = {}
        self._forks = 0
        self._tasks = [_Task(Run(Circuit(unknown)), (0, SETTLING), [])]
        while self._tasks:
            self._follow(self._tasks.pop())

    def _node(self, site: Site, before: list[Leaf]) -> Node:
        spend(10)
        self.nodes.append(node := Node(site))
        for leaf in before:
            leaf.after = node
        return node

    def _then(self, run: Run, site: Site, leaf: Leaf, origin: int = -1) -> Leaf:
        self._tasks.append(_Task(run, site, [leaf], origin))
        return leaf

    def _follow(self, task: _Task) -> None:
        """Up to the next site."""
        run, (block, start), before, origin = task
        part, marks = self._plan.slices[block], self._marks
        is_marked = block in marks.joins or block in marks.rounds or block in marks.entries
        if start == SETTLING and is_marked:
            self._node(task.site, before).tree = self._split(partial(self._settle, block, origin), run, {})
            return
        if start == ARRIVAL:
            self._arrive(task)
            return
        if start == SETTLING and origin >= 0 and not part.qubits and not run.hidden_bits(part.variables):
            run.keep(part)
        for index in range(max(start, 0), len(part.operations)):
            operation = part.operations[index]
            spend(6)
            if isinstance(operation, GateStep | cfg.Noise):
                run.circuit.apply(_action(operation))
            elif isinstance(operation, cfg.Reset):
                run.circuit.reset(operation.qubit)
            elif isinstance(operation, cfg.Measure):
                bit = run.circuit.measure(operation)
                run.values.update({} if operation.target is None else {operation.target: bit})
            elif isinstance(operation, cfg.Unsupported):
                return
            else:
                attempt = partial(self._compute, (block, index + 1), operation)
                self._node((block, index), before).tree = self._split(attempt, run, {})
                return
        if part.branch:
            node = self._node((block, len(part.operations)), before)
            node.tree = self._split(partial(self._branch, block, part.branch.condition), run, {})
        elif targets := self._plan.fused.successors[block]:
            self._tasks.append(_Task(run, (targets[0], SETTLING), before, block))

    def _split(self, attempt: _Attempt, run: Run, decided: Decided) -> Tree:
        """Draws bits until the attempt has all that it needs."""
        try:
            return attempt(run, decided)
        except UndecidedError as error:
            bit = error.bit
        self._forks += 1
        if bit in decided or len(decided) > _MAX_DEPTH or self._forks > _MAX_FORKS:
            raise TooLargeError("its control depends on too many outcomes in other ways than by parities")
        runs = (run, run.copy())
        test: Coin | Var
        if isinstance(bit, Var):
            test = bit
            runs[0].values[bit], runs[1].values[bit] = 0, 1
        else:
            bias, masses = run.masses(bit)
            if not bias or not 1 - bias:
                return self._split(attempt, run, {**decided, bit: int(bool(bias))})
            if self._watcher:
                self._watcher(run, bit, bias)
            test = self._coin(bias)
            for value, each in enumerate(runs):
                each.learn(bit, value, masses[value])
        return Fork(test, *[self._split(attempt, runs[value], {**decided, bit: value}) for value in (1, 0)])

    def _coin(self, bias: Real) -> Coin:
        key = numbers.middle(bias), numbers.radius(bias)
        if key not in self._coins:
            self._coins[key] = Coin(len(self.biases))
            self.biases.append(bias)
        return self._coins[key]

    def _settle(self, block: int, origin: int, run: Run, decided: Decided) -> Tree:
        """Hands variables back to the program where that may let this run meet another."""
        part, header = self._plan.slices[block], self._marks.rounds.get(block)
        drawn = forgotten = 0
        is_idle = not run.circuit.busy & part.qubits
        count = len(run.hidden_bits(part.variables)) if is_idle else _FEW_BITS + 1
        cycle = self._plan.nest.cycles.get(block)
        if header is not None and (header in run.rounds or not (part.qubits or count > _FEW_BITS)):
            drawn = forgotten = self._plan.footprints[header].variables
        elif count <= _FEW_BITS and block in self._marks.joins and (not cycle or origin in cycle.blocks):
            drawn, forgotten = -1, self._marks.changed_before(block)
        bits = run.hidden_bits(drawn & part.variables) if drawn else []
        if len(bits) > _MAX_CARRIED_BITS:
            raise TooLargeError(f"a loop carries more than {_MAX_CARRIED_BITS} outcomes to its next round")
        for bit in bits:
            if not isinstance(known_truth(bit, decided), int):
                raise UndecidedError(bit)
        writes = []
        for variable, value in list(run.values.items()) if drawn else ():
            if (place := mask(symbol_of(variable))) & drawn & part.variables:
                known = given(value, decided)
                assert isinstance(known, int)
                writes += [] if isinstance(value, int) else [(variable, known)]
                run.values[variable] = known
            if place & forgotten:
                del run.values[variable]
        return self._then(run, (block, ARRIVAL), Leaf(writes=tuple(writes)))

    def _arrive(self, task: _Task) -> None:
        run, (block, _), before, _ = task
        part, header = self._plan.slices[block], self._marks.rounds.get(block)
        key = None
        if loop := self._marks.entries.get(block):
            hidden = [mask(symbol_of(variable)) for variable, value in run.values.items() if bits_of(value)]
            known = self.hidden_at.get(block, Footprint())
            self.hidden_at[block] = Footprint(
                known.variables | sum(hidden), known.qubits | run.circuit.busy & part.qubits
            )
            run.rounds.pop(loop.header or -1, None)
            run.rounds.update({loop.header: 0} if loop.kind == "while" and loop.header else {})
        if header in run.rounds or not (run.circuit.busy & part.qubits or run.hidden_bits(part.variables)):
            run.keep(part)
            key = block, run.key()
        if key in self._met:
            for leaf in before:
                leaf.after = self._met[key]
            return
        if header is not None and header in run.rounds:
            run.rounds[header] = run.rounds[header] + 1 if run.circuit.busy or run.hidden_bits() else 0
            if run.rounds[header] > _MAX_ROUNDS:
                raise TooLargeError("the rounds of a loop do not start from reset qubits")
        node = self._node(task.site, before)
        self._met.update({} if key is None else {key: node})
        node.tree = self._then(run, (block, 0), Leaf())

    def _compute(
        self, after: Site, step: cfg.Assign | cfg.Havoc | Priced, run: Run, decided: Decided
    ) -> Tree:
        if isinstance(step, cfg.Havoc):
            # The choice may depend on every outcome so far, so none may be left to draw later.
            if run.circuit.busy or run.hidden_bits():
                raise TooLargeError("a value that is not known is chosen in the middle of a round")
            run.values.pop(step.target, None)
        expr = step.value if isinstance(step, cfg.Assign) else _expression_of(step)
        value = evaluate(expr, run.values, decided)
        if not isinstance(step, cfg.Assign) and (bits := bits_of(value)):
            raise UndecidedError(bits[0])
        leaf = Leaf(_in_program(expr, value, run, decided) if isinstance(value, int | Var | Op) else None)
        if isinstance(step, cfg.Assign):
            run.values.pop(step.target, None)
            run.values.update({} if isinstance(value, Var | Op) else {step.target: value})
        return self._then(run, after, leaf)

    def _branch(self, block: int, condition: Expr, run: Run, decided: Decided) -> Tree:
        test = evaluate(condition, run.values, decided)
        test = test if isinstance(test, int | Var | Op) else known_truth(test, decided)
        if isinstance(test, Word | Quiet):
            if (diamond := self._marks.diamonds.get(block)) is None:
                raise UndecidedError(test)
            return self._both_arms(diamond, test, run, decided)
        value = _in_program(condition, test, run, decided)
        sites = [(target, SETTLING) for target in self._plan.fused.successors[block]]
        if isinstance(test, int):
            return self._then(run, sites[not test], Leaf(value), block)
        if block in self._plan.footprints:
            run.rounds.setdefault(block, 0)
        runs = [run.copy(), run]
        if isinstance(test, Var) and test.is_bit:
            runs[0].values[test], runs[1].values[test] = 1, 0
        return Fork(test, *[self._then(*each, Leaf(value), block) for each in zip(runs, sites, strict=True)])

    def _both_arms(self, diamond: Diamond, test: Bit, run: Run, decided: Decided) -> Tree:
        steps = [[] if arm is None else self._plan.slices[arm].operations for arm in diamond.arms]
        actions = [[_action(s) for s in arm if isinstance(s, GateStep | cfg.Noise)] for arm in steps]
        if any(actions) and isinstance(test, Quiet):
            raise UndecidedError(test)
        assigns = [[step for step in arm if isinstance(step, cfg.Assign)] for arm in steps]
        values = dict(_merged(test, assigns, run, decided, self._plan.slices[diamond.join].variables))
        bias = numbers.ZERO if diamond.is_free else run.masses(test)[0]
        run.values.update(values)
        for guarded, guard in zip(actions, (test, negation(test)), strict=True):
            for action in guarded:
                assert isinstance(guard, Word)
                run.circuit.apply(action, guard)
        firsts, lasts = [Leaf(1), Leaf(0)], []
        for block, arm, leaf in zip(diamond.arms, steps, firsts, strict=True):
            for index, step in enumerate(arm):
                if block is not None and isinstance(step, cfg.Assign):
                    node = self._node((block, index), [leaf])
                    node.tree = leaf = Leaf()
            lasts.append(leaf)
        self._tasks.append(_Task(run, (diamond.join, SETTLING), lasts))
        if not bias or not 1 - bias:
            return firsts[not bias]
        return Fork(self._coin(bias), *firsts)


def _merged(
    test: Bit, arms: list[list[cfg.Assign]], run: Run, decided: Decided, live: int
) -> Iterator[tuple[Var, Hidden]]:
    """The values after a diamond. Raises UndecidedError."""
    results: list[ChainMap[Var, Hidden | int]] = []
    for arm in arms:
        results.append(values := ChainMap({}, run.values))
        for assign in arm:
            try:
                values[assign.target] = _closed(evaluate(assign.value, values, decided), test)
            except UndecidedError as error:
                raise UndecidedError(error.bit if isinstance(error.bit, Var) else test) from None
    for variable in dict.fromkeys([assign.target for arm in arms for assign in arm]):
        value: Hidden | int = 0
        if mask(symbol_of(variable)) & live:
            ends = [_closed(evaluate(variable, values, decided), test) for values in results]
            try:
                value = choice(test, *ends)
            except UndecidedError:
                raise UndecidedError(test) from None
        yield variable, stale(value) if isinstance(value, int) else value


def _closed(value: Expr | Hidden, test: Bit) -> Hidden | int:
    if isinstance(value, Var | Op):
        unknown = [variable for variable in variables(value) if variable.is_bit]
        raise UndecidedError(unknown[0] if unknown else test)
    return value


def _in_program(expr: Expr, value: Expr, run: Run, decided: Decided) -> Expr:
    """What the new program computes for the expression. Notes the variables that the draws have settled."""
    hidden = [(v, old) for v in variables(expr) if not isinstance(old := run.values.get(v, 0), int)]
    for variable, old in hidden if decided else ():
        new = given(old, decided)
        if isinstance(new, int | Word | Quiet | Sum):
            run.values[variable] = stale(new) if isinstance(new, int) else new
    return value if hidden else expr


def _expression_of(step: cfg.Havoc | Priced) -> Expr:
    if isinstance(step, cfg.Havoc):
        return step.fact
    return 0 if isinstance(step.operation.amount, Unmodelled) else step.operation.amount


def _action(operation: GateStep | cfg.Noise) -> Action:
    step = operation.step if isinstance(operation, GateStep) else operation
    if isinstance(step, Scramble) or (isinstance(step, Phase) and isinstance(step.angle, Unmodelled)):
        raise TooLargeError("a gate that steers control is not known")
    return step
