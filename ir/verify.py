"""Checks the invariants that ir/cfg.py states. Tests run it after lowering."""

from collections.abc import Iterator
from graphlib import CycleError, TopologicalSorter

from qasm_cost.ir import cfg
from qasm_cost.ir.channel import PauliChannel, is_noiseless
from qasm_cost.ir.expr import MEANING, Expr, Op, Var, variables
from qasm_cost.ir.unitary import Hadamard, Phase, Unmodelled

_ARITIES = {"not": 1, "if": 3, "+": None, "*": None, "and": None, "or": None}


class InvalidProgramError(Exception):
    """A bug in whatever built the CFG."""


def verify(program: cfg.Program) -> None:
    _check_shape(program)
    _check_loops(program)
    for number, block in enumerate(program.blocks):
        for operation in block.operations:
            _check_operation(program, operation, number)
        for expr in (expr for part in (*block.operations, block.terminator) for expr in _reads(part)):
            _check_expression(program, expr)
    _check_written_first(program, _forward_order(program))


def _require(condition: object, message: str) -> None:
    if not condition:
        raise InvalidProgramError(message)


def _check_shape(program: cfg.Program) -> None:
    count = len(program.blocks)
    _require(0 <= program.exit < count, "the exit is not a block")
    for number, block in enumerate(program.blocks):
        _require(
            (block.terminator is None) == (number == program.exit), f"b{number}: only the exit may end a run"
        )
        _require(all(0 < target < count for target in block.successors), f"b{number}: bad target")
    for position, variable in enumerate(program.variables):
        _require(variable.number == position, f"{variable.name} has the wrong number")
        _require(None in variable[2:] or variable[2:3] <= variable[3:], f"{variable.name} has an empty range")
    for variable in program.inputs:
        _check_expression(program, variable)
        _require(variable.name in program.input_names, f"the input {variable.name} is not listed")


def _check_loops(program: cfg.Program) -> None:
    predecessors: dict[int, list[int]] = {}
    for number, block in enumerate(program.blocks):
        for target in block.successors:
            predecessors.setdefault(target, []).append(number)
    innermost: dict[int, cfg.Loop] = {}
    for loop in sorted(program.loops, key=lambda loop: -len(loop.blocks)):
        name = f"the loop at b{loop.entry}"
        parent = innermost.get(loop.entry)
        _require(
            loop.entry in loop.blocks and program.exit not in loop.blocks, f"{name} has the wrong blocks"
        )
        _require(
            loop.header != loop.entry and loop.header in (None, *loop.blocks), f"{name} has a bad header"
        )
        _require(loop.header is not None or loop.kind == "for", f"{name} is a `while` without a header")
        _require(loop.depth == (parent.depth + 1 if parent else 1), f"{name} has the wrong depth")
        for number in loop.blocks:
            _require(innermost.get(number) is parent, f"{name} overlaps another")
            innermost[number] = loop
            inside = [source in loop.blocks for source in predecessors.get(number, ())]
            _require(
                not any(inside) if number == loop.entry else all(inside), f"{name} is entered at b{number}"
            )


def _forward_order(program: cfg.Program) -> list[int]:
    """The blocks in an order in which only the edges back to a header point backwards."""
    loops = {loop.header: loop for loop in program.loops}
    sorter: TopologicalSorter[int] = TopologicalSorter(dict.fromkeys(range(len(program.blocks)), ()))
    for number, block in enumerate(program.blocks):
        for target in block.successors:
            if not (target in loops and number in loops[target].blocks and number >= target):
                sorter.add(target, number)
    try:
        return list(sorter.static_order())
    except CycleError:
        raise InvalidProgramError("a cycle passes through no loop header") from None


def _check_operation(program: cfg.Program, operation: cfg.Operation, block: int) -> None:
    if isinstance(operation, cfg.Gate):
        _check_gate(program, operation)
    if isinstance(operation, cfg.Noise):
        _check_noise(program, operation)
    if isinstance(operation, cfg.Measure | cfg.Reset):
        _require(0 <= operation.qubit < len(program.qubits), "there is no such qubit")
    if isinstance(operation, cfg.Measure | cfg.Assign | cfg.Havoc) and operation.target:
        _check_expression(program, operation.target)
        _require(
            operation.target.is_bit or not isinstance(operation, cfg.Measure),
            "only a bit can be measured into",
        )
    if isinstance(operation, cfg.Assign) and isinstance(operation.value, int):
        _, name, low, high = operation.target
        in_range = (low is None or low <= operation.value) and (high is None or operation.value <= high)
        _require(in_range, f"{name} is given a value outside its range")
    if isinstance(operation, cfg.Tick):
        _require(operation.scale > 0, "a tick's scale is not positive")
        _require(
            not operation.metric.startswith("expect:") or block == program.exit,
            "an expectation is outside the exit block",
        )


def _check_gate(program: cfg.Program, gate: cfg.Gate) -> None:
    qubits = set(gate.qubits)
    _require(len(qubits) == len(gate.qubits), f"{gate.name} repeats a qubit")
    _require(qubits or gate.name == "gphase", f"{gate.name} has no qubit")
    _require(all(0 <= qubit < len(program.qubits) for qubit in qubits), "there is no such qubit")
    _require(gate.kinds, f"{gate.name} has no kind")
    for step in gate.steps:
        if isinstance(step, Phase):
            used = [condition.qubit for condition in step.conditions]
        else:
            used = [step.qubit] if isinstance(step, Hadamard) else list(step.qubits)
        _require(used and len(set(used)) == len(used) and qubits >= set(used), f"{gate.name} has a bad step")


def _check_noise(program: cfg.Program, noise: cfg.Noise) -> None:
    channel, qubits = noise.channel, noise.qubits
    _require(len(set(qubits)) == len(qubits), "a channel repeats a qubit")
    _require(all(0 <= qubit < len(program.qubits) for qubit in qubits), "there is no such qubit")
    if not isinstance(channel, Unmodelled):
        width = channel.width if isinstance(channel, PauliChannel) else 1
        _require(width == len(qubits), "a channel has the wrong number of qubits")
        _require(not is_noiseless(channel), "a channel does nothing")


def _check_expression(program: cfg.Program, expr: Expr) -> None:
    if isinstance(expr, Var):
        _require(program.variables[expr.number : expr.number + 1] == (expr,), f"{expr.name} is not listed")
    elif isinstance(expr, Op):
        arity = _ARITIES.get(expr.operator, 2)
        _require(expr.operator in MEANING and arity in (None, len(expr.args)), f"bad use of {expr.operator}")
        if expr.operator in ("floordiv", "mod", "wrap_below"):
            _require(isinstance(expr.args[1], int) and expr.args[1] > 0, f"bad divisor of {expr.operator}")
        for arg in expr.args:
            _check_expression(program, arg)
    else:
        _require(type(expr) is int, f"{expr!r} is not an expression")


def _reads(part: cfg.Operation | cfg.Jump | cfg.Branch | None) -> Iterator[Expr]:
    if isinstance(part, cfg.Assign):
        yield part.value
    elif isinstance(part, cfg.Branch):
        yield part.condition
    elif isinstance(part, cfg.Havoc):
        yield part.fact
    elif isinstance(part, cfg.Tick | cfg.Delay) and not isinstance(part.amount, Unmodelled):
        yield part.amount


def _check_written_first(program: cfg.Program, order: list[int]) -> None:
    """Sets of variables are bit masks. Nothing is claimed past `Unsupported`, so all count as written."""
    written = {0: sum(1 << variable.number for variable in program.inputs)}
    for number in order:
        if number not in written:
            continue
        block, mask = program.blocks[number], written[number]
        for part in (*block.operations, block.terminator):
            if isinstance(part, cfg.Havoc):
                mask |= 1 << part.target.number
            for read in (read for expr in _reads(part) for read in variables(expr)):
                _require(mask >> read.number & 1, f"b{number} may read {read.name} before it is written")
            if isinstance(part, cfg.Assign | cfg.Measure) and part.target:
                mask |= 1 << part.target.number
            mask = -1 if isinstance(part, cfg.Unsupported) else mask
        for target in block.successors:
            written[target] = written.get(target, -1) & mask
