"""The calls through which a forger reaches the verifier."""

import json
from contextlib import suppress
from typing import get_args
from unittest import mock

from qasm_cost.analysis import pipeline
from qasm_cost.analysis.certificate.checker import Checker, Stated
from qasm_cost.analysis.certificate.settings import write_settings
from qasm_cost.analysis.certificate.verification import RefusedError, verify
from qasm_cost.analysis.domains.methods import Method
from qasm_cost.analysis.expectation.symbols import names_of
from qasm_cost.analysis.readout.answer import finite_cost
from qasm_cost.analysis.results import Cost
from qasm_cost.frontend.source import from_text
from tests.differential.product import analyse, options_of

DOMAINS = get_args(Method.__annotations__["domain"])


def certify(case, timeout, method=None):
    """With a `method`, a domain and a start, the prover is made to use it whether it fits or not."""

    def prove():
        asked = case.text, case.metrics, case.fixed, case.settings
        return json.loads(json.dumps(analyse(*asked, certificate=True, timeout=timeout).certificate or {}))

    if method is None:
        return prove()
    with suppress(Exception), mock.patch.object(pipeline, "methods_for", lambda *_: [Method(*method)]):
        return prove()
    return {}


def stored_settings(case):
    return json.loads(json.dumps(write_settings(options_of(case.metrics, case.fixed, case.settings))))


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
