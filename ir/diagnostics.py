"""Places in the user's text, messages about them, and the exceptions that carry the messages."""

from collections.abc import Sequence
from typing import Literal, NamedTuple


class Span(NamedTuple):
    """Where something starts. Lines and columns count characters from 1."""

    line: int
    column: int
    length: int = 1
    path: str | None = None
    """The included file that holds it, or None for the file being analysed."""


class Diagnostic(NamedTuple):
    """An error, a warning or a note. `code` is stable across releases; the wording is not."""

    severity: Literal["error", "warning", "note"]
    code: str
    message: str
    span: Span
    help: str | None = None
    source_line: str | None = None
    """The text of the line that `span` points into, so that a report can draw its caret."""


class QasmCostError(Exception):
    """A mistake of the user's. Any other exception is a bug in qasm-cost."""


class UsageError(QasmCostError):
    """An option, a cost model or a solver that cannot be used."""


class ProgramError(QasmCostError):
    """The text is not a valid program. `diagnostics` holds at least one error."""

    def __init__(self, diagnostics: Sequence[Diagnostic]) -> None:
        super().__init__(tuple(diagnostics))
        self.diagnostics = tuple(diagnostics)

    def __str__(self) -> str:
        errors = (d for d in self.diagnostics if d.severity == "error")
        return "\n".join(f"{d.span.line}:{d.span.column}: {d.message}" for d in errors)


def one_line(text: str) -> str:
    """Safe for a terminal or a comment: line breaks become spaces, and control characters escapes."""
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in " ".join(text.split()))
