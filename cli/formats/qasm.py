"""The user's program, with its totals at the top and each loop's bounds before the loop."""

import re
from typing import Literal

from qasm_cost.analysis.options import Options
from qasm_cost.analysis.results import LoopReport, Report
from qasm_cost.cli import phrases
from qasm_cost.frontend.annotate import annotate
from qasm_cost.frontend.source import Source
from qasm_cost.ir.diagnostics import one_line


def annotated(source: Source, report: Report, options: Options, style: Literal["comment", "native"]) -> bytes:
    loops: dict[tuple[int, int], list[str]] = {}
    for loop in report.loops:
        if loop.path is None and (lines := loop_lines(loop, report, options)):
            loops.setdefault((loop.line, loop.column), []).extend(lines)
    return annotate(source, total_lines(report, options), loops, style)


def total_lines(report: Report, options: Options) -> list[str]:
    lines = []
    for names, cost in phrases.grouped(phrases.totals(report, options)):
        reason = f": {_without_places(cost.reason)}" if cost.expression is None and cost.reason else ""
        lines.append(f"total {phrases.claim(names, cost, report.qubits)}{reason}")
    lines += [f"assume {line}" for line in phrases.noise(report)]
    lines += [f"assume {_without_places(reason)}" for reason in phrases.caveats(report)]
    lines += [f"assume {assumption}" for assumption in phrases.assumptions(report)]
    return list(dict.fromkeys(lines))


def loop_lines(loop: LoopReport, report: Report, options: Options) -> list[str]:
    groups = phrases.grouped(phrases.nonzero(loop.metrics))
    lines = [f"bound {phrases.claim(names, cost, report.qubits)}" for names, cost in groups]
    if options.confidence is not None:
        lines.append(phrases.rounds(loop, options.confidence))
    return lines


def _without_places(reason: str) -> str:
    """Annotating moves the lines, so a line number would be wrong and would change on a second run."""
    return re.sub(r" at line \d+", "", one_line(reason))
