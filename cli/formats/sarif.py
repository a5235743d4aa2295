"""SARIF 2.1.0, for code scanning. Only problems are results; a clean file has none."""

import json
import os
from typing import Any
from urllib.parse import quote

from qasm_cost.cli.formats.findings import OWN_RULES, Finding, findings
from qasm_cost.cli.result import BUG, Run
from qasm_cost.ir.version import __version__

SCHEMA = "https://docs.oasis-open.org/sarif/sarif/v2.1.0/errata01/os/schemas/sarif-schema-2.1.0.json"


def render(run: Run) -> str:
    found = [finding for result in run.results for finding in findings(result)]
    codes = sorted({finding.code for finding in found})
    invocation = {
        "executionSuccessful": not run.errors and all(result.exit_code != BUG for result in run.results),
        "toolExecutionNotifications": [{"level": "error", "message": {"text": text}} for text in run.errors],
    }
    driver = {"name": "qasm-cost", "version": __version__, "rules": [_rule(code) for code in codes]}
    sarif_run = {
        "tool": {"driver": driver},
        "invocations": [invocation],
        "columnKind": "unicodeCodePoints",
        "results": [_result(finding, codes.index(finding.code)) for finding in found],
    }
    return json.dumps({"$schema": SCHEMA, "version": "2.1.0", "runs": [sarif_run]}, indent=2) + "\n"


def _rule(code: str) -> dict[str, Any]:
    description = OWN_RULES.get(code, code.replace("-", " ").capitalize() + ".")
    return {"id": code, "shortDescription": {"text": description}}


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
        # Viewers read [text](target) as a link, and a message may quote the user's text.
        "message": {"text": finding.message.replace("](", "] (")},
        "locations": [{"physicalLocation": location}],
    }
