"""Workflow commands, which GitHub Actions shows beside the changed lines."""

from qasm_cost.cli import phrases
from qasm_cost.cli.formats.findings import Finding, checkout_path, findings
from qasm_cost.cli.result import FileResult, Run
from qasm_cost.ir.diagnostics import Span

COMMANDS = {"error": "error", "warning": "warning", "note": "notice"}


def render(run: Run) -> str:
    lines = [f"::error title=qasm-cost::{_escape(error)}" for error in run.errors]
    for result in run.results:
        lines += map(_command, [*findings(result), *_totals(result)])
    return "".join(f"{line}\n" for line in lines)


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
    return "%0A".join(map(phrases.one_line, text.replace("%", "%25").replace("\r", "%0D").split("\n")))


def _escape_property(text: str) -> str:
    return _escape(text).replace(":", "%3A").replace(",", "%2C")
