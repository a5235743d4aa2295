"""Costs as a person reads them. A shortened number is never below the true one."""

import re
from collections.abc import Mapping, Sequence
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN, Context, Decimal
from fractions import Fraction
from typing import NamedTuple

from qasm_cost.analysis.options import Options
from qasm_cost.analysis.results import Cost, LoopReport, Report
from qasm_cost.ir.diagnostics import one_line

DIGITS = 6
ENCLOSURE_DIGITS = 12
LONG_EXPRESSION = 60
_UNREADABLE = re.compile(r"\d{13}/\d{13}|^0\.0{7}")
ZERO_START = "from |0...0> only"


class Group(NamedTuple):
    """Metrics that have no finite answer for one and the same reason, or a single metric."""

    names: str
    cost: Cost


def rounded_up(value: float | Fraction) -> str:
    return _digits(_round(Fraction(value), ROUND_CEILING))


def worst_case(cost: Cost) -> str | None:
    if cost.worst_case is None:
        return None
    # The float is already rounded up, so that 6/5 would otherwise read 1.20001.
    nearest = _round(Fraction(cost.worst_case), ROUND_HALF_EVEN)
    return _digits(nearest) if cost.is_at_most(Fraction(nearest)) else rounded_up(cost.worst_case)


def _round(value: Fraction, rounding: str) -> Decimal:
    whole = len(str(int(value))) if value < 10**15 else 0
    return Context(max(DIGITS, whole + 1), rounding).divide(value.numerator, value.denominator)


def _digits(number: Decimal) -> str:
    number = number.normalize(Context(20))
    return f"{number:f}" if -7 < number.adjusted() < 15 else f"{number:e}"


def exact(value: Fraction) -> str:
    """A number that the user wrote: as a decimal if it has a short one, else as a fraction."""
    decimal = Context(20).divide(value.numerator, value.denominator)
    return _digits(decimal) if Fraction(decimal) == value else str(value)


def percentage(part: float, whole: float) -> str:
    share = min(100.0, 100 * (part / whole))
    return "under 1%" if 0 < share < 1 else f"{share:.0f}%"


def formula(expression: str, qubits: Sequence[str]) -> str:
    """Writes `pauli('X0 Z1')` as `<X a Z b>`."""

    def expectation(match: re.Match[str]) -> str:
        return "<" + " ".join(f"{factor[0]} {qubits[int(factor[1:])]}" for factor in match[1].split()) + ">"

    return re.sub(r"pauli\('([^']*)'\)", expectation, expression)


def is_constant(expression: str) -> bool:
    return not re.search(r"(?<![\w.])(?!(?:sqrt|cos|sin|pi|max|min)\b)[^\W\d]", expression)


def value(cost: Cost, qubits: Sequence[str]) -> str:
    """Such as `= 8/5 (1.6)`, `<= 148*(k + 3)`, `= 2 - <X q> (worst case 3)` or `is unknown`."""
    if cost.expression is None:
        return f"is {cost.status}"
    relation = "=" if cost.status == "exact" else "<="
    text, worst = formula(cost.expression, qubits), worst_case(cost)
    constant = is_constant(cost.expression)
    if worst is not None and (len(text) > LONG_EXPRESSION or (constant and _UNREADABLE.search(text))):
        return f"<= {worst}" if constant else f"<= {worst} (worst case)"
    if worst is None or re.fullmatch(r"-?[\d.]+(e[-+]?\d+)?", text):
        return f"{relation} {text}"
    return f"{relation} {text} ({worst})" if constant else f"{relation} {text} (worst case {worst})"


def is_long_fraction(cost: Cost) -> bool:
    """Whether `value` shows an exact number, of the kind that noise gives, only as a decimal."""
    expression = cost.expression or ""
    return cost.status == "exact" and bool(_UNREADABLE.search(expression)) and is_constant(expression)


def at_least(cost: Cost) -> str | None:
    """The other end of a bound, which tells an enclosure from a loose one."""
    if cost.status != "bound" or not cost.at_least:
        return None
    least = _digits(Context(ENCLOSURE_DIGITS, ROUND_FLOOR).create_decimal_from_float(cost.at_least))
    depends_on_state = cost.initial == "any" and "pauli(" in str(cost.expression)
    return f"at least {least}" + " from |0...0>" * depends_on_state


def claim(names: str, cost: Cost, qubits: Sequence[str]) -> str:
    """A whole statement about a metric or a group, with the start states that it covers."""
    text = f"{one_line(names)} {value(cost, qubits)}"
    if cost.expression is None:
        return text.replace(" is ", " are ") if ", " in names and ":" not in names else text
    text += f" ({least})" if (least := at_least(cost)) else ""
    text += " (exact, rounded up)" if is_long_fraction(cost) else ""
    return f"{text} {ZERO_START}" if cost.initial == "zero" else text


def grouped(metrics: Mapping[str, Cost]) -> list[Group]:
    groups: dict[object, Group] = {}
    for name, cost in metrics.items():
        key = name if cost.expression is not None or ":" in name else (cost.status, cost.reason)
        groups[key] = Group(f"{groups[key].names}, {name}" if key in groups else name, cost)
    return list(groups.values())


def nonzero(metrics: Mapping[str, Cost]) -> dict[str, Cost]:
    return {name: cost for name, cost in metrics.items() if cost.expression != "0"}


def totals(report: Report, options: Options) -> dict[str, Cost]:
    """What is worth showing: no zeros, unless they were asked for by name or there is nothing else."""
    named = {*options.metrics, *(f"expect:{expression}" for expression in options.expect)}
    shown = {name: cost for name, cost in report.metrics.items() if cost.expression != "0" or name in named}
    if shown or not report.metrics:
        return shown
    name = "gates" if "gates" in report.metrics else next(iter(report.metrics))
    return {name: report.metrics[name]}


def caveats(report: Report) -> list[str]:
    """Why a finite answer covers only the all-zero start, or is only the worst case over outcomes."""
    reasons = (cost.reason for cost in report.metrics.values() if cost.expression is not None)
    return [one_line(reason) for reason in dict.fromkeys(reasons) if reason]


def assumptions(report: Report) -> list[str]:
    costs = [*report.metrics.values(), *(cost for loop in report.loops for cost in loop.metrics.values())]
    return list(dict.fromkeys(assumption for cost in costs for assumption in cost.assumptions))


def noise(report: Report) -> list[str]:
    """Which noise the answers are for, unless nobody spoke of any."""
    return [f"noise: {one_line(report.noise.description)}"] if report.noise else []


def rounds(loop: LoopReport, confidence: Fraction) -> str:
    """What --confidence proved. Starts with the word `rounds`."""
    if loop.rounds_for_confidence is None:
        return f"rounds unknown: no cap is proved for probability {exact(confidence)}"
    text = f"rounds <= {loop.rounds_for_confidence} with probability {exact(confidence)}"
    return f"{text} {ZERO_START}" if loop.rounds_initial == "zero" else text


def place(loop: LoopReport) -> str:
    return f"line {loop.line}" if loop.path is None else f"line {loop.line} of {one_line(loop.path)}"
