"""One self-contained page for a hardware team. It has no script and loads nothing."""

from collections.abc import Iterable
from html import escape
from importlib.resources import files
from itertools import pairwise

from qasm_cost.analysis.results import Cost, LoopReport, Report
from qasm_cost.cli import budgets, phrases, shares
from qasm_cost.cli.formats.plot import survival_plot
from qasm_cost.cli.formats.rate_plot import rate_plot
from qasm_cost.cli.formats.timeline import LEGEND, amount, timeline_plot
from qasm_cost.cli.result import OUTCOMES, FileResult, Run
from qasm_cost.ir.diagnostics import one_line
from qasm_cost.ir.version import __version__

POLICY = "default-src 'none'; style-src 'unsafe-inline'"
STARTS = {"any": "from any start state", "zero": phrases.ZERO_START}


def render(run: Run) -> str:
    title = run.results[0].report.path if len(run.results) == 1 else f"{len(run.results)} files"
    style = files("qasm_cost.cli.formats").joinpath("report.css").read_text(encoding="utf-8")
    body = [
        *(_tag("p", error, "error") for error in run.errors),
        _contents(run) if len(run.results) > 1 else "",
        *(_article(result, f"file{index}") for index, result in enumerate(run.results)),
        _tag("footer", f"qasm-cost {__version__}, with the solver {run.solver}. Costs are rounded up."),
    ]
    return (
        '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">\n'
        f'<meta http-equiv="Content-Security-Policy" content="{POLICY}">\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        f"{_tag('title', f'Expected cost of {title}')}\n<style>\n{style}</style>\n</head>\n<body>\n"
        + "\n".join(body)
        + "\n</body>\n</html>\n"
    )


def _tag(name: str, text: str, kind: str = "") -> str:
    """All text reaches the page through here or `_source_line`, escaped."""
    attribute = f' class="{kind}"' if kind else ""
    return f"<{name}{attribute}>{escape(one_line(text))}</{name}>"


def _section(heading: str, wrapper: str, kind: str, parts: Iterable[str]) -> str:
    content = "\n".join(parts)
    return f'<h2>{heading}</h2>\n<{wrapper} class="{kind}">\n{content}\n</{wrapper}>' if content else ""


def _contents(run: Run) -> str:
    items = (
        f'<li><a href="#file{i}">{_tag("span", result.report.path)}</a>: {OUTCOMES[result.exit_code]}</li>'
        for i, result in enumerate(run.results)
    )
    return f"<nav>{_section('Files', 'ul', 'files', items)}</nav>"


def _article(result: FileResult, anchor: str) -> str:
    report = result.report
    groups = phrases.grouped(phrases.totals(report, result.options))
    messages = (
        _tag("li", f"{d.span.path or report.path}:{d.span.line}:{d.span.column}: {d.message}", d.severity)
        for d in report.diagnostics
    )
    fixed = [f"The input {name} is {value}." for name, value in result.options.inputs.items()]
    assumptions = [*phrases.caveats(report), *fixed, *phrases.assumptions(report)]
    if report.metrics and not assumptions:
        assumptions = ["None beyond the program's text and the prices of the metrics."]
    parts = [
        _tag("h1", report.path),
        _section("Errors and warnings", "ul", "diagnostics", messages),
        _section("Expected cost of one shot", "div", "totals", (_total(*group, result) for group in groups)),
        *(_tag("p", budgets.explain(v, report), "good" if v.holds else "error") for v in result.verdicts),
        _section("Noise", "div", "noise", _noise(result)),
        _section(
            "Loops", "div", "loops", filter(None, (_loop(loop, result, anchor) for loop in report.loops))
        ),
        _section("Timelines", "div", "timelines", _timelines(report)),
        _section("Source, with the cost of one run of each loop", "div", "source", _source(result, anchor)),
        _section("Assumptions", "ul", "assumptions", (_tag("li", text) for text in assumptions)),
    ]
    return f'<article id="{anchor}">\n' + "\n".join(filter(None, parts)) + "\n</article>"


def _total(names: str, cost: Cost, result: FileResult) -> str:
    if cost.expression is None:
        figure, note = str(cost.status), cost.reason or ""
    else:
        relation, _, value = phrases.value(cost, result.report.qubits).partition(" ")
        figure = value if relation == "=" else f"≤ {value}"
        rounded = "exact, rounded up" if phrases.is_long_fraction(cost) else "upper bound"
        note = f"{'exact' if relation == '=' else rounded}, {STARTS[cost.initial]}"
        note += f"; {least}" if (least := phrases.at_least(cost)) else ""
    lines = [_tag("h3", names), _tag("p", figure, f"figure {cost.status}"), _tag("p", note, "faint")]
    return f'<div class="card">{"".join(lines)}</div>'


def _noise(result: FileResult) -> Iterable[str]:
    noise, model = result.report.noise, result.options.noise
    if noise is None:
        return
    yield _tag("p", f"Every figure is for this noise: {noise.description}.")
    if noise.shares:
        figures = [
            f'<figure>{_tag("figcaption", title)}<div class="shares">'
            + "".join(_bar(row.name, row.share, row.percentage) for row in rows)
            + "</div></figure>"
            for title, rows in shares.tables(noise.shares)
        ]
        title = _tag("h3", "Where the failures come from") + _tag("p", shares.heading(noise.shares), "faint")
        yield f'<div class="card">{title}<div class="columns">{"".join(figures)}</div></div>'
    if noise.curve:
        rate = model.only_rate if model else None
        title = _tag("h3", "Cost against the error rate")
        caption = _tag("p", f"{noise.curve.metric} from |0...0>, at most", "faint")
        yield f'<div class="card">{title}{caption}{rate_plot(noise.curve.points, float(rate or 0))}</div>'


def _loop(loop: LoopReport, result: FileResult, anchor: str) -> str:
    confidence = result.options.confidence
    parts = []
    if confidence is not None:
        parts.append(_tag("p", phrases.rounds(loop, confidence).capitalize().replace("<=", "≤")))
    if loop.path is not None:
        parts += _claims(loop, result)
    if bars := "".join(_share(name, share, result) for name, share in loop.shares.items()):
        parts.append(
            f'<figure><figcaption>Share of the total</figcaption><div class="shares">{bars}</div></figure>'
        )
    if loop.survival:
        plot = survival_plot(loop.survival, loop.rounds_for_confidence, confidence)
        caption = _tag(
            "figcaption", f"P(still running after n rounds), {STARTS[loop.rounds_initial]}, at most"
        )
        parts.append(f"<figure>{caption}{plot}</figure>")
    if not parts:
        return ""
    title = _tag("span", f"{loop.kind} at {phrases.place(loop)}")
    link = title if loop.path is not None else f'<a href="#{anchor}-{loop.line}">{title}</a>'
    return f'<div class="card"><h3>{link}</h3>{"".join(parts)}</div>'


def _timelines(report: Report) -> Iterable[str]:
    rounds = [
        (f"One round of the {loop.kind} at {phrases.place(loop)}", loop.timeline) for loop in report.loops
    ]
    legend = "".join(_tag("span", text, kind) for kind, text in LEGEND.items())
    for title, timeline in [("One shot", report.timeline), *rounds]:
        if timeline is not None:
            extent = f"Its first {len(timeline.slots):,} operations end" if timeline.is_cut else "It ends"
            caption = f"{extent} at {timeline.metric} = {amount(timeline.end)}, if all qubits start together"
            caption += ", the longer arms are taken, and inner loops that are not written out go round once."
            plot = f'<div class="scroll">{timeline_plot(timeline, report.qubits)}</div>'
            head = _tag("h3", title) + _tag("p", caption, "faint")
            yield f'<div class="card">{head}{plot}<p class="legend">{legend}</p></div>'


def _share(metric: str, share: float, result: FileResult) -> str:
    total = result.report.metrics[metric].worst_case if metric in result.report.metrics else None
    if not share or not total:
        return ""
    return _bar(metric, share / total, phrases.percentage(share, total))


def _bar(name: str, share: float, label: str) -> str:
    bar = f'<div class="bar"><span style="width: {max(0.0, min(100.0, 100 * share)):.1f}%"></span></div>'
    return _tag("span", name) + bar + _tag("span", label)


def _claims(loop: LoopReport, result: FileResult) -> list[str]:
    return [
        _tag("div", phrases.claim(names, cost, result.report.qubits), f"claim {cost.status}")
        for names, cost in phrases.grouped(phrases.nonzero(loop.metrics))
    ]


def _source(result: FileResult, anchor: str) -> Iterable[str]:
    """The text is cut before each loop, so that the loop's bounds can stand beside its first line."""
    beside: dict[int, list[str]] = {}
    for loop in result.report.loops:
        if loop.path is None:
            beside.setdefault(loop.line, []).extend(_claims(loop, result))
    for start, stop in pairwise(sorted({1, *beside, len(result.lines) + 1})):
        lines = "".join(
            _source_line(text, number, f"{anchor}-{number}" if number in beside else None)
            for number, text in enumerate(result.lines[start - 1 : stop - 1], start)
        )
        yield f"<pre>{lines}</pre><aside>{''.join(beside.get(start, ()))}</aside>"


def _source_line(text: str, number: int, anchor: str | None) -> str:
    marks = f' id="{anchor}" class="head"' if anchor else ""
    shown = "".join(c if c.isprintable() or c.isspace() else "\ufffd" for c in text.rstrip("\r\n"))
    return f'<span data-line="{number}"{marks}>{escape(shown)}</span>'
