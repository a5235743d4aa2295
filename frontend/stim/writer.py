"""One run of a Stim circuit as OpenQASM statements, and the loop that repeats it."""

from collections.abc import Collection, Iterator, Sequence
from itertools import product
from typing import NamedTuple

import stim

from qasm_cost.frontend.stim.gates import FROM_Z, TO_Z, Gates, factors_of
from qasm_cost.frontend.stim.reader import Step

_CHANNELS = {
    "X_ERROR": "bit_flip", "Z_ERROR": "phase_flip", "PAULI_CHANNEL_1": "pauli_channel",
    "DEPOLARIZE1": "depolarizing", "DEPOLARIZE2": "two_qubit_depolarizing",
    "PAULI_CHANNEL_2": "two_qubit_pauli_channel",
}  # fmt: skip
_PAIRS = ["".join(letters) for letters in product("IXYZ", repeat=2)][1:]
_CORRELATED = ("E", "ELSE_CORRELATED_ERROR")
_NOISE = {*_CHANNELS, *_CORRELATED, "Y_ERROR"}
_RESETS = {"R": "Z", "RX": "X", "RY": "Y"}
_MEASUREMENTS = {"M": "Z", "MX": "X", "MY": "Y", "MR": "Z", "MRX": "X", "MRY": "Y"}
_CONTROLLED = {"CX": "x", "CY": "y", "CZ": "z", "XCZ": "x", "YCZ": "y"}


class Parity(NamedTuple):
    """A detector or an observable."""

    records: frozenset[int]

    def text(self, usual: int) -> str:
        """An expression that is 1 where it does not have its usual value."""
        bits = " ^ ".join(f"m[{record}]" for record in sorted(self.records))
        return "~" * usual + bits if bits else str(usual)


def _ends_and_starts(steps: Sequence[Step]) -> tuple[set[int], set[int]]:
    """The steps after which their qubit's state is never used, and the qubits used before a reset."""
    used: set[int] = set()
    last = set()
    for index in reversed(range(len(steps))):
        step = steps[index]
        if step.name in _RESETS:
            used.difference_update(step.qubits)
        elif step.name not in _NOISE and step.name != "OBSERVABLE_INCLUDE":
            last |= {index} if used.isdisjoint(step.qubits) else set()
            used.update(step.qubits)
    return last, used


class Round:
    def __init__(self, steps: Sequence[Step], *, noisy: bool) -> None:
        self.detectors: list[Parity] = []
        self.observables: dict[int, Parity | None] = {}
        """None for one that holds a Pauli operator, and so is never measured."""
        self._gates, self._is_noisy = Gates(), noisy
        self._records = 0
        self._has_spare = self._has_chain = False
        self._width = 1 + max([qubit for step in steps for qubit in step.qubits], default=0)
        self._last, fresh = _ends_and_starts(steps)
        self._lines: list[str | int] = [f"reset q[{qubit}];" for qubit in sorted(fresh)]
        """A number stands for that detector."""
        for index, step in enumerate(steps):
            self._lines += self._step(step, index)
        self._lines[:0] = ["struck = 0;"] * self._has_chain

    def _step(self, step: Step, index: int) -> Sequence[str | int]:
        name, targets = step.name, step.targets
        if name in ("DETECTOR", "OBSERVABLE_INCLUDE"):
            return self._parity(step)
        if name in _NOISE:
            return self._noise(step) if self._is_noisy else []
        if name in _RESETS:
            return [f"{gate} q[{targets[0].value}];" for gate in ("reset", *FROM_Z[_RESETS[name]])]
        if name in _MEASUREMENTS:
            return list(self._measure(step, index in self._last))
        if name in ("MPP", "MXX", "MYY", "MZZ", "MPAD", "HERALDED_ERASE", "HERALDED_PAULI_CHANNEL_1"):
            return self._by_spare(step)
        bits = [t for t in targets if t.is_measurement_record_target or t.is_sweep_bit_target]
        if not bits:
            return self._gates.statements(step)
        # A sweep bit is 0 unless a sampler is told otherwise.
        if not step.qubits or bits[0].is_sweep_bit_target:
            return []
        return [f"if (m[{self._records + bits[0].value}]) {_CONTROLLED[name]} q[{step.qubits[0]}];"]

    def _parity(self, step: Step) -> list[int]:
        records: frozenset[int] = frozenset()
        for target in step.targets:
            records ^= {self._records + target.value}
        if step.name == "DETECTOR":
            self.detectors.append(Parity(records))
            return [len(self.detectors) - 1]
        before = self.observables.get(number := int(step.arguments[0]), Parity(frozenset()))
        self.observables[number] = None if step.qubits or not before else Parity(before.records ^ records)
        return []

    def _channel(self, name: str, rates: Sequence[float], qubits: str) -> list[str]:
        written = ", ".join([repr(rate) if rate else "0" for rate in rates])
        return [f"// @cost.noise {name}({written}) {qubits}"] if self._is_noisy and any(rates) else []

    def _noise(self, step: Step) -> list[str]:
        qubits = ", ".join(f"q[{qubit}]" for qubit in step.qubits)
        if step.name in _CHANNELS:
            return self._channel(_CHANNELS[step.name], step.arguments, qubits)
        if step.name == "Y_ERROR":
            return self._channel("pauli_channel", (0, step.arguments[0], 0), qubits)
        # No channel is wide enough, so a spare qubit says whether the error strikes.
        self._has_spare = self._has_chain = True
        flip = self._channel("bit_flip", step.arguments, "spare")
        start = ["struck = 0;", *flip] if step.name == "E" else ["if (!struck) {", *flip, "}"]
        errors = [f"if (hit) {t.pauli_type.lower()} q[{t.value}];" for t in step.targets]
        return ["reset spare;", *start, "hit = measure spare;", "struck ^= hit;", *errors]

    def _record(self, qubit: str, is_inverted: bool) -> list[str]:
        self._records += 1
        bit = f"m[{self._records - 1}]"
        return [f"{bit} = measure {qubit};", *[f"{bit} = ~{bit};"] * is_inverted]

    def _measure(self, step: Step, is_last: bool) -> Iterator[str]:
        (target,), axis, resets = step.targets, _MEASUREMENTS[step.name], "R" in step.name
        qubit = read = f"q[{target.value}]"
        yield from [f"{gate} {qubit};" for gate in TO_Z[axis]]
        # Only the record may be wrong. If the qubit is used again, a copy of it takes the flip.
        if self._is_noisy and any(step.arguments) and not (resets or is_last):
            self._has_spare, read = True, "spare"
            yield from ("reset spare;", f"cx {qubit}, spare;")
        yield from self._channel("bit_flip", step.arguments, read)
        yield from self._record(read, target.is_inverted_result_target)
        yield from [f"reset {qubit};"] * resets
        yield from [f"{gate} {qubit};" for gate in FROM_Z[axis] if resets or not is_last]

    def _by_spare(self, step: Step) -> list[str]:
        self._has_spare = True
        if step.name.startswith("HERALDED"):
            rates = step.arguments if len(step.arguments) == 4 else [step.arguments[0] / 4] * 4
            chances = dict(zip(("XI", "XX", "XY", "XZ"), rates, strict=True))
            pair = f"spare, q[{step.qubits[0]}]"
            lines = self._channel("two_qubit_pauli_channel", [chances.get(p, 0) for p in _PAIRS], pair)
            return ["reset spare;", *lines, *self._record("spare", step.targets[0].is_inverted_result_target)]
        factors, is_inverted = ([], bool(step.targets[0].value)) if step.name == "MPAD" else factors_of(step)
        probes = [f"c{letter.lower()} spare, {qubit};" for letter, qubit in factors]
        lines = ["h spare;", *probes, "h spare;"] if probes else []
        lines += self._channel("bit_flip", step.arguments, "spare")
        return ["reset spare;", *lines, *self._record("spare", is_inverted)]

    def _head(self) -> list[str]:
        return [
            "OPENQASM 3.0;",
            'include "stdgates.inc";',
            *self._gates.definitions.values(),
            f"qubit[{self._width}] q;",
            *["qubit spare;"] * self._has_spare,
            *[f"bit[{self._records}] m;"] * bool(self._records),
            *["bit hit;", "bit struck;"] * self._has_chain,
        ]

    def once(self) -> str:
        """A program that runs the circuit a single time."""
        return "\n".join([*self._head(), *[line for line in self._lines if isinstance(line, str)], ""])

    def loop(self, chosen: Collection[int], odd: Collection[Parity]) -> str:
        """A program that runs it until no chosen detector fires. The `odd` parities are 1 without noise."""
        body = []
        for line in self._lines:
            if isinstance(line, str):
                body.append(f"  {line}")
            elif line in chosen and (parity := self.detectors[line]).records:
                body.append(f"  discard |= {parity.text(parity in odd)};  // D{line}")
        known = {number: parity for number, parity in sorted(self.observables.items()) if parity}
        end = [f"bit[{max(known) + 1}] wrong;  // the observables that have flipped"] if known else []
        end += [f"wrong[{number}] = {parity.text(parity in odd)};" for number, parity in known.items()]
        start = ["bit discard = 1;", "while (discard) {", "  discard = 0;"]
        return "\n".join([*self._head(), *start, *body, "}", *end, ""])


def usual_records(circuit: stim.Circuit) -> list[int]:
    """The outcomes of one noiseless run of a Clifford circuit."""
    return [int(outcome) for outcome in circuit.reference_sample()]
