"""The public Python entry points. They print nothing, never exit, and read no configuration."""

import os
import sys
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from fractions import Fraction
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, TypeAlias, TypedDict, Unpack

from qasm_cost.analysis import pipeline
from qasm_cost.analysis.machine.cost_model import load_cost_model, parse_cost_model
from qasm_cost.analysis.machine.device_source import device_from, with_latency
from qasm_cost.analysis.machine.noise_file import noise_from
from qasm_cost.analysis.machine.prices import Prices
from qasm_cost.analysis.machine.quantities import exact_number, suggestion
from qasm_cost.analysis.options import Options
from qasm_cost.analysis.results import Report
from qasm_cost.frontend.source import decode, from_text, read
from qasm_cost.ir.diagnostics import UsageError

if TYPE_CHECKING:
    from qiskit import QuantumCircuit
    from qiskit.providers import BackendV2
    from qiskit.transpiler import Target

StrPath: TypeAlias = str | os.PathLike[str]


class Settings(TypedDict, total=False):
    """The keyword arguments of `analyze` and `analyze_file`. Each means what its flag means."""

    metrics: str | Iterable[str]
    cost_model: StrPath | Mapping[str, Mapping[str, object]] | None
    noise: float | Fraction | StrPath | Mapping[str, object] | None
    device: "StrPath | dict[str, object] | BackendV2 | Target | None"
    latency: str | None
    noise_shares: bool
    inputs: Mapping[str, str | float | Fraction]
    expect: str | Iterable[str]
    confidence: float | Fraction | str | None
    initial: Literal["auto", "any", "zero"]
    solver: str
    solver_command: str | Sequence[str]
    include_dirs: StrPath | Iterable[StrPath]
    timeout: float | None


def analyze(source: "str | bytes | QuantumCircuit", **settings: Unpack[Settings]) -> Report:
    """Proves the expected costs of OpenQASM text or of a Qiskit circuit.

    Raises ProgramError if it is not a valid program, and UsageError for a setting that cannot be used.
    """
    options = _options(settings)
    if isinstance(source, bytes):
        return pipeline.run(decode(source, "<bytes>", Path()), options).report
    if not isinstance(source, str):
        return pipeline.run(from_text(_export(source), "<circuit>", Path()), options).report
    if source.endswith(".qasm") and "\n" not in source and "//" not in source:
        raise UsageError(f"analyze takes a program's text; for a file, call analyze_file({source!r})")
    return pipeline.run(from_text(source, "<string>", Path()), options).report


def analyze_file(path: StrPath, **settings: Unpack[Settings]) -> Report:
    """Like `analyze`, for a file. Its includes are looked for beside it."""
    options = _options(settings)
    return pipeline.run(read(Path(path)), options).report


def _export(circuit: object) -> str:
    # Whoever holds a circuit has imported Qiskit, and nobody else should pay for that import.
    qiskit = sys.modules.get("qiskit")
    if qiskit is None or not isinstance(circuit, qiskit.QuantumCircuit):
        hint = "; for a file, call analyze_file" if isinstance(circuit, os.PathLike) else ""
        raise TypeError(
            f"analyze takes OpenQASM text or a QuantumCircuit, not {type(circuit).__name__}{hint}"
        )
    from qiskit import qasm3

    with suppress(qiskit.QiskitError):
        return str(qasm3.dumps(circuit))
    try:
        return str(qasm3.dumps(circuit, allow_aliasing=True, **_ibm_instructions(qasm3)))
    except qiskit.QiskitError as error:
        raise UsageError(f"Qiskit cannot export this circuit as OpenQASM 3: {error.message}") from error


def _ibm_instructions(qasm3: Any) -> dict[str, Any]:
    """The setting with which newer exporters write IBM's mid-circuit measurements and resets."""
    if not hasattr(qasm3, "DefcalInstruction"):
        return {}
    from qiskit.circuit.classical.types import Bool

    results = {"measure_2": Bool(), "measure_reset": Bool(), "reset_2": None}
    calls = {name: qasm3.DefcalInstruction(name, 0, 1, result) for name, result in results.items()}
    return {"implicit_defcals": calls}


def _options(settings: Settings) -> Options:
    for name in settings:
        if name not in Settings.__optional_keys__:
            raise TypeError(
                f"unexpected keyword argument {name!r}{suggestion(name, Settings.__optional_keys__)}"
            )
    initial = settings.get("initial", "auto")
    if initial not in ("auto", "any", "zero"):
        raise UsageError(f"initial is 'auto', 'any' or 'zero', not {initial!r}")
    timeout = settings.get("timeout", Options.timeout)
    if timeout is not None and not timeout > 0:
        raise UsageError(f"timeout is a number of seconds above 0, or None, not {timeout!r}")
    folders = settings.get("include_dirs", ())
    device = None if (given := settings.get("device")) is None else device_from(given)
    return Options(
        metrics=_names(settings.get("metrics", ())),
        cost_model=_cost_model(settings.get("cost_model")),
        noise=None if (noise := settings.get("noise")) is None else noise_from(noise, "noise"),
        device=with_latency(device, settings.get("latency"), "latency"),
        noise_shares=bool(settings.get("noise_shares")),
        expect=_names(settings.get("expect", ())),
        inputs={name: _literal(value) for name, value in settings.get("inputs", {}).items()},
        include_dirs=tuple(map(Path, [folders] if isinstance(folders, str | os.PathLike) else folders)),
        initial=initial,
        solver=settings.get("solver", Options.solver),
        solver_command=_command(settings.get("solver_command", ())),
        confidence=_confidence(settings.get("confidence")),
        timeout=None if timeout == float("inf") else timeout,
    )


def _names(names: str | Iterable[str]) -> tuple[str, ...]:
    return (names,) if isinstance(names, str) else tuple(dict.fromkeys(names))


def _literal(value: str | float | Fraction) -> str:
    """A Python value as an OpenQASM expression, in which 1/2 would be 0."""
    if isinstance(value, Fraction) and value.denominator != 1:
        return f"{value.numerator}.0 / {value.denominator}"
    text = str(value)
    return text.lower() if text in ("True", "False") and not isinstance(value, str) else text


def _cost_model(model: StrPath | Mapping[str, Mapping[str, object]] | None) -> Mapping[str, Prices]:
    if isinstance(model, Mapping):
        return parse_cost_model({"metrics": model}, "cost_model")
    return {} if model is None else load_cost_model(Path(model))


def _command(command: str | Sequence[str]) -> tuple[str, ...]:
    if not isinstance(command, str):
        return tuple(map(os.fspath, command))
    import shlex

    try:
        return tuple(shlex.split(command))
    except ValueError as error:
        raise UsageError(f"solver_command: {error}") from None


def _confidence(value: float | Fraction | str | None) -> Fraction | None:
    if value is None:
        return None
    try:
        probability = exact_number(value)
    except ValueError as error:
        raise UsageError(f"confidence: {error}") from None
    if not 0 < probability < 1:
        raise UsageError(f"confidence is a probability between 0 and 1, such as 0.999, not {value}")
    return probability
