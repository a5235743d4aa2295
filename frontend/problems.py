"""Collects the diagnostics of one file."""

from collections.abc import Iterable

from qasm_cost.frontend.limits import MAX_ERRORS
from qasm_cost.frontend.source import Source
from qasm_cost.ir.diagnostics import Diagnostic, ProgramError, Span

_ABOUT_OPTIONS = ("unknown-input", "bad-expect")
"""These have no place in the text."""


class Problems:
    def __init__(self, source: Source) -> None:
        self._sources: dict[str | None, Source] = {None: source}
        self._included_at: dict[str | None, tuple[int, ...]] = {None: ()}
        self._found: dict[object, Diagnostic] = {}
        self.errors = 0

    def add_source(self, path: str, source: Source, included_at: Span) -> None:
        self._sources.setdefault(path, source)
        self._included_at.setdefault(path, self._position(included_at))

    def texts(self) -> list[str]:
        """Of the file and of the includes that have been read."""
        return [source.readable() for source in self._sources.values()]

    def scratch(self) -> "Problems":
        """An empty collection for the same files."""
        other = Problems(self._sources[None])
        other._sources, other._included_at = self._sources, self._included_at
        return other

    def error(self, code: str, message: str, span: Span, help: str | None = None) -> None:
        """Records an error once for each place, however often that place is inlined."""
        key = message if code in _ABOUT_OPTIONS else (code, span)
        if key in self._found:
            return
        self._found[key] = Diagnostic("error", code, message, span, help)
        self.errors += 1
        if self.errors >= MAX_ERRORS:
            raise self.refusal()

    def fatal(self, code: str, message: str, span: Span, help: str | None = None) -> ProgramError:
        self.error(code, message, span, help)
        return self.refusal()

    def warn(self, code: str, message: str, span: Span, help: str | None = None, topic: str = "") -> None:
        """Records the first warning of each code, or topic: an exporter repeats its habits on every line."""
        self._found.setdefault(topic or code, Diagnostic("warning", code, message, span, help))

    def withdraw(self, topic: str) -> None:
        """For a warning that a fuller one is about to replace."""
        self._found.pop(topic, None)

    def has_warned(self, topic: str) -> bool:
        return topic in self._found

    def refusal(self) -> ProgramError:
        return ProgramError(self.in_source_order())

    def in_source_order(self) -> tuple[Diagnostic, ...]:
        found = sorted(self._found.values(), key=lambda diagnostic: self._position(diagnostic.span))
        lines = {path: self._sources[path].lines() for path in {d.span.path for d in found}}
        return tuple(self._with_line(d, lines[d.span.path]) for d in found)

    def _position(self, span: Span) -> tuple[int, ...]:
        return (*self._included_at[span.path], span.line, span.column)

    def _with_line(self, diagnostic: Diagnostic, lines: list[str]) -> Diagnostic:
        span = diagnostic.span
        if span.line > len(lines) or diagnostic.code in _ABOUT_OPTIONS:
            return diagnostic
        line = lines[span.line - 1]
        marked = line[span.column - 1 : span.column - 1 + span.length]
        if self._sources[span.path].is_legacy and not marked.isascii():
            diagnostic = diagnostic._replace(
                help="the file is not UTF-8, so this may be misread; save it as UTF-8"
            )
        return diagnostic._replace(source_line=line)


def did_you_mean(name: str, candidates: Iterable[str]) -> str | None:
    import difflib

    by_folded = {candidate.casefold(): candidate for candidate in sorted(candidates) if candidate != name}
    close = difflib.get_close_matches(name.casefold()[:100], by_folded, n=1)
    return f"did you mean `{by_folded[close[0]]}`?" if close else None


def count(number: int, noun: str) -> str:
    return f"{number} {noun}" if number == 1 else f"{number} {noun}s"
