"""A diagnostic as a compiler would print it."""

import unicodedata

from qasm_cost.ir.diagnostics import Diagnostic

_WIDEST_EXCERPT = 120
_COLORS = {"error": "1;31", "warning": "1;33", "note": "1;34", "gutter": "1;34", "help": "1;36", "place": "1"}


def render(diagnostic: Diagnostic, path: str, color: bool = False) -> str:
    """The message, the source line with a caret, and the help line. There is no final newline."""

    def paint(role: str, text: str) -> str:
        return f"\x1b[{_COLORS[role]}m{text}\x1b[0m" if color else text

    span = diagnostic.span
    place = paint("place", _printable(f"{span.path or path}:{span.line}:{span.column}:"))
    label = paint(diagnostic.severity, f"{diagnostic.severity}[{diagnostic.code}]:")
    lines = [f"{place} {label} {_printable(diagnostic.message)}"]
    margin = " " * len(str(span.line))
    if diagnostic.source_line is not None:
        excerpt, indent, width = _excerpt(diagnostic.source_line, span.column - 1, span.length)
        lines.append(f" {paint('gutter', f'{span.line} |')} {excerpt}".rstrip())
        caret = paint(diagnostic.severity, "^" * width)
        lines.append(f" {paint('gutter', f'{margin} |')} {' ' * indent}{caret}")
    if diagnostic.help:
        lines.append(f" {margin} {paint('help', 'help:')} {_printable(diagnostic.help)}")
    return "\n".join(lines)


def _excerpt(line: str, start: int, length: int) -> tuple[str, int, int]:
    """The part of the line to show, and the caret's offset and width in terminal cells."""
    if len(line) > _WIDEST_EXCERPT and start > _WIDEST_EXCERPT // 2:
        cut = start - _WIDEST_EXCERPT // 2
        line, start = "..." + line[cut:], start - cut + 3
    if len(line) > _WIDEST_EXCERPT:
        line = line[:_WIDEST_EXCERPT] + "..."
    before, marked = _printable(line[:start]), _printable(line[start : start + length])
    return _printable(line), _cells(before), max(1, _cells(marked))


def _printable(text: str) -> str:
    """Keeps control characters in the user's text from steering the terminal."""
    return "".join(c if c.isprintable() else " " if c.isspace() else "\ufffd" for c in text.expandtabs(4))


def _cells(text: str) -> int:
    return sum(0 if unicodedata.combining(c) else 1 + (unicodedata.east_asian_width(c) in "WF") for c in text)
