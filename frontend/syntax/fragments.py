"""Parses simple statements and the heads of compound ones, each text and each shape only once."""

from collections.abc import Sequence
from itertools import accumulate
from typing import Any

from qasm_cost.frontend import limits
from qasm_cost.frontend.problems import Problems
from qasm_cost.frontend.syntax.dialect import Dialect
from qasm_cost.frontend.syntax.drafts import respell
from qasm_cost.frontend.syntax.plain import PlainReader
from qasm_cost.frontend.syntax.reference import InvalidError, Rejected, Word, accepted_length, parse_words
from qasm_cost.frontend.syntax.templates import Template, compile_template
from qasm_cost.frontend.syntax.tree import Statement, span_of_words
from qasm_cost.frontend.syntax.words import HUGE, PHYSICAL, WORD, Shapes
from qasm_cost.ir.deadline import Deadline
from qasm_cost.ir.diagnostics import Span

# The words that complete each kind of fragment to a statement, and how many of its own they replace.
_COMPLETIONS: dict[str, tuple[tuple[str, ...], tuple[str, ...], int]] = {
    "simple": ((), (), 0),
    "head": ((), ("{", "}"), 0),
    "opaque": (("gate",), ("{", "}"), 1),
    "case": (("switch", "(", "true", ")", "{"), ("{", "}", "}"), 0),
    "expression": (("return",), (";",), 0),
    "qubits": (("sizeof",), (";",), 0),
    "value": (("bool", "sizeof", "="), (";",), 0),
}
_LOOKAHEAD = 200
_BRACKETS = {"(": 1, "[": 1, "{": 1, ")": -1, "]": -1, "}": -1}


class FragmentError(Exception):
    def __init__(self, code: str, message: str, span: Span, help: str | None = None) -> None:
        self.code, self.message, self.span, self.help = code, message, span, help
        self.resume: int | None = None
        """The offset in the fragment at which the next statement seems to start."""


class Fragments:
    def __init__(
        self,
        problems: Problems,
        deadline: Deadline,
        version: int = 3,
        shapes: Shapes | None = None,
        dialects: Sequence[Dialect] = (),
    ) -> None:
        self._problems, self._deadline, self.version = problems, deadline, version
        self.shapes, self._dialects = shapes or Shapes(), dialects
        self._nodes: dict[str, dict[str, Any]] = {kind: {} for kind in _COMPLETIONS}
        self._templates: dict[tuple[Any, ...], Template] = {}
        self.physical_qubits: set[int] = set()
        self.plain = PlainReader(self.shapes, self.physical_qubits)

    def parse_in_full(self, statement: Statement) -> Any:
        return self.parse(statement.text, "simple", statement.span)

    def parse(self, text: str, kind: str, origin: Span) -> Any:
        """Raises FragmentError."""
        node = self._nodes[kind].get(text)
        if node is not None:
            return node
        texts = WORD.findall(text)
        shapes = tuple(map(self.shapes.__getitem__, texts))
        if self.shapes.leading and kind in ("simple", "head") and self.shapes.is_keyword(texts[0], text):
            shapes = (texts[0], *shapes[1:])
        words = self._words(shapes, texts) if self._dialects else None
        key = (kind, *(words or shapes))
        template = self._templates.get(key)
        if template is None:
            _check_size(shapes, text, origin)
            words = words or self._words(shapes, texts)
            template = self._templates[key] = self._compile(words, len(shapes), kind, text, origin)
        if PHYSICAL in shapes and texts[0] != "defcal":
            self.physical_qubits.update(int(word[1:]) for word in texts if word[0] == "$")
        node = self._nodes[kind][text] = template(texts)
        return node

    def _words(self, shapes: tuple[str, ...], texts: list[str]) -> list[Word]:
        words = [Word(shape, position) for position, shape in enumerate(shapes)]
        for dialect in self._dialects:
            words = dialect.respell(words, texts)
        return words

    def _compile(self, words: list[Word], length: int, kind: str, text: str, origin: Span) -> Template:
        before, after, dropped = _COMPLETIONS[kind]
        words, advice = respell(words[dropped:], self.version)
        words = [
            *(Word(shape, 0) for shape in before),
            *words,
            *(Word(shape, length) for shape in after),
        ]
        try:
            tree = parse_words(words, self._deadline)
            if isinstance(tree, Rejected):
                raise self._rejection(words, tree.accepted, kind, text, origin)
            template = compile_template(tree)
        except InvalidError as error:
            span = span_of_words(text, origin, error.position, error.position)
            raise FragmentError("syntax", error.message, span) from None
        except RecursionError:
            message = f"this expression is more than {limits.MAX_EXPRESSION_DEPTH:,} operators deep"
            raise FragmentError("limit", message, origin, "split it over several statements") from None
        if advice:
            self._problems.warn("draft-syntax", "this syntax is from a draft of OpenQASM 3", origin, advice)
        return template

    def _rejection(self, words: list[Word], index: int, kind: str, text: str, origin: Span) -> FragmentError:
        from qasm_cost.frontend.syntax.complaints import complain, misspelt_keyword

        matches = list(WORD.finditer(text))
        texts = [match.group() for match in matches]
        if kind == "simple" and index == len(words) and (keyword := misspelt_keyword(texts)):
            return FragmentError("syntax", f"`{texts[0]}` is not a keyword", origin, keyword)
        if kind == "simple" and (cut := self._missing_semicolon(words, index, text, matches)):
            span = span_of_words(text[: matches[cut - 1].end()], origin, cut, cut)
            error = FragmentError("missing-semicolon", f"expected `;` after `{texts[cut - 1][:40]}`", span)
            error.resume = matches[cut - 1].end()
            return error
        code, message, position, help = complain(words[: index + _LOOKAHEAD], index, texts, self._deadline)
        return FragmentError(code, message, span_of_words(text, origin, position, position), help)

    def _missing_semicolon(self, words: list[Word], index: int, text: str, matches: list[Any]) -> int | None:
        """The first word of the rejected word's line, if the words before that are a whole statement."""
        position = words[index].position if index < len(words) else len(matches)
        while (
            0 < position < len(matches)
            and "\n" not in text[matches[position - 1].end() : matches[position].start()]
        ):
            position -= 1
        complete = [*(word for word in words if word.position < position), Word(";", position)]
        return position if accepted_length(complete, self._deadline) > len(complete) else None


def _check_size(shapes: tuple[str, ...], text: str, origin: Span) -> None:
    if HUGE in shapes:
        span = span_of_words(text, origin, shapes.index(HUGE), shapes.index(HUGE))
        if WORD.findall(text)[shapes.index(HUGE)][0] == "$":
            raise FragmentError(
                "limit", f"this qubit's number has more than {limits.MAX_QUBIT_DIGITS} digits", span
            )
        raise FragmentError("limit", f"this number has more than {limits.MAX_INTEGER_BITS:,} bits", span)
    if max(accumulate(_BRACKETS.get(shape, 0) for shape in shapes), default=0) > limits.MAX_BRACKET_DEPTH:
        raise FragmentError("limit", f"brackets are nested more than {limits.MAX_BRACKET_DEPTH} deep", origin)
