"""The CFG as text, for `--emit cfg` and for golden tests."""

from collections import Counter
from collections.abc import Iterator
from fractions import Fraction

from qasm_cost.ir import cfg, timing
from qasm_cost.ir.channel import Channel, Damping, PauliChannel
from qasm_cost.ir.expr import Expr, Op, Var
from qasm_cost.ir.unitary import Angle, Hadamard, Scramble, Step, Unmodelled

_INFIX = ("+", "*", "-", "&", "|", "^", "<", "<=", "==", "!=", "and", "or")


def format_program(program: cfg.Program) -> str:
    printer = Printer(program)
    lines = [f"qubits {', '.join(program.qubits)}"] if program.qubits else []
    inputs = set(program.inputs)
    for variable in program.variables:
        limits = "..".join("" if limit is None else str(limit) for limit in (variable.low, variable.high))
        lines.append(f"{'input' if variable in inputs else 'var'} {printer.expression(variable)} in {limits}")
    lines += map(_loop, program.loops)
    for number, block in enumerate(program.blocks):
        lines += [f"b{number}:", *(f"  {line}" for line in printer.block(block))]
    return "\n".join(lines) + "\n"


class Printer:
    def __init__(self, program: cfg.Program) -> None:
        self._qubits = program.qubits
        self._uses = Counter(variable.name for variable in program.variables)

    def block(self, block: cfg.Block) -> Iterator[str]:
        yield from map(self._operation, block.operations)
        end = block.terminator
        if isinstance(end, cfg.Branch):
            yield f"if {self.expression(end.condition)} goto b{end.then} else b{end.otherwise}"
        else:
            yield "exit" if end is None else f"goto b{end.target}"

    def expression(self, expr: Expr) -> str:
        if isinstance(expr, Var):
            return expr.name if self._uses[expr.name] == 1 else f"{expr.name}#{expr.number}"
        if not isinstance(expr, Op):
            # Python refuses to print very long integers in decimal.
            return str(expr) if expr.bit_length() < 10_000 else hex(expr)
        if expr.operator not in _INFIX:
            return f"{expr.operator}({', '.join(map(self.expression, expr.args))})"
        return f" {expr.operator} ".join(map(self._operand, expr.args))

    def _operand(self, expr: Expr) -> str:
        text = self.expression(expr)
        return f"({text})" if isinstance(expr, Op) and expr.operator in _INFIX else text

    def _scaled(self, amount: Expr | Unmodelled, scale: Fraction) -> str:
        if isinstance(amount, Unmodelled):
            return "?"
        return self.expression(amount) if scale == 1 else f"{self._operand(amount)} * {scale}"

    def _operation(self, operation: cfg.Operation) -> str:
        match operation:
            case cfg.Gate(name, qubits, steps, kinds, within):
                head = f"gate {'.'.join((*within, name))} {', '.join(self._qubits[q] for q in qubits)}"
                return f"{head.rstrip()} [{'|'.join(kinds)}] {{{'; '.join(map(self._step, steps))}}}"
            case cfg.GateCall(name, within):
                return f"call {'.'.join((*within, name))}"
            case cfg.GateEnd(name, _, within):
                return f"end {'.'.join((*within, name))}"
            case cfg.Noise(channel, qubits, cause):
                return f"noise {', '.join(self._qubits[q] for q in qubits)} [{cause}] {{{_channel(channel)}}}"
            case cfg.Measure(qubit, target, _, misread, name):
                text = f"{self.expression(target) + ' = ' if target else ''}{name} {self._qubits[qubit]}"
                return text + (f" {{0 as 1: {misread[0]}; 1 as 0: {misread[1]}}}" if misread else "")
            case cfg.Reset(qubit, _, name):
                return f"{name} {self._qubits[qubit]}"
            case cfg.Assign(target, value, _, implicit):
                return f"{self.expression(target)} = {self.expression(value)}{' (implicit)' * implicit}"
            case cfg.Havoc(target, _, _, fact):
                return f"{self.expression(target)} = any" + (
                    "" if fact == 1 else f" with {self.expression(fact)}"
                )
            case cfg.Compute(target):
                return f"float {-target.number} = ..."
            case cfg.Tick(amount, scale, metric):
                return f"tick {self._scaled(amount, scale)}" + (
                    "" if metric == "ticks" else f" to {metric!r}"
                )
            case cfg.Delay(length, scale, unit, qubits, role):
                return f"{role} {self._scaled(length, scale)} {unit} {self._names(qubits)}".rstrip()
            case cfg.Event(kind, span):
                return f"event {kind} {span.line}:{span.column}"
            case cfg.Assume(assumption):
                return f"assume: {assumption.value}"
            case cfg.Unsupported(cause):
                return f"unsupported: {cause.reason}"
        return self._mark(operation)

    def _mark(self, mark: timing.Mark) -> str:
        match mark:
            case timing.Barrier(qubits):
                return f"barrier {self._names(qubits)}"
            case timing.Flow(targets, sources):
                return f"flow {list(targets)} after {list(sources)}"
            case timing.Enter(region) | timing.Leave(region):
                return f"{type(mark).__name__.lower()} {region.kind} {self._names(region.qubits)}".rstrip()
            case timing.Rounds(number):
                return f"rounds {self.expression(number)}"
        return "doubt" if isinstance(mark, timing.Doubt) else "sync"

    def _names(self, qubits: tuple[int, ...]) -> str:
        return ", ".join(self._qubits[qubit] for qubit in qubits)

    def _step(self, step: Step) -> str:
        if isinstance(step, Hadamard):
            return f"hadamard {self._qubits[step.qubit]}"
        if isinstance(step, Scramble):
            return f"scramble {', '.join(self._qubits[qubit] for qubit in step.qubits)}"
        conditions = ", ".join(f"{axis} {self._qubits[qubit]}={bit}" for qubit, axis, bit in step.conditions)
        return f"{_angle(step.angle)} on {conditions}"


def _angle(angle: Angle | Unmodelled) -> str:
    if isinstance(angle, Unmodelled):
        return "?"
    pis = ["pi" if angle.pis == 1 else f"{angle.pis} pi"] if angle.pis else []
    return " + ".join(pis + ([repr(float(angle.radians))] if angle.radians else [])) or "0"


def _channel(channel: Channel | Unmodelled) -> str:
    if isinstance(channel, Unmodelled):
        return "?"
    if isinstance(channel, PauliChannel):
        errors = [("depolarizing", channel.total)] if channel.listed is None else channel.listed
        return "; ".join(f"{error}: {chance}" for error, chance in errors)
    if isinstance(channel, Damping):
        return f"down: {channel.down}; up: {channel.up}; coherence: sqrt({channel.coherence_squared})"
    return f"t/T1: {channel.t_over_t1}; t/T2: {channel.t_over_t2}"


def _loop(loop: cfg.Loop) -> str:
    header = "unrolled" if loop.header is None else f"header b{loop.header}"
    blocks = " ".join(f"b{block}" for block in sorted(loop.blocks))
    place = f"{loop.span.line}:{loop.span.column}"
    return f"loop {loop.kind} {place} depth {loop.depth}, entry b{loop.entry}, {header}: {blocks}"
