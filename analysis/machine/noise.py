"""Noise models: how each operation fails. Light to import."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from typing import NamedTuple, TypeAlias

from qasm_cost.analysis.machine.quantities import suggestion
from qasm_cost.ir.channel import Misread, PauliChannel
from qasm_cost.ir.diagnostics import UsageError

OTHER_GATES = "*"
KEYWORDS = ("measure", "reset", "t1", "t2", "dt", "on")
"""The keys of a noise file that are not gates."""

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
    """Says in a few words which noise this is, as every output does. Empty if it has no rates."""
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

    @property
    def only_rate(self) -> Fraction | None:
        """The rate at which everything fails, if there is one."""
        rate = self.rates.reset
        return rate if rate and not self.overrides and self.rates == uniform(rate, "").rates else None

    def check_names(self, gates: Collection[str], qubits: Collection[str]) -> None:
        """Raises UsageError, so that a slip of the pen never reads as no noise."""
        if self.origin is None:
            return
        for names, rates in [((), self.rates), *self.overrides.items()]:
            place = self.origin + (f'.on."{" ".join(names)}"' if names else "")
            for name in names:
                if name not in qubits:
                    raise UsageError(f"{place}: the program has no qubit {name!r}{suggestion(name, qubits)}")
            for name in rates.gates:
                if name != OTHER_GATES and name not in gates:
                    hint = suggestion(name.lower(), sorted([*KEYWORDS, *gates]))
                    raise UsageError(f"{place}: {name!r} is neither a key nor a gate of the program{hint}")


def described(model: NoiseModel | None, lines: int) -> str | None:
    """Which noise a program has, if this many of its lines add some. None if nobody spoke of noise."""
    if model is None and not lines:
        return None
    written = f"what {lines:,} {'line' if lines == 1 else 'lines'} of the text add{'s' * (lines == 1)}"
    parts = [model.description if model else "", written if lines else ""]
    return ", and ".join(filter(None, parts)) or "none"


def uniform(rate: Fraction, description: str) -> NoiseModel:
    """Every gate, measurement and reset fails at this rate."""
    if not rate:
        return NoiseModel(description, pragmas=False)
    return NoiseModel(description, Rates({OTHER_GATES: rate}, Misread(rate, rate), rate))
