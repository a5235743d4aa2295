"""What a CI system should point at, and where: shared by the github and sarif formats."""

import os
from collections.abc import Iterator
from pathlib import Path
from typing import Literal, NamedTuple

from qasm_cost.analysis.results import WORST_OUTCOMES, LoopReport
from qasm_cost.cli import budgets, phrases
from qasm_cost.cli.result import FileResult
from qasm_cost.ir.diagnostics import Span

OWN_RULES = {
    "over-budget": "The expected cost is not proved to be within its budget.",
    "infinite-cost": "The expected cost is infinite.",
    "unknown-cost": "No bound on the expected cost was proved.",
    "noise": "The costs are for the program under this noise.",
    "worst-outcomes": "The bound takes every measurement at its dearer outcome.",
    "zero-start-only": "The bound holds only if the qubits start in |0...0>.",
}


class Finding(NamedTuple):
    level: Literal["error", "warning", "note"]
    code: str
    message: str
    path: Path
    span: Span


def findings(result: FileResult) -> Iterator[Finding]:
    report = result.report

    def at(level: Literal["error", "warning", "note"], code: str, message: str, span: Span) -> Finding:
        return Finding(level, code, message, checkout_path(span.path or report.path), span)

    for diagnostic in report.diagnostics:
        advice = f"\nhelp: {diagnostic.help}" if diagnostic.help else ""
        yield at(diagnostic.severity, diagnostic.code, diagnostic.message + advice, diagnostic.span)
    for verdict in result.verdicts:
        if not verdict.holds:
            yield at("error", "over-budget", budgets.explain(verdict, report), _span(verdict.loop))
    for names, cost in phrases.grouped(report.metrics):
        if cost.expression is None:
            metric = next(name for name, other in report.metrics.items() if other is cost)
            message = f"{phrases.claim(names, cost, report.qubits)}: {cost.reason}"
            span = _span(budgets.costliest_loop(report, metric))
            yield at(
                "error" if cost.status == "infinite" else "warning", f"{cost.status}-cost", message, span
            )
    for line in phrases.noise(report):
        yield at("note", "noise", line, Span(1, 1))
    for reason in phrases.caveats(report):
        crude = reason.startswith(WORST_OUTCOMES)
        yield at("note", "worst-outcomes" if crude else "zero-start-only", reason, Span(1, 1))


def checkout_path(path: str) -> Path:
    """Relative to the working directory where it lies within it, as CI systems expect."""
    absolute = Path(os.path.abspath(path))
    return absolute.relative_to(Path.cwd()) if absolute.is_relative_to(Path.cwd()) else absolute


def _span(loop: LoopReport | None) -> Span:
    return Span(1, 1) if loop is None else Span(loop.line, loop.column, len(loop.kind), loop.path)
