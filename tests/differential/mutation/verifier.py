"""The calls through which a forger reaches the verifier."""

from unittest import mock

from qasm_cost.analysis.certificate.checker import Checker, Stated
from qasm_cost.analysis.certificate.verification import RefusedError, verify
from qasm_cost.analysis.expectation.symbols import names_of
from qasm_cost.analysis.readout.answer import finite_cost
from qasm_cost.analysis.results import Cost
from qasm_cost.frontend.source import from_text


def accepted(text, certificate, timeout):
    """The (metric, loop's line or None, Cost) of each claim, or nothing if the certificate is refused."""
    try:
        claims = verify(from_text(text, "program.qasm"), certificate, timeout=timeout).claims
    except RefusedError:
        return []
    return [
        (claim.metric, claim.loop and claim.loop.line, Cost(**claim.stated._asdict())) for claim in claims
    ]


def restated(text, certificate, timeout):
    """The figures that the witnesses of a certificate's one claim give, or None if a witness is refused."""
    found = []

    def record(checker, stated, proved, named, block, evidence):
        given = {} if block is None else checker.plan.context_at(block)
        cost = finite_cost(proved, given, names_of(checker.plan.program), stated.initial)
        found.append({key: getattr(cost, key) for key in Stated._fields})

    with mock.patch.object(Checker, "_hold", record):
        return found[-1] if accepted(text, certificate, timeout) and found else None
