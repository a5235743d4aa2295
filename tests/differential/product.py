"""The calls through which these tests reach qasm-cost."""

import json

from qasm_cost.analysis.options import Options
from qasm_cost.analysis.pipeline import run
from qasm_cost.frontend.source import from_text

FINITE = ("exact", "bound")


def analyse(text, metrics, fixed=None, **options):
    """`metrics` may hold `expect:EXPR`, and `fixed` maps inputs to numbers."""
    chosen = Options(
        metrics=tuple(name for name in metrics if not name.startswith("expect:")),
        expect=tuple(name.removeprefix("expect:") for name in metrics if name.startswith("expect:")),
        inputs={name: str(value) for name, value in (fixed or {}).items()},
        **options,
    )
    return run(from_text(text, "program.qasm"), chosen)


def refusal(text, certificate):
    """Why the certificate is refused once it has been through JSON, or None if it verifies."""
    from qasm_cost.analysis.certificate.verification import RefusedError, verify

    try:
        verify(from_text(text, "program.qasm"), json.loads(json.dumps(certificate)))
    except RefusedError as error:
        return str(error) or "refused"
    return None
