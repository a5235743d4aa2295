"""Reads a circuit with Stim's parser, as a flat list of steps.

Stim has no non-Clifford gates, so those that Clifft adds pass through it as tags on gates of their shape.
"""

import math
import re
from collections.abc import Iterator
from typing import NamedTuple

import stim

from qasm_cost.ir.diagnostics import Diagnostic, ProgramError, Span

MAX_STEPS = 1_000_000

_EXTENSIONS = {
    "T": ("S", 0), "T_DAG": ("S_DAG", 0), "R_X": ("I", 1), "R_Y": ("I", 1), "R_Z": ("I", 1),
    "U3": ("I", 3), "U": ("I", 3), "R_XX": ("II", 1), "R_YY": ("II", 1), "R_ZZ": ("II", 1),
    "R_PAULI": ("SPP", 1), "EXP_VAL": ("SPP", 0),
}  # fmt: skip
"""The gate that carries each, and its number of angles."""
_MARK = "qasm-cost "
_HEAD = re.compile(r"\s*(\w+)(?:\[[^\]]*\])?(?:\(([^)]*)\))?")
_WITHOUT_EFFECT = {"TICK", "QUBIT_COORDS", "SHIFT_COORDS", "I_ERROR", "II_ERROR", "EXP_VAL"}
_WHOLE = {"DETECTOR", "OBSERVABLE_INCLUDE", "E", "ELSE_CORRELATED_ERROR"}


class Step(NamedTuple):
    """One instruction, on one group of its targets."""

    name: str
    arguments: tuple[float, ...]
    targets: tuple[stim.GateTarget, ...]

    @property
    def qubits(self) -> list[int]:
        if self.name == "MPAD":
            return []
        return [qubit for target in self.targets if (qubit := target.qubit_value) is not None]

    @property
    def is_clifford(self) -> bool:
        return self.name not in _EXTENSIONS


def refusal(message: str, line: int = 1, text: str | None = None, help: str | None = None) -> ProgramError:
    column = 1 + len(text) - len(text.lstrip()) if text else 1
    return ProgramError([Diagnostic("error", "bad-stim", message, Span(line, column), help, text)])


def _carried(number: int, line: str) -> str:
    head = _HEAD.match(line)
    if head is None or (name := head[1].upper()) not in _EXTENSIONS:
        return line
    carrier, count = _EXTENSIONS[name]
    try:
        angles = [float(angle) for angle in head[2].split(",")] if head[2] else []
    except ValueError:
        angles = [math.nan]
    if len(angles) != count or not all(map(math.isfinite, angles)):
        wanted = ("no angle", "one number, in half turns", "", "three numbers, in half turns")[count]
        raise refusal(f"`{name}` takes {wanted}", number, line)
    return f"{carrier}[{_MARK}{' '.join([name, *map(repr, angles)])}]{line[head.end() :]}"


def _fault_in(lines: list[str], texts: list[str], error: Exception) -> ProgramError:
    """Stim does not say where, so each line is tried alone."""
    opened: list[int] = []
    for number, (line, text) in enumerate(zip(lines, texts, strict=True), 1):
        code = line.split("#")[0].strip()
        if code.startswith("}"):
            if not opened:
                return refusal("this `}` closes no block", number, text)
            opened.pop()
            code = code[1:]
        opened += [number] if code.endswith("{") else []
        try:
            stim.Circuit(code + "\n}" * code.endswith("{"))
        except (ValueError, IndexError) as own:
            return refusal(_first_line(own), number, text)
    if opened:
        return refusal("this block is never closed", opened[-1], texts[opened[-1] - 1])
    return refusal(_first_line(error))


def _first_line(error: Exception) -> str:
    return str(error).strip().split("\n")[0].rstrip(".")


def parse(text: str) -> stim.Circuit:
    """Raises ProgramError."""
    texts = re.split(r"\r\n|\r|\n", text)
    lines = [_carried(number, line) for number, line in enumerate(texts, 1)]
    try:
        circuit = stim.Circuit("\n".join(lines) + "\n")
    except (ValueError, IndexError) as error:
        raise _fault_in(lines, texts, error) from None
    if _size(circuit) > MAX_STEPS:
        raise refusal(f"the circuit has more than {MAX_STEPS:,} targets", help="lower its REPEAT counts")
    _check_lines(lines, texts)
    return circuit


def _size(circuit: stim.Circuit) -> int:
    return sum(
        part.repeat_count * max(1, _size(part.body_copy()))
        if isinstance(part, stim.CircuitRepeatBlock)
        else max(1, len(part.targets_copy()))
        for part in circuit
    )


def _check_lines(lines: list[str], texts: list[str]) -> None:
    """For the mistakes that Stim finds only when it runs a circuit."""
    records = 0
    blocks: list[tuple[int, int]] = []
    for number, (line, text) in enumerate(zip(lines, texts, strict=True), 1):
        code = line.split("#")[0].strip()
        if code.startswith("}"):
            before, rounds = blocks.pop()
            records, code = before + (records - before) * rounds, code[1:]
        if "{" in code:
            head, code = code.split("{", 1)
            blocks.append((records, int(head.split()[-1])))
        single = stim.Circuit(code)
        for step in steps_of(single):
            if problem := _problem_with(step, records):
                raise refusal(problem, number, text)
        records += single.num_measurements


def _problem_with(step: Step, records: int) -> str | None:
    for position, target in enumerate(step.targets):
        if target.is_measurement_record_target and -target.value > records:
            return f"rec[{target.value}] is before the first measurement"
        is_bit = target.is_measurement_record_target or target.is_sweep_bit_target
        if is_bit and step.name in ("CX", "CY", "XCZ", "YCZ") and position == (step.name[0] == "C"):
            return f"`{step.name}` cannot change a classical bit"
    if step.name in ("MPP", "SPP", "SPP_DAG", "R_PAULI") and product_of(step).sign.imag:
        return "this product of Pauli operators is not Hermitian"
    return None


def product_of(step: Step) -> stim.PauliString:
    """With its qubits numbered in the order of `dict.fromkeys(step.qubits)`."""
    places = {qubit: place for place, qubit in enumerate(dict.fromkeys(step.qubits))}
    product = stim.PauliString(len(places))
    for target in step.targets:
        factor = stim.PauliString(len(places))
        factor[places[target.value]] = step.name[-1] if target.pauli_type == "I" else target.pauli_type
        product *= -factor if target.is_inverted_result_target else factor
    return product


def steps_of(circuit: stim.Circuit) -> Iterator[Step]:
    for part in circuit:
        if isinstance(part, stim.CircuitRepeatBlock):
            yield from list(steps_of(part.body_copy())) * part.repeat_count
            continue
        name, arguments = part.name, tuple(part.gate_args_copy())
        if part.tag.startswith(_MARK):
            name, *angles = part.tag.removeprefix(_MARK).split()
            arguments = tuple(map(float, angles))
        if name in _WHOLE:
            yield Step(name, arguments, tuple(part.targets_copy()))
        elif name not in _WITHOUT_EFFECT:
            yield from [Step(name, arguments, tuple(group)) for group in part.target_groups()]
