"""SARIF 2.1.0, for code scanning. Only problems are results; a clean file has none."""

import json
import os
from typing import Any
from urllib.parse import quote

from qasm_cost.cli.formats.findings import OWN_RULES, Finding, findings
from qasm_cost.cli.result import BUG, Run
from qasm_cost.ir.version import __version__

SCHEMA = "https://docs.oasis-open.org/sarif/sarif/v2.1.0/errata01/os/schemas/sarif-schema-2.1.0.json"
_HELP = {
    "over-budget": "Make the loop that the message names cheaper or likelier to end, or raise the budget.",
    "infinite-cost": "The message names the loop and the cause. A cap on its rounds makes it end.",
    "unknown-cost": "The cost may still be finite. The message gives the reason, and what to try next.",
    "worst-outcomes": "For a tighter bound, raise --timeout or analyse a smaller instance.",
    "zero-start-only": "Reset the qubits at the start of the program, and the bound holds for every start.",
    "noise": "Nothing needs to change. Leave out --noise and the `noise` setting for the ideal costs.",
}
_GENERAL_HELP = "The message gives the cause. Run qasm-cost on the file to see it beside the source line."


def render(run: Run) -> str:
    found = [finding for result in run.results for finding in findings(result)]
    codes = sorted({finding.code for finding in found})
    invocation = {
        "executionSuccessful": not run.errors and all(result.exit_code != BUG for result in run.results),
        "toolExecutionNotifications": [{"level": "error", "message": _message(text)} for text in run.errors],
    }
    driver = {"name": "qasm-cost", "version": __version__, "rules": [_rule(code) for code in codes]}
    sarif_run = {
        "tool": {"driver": driver},
        "invocations": [invocation],
        "columnKind": "unicodeCodePoints",
        "results": [_result(finding, codes.index(finding.code)) for finding in found],
    }
    return json.dumps({"$schema": SCHEMA, "version": "2.1.0", "runs": [sarif_run]}, indent=2) + "\n"


def _message(text: str) -> dict[str, str]:
    """Viewers read {0} as a placeholder and [text](target) as a link, and the text may be the user's."""
    return {"text": text.replace("{", "{{").replace("}", "}}").replace("](", "] (")}


def _rule(code: str) -> dict[str, Any]:
    title = code.replace("-", " ").capitalize() + "."
    description = OWN_RULES.get(code, f"qasm-cost reported `{code}` when it read or analysed the program.")
    return {
        "id": code,
        "shortDescription": _message(OWN_RULES.get(code, title)),
        "fullDescription": _message(description),
        "help": _message(_HELP.get(code, _GENERAL_HELP)),
    }


def _result(finding: Finding, rule_index: int) -> dict[str, Any]:
    path, span = finding.path, finding.span
    location = {
        "artifactLocation": {
            "uri": path.as_uri() if path.is_absolute() else quote(os.fsencode(path.as_posix()))
        },
        "region": {
            "startLine": span.line,
            "startColumn": span.column,
            "endColumn": span.column + span.length,
        },
    }
    return {
        "ruleId": finding.code,
        "ruleIndex": rule_index,
        "level": finding.level,
        "message": _message(finding.message),
        "locations": [{"physicalLocation": location}],
    }
