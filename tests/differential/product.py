"""The calls through which these tests reach qasm-cost."""

import json
from dataclasses import replace

from qasm_cost.analysis.api import _options
from qasm_cost.analysis.pipeline import run
from qasm_cost.frontend.source import from_text

FINITE = ("exact", "bound")


def options_of(metrics, fixed=None, settings=()):
    """`metrics` may hold `expect:EXPR`. `settings` are as for `analyze`."""
    asked = {
        "metrics": [name for name in metrics if not name.startswith("expect:")],
        "expect": [name.removeprefix("expect:") for name in metrics if name.startswith("expect:")],
        "inputs": fixed or {},
    }
    return _options(asked | dict(settings))


def analyse(text, metrics, fixed=None, settings=(), **options):
    """`options` are fields of Options."""
    return run(from_text(text, "program.qasm"), replace(options_of(metrics, fixed, settings), **options))


def refusal(text, certificate):
    """Why the certificate is refused once it has been through JSON, or None if it verifies."""
    from qasm_cost.analysis.certificate.verification import RefusedError, verify

    try:
        verify(from_text(text, "program.qasm"), json.loads(json.dumps(certificate)))
    except RefusedError as error:
        return str(error) or "refused"
    return None
