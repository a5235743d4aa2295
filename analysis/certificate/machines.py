"""Noise and a device in a certificate, with exact fractions, so that no other file is needed."""

from dataclasses import replace
from fractions import Fraction
from typing import Any

from qasm_cost.analysis.certificate.codec import expect_type
from qasm_cost.analysis.machine.device import Device, DeviceQubit
from qasm_cost.analysis.machine.device_file import parse_device
from qasm_cost.analysis.machine.device_source import with_latency
from qasm_cost.analysis.machine.noise import NoiseModel
from qasm_cost.analysis.machine.noise_file import as_table, noise_from


def write_noise(noise: NoiseModel) -> dict[str, Any]:
    return {"rates": as_table(noise), "pragmas": noise.pragmas}


def read_noise(data: Any) -> NoiseModel:
    model = noise_from(expect_type(data["rates"], dict), "noise")
    return replace(model, pragmas=expect_type(data["pragmas"], bool), origin=None)


def write_device(device: Device) -> dict[str, Any]:
    gates = [
        {
            "gate": name,
            "qubits": list(qubits),
            "parameters": [_entry("gate_length", length, "ns"), _entry("gate_error", error)],
        }
        for (name, qubits), (length, error) in device.operations.items()
    ]
    return {
        "backend_name": device.name,
        "latency": None if device.latency_ns is None else f"{device.latency_ns}ns",
        "general": [_entry("dt", device.dt_ns, "ns")],
        "qubits": list(map(_qubit, device.qubits)),
        "gates": gates,
    }


def read_device(data: Any) -> Device | None:
    """Raises UsageError."""
    return with_latency(parse_device(data, "device", "device"), data["latency"], "latency")


def _qubit(qubit: DeviceQubit) -> list[dict[str, Any]]:
    entries = [_entry("T1", qubit.t1_ns, "ns"), _entry("T2", qubit.t2_ns, "ns")]
    entries += map(_entry, ("prob_meas1_prep0", "prob_meas0_prep1"), qubit.misread or ())
    return [entry for entry in entries if entry["value"] is not None]


def _entry(name: str, value: Fraction | None, unit: str = "") -> dict[str, Any]:
    return {"name": name, "unit": unit, "value": None if value is None else str(value)}
