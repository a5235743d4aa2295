"""What to analyse, and how. Light to import, so that the command line can build it first."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from pathlib import Path
from typing import Literal

BUILT_IN_METRICS = (
    "ticks",
    "iterations",
    "gates",
    "two-qubit",
    "t-count",
    "toffoli",
    "rotations",
    "measurements",
    "resets",
)


@dataclass(frozen=True)
class Prices:
    """One metric of a cost model. No price is negative."""

    gates: Mapping[str, Fraction]
    other_gates: Fraction | None = None
    measure: Fraction = Fraction(0)
    reset: Fraction = Fraction(0)
    branch: Fraction = Fraction(0)
    delay_per_ns: Fraction | None = None
    """The price of one nanosecond of delay, or None if delays are free."""
    dt_ns: Fraction | None = None


@dataclass(frozen=True)
class Options:
    metrics: tuple[str, ...] = ()
    """Empty for the default: `ticks` if the file has a tick, else the other built-in metrics; and
    in both cases those of the cost model."""
    extra_metrics: tuple[str, ...] = ()
    """Analysed on top of `metrics` or the default, as budgets need."""
    cost_model: Mapping[str, Prices] = field(default_factory=dict)
    expect: tuple[str, ...] = ()
    inputs: Mapping[str, str] = field(default_factory=dict)
    """Values as OpenQASM expressions, such as `pi/4`."""
    include_dirs: tuple[Path, ...] = ()
    initial: Literal["auto", "any", "zero"] = "auto"
    solver: str = "z3"
    solver_command: tuple[str, ...] = ()
    confidence: Fraction | None = None
    timeout: float | None = 60
    shares: bool = False
    survival: bool = False
    certificate: bool = False
    keep_systems: bool = False
    domain: Literal["auto", "pauli", "subspace"] = "auto"
    """Forces one domain, so that tests can compare the two."""
