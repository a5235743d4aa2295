"""Noise models: how each operation fails. Light to import."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from typing import NamedTuple, TypeAlias

from qasm_cost.ir.channel import Misread, PauliChannel

OTHER_GATES = "*"

GateError: TypeAlias = Fraction | PauliChannel
"""A depolarising rate for all of a gate's qubits together, or a channel for each of them separately."""


class Rates(NamedTuple):
    """One table of a model. What is None, or not among the gates, is not set by this table."""

    gates: Mapping[str, GateError] = {}
    """By name. `OTHER_GATES` stands for every library gate that is not named."""
    measure: Misread | None = None
    reset: Fraction | None = None
    """The chance that a reset leaves |1>."""
    t1_ns: Fraction | None = None
    t2_ns: Fraction | None = None

    def overridden_by(self, other: "Rates") -> "Rates":
        chosen = {key: value for key, value in other._asdict().items() if value is not None}
        return self._replace(**chosen)._replace(gates={**self.gates, **other.gates})


@dataclass(frozen=True)
class NoiseModel:
    description: str
    """Says in a few words which noise this is, as every output does."""
    rates: Rates = field(default_factory=Rates)
    overrides: Mapping[tuple[str, ...], Rates] = field(default_factory=dict)
    """For operations on just these qubits, in this order. Qubits go by their names in the program."""
    dt_ns: Fraction | None = None
    pragmas: bool = True
    """Whether Braket's noise pragmas apply too."""
    origin: str | None = None
    """Where the user wrote it, if its gates and qubits must all be the program's."""

    @property
    def named_gates(self) -> frozenset[str]:
        tables = (self.rates, *self.overrides.values())
        return frozenset(name for table in tables for name in table.gates) - {OTHER_GATES}


def uniform(rate: Fraction, description: str) -> NoiseModel:
    """Every gate, measurement and reset fails at this rate."""
    if not rate:
        return NoiseModel(description, pragmas=False)
    return NoiseModel(description, Rates({OTHER_GATES: rate}, Misread(rate, rate), rate))
