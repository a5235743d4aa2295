"""A device as users give it: a file, its contents, or a Qiskit backend or `Target`; and a latency."""

import os
import sys
from dataclasses import replace
from pathlib import Path
from typing import Any

from qasm_cost.analysis.machine.device import Device
from qasm_cost.analysis.machine.device_file import load_device, nanoseconds, parse_device
from qasm_cost.ir.diagnostics import UsageError

_READOUT = ("prob_meas1_prep0", "prob_meas0_prep1")


def device_from(source: object) -> Device:
    """Raises UsageError, or TypeError for an object of another kind."""
    if isinstance(source, str | os.PathLike):
        return load_device(Path(source))
    # Not any mapping, as a Target is one.
    return parse_device(source if isinstance(source, dict) else _properties(source), "device", "device")


def with_latency(device: Device | None, latency: object, where: str) -> Device | None:
    """`where` names the setting that gave the latency. Raises UsageError."""
    if latency is None:
        return device
    if device is None:
        raise UsageError(f"{where} needs a device; in a cost model, the latency is the price of `branch`")
    try:
        return replace(device, latency_ns=nanoseconds(latency))
    except ValueError as error:
        raise UsageError(f"{where}: {error}") from None


def _properties(source: Any) -> dict[str, Any]:
    # Whoever holds a Target has imported Qiskit, and nobody else should pay for that import.
    transpiler = sys.modules.get("qiskit.transpiler")
    target = getattr(source, "target", source)
    if transpiler is None or not isinstance(target, transpiler.Target):
        kinds = "a path, a dict of backend properties, a Qiskit backend or a Target"
        raise TypeError(f"device is {kinds}, not {type(source).__name__}")
    gates = [
        {"gate": name, "qubits": qubits, "parameters": _parameters(known)}
        for name in target.operation_names
        for qubits, known in target[name].items()
        if qubits and name != "delay"
    ]
    if not gates:
        raise UsageError(
            "device: its Target has no operations on particular qubits, so nothing is calibrated"
        )
    qubits = [
        [_seconds("T1", getattr(known, "t1", None)), _seconds("T2", getattr(known, "t2", None))]
        for known in target.qubit_properties or [None] * target.num_qubits
    ]
    # A Target has one readout error for each qubit, and IBM's backends one for each direction.
    properties = source.properties() if callable(getattr(source, "properties", None)) else None
    for entries, more in zip(qubits, getattr(properties, "qubits", ()), strict=False):
        entries += [{"name": each.name, "value": each.value} for each in more if each.name in _READOUT]
    name = getattr(source, "name", None)
    return {"backend_name": name, "qubits": qubits, "gates": gates, "general": [_seconds("dt", target.dt)]}


def _parameters(known: Any) -> list[dict[str, Any]]:
    error = getattr(known, "error", None)
    return [
        _seconds("gate_length", getattr(known, "duration", None)),
        {"name": "gate_error", "value": None if error is None else float(error)},
    ]


def _seconds(name: str, value: float | None) -> dict[str, Any]:
    return {"name": name, "unit": "s", "value": None if value is None else float(value)}
