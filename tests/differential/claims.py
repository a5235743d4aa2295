"""Holds each claim of qasm-cost about one program against the reference, and against its other answers."""

import time
from typing import NamedTuple

from tests.differential.product import FINITE, analyse, refusal
from tests.reference import expected_costs, load
from tests.reference.chain import any_answer
from tests.reference.expression import evaluate, is_at_least, is_close

TOLERANCE = 1e-7
TIGHT = 1e-6
MAX_NODES = 700

FAULTS = ("unsound", "not-exact", "not-infinite", "backends-differ", "domains-differ", "certificate-refused")
"""Kinds of findings that are bugs. The other kinds are true answers that could be better."""


class Finding(NamedTuple):
    kind: str
    detail: str


class Sample(NamedTuple):
    inputs: dict
    state: str
    estimates: dict

    @property
    def where(self):
        return f"{self.inputs or ''} |{self.state or 0}>"


class Verdict(NamedTuple):
    answers: dict
    """The Cost of each metric."""
    findings: list
    seconds: float


def simulate(case):
    program = load(case.text, case.metrics)
    # Any way of answering is a lower bound on the worst one.
    externs = [any_answer, lambda _: [0], lambda declared: [declared.fit(-1)]][: 3 if case.has_extern else 1]
    return [
        Sample(inputs, state, estimates)
        for inputs in case.inputs
        for extern in externs
        for state, estimates in zip(
            case.states,
            expected_costs(program, case.states, inputs | case.fixed, extern, MAX_NODES),
            strict=True,
        )
    ]


def examine(case, timeout):
    def answer(**options):
        return analyse(case.text, case.metrics, case.fixed, timeout=timeout, **options)

    samples, started = simulate(case), time.perf_counter()
    main = answer(certificate=True)
    seconds, answers = time.perf_counter() - started, main.report.metrics
    runs = {"z3": answers}
    if seconds < timeout:
        runs["cvc5"] = answer(solver="cvc5").report.metrics
        runs |= {domain: answer(domain=domain).report.metrics for domain in ("pauli", "subspace")}
    findings = []
    for metric in case.metrics:
        for run, costs in runs.items():
            found = false_claims(case, metric, costs[metric], samples)
            findings += [Finding(kind, f"{metric} ({run}): {detail}") for kind, detail in found]
        found = list(weaknesses(case, metric, answers[metric], samples))
        if len(runs) > 1:
            found += disagreements(case, {run: costs[metric] for run, costs in runs.items()}, samples)
        findings += [Finding(kind, f"{metric}: {detail}") for kind, detail in found]
    if any(cost.status in FINITE for cost in answers.values()) and (
        why := refusal(case.text, main.certificate)
    ):
        findings.append(Finding("certificate-refused", why))
    return Verdict(dict(answers), findings, seconds)


def covered(cost, samples):
    return [sample for sample in samples if cost.initial == "any" or not sample.state]


def converges(metric, samples):
    return all(sample.estimates[metric].kind == "converged" for sample in samples)


def has_one_cost(case):
    """Whether the samples span all that a claim covers. The maximally mixed state stands for every state."""
    return not case.has_extern and not case.inputs[0]


def false_claims(case, metric, cost, samples):
    samples = covered(cost, samples)
    if cost.status == "infinite" and has_one_cost(case) and converges(metric, samples):
        yield "not-infinite", f"infinite, but {samples[0].estimates[metric].value} from |0>"
    if cost.status not in FINITE:
        return
    for sample in samples:
        true = sample.estimates[metric]
        value = evaluate(cost.expression, sample.inputs, sample.state)
        bounds = {cost.expression: value, "worst_case": cost.worst_case}
        bounds |= {} if sample.state else {"zero_state": cost.zero_state}
        for name, bound in bounds.items():
            if bound is not None and not is_at_least(bound, true.value, TOLERANCE):
                yield "unsound", f"{name} is {bound} at {sample.where}, below {true}"
                return
        comparable = cost.status == "exact" and true.kind == "converged" and not case.has_extern
        if comparable and not is_close(value, true.value, TOLERANCE):
            yield "not-exact", f"{cost.expression} is {value} at {sample.where}, not {true.value}"
            return


def weaknesses(case, metric, cost, samples):
    if case.has_extern:
        return
    from_zero = [sample for sample in samples if not sample.state]
    if cost.status == "unknown" and converges(metric, from_zero):
        yield "needless-unknown", cost.reason
    if case.has_wide_counter or (metric.startswith("expect:") and "tally" in metric):
        return
    if cost.status == "unknown" and from_zero[0].estimates[metric].kind == "diverges":
        yield "unproved-infinite", cost.reason
    if cost.status in FINITE and cost.initial == "zero" and converges(metric, samples):
        yield "needless-zero-start", cost.reason
    if cost.status == "bound" and converges(metric, samples := covered(cost, samples)):
        pairs = ((evaluate(cost.expression, {}, s.state), s.estimates[metric].value) for s in samples)
        if not all(is_close(value, true, TIGHT) for value, true in pairs):
            yield "loose", f"{cost.expression}, but {samples[0].estimates[metric].value} from |0>"


def disagreements(case, costs, samples):
    z3, cvc5, pauli, subspace = (costs[run] for run in ("z3", "cvc5", "pauli", "subspace"))
    if summary(z3) != summary(cvc5) and not (ran_out_of_time(z3) or ran_out_of_time(cvc5)):
        yield "backends-differ", f"z3 {summary(z3)}, cvc5 {summary(cvc5)}"
    if not domains_agree(case, pauli, subspace, samples):
        yield "domains-differ", f"pauli {summary(pauli)}, subspace {summary(subspace)}"


def domains_agree(case, one, other, samples):
    if "unknown" in (one.status, other.status):
        return True
    for endless, finite in ((one, other), (other, one)):
        if endless.status == "infinite":
            return finite.status == "infinite" or (endless.initial, finite.initial) == ("any", "zero")
    if (case.has_wide_counter or case.has_extern) and "bound" in (one.status, other.status):
        # Two searches for a template may end at different bounds.
        return True
    return all(
        is_close(*(evaluate(cost.expression, sample.inputs, sample.state) for cost in (one, other)), TIGHT)
        for sample in covered(one, covered(other, samples))
    )


def summary(cost):
    return cost.status, cost.initial, cost.expression


def ran_out_of_time(cost):
    return cost.status == "unknown" and "--timeout" in cost.reason
