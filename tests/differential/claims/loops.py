"""The claims about each loop: the cost of one run from its entry, its share of the total, and its tail."""

from fractions import Fraction

from tests.differential.claims.totals import contradiction
from tests.differential.claims.verdict import TOLERANCE
from tests.differential.product import FINITE
from tests.reference.expression import evaluate, is_at_least, variables_in
from tests.reference.machine import Focus

LONGEST_CAP = 120


def check(truth, report, verdict):
    case = truth.case
    figures = [cost for loop in report.loops for cost in loop.metrics.values()]
    if not figures or any(map(truth.is_void, [*figures, *report.metrics.values()])):
        return
    names = {name for cost in figures if cost.status in FINITE for name in variables_in(cost.expression)}
    loops, all_runs = truth.loops(frozenset(names))
    for reported in report.loops:
        runs = [(entry, costs) for entry, costs in all_runs if entry.loop.line == reported.line]
        own = [entry for entry, _ in runs]
        for metric, cost in reported.metrics.items():
            if own and not metric.startswith("expect:"):
                verdict.count(f"loop {cost.status}")
                found = _false_figure(case, metric, cost, runs, names)
                if found := found or _false_infinity(truth, loops, reported.line, metric, cost):
                    verdict.add(found[0], f"{metric} of the loop at line {reported.line}: {found[1]}")
        if own and reported.rounds_for_confidence is not None:
            risk = 1 - float(Fraction(case.settings["confidence"]))
            _check_tail("cap", reported.rounds_for_confidence, risk, loops, reported, own, verdict)
        for rounds, risk in reported.survival[2::9] if own else ():
            _check_tail("survival", rounds, risk, loops, reported, own[:2], verdict)
        # What a scheduled program spends inside a loop depends on when its clocks are read.
        if reported.shares and not loops.machine(Focus()).own_slots:
            _check_shares(case, loops, reported, report, verdict)


def _false_figure(case, metric, cost, runs, names):
    unreadable = None
    for entry, costs in runs:
        variables = entry.variables(names)
        for start, matrix, estimates in zip(entry.starts, entry.matrices, costs, strict=True):
            if start and cost.initial == "zero":
                continue
            value = None
            if cost.status in FINITE and variables_in(cost.expression) <= variables.keys():
                value = evaluate(cost.expression, variables, matrix)
            elif cost.status in FINITE:
                unreadable = "unreadable-figure", f"{cost.expression} names what is not in scope there"
            is_zero = abs(matrix[0, 0] - 1) < 1e-12
            if found := contradiction(case, metric, cost, value, estimates[metric], is_zero):
                return f"loop-{found[0]}", f"{found[1]}, entered with {variables} from |{start or 0}>"
    return unreadable


def _false_infinity(truth, loops, line, metric, cost):
    """If the program spends a finite amount in the loop, then every run of it has a finite cost."""
    case = truth.case
    if cost.status != "infinite" or not truth.spans(cost):
        return None
    shares = _shares(case, loops, line, metric, cost.initial)
    if all(share.kind == "converged" for share in shares):
        return "loop-not-infinite", f"infinite, but the program spends {shares[0].value} in it from |0>"
    return None


def _shares(case, loops, line, metric, initial):
    states = case.states if initial == "any" else ("",)
    return [s[metric] for inputs in case.inputs for s in loops.shares(line, {**inputs, **case.fixed}, states)]


def _check_shares(case, loops, reported, report, verdict):
    for metric, share in reported.shares.items():
        verdict.count("share")
        true = max(_shares(case, loops, reported.line, metric, report.metrics[metric].initial))
        if not is_at_least(share, true.value, TOLERANCE):
            verdict.add(
                "share-too-low", f"{metric} in the loop at line {reported.line} is {true}, not {share}"
            )


def _check_tail(kind, rounds, risk, loops, reported, entries, verdict):
    if rounds > LONGEST_CAP:
        return
    verdict.count(kind)
    for entry in entries:
        for start, chance in zip(entry.starts, loops.beyond(entry, rounds), strict=True):
            if (not start or reported.rounds_initial == "any") and chance.value > risk + TOLERANCE:
                detail = f"exceeds {rounds} rounds with probability {chance.value} from |{start or 0}>"
                verdict.add(f"{kind}-too-low", f"the loop at line {reported.line} {detail}")
                return
