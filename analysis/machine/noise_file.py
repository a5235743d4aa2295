"""Noise as users give it: one rate, the word `pragmas`, or tables of rates in TOML."""

import os
import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from decimal import Context
from fractions import Fraction
from pathlib import Path
from typing import Any

from qasm_cost.analysis.machine.cost_model import NANOSECONDS
from qasm_cost.analysis.machine.noise import KEYWORDS, OTHER_GATES, GateError, NoiseModel, Rates, uniform
from qasm_cost.analysis.machine.quantities import describe, exact_number, read_toml, suggestion
from qasm_cost.ir.channel import Misread, pauli_channel
from qasm_cost.ir.diagnostics import UsageError

PRAGMAS = "pragmas"

_DIRECTIONS = ("read_0_as_1", "read_1_as_0")
_MAX_LISTED = 160
_AXES = ("x", "y", "z")
_LIKE_A_NUMBER = re.compile(r"\s*[-+]?([\d.,_/]+([eE][-+]?\d*)?\s*%?|nan|inf)\s*")
_DURATION = re.compile(r"(.*?)\s*([nuµμm]?s)")


def noise_from(setting: object, where: str, folder: Path = Path()) -> NoiseModel:
    """From a rate, `pragmas`, a file's path, or the contents of its [noise] table. Raises UsageError."""
    if isinstance(setting, Mapping):
        return _model(setting, where, "the given rates")
    if setting == PRAGMAS:
        return NoiseModel("")
    if isinstance(setting, os.PathLike) or (
        isinstance(setting, str) and not _LIKE_A_NUMBER.fullmatch(setting)
    ):
        path = folder / setting
        if not setting or not os.path.exists(path):
            hint = suggestion(str(setting), [PRAGMAS])
            raise UsageError(
                f"{where}: {str(setting)!r} is not a rate, `{PRAGMAS}`, or a file that exists{hint}"
            )
        return _from_document(read_toml(path), str(path), f"the rates in {path.name}")
    with _at(where):
        rate = _rate(setting)
    return uniform(rate, f"a rate of {spelt(rate)} for every gate, measurement and reset" if rate else "")


def _from_document(document: Mapping[str, object], origin: str, description: str) -> NoiseModel:
    for key in document:
        if key != "noise":
            hint = suggestion(key, ["noise"])
            raise UsageError(f"{origin}: unknown key {key!r}{hint}; rates go in a [noise] table")
    if "noise" not in document:
        raise UsageError(f"{origin}: a noise file needs a [noise] table")
    return _model(document["noise"], f"{origin}: noise", description)


def _model(contents: object, where: str, description: str) -> NoiseModel:
    table = dict(_table(contents, where))
    overrides: dict[tuple[str, ...], Rates] = {}
    for qubits, rates in _table(table.pop("on", {}), f"{where}.on").items():
        names, place = tuple(qubits.replace(",", " ").split()), f'{where}.on."{qubits}"'
        if not names or len(set(names)) < len(names) or names in overrides:
            raise UsageError(f'{place}: expected distinct qubits that no other table has, as in "q[2] flag"')
        overrides[names] = _rates(_table(rates, place), place, len(names))
    with _at(f"{where}.dt"):
        dt_ns = _nanoseconds(table.pop("dt")) if "dt" in table else None
    model = NoiseModel(description, _rates(table, where, 1), overrides, dt_ns, origin=where)
    # A report outlives the file, so it holds the rates themselves if they fit.
    listed = _listed(as_table(model)) or "none"
    return replace(model, description=f"{description} ({listed})") if len(listed) <= _MAX_LISTED else model


def _listed(table: Mapping[str, Any]) -> str:
    values = {
        key: f"{{{_listed(value)}}}" if isinstance(value, dict) else value for key, value in table.items()
    }
    return ", ".join(f"{key} {value}" for key, value in values.items())


@contextmanager
def _at(place: str) -> Iterator[None]:
    try:
        yield
    except ValueError as error:
        raise UsageError(f"{place}: {error}") from None


def _table(value: object, place: str) -> Mapping[str, object]:
    if not isinstance(value, Mapping) or not all(isinstance(key, str) for key in value):
        raise UsageError(f"{place}: expected a table, not {describe(value)}")
    return value


def _rates(table: Mapping[str, object], place: str, qubits: int) -> Rates:
    gates: dict[str, GateError] = {}
    others: dict[str, Any] = {}
    for key, value in table.items():
        with _at(f"{place}.{key}"):
            if key in _FIELDS and qubits > 1:
                raise ValueError(f"this is about one qubit, so a table for {qubits} qubits cannot set it")
            if key in _FIELDS:
                field, read = _FIELDS[key]
                others[field] = read(value)
            elif key in KEYWORDS:
                raise ValueError("this key belongs in [noise] itself")
            else:
                gates[key] = _gate_error(key, value)
    return Rates(gates, **others)


def _gate_error(name: str, value: object) -> GateError:
    if name != OTHER_GATES and not name.isidentifier():
        raise ValueError(f'this is not the name of a gate; "{OTHER_GATES}" is the only wildcard')
    try:
        if not isinstance(value, Mapping):
            return _rate(value)
        channel = pauli_channel(dict(zip("XYZ", _parts(value, _AXES), strict=True)))
    except ValueError as error:
        hint = suggestion(name.lower(), KEYWORDS) if len(name) > 1 else ""
        raise ValueError(f"{error}; `{name}` is read as a gate{hint}" if hint else str(error)) from None
    if channel.total > 1:
        raise ValueError(f"the rates add up to {spelt(channel.total)}, which is more than 1")
    return channel


def _misread(value: object) -> Misread:
    return Misread(*(_parts(value, _DIRECTIONS) if isinstance(value, Mapping) else [_rate(value)] * 2))


def _parts(table: Mapping[str, object], keys: tuple[str, ...]) -> list[Fraction]:
    for key in table:
        if key not in keys:
            hint = suggestion(str(key).lower(), keys)
            raise ValueError(f"unknown key {key!r}{hint}; the keys are {', '.join(keys)}")
    return [_rate(table.get(key, 0)) for key in keys]


def _rate(value: object) -> Fraction:
    try:
        if (rate := exact_number(value)) <= 1:
            return rate
    except ValueError:
        pass
    raise ValueError(f"expected a rate between 0 and 1, such as 0.001, not {describe(value)}")


def _nanoseconds(value: object) -> Fraction:
    parts = _DURATION.fullmatch(value.strip()) if isinstance(value, str) else None
    try:
        if parts and (length := exact_number(parts[1])):
            return length * NANOSECONDS[parts[2].replace("μ", "u")]
    except ValueError:
        pass
    raise ValueError(f'expected a time above 0 with its unit, such as "100us", not {describe(value)}')


_FIELDS: dict[str, tuple[str, Callable[[object], object]]] = {
    "measure": ("measure", _misread),
    "reset": ("reset", _rate),
    "t1": ("t1_ns", _nanoseconds),
    "t2": ("t2_ns", _nanoseconds),
}


def spelt(number: Fraction) -> str:
    """Exactly: as a decimal if it has a short one, else as a fraction."""
    decimal = Context(30).divide(number.numerator, number.denominator)
    return str(decimal).lower() if Fraction(decimal) == number else str(number)


def as_table(model: NoiseModel) -> dict[str, Any]:
    """The [noise] table that gives this model's rates, with exact numbers as strings."""
    table = _written(model.rates) | ({"dt": f"{spelt(model.dt_ns)}ns"} if model.dt_ns else {})
    overrides = {" ".join(names): _written(rates) for names, rates in model.overrides.items()}
    return table | ({"on": overrides} if overrides else {})


def _written(rates: Rates) -> dict[str, Any]:
    table: dict[str, Any] = {
        name: spelt(error) if isinstance(error, Fraction) else {a.lower(): spelt(p) for a, p in error.errors}
        for name, error in rates.gates.items()
    }
    if rates.measure is not None:
        table["measure"] = dict(zip(_DIRECTIONS, map(spelt, rates.measure), strict=True))
    if rates.reset is not None:
        table["reset"] = spelt(rates.reset)
    return table | {
        key: f"{spelt(time)}ns" for key, time in (("t1", rates.t1_ns), ("t2", rates.t2_ns)) if time
    }
