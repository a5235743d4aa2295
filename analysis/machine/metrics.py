"""Metrics: what each operation costs."""

from collections.abc import Callable, Mapping
from fractions import Fraction
from typing import NamedTuple, TypeAlias, TypeGuard

from qasm_cost.analysis.machine.prices import DEPTHS, Prices
from qasm_cost.ir import cfg
from qasm_cost.ir.diagnostics import Diagnostic, ProgramError, Span
from qasm_cost.ir.unitary import Unmodelled


class AtMost(NamedTuple):
    """A price that the true one may be below, as for a gate whose angle is not known."""

    price: Fraction | int


Metric: TypeAlias = Callable[[cfg.Operation], Fraction | int | AtMost]
"""The price of an operation; for a tick or a delay, of one unit of its amount."""

AT_MOST = "at-most:"
"""Comes before the label of a schedule's tick that may be too much."""

_GATE_KINDS = {"t-count": "t", "toffoli": "toffoli", "rotations": "rotation"}


def _is_counted_gate(operation: cfg.Operation) -> bool:
    return isinstance(operation, cfg.Gate) and operation.name != "gphase"


def _is_named(operation: cfg.Operation) -> TypeGuard[cfg.Gate | cfg.GateCall | cfg.Measure | cfg.Reset]:
    if isinstance(operation, cfg.Measure | cfg.Reset):
        return operation.name not in ("measure", "reset")
    return isinstance(operation, cfg.Gate | cfg.GateCall)


def _of_kind(kind: str) -> Metric:
    def price(operation: cfg.Operation) -> int | AtMost:
        if not isinstance(operation, cfg.Gate) or kind not in operation.kinds:
            return 0
        return 1 if len(operation.kinds) == 1 else AtMost(1)

    return price


def from_prices(name: str, prices: Prices) -> Metric:
    def refuse(message: str, advice: str, span: Span) -> ProgramError:
        return ProgramError([Diagnostic("error", "unpriced", f"the metric `{name}` {message}", span, advice)])

    def gate(operation: cfg.Gate | cfg.GateCall) -> Fraction | int:
        if any(outer in prices.gates for outer in operation.within):
            return 0
        if operation.name in prices.gates or not _is_counted_gate(operation):
            return prices.gates.get(operation.name, 0)
        if prices.other_gates is None:
            advice = f'add `{operation.name} = PRICE` or `"*" = PRICE` to the cost model'
            raise refuse(f"has no price for the gate `{operation.name}`", advice, operation.span)
        return prices.other_gates

    def price(operation: cfg.Operation) -> Fraction | int | AtMost:
        if isinstance(operation, cfg.Gate | cfg.GateCall):
            return gate(operation)
        if isinstance(operation, cfg.Delay) and prices.delay_per_ns is not None:
            unit = 1 if operation.unit == "ns" else prices.dt_ns
            if unit is None:
                raise refuse(
                    "cannot convert a delay in dt", "add `dt_ns = LENGTH` to the cost model", operation.span
                )
            rate = prices.delay_per_ns * unit * operation.scale
            # What a box or a gate holds is priced too, although it runs within the assigned length.
            return rate if operation.role in ("delay", "rest") else AtMost(rate)
        if isinstance(operation, cfg.Event):
            return prices.branch if operation.kind == "test" else 0
        if isinstance(operation, cfg.Measure | cfg.Reset) and prices.gates.keys().isdisjoint(
            operation.within
        ):
            ordinary = prices.measure if isinstance(operation, cfg.Measure) else prices.reset
            return prices.gates.get(operation.name, ordinary)
        return 0

    return price


def schedule_label(name: str, loop: cfg.Loop | None = None) -> str:
    """What the ticks of a scheduled metric charge: those of the total, or of one run of a loop."""
    return f"{name}@{loop.entry}" if loop and loop.is_timed_apart else name


def of_schedule(name: str, cost_model: Mapping[str, Prices], loop: cfg.Loop | None = None) -> Metric:
    """Reads the ticks that the schedule was turned into."""
    label = schedule_label(name, loop)
    has_lengths = cost_model[name].delay_per_ns is not None if name in cost_model else name not in DEPTHS

    def price(operation: cfg.Operation) -> Fraction | int | AtMost:
        if isinstance(operation, cfg.Tick) and operation.metric.removeprefix(AT_MOST) == label:
            return operation.scale if operation.metric == label else AtMost(operation.scale)
        return int(
            has_lengths and isinstance(operation, cfg.Delay) and isinstance(operation.amount, Unmodelled)
        )

    return price


def metric_named(name: str, cost_model: Mapping[str, Prices]) -> Metric:
    if name in cost_model:
        return from_prices(name, cost_model[name])
    if name in _GATE_KINDS:
        return _of_kind(_GATE_KINDS[name])
    if name.startswith("gate:"):
        return lambda op: int(_is_named(op) and op.name == name.removeprefix("gate:"))
    simple: dict[str, Metric] = {
        "iterations": lambda op: int(isinstance(op, cfg.Event) and op.kind == "while"),
        "gates": lambda op: int(_is_counted_gate(op)),
        "two-qubit": lambda op: int(
            isinstance(op, cfg.Gate) and _is_counted_gate(op) and len(op.qubits) == 2
        ),
        "measurements": lambda op: int(isinstance(op, cfg.Measure)),
        "resets": lambda op: int(isinstance(op, cfg.Reset)),
    }
    return simple.get(name, lambda op: op.scale if isinstance(op, cfg.Tick) and op.metric == name else 0)
