"""Holds a report to its budgets, and says why one is missed."""

from collections.abc import Mapping
from fractions import Fraction
from typing import NamedTuple

from qasm_cost.analysis.results import LoopReport, Report
from qasm_cost.cli import phrases
from qasm_cost.ir.diagnostics import one_line


class Verdict(NamedTuple):
    metric: str
    limit: Fraction
    holds: bool
    loop: LoopReport | None = None
    """If the budget is missed, the loop that contributes most."""


def judge(report: Report, budgets: Mapping[str, Fraction]) -> tuple[Verdict, ...]:
    return tuple(
        Verdict(metric, limit, True)
        if report.metrics[metric].is_at_most(limit)
        else Verdict(metric, limit, False, costliest_loop(report, metric))
        for metric, limit in budgets.items()
    )


def costliest_loop(report: Report, metric: str) -> LoopReport | None:
    """Of equals the innermost, since the loops around it only pass its cost on."""
    loops = [loop for loop in report.loops if metric in loop.metrics]
    if report.metrics[metric].worst_case is None:
        failed = [loop for loop in loops if loop.metrics[metric].expression is None]
        unbounded = [loop for loop in loops if loop.metrics[metric].worst_case is None]
        unbounded = [loop for loop in unbounded if metric not in loop.shares]
        return max(failed or unbounded, key=lambda loop: loop.depth, default=None)
    paying = [loop for loop in loops if loop.shares.get(metric)]
    return max(paying, key=lambda loop: (loop.shares[metric], loop.depth), default=None)


def explain(verdict: Verdict, report: Report) -> str:
    budget = f"budget {one_line(verdict.metric)} <= {phrases.exact(verdict.limit)}"
    if verdict.holds:
        return f"{budget} holds"
    cost = report.metrics[verdict.metric]
    parts = [f"{budget} missed: {phrases.claim(verdict.metric, cost, report.qubits)}"]
    if cost.expression is not None and cost.worst_case is None and report.inputs:
        parts.append("no one limit covers every input, so fix the inputs with --input")
    if verdict.loop is not None:
        share = verdict.loop.shares.get(verdict.metric)
        total = cost.worst_case
        part = f" ({phrases.percentage(share, total)})" if share and total else ""
        parts.append(f"the loop at {phrases.place(verdict.loop)} contributes most{part}")
    return "; ".join(parts)
