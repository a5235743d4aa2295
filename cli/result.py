"""What came of one file: the value that every format renders."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, NamedTuple

from qasm_cost.analysis.options import Options
from qasm_cost.analysis.results import Report
from qasm_cost.cli.budgets import Verdict
from qasm_cost.ir.diagnostics import Diagnostic, Span

if TYPE_CHECKING:
    from qasm_cost.analysis.search.consultant import LoopSystem

PROVED, OVER_BUDGET, BAD_INPUT, NOT_FINITE, BUG = range(5)
OUTCOMES = {
    PROVED: "proved",
    OVER_BUDGET: "over budget",
    NOT_FINITE: "unknown or infinite",
    BAD_INPUT: "with errors",
    BUG: "with an internal error",
}

USAGE = "usage"
INTERNAL = "internal-error"


class FileResult(NamedTuple):
    report: Report
    """With no metrics, and an error among its diagnostics, if the analysis failed."""
    options: Options
    verdicts: tuple[Verdict, ...] = ()
    output: bytes | None = None
    """The annotated program, or the stage that --emit asked for."""
    lines: tuple[str, ...] = ()
    systems: tuple["LoopSystem", ...] = ()
    certificate: dict[str, Any] | None = None
    traceback: str | None = None

    @property
    def errors(self) -> list[Diagnostic]:
        return [d for d in self.report.diagnostics if d.severity == "error"]

    @property
    def exit_code(self) -> int:
        if errors := self.errors:
            return BUG if any(error.code == INTERNAL for error in errors) else BAD_INPUT
        if not all(verdict.holds for verdict in self.verdicts):
            return OVER_BUDGET
        return NOT_FINITE if any(cost.expression is None for cost in self.report.metrics.values()) else PROVED


class Run(NamedTuple):
    """One call of the command."""

    results: tuple[FileResult, ...]
    solver: str
    errors: tuple[str, ...] = ()
    """Those that belong to no one file."""


def failure(path: str, options: Options, diagnostics: Iterable[Diagnostic]) -> FileResult:
    return FileResult(Report(path, (), (), {}, (), tuple(diagnostics)), options)


def file_error(code: str, message: str, advice: str | None = None) -> Diagnostic:
    """An error about a whole file."""
    return Diagnostic("error", code, message, Span(1, 1), advice)


def internal_error(cause: str) -> Diagnostic:
    advice = "this is a bug in qasm-cost; please report it with the program and the output of -v"
    return file_error(INTERNAL, f"internal error: {cause}", advice)


def worst_exit_code(codes: Iterable[int]) -> int:
    return min(codes, key=(BUG, BAD_INPUT, OVER_BUDGET, NOT_FINITE, PROVED).index, default=PROVED)
