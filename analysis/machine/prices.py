"""The names of the built-in metrics, and the prices that define a further one. Light to import."""

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction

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
DEPTHS = {"depth": "gates", "two-qubit-depth": "two-qubit", "t-depth": "t-count"}
"""The scheduled metrics that are built in, each with the metric whose gates it counts. They are reported
only on request, and a cost model may use their names for its own."""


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
    is_parallel: bool = False
    """Whether the prices are durations, and the metric is the time at which the last operation ends."""
