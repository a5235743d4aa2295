"""What to analyse, and how. Light to import, so that the command line can build it first."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from pathlib import Path
from typing import Literal

from qasm_cost.analysis.machine.noise import NoiseModel
from qasm_cost.analysis.machine.prices import BUILT_IN_METRICS, Prices
from qasm_cost.ir.diagnostics import UsageError


@dataclass(frozen=True)
class Options:
    metrics: tuple[str, ...] = ()
    """Empty for the default: `ticks` if the file has a tick, else the other built-in metrics; and
    in both cases those of the cost model."""
    extra_metrics: tuple[str, ...] = ()
    """Analysed on top of `metrics` or the default, as budgets need."""
    cost_model: Mapping[str, Prices] = field(default_factory=dict)
    noise: NoiseModel | None = None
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


def requested(options: Options, has_ticks: bool) -> list[str]:
    """The names of the metrics to report, in order. Raises UsageError for one that does not exist."""
    default = [*(["ticks"] if has_ticks else BUILT_IN_METRICS[1:]), *options.cost_model]
    names = [*(options.metrics or default), *options.extra_metrics, *[f"expect:{e}" for e in options.expect]]
    known = [*BUILT_IN_METRICS, *options.cost_model, *[f"expect:{e}" for e in options.expect]]
    for name in names:
        if name not in known and not (name.startswith("gate:") and name != "gate:"):
            raise UsageError(f"there is no metric `{name}`; choose from {', '.join(known)} or gate:NAME")
    return list(dict.fromkeys(names))
