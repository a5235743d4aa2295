"""Merges the flags with each file's configuration into one job for each file."""

import os
import sys
from argparse import Namespace
from collections.abc import Mapping, Sequence
from fractions import Fraction
from pathlib import Path
from typing import Literal, NamedTuple

from qasm_cost.analysis.machine.cost_model import load_cost_model
from qasm_cost.analysis.machine.device import Device
from qasm_cost.analysis.machine.noise import NoiseModel
from qasm_cost.analysis.machine.prices import Prices
from qasm_cost.analysis.options import Options
from qasm_cost.cli.config import Config, nearest_config
from qasm_cost.frontend.limits import MAX_BYTES
from qasm_cost.ir.diagnostics import UsageError

STDIN = "<stdin>"
EXPECT = "expect:"


class Job(NamedTuple):
    path: str
    options: Options
    budgets: Mapping[str, Fraction]
    data: bytes | None = None
    """What standard input held, or None to read `path`."""
    annotate: Literal["comment", "native"] | None = None
    """None if nobody wants the annotated text."""
    emit: str | None = None
    keep_lines: bool = False


def choose_format(arguments: Namespace) -> str:
    """One of the report formats, or `emit`."""
    if arguments.emit:
        return "emit"
    if arguments.format:
        return str(arguments.format)
    several = len(arguments.files) > 1 or any(name != "-" and os.path.isdir(name) for name in arguments.files)
    return "text" if several or arguments.in_place else "qasm"


def plan_jobs(arguments: Namespace, output_format: str, paths: Sequence[str]) -> list[Job]:
    """Raises UsageError, before any work is done or any file is written."""
    for folder in arguments.include_dirs:
        if not os.path.isdir(folder):
            raise UsageError(f"-I {folder}: no such folder")
    configs: dict[Path, Config] = {}
    models: dict[Path, Mapping[str, Prices]] = {}
    noises: dict[Path | None, NoiseModel] = {}
    devices: dict[Path, Device] = {}
    jobs = []
    for path in paths:
        folder = Path(os.path.abspath(path)).parent
        config = Config() if arguments.no_config else nearest_config(folder, configs)
        budgets = config.budgets_for(path) | dict(arguments.budget)
        prices = _cost_model(arguments, config, models)
        jobs.append(
            Job(
                STDIN if path == "-" else path,
                _options(
                    arguments,
                    output_format,
                    config,
                    prices,
                    _noise(arguments, config, noises),
                    _device(arguments, config, devices),
                    budgets,
                ),
                budgets,
                data=_read_stdin() if path == "-" else None,
                annotate=arguments.annotate if arguments.in_place or output_format == "qasm" else None,
                emit=arguments.emit,
                keep_lines=output_format == "html",
            )
        )
    return jobs


def check_outputs(arguments: Namespace, output_format: str, paths: Sequence[str]) -> None:
    """Raises UsageError if an output cannot be written, or would destroy an input."""
    if arguments.certificate == "-":
        raise UsageError("--certificate needs the name of a file")
    if len(paths) > 1 and output_format == "qasm":
        raise UsageError("--format qasm takes one file; annotate several with --in-place")
    if len(paths) > 1 and arguments.certificate:
        raise UsageError("--certificate takes one file")
    targets = {"-o": arguments.output, "--certificate": arguments.certificate}
    real = {flag: os.path.realpath(target) for flag, target in targets.items() if target not in (None, "-")}
    if not real:
        return
    if len(set(real.values())) < len(real):
        raise UsageError("-o and --certificate name the same file")
    programs = {os.path.realpath(path) for path in paths}
    for flag, target in real.items():
        annotates = flag == "-o" and output_format == "qasm"
        if (target in programs and not annotates) or _is_model(target, arguments):
            raise UsageError(f"{flag} {targets[flag]} would overwrite an input")
        if os.path.isdir(target):
            raise UsageError(f"{flag} {targets[flag]} is a folder; name a file")
        if not os.path.isdir(os.path.dirname(target)):
            raise UsageError(f"{flag} {targets[flag]}: its folder does not exist")


def _is_model(target: str, arguments: Namespace) -> bool:
    models = [
        name
        for name in (arguments.cost_model, arguments.noise, arguments.device)
        if name and os.path.exists(name)
    ]
    return target in map(os.path.realpath, models)


def _read_stdin() -> bytes:
    try:
        return sys.stdin.buffer.read(MAX_BYTES + 1)
    except (OSError, AttributeError):
        raise UsageError("cannot read standard input") from None


def _cost_model(
    arguments: Namespace, config: Config, models: dict[Path, Mapping[str, Prices]]
) -> Mapping[str, Prices]:
    if arguments.cost_model is not None:
        path = Path(arguments.cost_model)
    elif config.cost_model is not None:
        path = config.folder / config.cost_model
    else:
        return {}
    if path not in models:
        models[path] = load_cost_model(path)
    return models[path]


def _noise(arguments: Namespace, config: Config, known: dict[Path | None, NoiseModel]) -> NoiseModel | None:
    if arguments.noise is None and config.noise is None:
        return None
    from qasm_cost.analysis.machine.noise_file import noise_from

    path = config.path if arguments.noise is None else None
    if path not in known:
        known[path] = (
            noise_from(config.noise, f"{path}: noise", config.folder)
            if path
            else noise_from(arguments.noise, "--noise")
        )
    return known[path]


def _device(arguments: Namespace, config: Config, known: dict[Path, Device]) -> Device | None:
    if {arguments.device, arguments.latency, config.device} == {None}:
        return None
    from qasm_cost.analysis.machine.device_source import device_from, with_latency

    path = None if config.device is None else config.folder / config.device
    path = path if arguments.device is None else Path(arguments.device)
    if path is not None and path not in known:
        known[path] = device_from(path)
    device = None if path is None else known[path]
    if arguments.latency is None:
        return with_latency(device, config.latency, f"{config.path}: latency")
    return with_latency(device, arguments.latency, "--latency")


def _options(
    arguments: Namespace,
    output_format: str,
    config: Config,
    cost_model: Mapping[str, Prices],
    noise: NoiseModel | None,
    device: Device | None,
    budgets: Mapping[str, Fraction],
) -> Options:
    metrics = tuple(dict.fromkeys(arguments.metric or config.metrics))
    implied = [name.removeprefix(EXPECT) for name in (*metrics, *budgets) if name.startswith(EXPECT)]
    timeout = arguments.timeout or config.timeout
    return Options(
        metrics=metrics,
        extra_metrics=tuple(name for name in budgets if not name.startswith(EXPECT)),
        cost_model=cost_model,
        noise=noise,
        device=device,
        expect=tuple(dict.fromkeys([*arguments.expect, *implied])),
        inputs=dict(arguments.input),
        include_dirs=(
            *map(Path, arguments.include_dirs),
            *(config.folder / folder for folder in config.include_dirs),
        ),
        initial=arguments.initial or config.initial,
        solver=arguments.solver or config.solver,
        solver_command=arguments.solver_command or (),
        confidence=arguments.confidence,
        timeout=None if timeout == float("inf") else timeout,
        shares=output_format == "html",
        survival=output_format == "html",
        noise_shares=arguments.verbose or output_format in ("json", "html"),
        patient_shares=arguments.verbose or output_format == "html",
        noise_curve=output_format == "html",
        timelines=output_format == "html",
        certificate=arguments.certificate is not None,
        keep_systems=arguments.emit == "constraints" or arguments.dump_smt is not None,
    )
