"""The summary that a person reads in a terminal."""

from collections import Counter
from collections.abc import Sequence

from qasm_cost.analysis.results import LoopReport
from qasm_cost.cli import budgets, phrases, shares
from qasm_cost.cli.result import OUTCOMES, FileResult
from qasm_cost.ir.diagnostics import one_line

BOLD, DIM, RED, GREEN, YELLOW = "1", "2", "31", "32", "33"
MAX_LOOPS = 20

Line = tuple[str, str | None]
"""Text and its colour."""


def summary(result: FileResult, color: bool = False, verbose: bool = False) -> str:
    report = result.report
    if not report.metrics:
        return ""
    metrics = report.metrics if verbose else phrases.totals(report, result.options)
    lines = [line for group in phrases.grouped(metrics) for line in _total(group, result)]
    lines += [(line, None) for line in phrases.noise(report)]
    if verbose and report.noise and report.noise.shares:
        lines += [(line, None) for line in shares.lines(report.noise.shares)]
    lines += [(f"note: {reason}", YELLOW) for reason in phrases.caveats(report)]
    loops = [line for loop in report.loops if (line := _loop(loop, result))]
    shown = loops if verbose or len(loops) <= MAX_LOOPS + 1 else loops[:MAX_LOOPS]
    lines += [(line, None) for line in shown]
    if len(shown) < len(loops):
        lines.append((f"and {len(loops) - len(shown)} more loops, which -v lists", DIM))
    lines += [(f"assumes: {assumption}", DIM) for assumption in phrases.assumptions(report)]
    lines += [(budgets.explain(v, report), GREEN if v.holds else RED) for v in result.verdicts]
    return _block(report.path, lines, color)


def problems(result: FileResult, color: bool = False) -> str:
    """Only what makes the exit code 1 or 3."""
    report = result.report
    failed = [group for group in phrases.grouped(report.metrics) if group.cost.expression is None]
    lines = [line for group in failed for line in _total(group, result)]
    lines += [(budgets.explain(verdict, report), RED) for verdict in result.verdicts if not verdict.holds]
    noise: list[Line] = [(line, None) for line in phrases.noise(report)]
    return _block(report.path, lines + noise, color) if lines else ""


def diagnostics(result: FileResult, color: bool, warnings: bool) -> str:
    shown = result.report.diagnostics if warnings else result.errors
    if not shown:
        return ""
    from qasm_cost.frontend.render import render

    return "".join(render(diagnostic, result.report.path, color) + "\n" for diagnostic in shown)


def tally(results: Sequence[FileResult]) -> str:
    counts = Counter(result.exit_code for result in results)
    parts = [f"{counts[code]} {outcome}" for code, outcome in OUTCOMES.items() if counts[code]]
    return f"{len(results)} files: {', '.join(parts)}\n"


def _total(group: phrases.Group, result: FileResult) -> list[Line]:
    claim = phrases.claim(group.names, group.cost, result.report.qubits)
    if group.cost.expression is not None:
        return [(claim, None)]
    lines: list[Line] = [(claim, RED if group.cost.status == "infinite" else YELLOW)]
    if group.cost.reason:
        lines.append((f"  {one_line(group.cost.reason)}", None))
    return lines


def _loop(loop: LoopReport, result: FileResult) -> str | None:
    groups = phrases.grouped(phrases.nonzero(loop.metrics))
    parts = [phrases.claim(names, cost, result.report.qubits) for names, cost in groups]
    if result.options.confidence is not None:
        parts.append(phrases.rounds(loop, result.options.confidence))
    if not parts:
        return None
    return f"{loop.kind} at {phrases.place(loop)}: {'; '.join(parts)}"


def _block(path: str, lines: Sequence[Line], color: bool) -> str:
    def paint(text: str, style: str | None) -> str:
        return f"\x1b[{style}m{text}\x1b[0m" if color and style else text

    return "".join([paint(one_line(path), BOLD) + "\n", *(f"  {paint(*line)}\n" for line in lines)])
