"""Workflow commands, which GitHub Actions shows beside the changed lines."""

from collections import Counter

from qasm_cost.cli import phrases
from qasm_cost.cli.formats.findings import Finding, checkout_path, findings
from qasm_cost.cli.result import FileResult, Run
from qasm_cost.ir.diagnostics import Span, one_line

COMMANDS = {"error": "error", "warning": "warning", "note": "notice"}
MAX_SHOWN = 10
"""GitHub annotates only the first so many of each level in a step. The others are just logged."""
_URGENT = ("over-budget", "infinite-cost", "unknown-cost", "worst-outcomes", "zero-start-only")


def render(run: Run) -> str:
    ranked = _by_importance(
        [found for result in run.results for found in (*findings(result), *_totals(result))]
    )
    lines = []
    for level, command in COMMANDS.items():
        group = [f"::error title=qasm-cost::{_escape(error)}" for error in run.errors if level == "error"]
        group += [_command(finding) for finding in ranked if finding.level == level]
        if len(group) > MAX_SHOWN:
            rest = f"{len(group) - MAX_SHOWN + 1} more {command}s are only in this step's log"
            group.insert(MAX_SHOWN - 1, f"::{command} title=qasm-cost::{rest}")
        lines += group
    return "".join(f"{line}\n" for line in lines)


def _by_importance(found: list[Finding]) -> list[Finding]:
    """Each file's first finding comes before any file's second, so one file cannot crowd out the rest."""
    seen = Counter[object]()

    def turn(finding: Finding) -> int:
        seen[finding.path, finding.level] += 1
        return seen[finding.path, finding.level]

    return sorted(sorted(found, key=lambda finding: (*_URGENT, finding.code).index(finding.code)), key=turn)


def _totals(result: FileResult) -> list[Finding]:
    report = result.report
    claims = [
        phrases.claim(name, cost, report.qubits)
        for name, cost in phrases.totals(report, result.options).items()
        if cost.expression is not None
    ]
    if not claims:
        return []
    return [Finding("note", "expected-cost", "\n".join(claims), checkout_path(report.path), Span(1, 1))]


def _command(finding: Finding) -> str:
    properties = {
        "file": finding.path.as_posix(),
        "line": finding.span.line,
        "col": finding.span.column,
        "title": f"qasm-cost ({finding.code})",
    }
    listed = ",".join(f"{key}={_escape_property(str(value))}" for key, value in properties.items())
    return f"::{COMMANDS[finding.level]} {listed}::{_escape(finding.message)}"


def _escape(text: str) -> str:
    return "%0A".join(map(one_line, text.replace("%", "%25").replace("\r", "%0D").split("\n")))


def _escape_property(text: str) -> str:
    return _escape(text).replace(":", "%3A").replace(",", "%2C")
