"""Holds each claim of qasm-cost about one program against the reference, and against its other answers."""

import time

from tests.differential.claims import agreement, loops, totals
from tests.differential.claims.truth import Truth
from tests.differential.claims.verdict import Verdict
from tests.differential.product import FINITE, analyse, refusal


def examine(case, timeout, further_check=None):
    def answer(**options):
        return analyse(case.text, case.metrics, case.fixed, case.settings, timeout=timeout, **options)

    truth, verdict, started = Truth(case), Verdict(), time.process_time()
    main = answer(certificate=True, **case.options)
    verdict.seconds, outcomes = time.process_time() - started, [main]
    if case.rival and verdict.seconds < timeout / 2:
        outcomes.append(rival := answer(**{**case.options, **case.rival}))
        if "domain" in case.rival and _has_bound(rival.report):
            verdict.reached.add(f"domain {case.rival['domain']}, forced")
        agreement.check(truth, main.report, rival.report, verdict)
    for outcome in outcomes:
        report = outcome.report
        totals.check(truth, report, verdict)
        if case.checks_loops and case.totals is None:
            loops.check(truth, report, verdict)
        if further_check:
            further_check(case, report, verdict)
        if outcome.certificate and _has_bound(report):
            _check_certificate(case, outcome, verdict)
    totals.check_strength(truth, main.report, verdict)
    return verdict


def _check_certificate(case, outcome, verdict):
    gaps = [note.message for note in outcome.report.diagnostics if note.code == "uncertified"]
    for gap in gaps:
        verdict.add("slow" if "time limit" in gap else "certificate-refused", gap)
    certificate = outcome.certificate
    if not gaps or certificate["claims"] or certificate["loops"]:
        verdict.count("certificate")
        verdict.note_methods(certificate)
        if why := refusal(case.text, certificate):
            verdict.add("certificate-refused", why)


def _has_bound(report):
    return any(cost.status in FINITE for cost in report.metrics.values())
