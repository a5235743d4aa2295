"""Reads a device from IBM's backend properties: JSON, as `backend.properties().to_dict()` has it."""

import json
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from pathlib import Path
from typing import Any

from qasm_cost.analysis.machine.cost_model import NANOSECONDS
from qasm_cost.analysis.machine.device import Calibration, Device, DeviceQubit
from qasm_cost.analysis.machine.quantities import describe, exact_number
from qasm_cost.ir.channel import Misread
from qasm_cost.ir.diagnostics import UsageError

_MOST_BYTES = 50_000_000
_NANOSECONDS: dict[str, Fraction | int] = {**NANOSECONDS, "μs": 10**3, "ps": Fraction(1, 1000)}
_DURATION = re.compile(r"\s*(.*?)\s*([a-zµμ]*)\s*", re.DOTALL)
_FINEST_STEP = 1000


def load_device(path: Path) -> Device:
    """Raises UsageError, naming the file and the place in it."""
    device = parse_device(_read(path, "backend properties"), str(path), path.stem)
    return replace(device, dt_ns=device.dt_ns or _dt_beside(path))


def _dt_beside(path: Path) -> Fraction | None:
    """IBM keeps dt in the configuration, which its snapshots put beside the properties."""
    other = path.with_name(path.name.replace("props_", "conf_", 1))
    if not path.name.startswith("props_") or not other.is_file():
        return None
    document = _read(other, "a backend's configuration")
    with _at(str(other)):
        dt = document.get("dt") if isinstance(document, Mapping) else None
        return _Values([{"name": "dt", "unit": "ns", "value": dt}]).lifetime("dt")


def _read(path: Path, what: str) -> object:
    try:
        with path.open("rb") as file:
            data = file.read(_MOST_BYTES + 1)
        if len(data) > _MOST_BYTES:
            raise UsageError(f"{path} is too large to be {what}")
        return json.loads(data, parse_float=Decimal)
    except OSError as error:
        raise UsageError(f"cannot read {path}: {error.strerror}") from None
    except (ValueError, ArithmeticError, RecursionError) as error:
        raise UsageError(f"{path} is not {what} in JSON: {error}") from None


def parse_device(document: object, origin: str, default_name: str) -> Device:
    if not isinstance(document, Mapping) or not all(
        isinstance(document.get(k), list) for k in ("qubits", "gates")
    ):
        is_configuration = isinstance(document, Mapping) and "basis_gates" in document
        hint = "; this is a backend's configuration" if is_configuration else ""
        raise UsageError(
            f"{origin} is not backend properties, which have the lists `qubits` and `gates`{hint}"
        )
    qubits = []
    operations: dict[tuple[str, tuple[int, ...]], Calibration] = {}
    for number, entries in enumerate(document["qubits"]):
        with _at(f"{origin}: qubits[{number}]"):
            values = _Values(entries)
            qubits.append(DeviceQubit(values.lifetime("T1"), values.lifetime("T2"), _misread(values)))
            operations["measure", (number,)] = Calibration(values.time("readout_length"), None)
    listed = set()
    for position, entry in enumerate(document["gates"]):
        with _at(f"{origin}: gates[{position}]"):
            key = _name_and_qubits(entry, len(qubits))
        with _at(f"{origin}: gates[{position}], {key[0]} on {list(key[1])}"):
            if key in listed:
                raise ValueError("it is listed twice")
            listed.add(key)
            operations[key] = _calibration(_Values(entry.get("parameters")), operations.get(key))
    for (name, (first, *_)), (_, error) in operations.items():
        if name == "measure" and error is not None and qubits[first].misread is None:
            qubits[first] = qubits[first]._replace(misread=Misread(error, error))
    with _at(f"{origin}: general"):
        dt_ns = _Values(document.get("general") or []).lifetime("dt")
    return Device(
        _printable(document.get("backend_name")) or _printable(default_name) or "the device",
        tuple(qubits),
        operations,
        dt_ns,
    )


def nanoseconds(text: object) -> Fraction:
    """From a length such as `600ns` or `0.6 us`. Raises ValueError."""
    found = _DURATION.fullmatch(str(text))
    assert found is not None
    number, unit = found.groups()
    if not number or (unit not in _NANOSECONDS and (unit or number != "0")):
        raise ValueError(f"expected a length with its unit, such as 600ns or 0.6us, not {describe(text)}")
    return exact_number(number) * _NANOSECONDS.get(unit, 0)


@contextmanager
def _at(place: str) -> Iterator[None]:
    try:
        yield
    except ValueError as error:
        raise UsageError(f"{place}: {error}") from None


class _Values:
    """A list of entries with a name, a unit and a value. Only those that are asked for are checked."""

    def __init__(self, entries: object) -> None:
        if not isinstance(entries, list):
            raise ValueError(f"expected a list of named values, not {describe(entries)}")
        if not all(isinstance(entry, Mapping) and isinstance(entry.get("name"), str) for entry in entries):
            raise ValueError("expected entries that each have a name, a unit and a value")
        self.entries: dict[str, Any] = {entry["name"]: entry for entry in entries}

    def _number(self, name: str) -> Fraction | None:
        if self.entries.get(name, {}).get("value", "") is None or name not in self.entries:
            return None
        try:
            return exact_number(self.entries[name].get("value"))
        except ValueError as error:
            raise ValueError(f"{name}: {error}") from None

    def time(self, name: str) -> Fraction | None:
        if (number := self._number(name)) is None:
            return None
        unit = self.entries[name].get("unit")
        if not isinstance(unit, str) or unit not in _NANOSECONDS:
            raise ValueError(f"{name} has the unknown unit {describe(unit)}; expected ps, ns, us, ms or s")
        return _without_float_noise(number * _NANOSECONDS[unit])

    def lifetime(self, name: str) -> Fraction | None:
        if (time := self.time(name)) == 0:
            raise ValueError(f"{name} must be above 0")
        return time

    def chance(self, name: str) -> Fraction | None:
        number = self._number(name)
        if number is not None and self.entries[name].get("unit") not in ("", None):
            raise ValueError(
                f"{name} has the unknown unit {describe(self.entries[name]['unit'])}; expected none"
            )
        if number is not None and number > 1:
            raise ValueError(f"{name} is a probability, so it cannot be {self.entries[name]['value']}")
        return number


def _without_float_noise(length: Fraction) -> Fraction:
    """160 samples of 2/9 ns are printed as 35.55555555555556."""
    simple = length if length.denominator <= _FINEST_STEP else length.limit_denominator(_FINEST_STEP)
    return simple if abs(simple - length) * 10**14 <= length else length


def _misread(values: _Values) -> Misread | None:
    both = values.chance("readout_error")
    up, down = [
        both if (own := values.chance(name)) is None else own
        for name in ("prob_meas1_prep0", "prob_meas0_prep1")
    ]
    return None if up is None and down is None else Misread(up or Fraction(0), down or Fraction(0))


def _name_and_qubits(entry: Any, size: int) -> tuple[str, tuple[int, ...]]:
    if (
        not isinstance(entry, Mapping)
        or not isinstance(name := entry.get("gate"), str)
        or not name.isidentifier()
    ):
        raise ValueError("expected a table whose `gate` is the name of a gate")
    qubits = entry.get("qubits")
    if not isinstance(qubits, list | tuple) or not qubits or not all(type(qubit) is int for qubit in qubits):
        raise ValueError(f"the `qubits` of {name} must be a list of whole numbers")
    if len(set(qubits)) < len(qubits) or not all(0 <= qubit < size for qubit in qubits):
        raise ValueError(f"{name} needs distinct qubits below {size}, not {list(qubits)}")
    return name, tuple(qubits)


def _calibration(values: _Values, readout: Calibration | None) -> Calibration:
    if "gate_length" not in values.entries and readout is None:
        raise ValueError("it has no gate_length")
    length = values.time("gate_length")
    return Calibration(
        readout.length_ns if readout and length is None else length, values.chance("gate_error")
    )


def _printable(name: object) -> str:
    """It goes into annotations and messages, so it must stay on its line."""
    return re.sub(r"[^\w.-]+", "_", name)[:60] if isinstance(name, str) else ""
