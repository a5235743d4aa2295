"""Scheduled metrics: how long each operation lasts."""

from collections.abc import Mapping
from fractions import Fraction
from typing import NamedTuple

from qasm_cost.analysis.machine.metrics import AtMost, Metric, from_prices, metric_named
from qasm_cost.analysis.machine.placement import Placement
from qasm_cost.analysis.machine.prices import DEPTHS, Prices
from qasm_cost.ir import cfg


class Durations(NamedTuple):
    price: Metric
    latency: Fraction = Fraction(0)
    """Of each run-time test."""
    named_gates: frozenset[str] = frozenset()
    """Those that have a price at their `GateEnd`, if the file defines them."""
    has_lengths: bool = False
    """Whether the lengths in the text count. Then the price of a delay is that of one unit of its amount."""


def of_metric(name: str, cost_model: Mapping[str, Prices], placement: Placement | None) -> Durations:
    if name in cost_model:
        return _of_prices(name, cost_model[name])
    if name in DEPTHS:
        return _of_depth(name, placement.device.gates if placement and name != "t-depth" else frozenset())
    assert placement is not None
    device = placement.device
    return Durations(placement.length, device.latency_ns or Fraction(0), device.gates, has_lengths=True)


def _of_depth(name: str, native: frozenset[str]) -> Durations:
    """A native gate is one layer, whatever its body holds."""
    gates = metric_named(DEPTHS[name], {})

    def price(operation: cfg.Operation) -> Fraction | int | AtMost:
        if isinstance(operation, cfg.Gate | cfg.GateEnd) and not native.isdisjoint(operation.within):
            return 0
        if isinstance(operation, cfg.GateEnd):
            return int(name == "depth" or len(operation.qubits) == 2)
        is_delay = isinstance(operation, cfg.Delay) and operation.role == "delay"
        is_layer = name == "depth" and (is_delay or isinstance(operation, cfg.Measure | cfg.Reset))
        return 1 if is_layer else gates(operation)

    return Durations(price, named_gates=native)


def _of_prices(name: str, prices: Prices) -> Durations:
    serial = from_prices(name, prices)

    def price(operation: cfg.Operation) -> Fraction | int | AtMost:
        if isinstance(operation, cfg.GateEnd):
            operation = cfg.GateCall(operation.name, operation.within, operation.span)
        # In a schedule, an assigned length takes the place of what it holds, so it is exact.
        found = serial(operation)
        return found.price if isinstance(found, AtMost) else found

    return Durations(price, prices.branch, frozenset(prices.gates), prices.delay_per_ns is not None)
