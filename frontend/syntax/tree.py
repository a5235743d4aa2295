"""Statements with their places in the text."""

from collections.abc import Callable, Collection, Mapping
from itertools import islice
from typing import Any, NamedTuple, TypeAlias

from openqasm3 import ast

from qasm_cost.frontend.gates.parts import LibraryGate
from qasm_cost.frontend.syntax.words import WORD
from qasm_cost.ir.diagnostics import Span
from qasm_cost.ir.unitary import Unmodelled


class TickNode(NamedTuple):
    amount: ast.Expression


class NoiseNode(NamedTuple):
    call: Any
    """A Plain or a gate call, which has the channel's name."""


class UnitaryNode(NamedTuple):
    """Braket's `#pragma braket unitary(...)`, which applies a matrix."""

    qubits: list[ast.Expression]


class UnsupportedNode(NamedTuple):
    """A valid statement of a dialect that has no standard meaning."""

    cause: Unmodelled


class OpaqueType(ast.ClassicalType):
    """A dialect's type whose values mean nothing here, such as a waveform."""


class Variant(NamedTuple):
    """A vendor's own measurement or reset. A dialect puts it in the node's field `variant`."""

    name: str
    then_resets: bool = False


class Extensions(NamedTuple):
    """What lowering needs of a program's dialects. The fields are those of `Dialect`."""

    includes: Mapping[str, Collection[str]]
    gates: Mapping[str, LibraryGate]
    functions: Mapping[str, Callable[[float], float]]
    untyped: Collection[str]
    allows_bare_lengths: bool


class Statement(NamedTuple):
    """A simple statement, or the head of a compound one with its bodies beside it.

    Equal texts share one node, so the spans in a node count the words of `text`, not characters.
    """

    node: Any
    """A statement of the reference AST, whose own bodies are empty, a Plain, or one of the nodes above."""
    span: Span
    """The first word."""
    text: str
    bodies: tuple["Body", ...] = ()
    """An `if` has two. That of a `switch` holds its cases, each a `switch` with one case. An opaque
    gate has none."""

    def span_of(self, part: ast.QASMNode | None) -> Span:
        if part is None or part.span is None:
            return self.span
        return span_of_words(self.text, self.span, part.span.start_column, part.span.end_column)

    def text_of(self, part: ast.QASMNode) -> str:
        assert part.span is not None
        start, end = _offsets(self.text, part.span.start_column, part.span.end_column)
        return " ".join(self.text[start:end].split())


Body: TypeAlias = list[Statement]


class Module(NamedTuple):
    """A file, with the statements of the files that it includes in their places."""

    statements: Body
    version: int
    physical_qubits: list[int]
    has_ticks: bool
    size: int
    """The number of statements at every depth."""
    parse_in_full: Callable[[Statement], ast.Statement]
    """The reference parser's node for a plain statement."""
    noise_lines: int
    extensions: Extensions


def span_of_words(text: str, origin: Span, first: int, last: int) -> Span:
    """The place of these words of a text that starts at `origin`, cut at the end of the line."""
    start, end = _offsets(text, first, last)
    length = len(text[start:end].partition("\n")[0].rstrip())
    lines_before = text.count("\n", 0, start)
    column = start - text.rfind("\n", 0, start) if lines_before else origin.column + start
    return Span(origin.line + lines_before, column, max(1, length), origin.path)


def _offsets(text: str, first: int, last: int) -> tuple[int, int]:
    words = list(islice(WORD.finditer(text), first, max(first, last) + 1))
    return (words[0].start(), words[-1].end()) if words else (len(text.rstrip()),) * 2
