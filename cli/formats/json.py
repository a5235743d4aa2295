"""The JSON report. docs/report.schema.json describes it; keys are added but never changed."""

import json
from typing import Any

from qasm_cost.analysis.machine.noise import NoiseModel
from qasm_cost.analysis.results import Cost, LoopReport, NoiseReport, Report
from qasm_cost.cli import budgets, phrases
from qasm_cost.cli.result import FileResult, Run
from qasm_cost.ir.diagnostics import Diagnostic
from qasm_cost.ir.version import __version__

SCHEMA = 1


def render(run: Run) -> str:
    document = {
        "schema": SCHEMA,
        "version": __version__,
        "solver": run.solver,
        "files": [_file(result) for result in run.results],
        "errors": run.errors,
    }
    return json.dumps(document, indent=2, allow_nan=False) + "\n"


def _file(result: FileResult) -> dict[str, Any]:
    report = result.report
    return {
        "path": report.path,
        "qubits": report.qubits,
        "inputs": report.inputs,
        **({"noise": _noise(report.noise, result.options.noise)} if report.noise else {}),
        "metrics": {name: _cost(cost) for name, cost in report.metrics.items()},
        "loops": [_loop(loop, result.options.confidence is not None) for loop in report.loops],
        "budgets": [_budget(verdict, report) for verdict in result.verdicts],
        "diagnostics": [_diagnostic(diagnostic) for diagnostic in report.diagnostics],
    }


def _cost(cost: Cost) -> dict[str, Any]:
    return {
        "status": cost.status,
        "initial": cost.initial,
        "expression": cost.expression,
        "worst_case": cost.worst_case,
        "zero_state": cost.zero_state,
        "at_least": cost.at_least,
        "reason": cost.reason,
        "assumptions": cost.assumptions,
    }


def _noise(noise: NoiseReport, model: NoiseModel | None) -> dict[str, Any]:
    from qasm_cost.analysis.machine.noise_file import as_table

    shares = vars(noise.shares) if noise.shares else None
    return {"description": noise.description, "rates": model and as_table(model), "shares": shares}


def _loop(loop: LoopReport, with_confidence: bool) -> dict[str, Any]:
    cap = {"rounds_for_confidence": loop.rounds_for_confidence, "rounds_initial": loop.rounds_initial}
    return {
        **_place(loop),
        "depth": loop.depth,
        "kind": loop.kind,
        "metrics": {name: _cost(cost) for name, cost in loop.metrics.items()},
        **(cap if with_confidence else {}),
    }


def _place(loop: LoopReport) -> dict[str, Any]:
    return {"line": loop.line, "column": loop.column, "path": loop.path}


def _budget(verdict: budgets.Verdict, report: Report) -> dict[str, Any]:
    return {
        "metric": verdict.metric,
        "limit": phrases.exact(verdict.limit),
        "holds": verdict.holds,
        "message": budgets.explain(verdict, report),
        "loop": None if verdict.loop is None else _place(verdict.loop),
    }


def _diagnostic(diagnostic: Diagnostic) -> dict[str, Any]:
    return {
        "severity": diagnostic.severity,
        "code": diagnostic.code,
        "message": diagnostic.message,
        "line": diagnostic.span.line,
        "column": diagnostic.span.column,
        "path": diagnostic.span.path,
        "help": diagnostic.help,
    }
