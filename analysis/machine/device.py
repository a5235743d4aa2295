"""A device: the length and the error of each operation, on each of its qubits. Light to import."""

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

from qasm_cost.ir.channel import Misread

DURATION = "duration_ns"
"""The metric that a device adds."""

_OTHER_NAMES = {"U": "u", "CX": "cx"}
_SYMMETRIC = ("cz", "rzz")


class Calibration(NamedTuple):
    """None stands for what the device does not tell."""

    length_ns: Fraction | None
    error: Fraction | None


class DeviceQubit(NamedTuple):
    t1_ns: Fraction | None
    t2_ns: Fraction | None
    misread: Misread | None


@dataclass(frozen=True)
class Device:
    name: str
    qubits: tuple[DeviceQubit, ...]
    operations: Mapping[tuple[str, tuple[int, ...]], Calibration]
    """By name and qubits. `measure` and `reset` are among them."""
    dt_ns: Fraction | None = None
    latency_ns: Fraction | None = None
    """Of a run-time test. None if the user did not give it."""

    @cached_property
    def gates(self) -> frozenset[str]:
        """The names by which a program can call them."""
        names = {name for name, _ in self.operations} - {"measure", "reset"}
        return frozenset(names | {other for other, name in _OTHER_NAMES.items() if name in names})

    def key_of(self, name: str, qubits: tuple[int, ...]) -> tuple[str, tuple[int, ...]]:
        """Where an operation of a program would be listed."""
        if (name, qubits) in self.operations:
            return name, qubits
        return _OTHER_NAMES.get(name, name), qubits[::-1] if name in _SYMMETRIC else qubits

    def find(self, name: str, qubits: tuple[int, ...]) -> Calibration | None:
        return self.operations.get(self.key_of(name, qubits))

    def layout(self, names: tuple[str, ...]) -> list[int]:
        """Its qubit for each of a program's. The declared ones take, in order, those that none names."""
        named = {int(name[1:]) for name in names if name.startswith("$")}
        free = (number for number in range(len(names) + len(named)) if number not in named)
        return [int(name[1:]) if name.startswith("$") else next(free) for name in names]

    @property
    def noise_description(self) -> str:
        return f"the calibration of {self.name}"
