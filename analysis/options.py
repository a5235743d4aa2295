"""What to analyse, and how. Light to import, so that the command line can build it first."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from pathlib import Path
from typing import Literal

from qasm_cost.analysis.machine.device import DURATION, Device
from qasm_cost.analysis.machine.noise import NoiseModel
from qasm_cost.analysis.machine.prices import BUILT_IN_METRICS, DEPTHS, Prices
from qasm_cost.ir.diagnostics import UsageError


@dataclass(frozen=True)
class Options:
    metrics: tuple[str, ...] = ()
    """Empty for the default: `ticks` if the file has a tick, else the other built-in metrics; and
    in both cases those of the cost model and the device."""
    extra_metrics: tuple[str, ...] = ()
    """Analysed on top of `metrics` or the default, as budgets need."""
    cost_model: Mapping[str, Prices] = field(default_factory=dict)
    noise: NoiseModel | None = None
    device: Device | None = None
    """It supplies the noise too, if `noise` is None."""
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
    noise_shares: bool = False
    patient_shares: bool = True
    """False where the report holds the noise's shares without being asked for them."""
    noise_curve: bool = False
    timelines: bool = False
    certificate: bool = False
    keep_systems: bool = False
    domain: Literal["auto", "pauli", "subspace", "forward", "faultless", "faults"] = "auto"
    """Forces one domain, so that tests can compare the two."""

    @property
    def device_metrics(self) -> tuple[str, ...]:
        return (DURATION,) if self.device else ()


def requested(options: Options, has_ticks: bool) -> list[str]:
    """The names of the metrics to report, in order. Raises UsageError for one that does not exist."""
    if options.device and DURATION in options.cost_model:
        raise UsageError(f"the device and the cost model both define `{DURATION}`; rename the cost model's")
    added = [*options.cost_model, *options.device_metrics]
    default = [*(["ticks"] if has_ticks else BUILT_IN_METRICS[1:]), *added]
    names = [*(options.metrics or default), *options.extra_metrics, *[f"expect:{e}" for e in options.expect]]
    known = list(
        dict.fromkeys([*BUILT_IN_METRICS, *DEPTHS, *added, *[f"expect:{e}" for e in options.expect]])
    )
    for name in names:
        if name == DURATION and name not in known:
            raise UsageError(f"the metric `{DURATION}` comes from a device; name its file with --device")
        if name not in known and not (name.startswith("gate:") and name != "gate:"):
            raise UsageError(f"there is no metric `{name}`; choose from {', '.join(known)} or gate:NAME")
    return list(dict.fromkeys(names))


def scheduled(options: Options) -> list[str]:
    """The metrics to report that are the time at which the last operation ends."""
    model, others = options.cost_model, (*DEPTHS, *options.device_metrics)
    names = requested(options, has_ticks=True)
    return [name for name in names if (model[name].is_parallel if name in model else name in others)]
