"""Puts a noise model's channels into the program, each right after the operation that causes it."""

from collections import defaultdict
from dataclasses import replace
from fractions import Fraction
from typing import Any

from qasm_cost.analysis.machine.noise import OTHER_GATES, NoiseModel, Rates
from qasm_cost.frontend.gates.library import LIBRARY
from qasm_cost.frontend.problems import count
from qasm_cost.ir import cfg
from qasm_cost.ir.channel import Misread, PauliChannel, Relaxation, depolarizing, pauli_channel
from qasm_cost.ir.diagnostics import Diagnostic, ProgramError, UsageError
from qasm_cost.ir.unitary import Unmodelled

_VARYING_DELAY = Unmodelled(
    "qubits relax during a delay whose length is not a constant; give it a fixed length"
)


def load_settings(model: NoiseModel | None) -> dict[str, Any]:
    """The keyword arguments with which the frontend must load a program that is to have this noise."""
    return {} if model is None else {"noise_pragmas": model.pragmas, "marked_gates": model.named_gates}


def with_noise(program: cfg.Program, model: NoiseModel | None) -> cfg.Program:
    """Blocks, loops and variables keep their numbers. Raises ProgramError or UsageError."""
    if model is None or (model.rates == Rates() and not model.overrides):
        return program
    model.check_names(program.gate_names, set(program.qubits))
    _check_widths(program, model)
    walk = _Backward(program, model)
    blocks = [block._replace(operations=walk.through(block)) for block in reversed(program.blocks)]
    return replace(program, blocks=tuple(reversed(blocks)))


def _check_widths(program: cfg.Program, model: NoiseModel) -> None:
    """A rate for `cx` in the table of one qubit would never apply."""
    if model.origin is None or not model.overrides:
        return
    widths: dict[str, set[int]] = defaultdict(set)
    for operation in (operation for block in program.blocks for operation in block.operations):
        if isinstance(operation, cfg.Gate | cfg.GateEnd):
            widths[operation.name].add(len(operation.qubits))
    # A table for the plain gate is right, even if this program only calls it under `ctrl`.
    for name in widths.keys() & LIBRARY.keys():
        widths[name].add(LIBRARY[name].targets + LIBRARY[name].controls)
    for names, rates in model.overrides.items():
        for gate in rates.gates:
            if gate in widths and len(names) not in widths[gate]:
                place, width = f'{model.origin}.on."{" ".join(names)}"', count(min(widths[gate]), "qubit")
                raise UsageError(f"{place}: `{gate}` acts on {width}, so its table must name as many")


def is_faulty(operation: cfg.Operation) -> bool:
    return isinstance(operation, cfg.Noise) or (
        isinstance(operation, cfg.Measure) and bool(operation.misread)
    )


def is_noisy(program: cfg.Program) -> bool:
    return any(is_faulty(operation) for block in program.blocks for operation in block.operations)


def _own_chance(rates: Rates, name: str) -> Fraction:
    """That a vendor's measurement or reset, which the model names like a gate, goes wrong."""
    error = rates.gates[name]
    return error.total if isinstance(error, PauliChannel) else error


class _Backward:
    """Goes backwards, so that a call of the file's own gate is met before its body."""

    def __init__(self, program: cfg.Program, model: NoiseModel) -> None:
        numbers = {name: number for number, name in enumerate(program.qubits)}
        self._model = model
        self._overrides = {
            tuple([numbers[name] for name in names]): model.rates.overridden_by(rates)
            for names, rates in model.overrides.items()
            if all(name in numbers for name in names)
        }
        self._channels: dict[tuple[int, str, int], PauliChannel | None] = {}
        self._inside: tuple[str, tuple[str, ...]] | None = None
        """The call that fails as a whole, while its body is passed."""

    def through(self, block: cfg.Block) -> tuple[cfg.Operation, ...]:
        result: list[cfg.Operation] = []
        for operation in reversed(block.operations):
            if isinstance(operation, cfg.Gate | cfg.GateEnd):
                result += self._after_gate(operation)[::-1] if self._inside is None else ()
            elif isinstance(operation, cfg.Reset):
                result += self._after_reset(operation)
            elif isinstance(operation, cfg.Delay):
                result += self._after_delay(operation)[::-1]
            elif isinstance(operation, cfg.GateCall) and self._inside == (operation.name, operation.within):
                self._inside = None
            result.append(self._misread(operation) if isinstance(operation, cfg.Measure) else operation)
        return tuple(reversed(result))

    def _rates(self, qubits: tuple[int, ...]) -> Rates:
        return self._overrides.get(qubits, self._model.rates)

    def _after_gate(self, gate: cfg.Gate | cfg.GateEnd) -> list[cfg.Noise]:
        name, qubits, rates = gate.name, gate.qubits, self._rates(gate.qubits)
        if name not in rates.gates and (name == "gphase" or isinstance(gate, cfg.GateEnd)):
            return []
        if isinstance(gate, cfg.GateEnd):
            self._inside = (name, gate.within)
        key = (id(rates), name, len(qubits))
        if key not in self._channels:
            error = rates.gates.get(name, rates.gates.get(OTHER_GATES, Fraction(0)))
            whole = error if isinstance(error, PauliChannel) else depolarizing(error, len(qubits))
            self._channels[key] = whole if whole.total and qubits else None
        channel = self._channels[key]
        if channel is None:
            return []
        groups = [qubits] if channel.width == len(qubits) else [(qubit,) for qubit in qubits]
        return [cfg.Noise(channel, group, name, gate.span) for group in groups]

    def _after_reset(self, reset: cfg.Reset) -> list[cfg.Noise]:
        rates = self._rates((reset.qubit,))
        if (key := (id(rates), reset.name, 0)) not in self._channels:
            chance = _own_chance(rates, reset.name) if reset.name in rates.gates else rates.reset
            self._channels[key] = pauli_channel({"X": chance}) if chance else None
        channel = self._channels[key]
        return [] if channel is None else [cfg.Noise(channel, (reset.qubit,), "reset", reset.span)]

    def _misread(self, measure: cfg.Measure) -> cfg.Measure:
        rates = self._rates((measure.qubit,))
        misread = rates.measure
        if measure.name in rates.gates:
            misread = Misread(*[_own_chance(rates, measure.name)] * 2)
        return measure._replace(misread=misread) if misread and any(misread) else measure

    def _after_delay(self, delay: cfg.Delay) -> list[cfg.Noise]:
        if isinstance(delay.amount, int) and delay.amount <= 0:
            return []
        tables = [(qubit, self._rates((qubit,))) for qubit in delay.qubits]
        return [
            cfg.Noise(self._relaxation(delay, rates), (qubit,), "delay", delay.span)
            for qubit, rates in tables
            if rates.t1_ns or rates.t2_ns
        ]

    def _relaxation(self, delay: cfg.Delay, rates: Rates) -> Relaxation | Unmodelled:
        if not isinstance(delay.amount, int):
            return _VARYING_DELAY
        unit = 1 if delay.unit == "ns" else self._model.dt_ns
        if unit is None:
            message, advice = "the noise cannot convert a delay in dt", 'add `dt = "4ns"`, or its true length'
            raise ProgramError([Diagnostic("error", "bad-noise", message, delay.span, advice)])
        length = delay.amount * delay.scale * unit
        decays, dephasings = [length / time if time else Fraction(0) for time in (rates.t1_ns, rates.t2_ns)]
        return Relaxation(decays, max(dephasings, decays / 2))
