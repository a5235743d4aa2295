"""Every backend gives the same answer, and every domain the same value."""

from tests.differential.claims.verdict import TIGHT
from tests.reference.expression import evaluate, is_close


def check(truth, main, rival, verdict):
    case = truth.case
    for metric in case.metrics:
        one, other = main.metrics[metric], rival.metrics[metric]
        detail = f"{metric}: {_summary(one)}, but {_summary(other)} with {case.rival}"
        if "solver" in case.rival:
            verdict.count("second backend")
            if _summary(one) != _summary(other) and not (_ran_out_of_time(one) or _ran_out_of_time(other)):
                verdict.add("backends-differ", detail)
        elif "domain" in case.rival:
            verdict.count("second domain")
            if not domains_agree(truth, one, other):
                verdict.add("domains-differ", detail)


def domains_agree(truth, one, other):
    if "unknown" in (one.status, other.status):
        return True
    for endless, finite in ((one, other), (other, one)):
        if endless.status == "infinite":
            return finite.status == "infinite" or (endless.initial, finite.initial) == ("any", "zero")
    if (truth.case.has_wide_counter or truth.case.has_extern) and "bound" in (one.status, other.status):
        # Two searches for a template may end at different bounds.
        return True
    return all(
        is_close(*(evaluate(cost.expression, sample.inputs, sample.state) for cost in (one, other)), TIGHT)
        for sample in min(truth.covered(one), truth.covered(other), key=len)
    )


def _summary(cost):
    return cost.status, cost.initial, cost.expression


def _ran_out_of_time(cost):
    return any(sign in (cost.reason or "") for sign in ("--timeout", "answered unknown"))
