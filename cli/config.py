"""Settings from the nearest qasm-cost.toml, or pyproject.toml with a [tool.qasm-cost] table."""

import os
from collections.abc import Callable, Mapping, Sequence
from fnmatch import fnmatchcase
from fractions import Fraction
from pathlib import Path
from typing import Any, Literal, NamedTuple

from qasm_cost.analysis.machine.quantities import describe, exact_number, read_toml, suggestion
from qasm_cost.ir.diagnostics import UsageError


class Config(NamedTuple):
    """Paths and patterns are relative to `folder`."""

    path: Path = Path()
    solver: str = "z3"
    metrics: tuple[str, ...] = ()
    cost_model: str | None = None
    noise: object = None
    device: str | None = None
    latency: str | None = None
    initial: Literal["auto", "any", "zero"] = "auto"
    timeout: float = 60
    include_dirs: tuple[str, ...] = ()
    budgets: tuple[tuple[str, Mapping[str, Fraction]], ...] = ()

    @property
    def folder(self) -> Path:
        return self.path.parent

    def budgets_for(self, path: str) -> dict[str, Fraction]:
        """Of the patterns that match and limit the same metric, the last one wins."""
        limits: dict[str, Fraction] = {}
        for pattern, table in self.budgets:
            if matches(pattern, Path(os.path.abspath(path)).relative_to(self.folder).parts):
                limits.update(table)
        return limits


def matches(pattern: str, parts: Sequence[str]) -> bool:
    """As in .gitignore: a pattern with no inner slash matches at any depth, and a folder covers its files."""
    pieces = [piece for piece in pattern.split("/") if piece not in ("", ".")]
    anchored = "/" in pattern.rstrip("/")
    return _matches_start(pieces if anchored else ["**", *pieces], parts)


def _matches_start(pieces: Sequence[str], parts: Sequence[str]) -> bool:
    if not pieces:
        return True
    if pieces[0] == "**":
        return any(_matches_start(pieces[1:], parts[skip:]) for skip in range(len(parts) + 1))
    return bool(parts) and fnmatchcase(parts[0], pieces[0]) and _matches_start(pieces[1:], parts[1:])


def nearest_config(folder: Path, known: dict[Path, Config]) -> Config:
    """`folder` is absolute. `known` remembers answers, so that each file is read once."""
    if folder not in known:
        config = _config_in(folder)
        if config is None:
            config = Config() if folder == folder.parent else nearest_config(folder.parent, known)
        known[folder] = config
    return known[folder]


def _config_in(folder: Path) -> Config | None:
    own, project = folder / "qasm-cost.toml", folder / "pyproject.toml"
    if os.path.isfile(own):
        return _parse(read_toml(own), own)
    # Most projects' files do not concern us, and need be neither parsed nor valid.
    if not _mentions_us(project):
        return None
    tools = read_toml(project).get("tool")
    if not isinstance(tools, dict):
        return None
    if "qasm_cost" in tools:
        raise UsageError(f"{project}: the table is spelt [tool.qasm-cost], not [tool.qasm_cost]")
    return _parse(tools["qasm-cost"], project) if "qasm-cost" in tools else None


def _mentions_us(project: Path) -> bool:
    if not os.path.isfile(project):
        return False
    try:
        data = project.read_bytes()
    except OSError as error:
        raise UsageError(f"cannot read {project}: {error.strerror}; --no-config skips it") from None
    return b"qasm-cost" in data.replace(b"_", b"-").replace(b"\0", b"")


def _parse(table: object, path: Path) -> Config:
    if not isinstance(table, dict):
        raise UsageError(f"{path}: tool.qasm-cost must be a table")
    values: dict[str, Any] = {}
    for key, value in table.items():
        if key not in _READERS:
            hint = suggestion(key, _READERS)
            raise UsageError(f"{path}: unknown key {key!r}{hint}; the keys are {', '.join(_READERS)}")
        try:
            values[key.replace("-", "_")] = _READERS[key](value)
        except ValueError as error:
            raise UsageError(f"{path}: {key}: {error}") from None
    return Config(path, **values)


def _string(value: object) -> str:
    if not isinstance(value, str) or "\0" in value:
        raise ValueError(f"expected a string, not {describe(value)}")
    return value


def _strings(value: object) -> tuple[str, ...]:
    if not isinstance(value, list):
        raise ValueError(f"expected a list of strings, not {describe(value)}")
    return tuple(map(_string, value))


def _initial(value: object) -> object:
    if value not in ("auto", "any", "zero"):
        raise ValueError(f'expected "auto", "any" or "zero", not {describe(value)}')
    return value


def _timeout(value: object) -> float:
    seconds = float("inf") if str(value) == "Infinity" else float(exact_number(value))
    if seconds == 0:
        raise ValueError("expected a number of seconds above 0, or inf")
    return seconds


def _budgets(value: object) -> tuple[tuple[str, dict[str, Fraction]], ...]:
    if not isinstance(value, dict) or not all(isinstance(table, dict) for table in value.values()):
        raise ValueError('expected limits under path patterns, such as "*.qasm" = { t-count = 100 }')
    return tuple((pattern, _limits(pattern, table)) for pattern, table in value.items())


def _limits(pattern: str, table: Mapping[str, object]) -> dict[str, Fraction]:
    limits = {}
    for metric, limit in table.items():
        try:
            limits[metric] = exact_number(limit)
        except ValueError as error:
            hint = "; put a pattern that holds a dot in quotes" if isinstance(limit, dict) else ""
            raise ValueError(f"{metric} of {pattern!r}: {error}{hint}") from None
    return limits


# No solver-command: checking a cloned repository must not run a program that it names.
_READERS: dict[str, Callable[[object], object]] = {
    "solver": _string,
    "metrics": _strings,
    "cost-model": _string,
    "noise": lambda value: _string(value) if isinstance(value, str) else value,
    "device": _string,
    "latency": _string,
    "initial": _initial,
    "timeout": _timeout,
    "include-dirs": _strings,
    "budgets": _budgets,
}
