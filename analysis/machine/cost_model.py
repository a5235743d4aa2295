"""Cost models: TOML files that define metrics as prices per operation."""

import re
from collections.abc import Mapping
from fractions import Fraction
from pathlib import Path

from qasm_cost.analysis.machine.prices import BUILT_IN_METRICS, Prices
from qasm_cost.analysis.machine.quantities import describe, exact_number, read_toml, suggestion
from qasm_cost.ir.diagnostics import UsageError

NANOSECONDS = {"ns": 1, "us": 10**3, "µs": 10**3, "ms": 10**6, "s": 10**9}
_SCHEDULES = ("parallel", "serial")


def load_cost_model(path: Path) -> dict[str, Prices]:
    """Raises UsageError, naming the file and the key."""
    return parse_cost_model(read_toml(path), str(path))


def parse_cost_model(document: Mapping[str, object], origin: str) -> dict[str, Prices]:
    for key in document:
        if key != "metrics":
            hint = suggestion(key, ["metrics"])
            raise UsageError(f"{origin}: unknown key {key!r}{hint}; prices go in [metrics.NAME] tables")
    metrics = document.get("metrics")
    if not isinstance(metrics, Mapping) or not metrics:
        raise UsageError(f"{origin}: a cost model needs at least one [metrics.NAME] table")
    try:
        return {name: _prices(name, table) for name, table in metrics.items()}
    except ValueError as error:
        raise UsageError(f"{origin}: {error}") from None


def _prices(name: str, table: object) -> Prices:
    if name in BUILT_IN_METRICS:
        raise ValueError(f"{name!r} is a built-in metric; give yours another name")
    if not re.fullmatch(r"\w[\w.-]*", name):
        raise ValueError(f"the name of a metric holds only letters, digits, _, - and ., unlike {name!r}")
    if not isinstance(table, Mapping):
        raise ValueError(f"metrics.{name} must be a table of prices, such as [metrics.runtime_ns]")
    schedule = _schedule(name, table)
    settings = ("delay", "schedule") if schedule else ("delay",)
    prices = {key: _price(name, key, value) for key, value in table.items() if key not in settings}
    dt_ns = prices.pop("dt_ns", None)
    if dt_ns == 0:
        raise ValueError(f"metrics.{name}.dt_ns must be above 0")
    return Prices(
        other_gates=prices.pop("*", None),
        measure=prices.pop("measure", Fraction(0)),
        reset=prices.pop("reset", Fraction(0)),
        branch=prices.pop("branch", Fraction(0)),
        gates=prices,
        delay_per_ns=_delay_price(name, table["delay"], dt_ns) if "delay" in table else None,
        dt_ns=dt_ns,
        is_parallel=schedule == "parallel",
    )


def _schedule(metric: str, table: Mapping[str, object]) -> str | None:
    """None if there is no such key, or if it holds the price of a gate of that name."""
    value = table.get("schedule", 0)
    if value in _SCHEDULES:
        return str(value)
    try:
        exact_number(value)
    except ValueError:
        hint = suggestion(str(value).lower(), _SCHEDULES)
        raise ValueError(
            f'metrics.{metric}.schedule is "parallel" or "serial", not {describe(value)}{hint}'
        ) from None
    return None


def _price(metric: str, key: str, value: object) -> Fraction:
    if key != "*" and not key.isidentifier():
        raise ValueError(f'metrics.{metric}: {key!r} is not the name of a gate; "*" is the only wildcard')
    try:
        return exact_number(value)
    except ValueError as error:
        raise ValueError(f"metrics.{metric}.{key}: {error}") from None


def _delay_price(metric: str, unit: object, dt_ns: Fraction | None) -> Fraction:
    if unit == "dt":
        if dt_ns is None:
            raise ValueError(f'metrics.{metric}: delay = "dt" needs dt_ns, the length of dt in nanoseconds')
        return 1 / dt_ns
    if not isinstance(unit, str) or unit not in NANOSECONDS:
        raise ValueError(
            f'metrics.{metric}.delay is the unit of the metric: "ns", "us", "ms", "s" or "dt", '
            f"not {describe(unit)}"
        )
    return Fraction(1, NANOSECONDS[unit])
