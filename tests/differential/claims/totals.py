"""The claims about a whole program: its costs, its expected values, and their lower bounds."""

from tests.differential.claims.truth import converges
from tests.differential.claims.verdict import TIGHT, TOLERANCE
from tests.differential.product import FINITE
from tests.reference.expression import evaluate, is_at_least, is_close


def check(truth, report, verdict):
    for metric in truth.case.metrics:
        cost = report.metrics[metric]
        if truth.is_void(cost):
            verdict.count("void, as an overflow is assumed away")
            continue
        verdict.count(f"{_kind_of(truth.case, metric)} {cost.status}")
        if cost.at_least is not None:
            verdict.count("at_least")
        if cost.status in FINITE and not converges(metric, truth.covered(cost)):
            verdict.count("held only against a lower bound of the reference")
        for kind, detail in false_claims(truth, metric, cost):
            verdict.add(kind, f"{metric}: {detail}")


def _kind_of(case, metric):
    if metric.startswith("expect:"):
        return "expect"
    return "cost model" if metric in case.settings.get("cost_model", ()) else "total"


def false_claims(truth, metric, cost):
    samples = truth.covered(cost)
    if cost.status == "infinite" and truth.spans(cost) and converges(metric, samples):
        yield "not-infinite", f"infinite, but {samples[0].estimates[metric].value} from |0>"
    for sample in samples:
        value = evaluate(cost.expression, sample.inputs, sample.state) if cost.status in FINITE else None
        if found := contradiction(
            truth.case, metric, cost, value, sample.estimates[metric], not sample.state
        ):
            yield found[0], f"{found[1]} at {sample.where}"
            return


def contradiction(case, metric, cost, value, true, from_zero):
    """What is false at a point where the expression has `value`, as a kind and a description; or None."""
    if true.kind == "unfinished" and metric.startswith("expect:"):
        # The runs that were dropped may have negative values.
        return None
    bounds = {
        cost.expression: value,
        "worst_case": cost.worst_case,
        "zero_state": cost.zero_state if from_zero else None,
    }
    for name, bound in bounds.items():
        if bound is not None and not is_at_least(bound, true.value, TOLERANCE):
            return "unsound", f"{name} is {bound}, below {true}"
    if true.kind != "converged" or case.has_extern:
        return None
    if cost.status == "exact" and value is not None and not is_close(value, true.value, TOLERANCE):
        return "not-exact", f"{cost.expression} is {value}, not {true.value}"
    floor = cost.at_least
    if from_zero and floor is not None and not is_at_least(true.value, floor, TOLERANCE):
        return "floor-too-high", f"at_least is {floor}, above {true.value}"
    return None


def check_strength(truth, report, verdict):
    for metric in () if truth.case.has_extern else truth.case.metrics:
        for kind, detail in _weaknesses(truth, metric, report.metrics[metric]):
            verdict.add(kind, f"{metric}: {detail}")


def _weaknesses(truth, metric, cost):
    from_zero = [sample for sample in truth.samples if not sample.state]
    if cost.status == "unknown" and converges(metric, from_zero):
        yield "needless-unknown", cost.reason
    if (
        truth.case.has_wide_counter
        or truth.is_void(cost)
        or (metric.startswith("expect:") and "tally" in metric)
    ):
        return
    if cost.status == "unknown" and from_zero[0].estimates[metric].kind == "diverges":
        yield "unproved-infinite", cost.reason
    if (
        cost.status in FINITE
        and cost.initial == "zero"
        and truth.case.states[1:]
        and converges(metric, truth.samples)
    ):
        yield "needless-zero-start", cost.reason
    if cost.status == "bound" and converges(metric, samples := truth.covered(cost)):
        pairs = ((evaluate(cost.expression, s.inputs, s.state), s.estimates[metric].value) for s in samples)
        if not all(is_close(value, true, TIGHT) for value, true in pairs):
            yield "loose", f"{cost.expression}, but {samples[0].estimates[metric].value} from |0>"
