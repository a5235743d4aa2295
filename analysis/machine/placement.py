"""A program on a device: whether the device has its operations, and how long they take and how they fail."""

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction

from qasm_cost.analysis.machine.device import DURATION, Calibration, Device, DeviceQubit
from qasm_cost.analysis.machine.noise import GateError, NoiseModel, Rates
from qasm_cost.ir import cfg
from qasm_cost.ir.diagnostics import Diagnostic, ProgramError, Span

_MOST_ERRORS = 10
_TRANSPILE = "transpile the program for this device"

Use = tuple[str, tuple[int, ...]]
"""The name of an operation, and the program's qubits that it acts on."""


class Placement:
    def __init__(self, device: Device, program: cfg.Program) -> None:
        """The program must have been loaded with the device's gates marked. Raises ProgramError."""
        self.device, self._names = device, program.qubits
        self._layout = device.layout(program.qubits)
        self._uses: dict[Use, Span] = {}
        self._in_samples: Span | None = None
        for operation in (operation for block in program.blocks for operation in block.operations):
            if (use := self._use(operation)) is not None:
                self._uses.setdefault(use, operation.span)
            elif isinstance(operation, cfg.Delay):
                for qubit in operation.qubits:
                    self._uses.setdefault(("delay", (qubit,)), operation.span)
                if operation.unit == "dt" and operation.qubits and operation.amount != 0:
                    self._in_samples = self._in_samples or operation.span
        faults: dict[Span, Diagnostic] = {}
        for use, span in self._uses.items():
            if fault := self._fault(use, span):
                faults.setdefault(span, fault)
        if faults:
            raise ProgramError(list(faults.values())[:_MOST_ERRORS])

    def _use(self, operation: cfg.Operation) -> Use | None:
        """A native gate counts by its name, and what its body holds does not."""
        if isinstance(operation, cfg.Measure | cfg.Reset):
            ordinary = "measure" if isinstance(operation, cfg.Measure) else "reset"
            name = operation.name if operation.name in self.device.gates else ordinary
            return (name, (operation.qubit,)) if self.device.gates.isdisjoint(operation.within) else None
        if not isinstance(operation, cfg.Gate | cfg.GateEnd) or not operation.qubits:
            return None
        is_whole = isinstance(operation, cfg.Gate) or operation.name in self.device.gates
        is_outermost = self.device.gates.isdisjoint(operation.within)
        return (operation.name, operation.qubits) if is_whole and is_outermost else None

    def _placed(self, qubits: tuple[int, ...]) -> tuple[int, ...]:
        return tuple([self._layout[qubit] for qubit in qubits])

    def _calibration(self, use: Use) -> Calibration:
        return self.device.find(use[0], self._placed(use[1])) or Calibration(None, None)

    def _described(self, use: Use) -> str:
        placed = self._placed(use[1])
        return f"`{use[0]}` on qubit{'s' * (len(placed) > 1)} {', '.join(map(str, placed))}"

    def _fault(self, use: Use, span: Span) -> Diagnostic | None:
        device, name, placed = self.device, use[0], self._placed(use[1])
        if max(placed) >= len(device.qubits):
            own = self._names[use[1][placed.index(max(placed))]]
            message = f"{device.name} has no qubit {max(placed)}" + ("" if own[0] == "$" else f" for `{own}`")
            advice = f"it has {len(device.qubits)}, counted from 0"
        elif name == "delay" or device.find(name, placed):
            return None
        elif name not in device.gates and all(name != other for other, _ in device.operations):
            message = f"{device.name} has no `{name}`"
            advice = f"{_TRANSPILE}, whose gates are {', '.join(sorted(device.gates)) or 'not listed'}"
        else:
            message = f"{device.name} has no {self._described(use)}"
            advice = "it has that gate the other way round" if device.find(name, placed[::-1]) else _TRANSPILE
        return Diagnostic("error", "not-on-device", message, span, advice)

    def length(self, operation: cfg.Operation) -> Fraction | int:
        """In nanoseconds; for a delay, of one unit of its amount. Raises ProgramError if it is not known."""
        if isinstance(operation, cfg.Delay):
            return operation.scale * (1 if operation.unit == "ns" else self._dt_ns(operation.span))
        if (use := self._use(operation)) is None:
            return 0
        if (length := self._calibration(use).length_ns) is None:
            message = f"{self.device.name} gives no length for {self._described(use)}"
            entry = "readout_length" if use[0] == "measure" else "gate_length"
            advice = f"add its {entry} to the device, or leave out {DURATION} with --metric"
            raise ProgramError([Diagnostic("error", "not-on-device", message, operation.span, advice)])
        return length

    def _dt_ns(self, span: Span) -> Fraction:
        if self.device.dt_ns is None:
            advice = 'add {"name": "dt", "unit": "ns", "value": LENGTH} to the list `general` of its file'
            message = f"{self.device.name} does not give the length of dt"
            raise ProgramError([Diagnostic("error", "not-on-device", message, span, advice)])
        return self.device.dt_ns

    def noise(self) -> NoiseModel:
        """For the operations that the program has. Raises ProgramError."""
        gates: dict[tuple[int, ...], dict[str, GateError]] = {}
        for name, qubits in self._uses:
            errors = gates.setdefault(qubits, {})
            if name.startswith(("measure_", "reset_")):
                if (own := self._calibration((name, qubits)).error) is not None:
                    errors[name] = own
            elif name in self.device.gates:
                # The error is an average infidelity. That of a dead gate is more than any channel has.
                error = self._calibration((name, qubits)).error or 0
                errors[name] = min(Fraction(1), error * (1 + Fraction(1, 2 ** len(qubits))))
        overrides = {tuple([self._names[q] for q in on]): self._rates(on, gates[on]) for on in gates}
        dt_ns = self._in_samples and self._dt_ns(self._in_samples)
        return NoiseModel(self.device.noise_description, overrides=overrides, dt_ns=dt_ns, pragmas=False)

    def _rates(self, qubits: tuple[int, ...], gates: dict[str, GateError]) -> Rates:
        if len(qubits) > 1:
            return Rates(gates)
        t1_ns, t2_ns, misread = self.device.qubits[self._layout[qubits[0]]]
        return Rates(gates, misread, self._calibration(("reset", qubits)).error, t1_ns, t2_ns)

    def device_in_use(self) -> Device:
        """Without what the program leaves alone. One use of each gate stays, as that makes it native."""
        device, placed = self.device, {(name, self._placed(qubits)) for name, qubits in self._uses}
        samples = {name: (name, qubits) for name, qubits in device.operations}
        wanted = {device.key_of(*use) for use in placed}
        wanted |= {key for name, key in samples.items() if all(name != use[0] for use in wanted)}
        used = {qubit for _, qubits in placed for qubit in qubits}
        return replace(
            device,
            qubits=tuple(
                own if n in used else DeviceQubit(None, None, None) for n, own in enumerate(device.qubits)
            ),
            operations={key: known for key, known in device.operations.items() if key in wanted},
        )

    def remarks(self) -> Iterator[Diagnostic]:
        declared = [qubit for qubit, name in enumerate(self._names) if not name.startswith("$")]
        if declared:
            ends = [
                f"`{self._names[q]}` is qubit {self._layout[q]}" for q in sorted({declared[0], declared[-1]})
            ]
            message = f"the declared qubits are laid out in order on {self.device.name}: {', '.join(ends)}"
            span = next((span for (_, on), span in self._uses.items() if min(on) <= declared[-1]), Span(1, 1))
            yield Diagnostic("note", "device-layout", message, span, "write `$3` to choose its qubit 3")
        for use, span in self._uses.items():
            if self._calibration(use).error == 1:
                message = f"{self._described(use)} is dead on {self.device.name}: its error is 1"
                yield Diagnostic("warning", "dead-gate", message, span, "route the program around it")
