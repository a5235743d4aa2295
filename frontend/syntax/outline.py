"""Follows the nesting of one file's statements, and puts each directive in its place among them."""

import re
from collections.abc import Callable

from openqasm3 import ast

from qasm_cost.frontend.limits import MAX_BLOCK_DEPTH
from qasm_cost.frontend.problems import Problems
from qasm_cost.frontend.syntax import extents
from qasm_cost.frontend.syntax.directives import Directives
from qasm_cost.frontend.syntax.fragments import FragmentError, Fragments
from qasm_cost.frontend.syntax.tree import Body, Statement
from qasm_cost.ir.deadline import Deadline
from qasm_cost.ir.diagnostics import Span

_FIRST_WORD = re.compile(r"\s*+(\w+|.|)")
_MAY_BE_PLAIN = re.compile(r"\s*+((\w++)[^;{}\n]{0,400}+;)")
_OPAQUE = re.compile(r"opaque\s+[^\W\d]")
_BLOCK = ast.CompoundStatement([])
_HEAD_ENDS: dict[str, Callable[[str, int], int]] = {
    **dict.fromkeys(("if", "while", "switch"), extents.end_of_condition),
    **dict.fromkeys(("def", "gate", "box", "cal", "defcal"), extents.end_of_head),
    "for": extents.end_of_for,
}


class Outline:
    def __init__(
        self, code: str, directives: Directives, fragments: Fragments, problems: Problems, deadline: Deadline
    ) -> None:
        self._code, self.directives, self.span = code, directives, directives.span
        self._fragments, self._problems, self._deadline = fragments, problems, deadline
        self._offset = self._depth = self.size = 0

    def parse(self, start: int) -> Body:
        """The statements from `start`, which is just past the version."""
        self._offset = start
        body = self._statements()
        while self._peek()[0]:
            start = self._peek()[1]
            self._problems.error("syntax", "this `}` closes nothing", self.span(start, 1))
            self._offset = start + 1
            body += self._statements()
        return body

    def _peek(self) -> tuple[str, int]:
        match = _FIRST_WORD.match(self._code, self._offset)
        assert match
        return match.group(1), match.start(1)

    def _statements(self) -> Body:
        body: Body = []
        while True:
            self._plain_statements(body)
            word, start = self._peek()
            if self.directives.next_offset < start:
                self.directives.add(body, start, word)
            elif word == ";" and self._fragments.version == 2:
                self._offset = start + 1
            elif not self._statement(body):
                return body

    def _plain_statements(self, body: Body) -> None:
        """Adds those that come next, up to the first marker."""
        reader, code = self._fragments.plain, self._code
        limit = self.directives.next_offset
        while match := _MAY_BE_PLAIN.match(code, self._offset, limit):
            text = match[1]
            plain = reader.known.get(text) or reader.read(text)
            if plain is None:
                return
            self._deadline.check()
            body.append(Statement(plain, self.span(match.start(1), len(match[2])), text))
            self._offset = match.end()
            self.size += 1

    def _statement(self, body: Body) -> bool:
        """Adds the next statement and the ticks before it. False at a `}` or the end of the file."""
        word, start = self._peek()
        if self.directives.next_offset < start:
            self.directives.add(body, start, word)
        if word in ("", "}"):
            return False
        self._deadline.check()
        self.size += 1
        span = self.span(start, len(word))
        if word == "{":
            body.append(Statement(_BLOCK, span, word, (self._block(),)))
        elif word in _HEAD_ENDS and self._fragments.shapes.is_keyword(word, self._code, start):
            self._compound(body, word, start, span)
        elif word == "else" == self._fragments.shapes[word]:
            self._problems.error("syntax", "this `else` follows no `if`", span)
            self._offset = start + len(word)
        elif word == "OPENQASM":
            self._problems.error("version", "a version must come first, and read like `OPENQASM 3.0;`", span)
            self._offset = extents.end_of_simple(self._code, start)
        elif statement := self._simple(word, start, span):
            body.append(statement)
        return True

    def _simple(self, word: str, start: int, span: Span) -> Statement | None:
        end = extents.end_of_simple(self._code, start)
        if word == "opaque" and _OPAQUE.match(self._code, start) and self._code[end - 1] == ";":
            statement = self._fragment(start, end - 1, "opaque", span)
            self._offset = end
            return statement
        return self._fragment(start, end, "simple", span)

    def _fragment(self, start: int, end: int, kind: str, span: Span) -> Statement | None:
        text = self._code[start:end]
        self._offset = end
        try:
            statement = Statement(self._fragments.parse(text, kind, span), span, text)
        except FragmentError as error:
            self._offset = end if error.resume is None else start + error.resume
            if not self.directives.refuse(self._offset):
                self._problems.error(error.code, error.message, error.span, error.help)
            return None
        if self.directives.next_offset < end:
            self.directives.refuse(end)
        return statement

    def _compound(self, body: Body, word: str, start: int, span: Span) -> None:
        head = self._fragment(start, _HEAD_ENDS[word](self._code, start), "head", span)
        following, offset = self._peek()
        bodies: tuple[Body, ...] = ()
        if head is None and following == ";":
            self._offset = offset + 1
        elif word in ("if", "while", "for"):
            bodies = (self._body(word),)
        elif following != "{":
            self._problems.error("syntax", f"expected `{{` to open this `{word}`", self.span(offset, 1))
            self._offset = offset + (following == ";")
        elif word in ("cal", "defcal"):
            self._skip_calibration(offset)
        else:
            bodies = (self._cases() if word == "switch" else self._body(word),)
        if word == "if":
            bodies += (self._else(),)
        if head:
            body.append(Statement(head.node, span, head.text, bodies))

    def _body(self, keyword: str) -> Body:
        """A block, or one statement without braces."""
        body: Body = []
        word, start = self._peek()
        if word == "{":
            self.directives.add(body, start, word)
            return body + self._block()
        self._descend(start)
        if not self._statement(body):
            span = self.span(len(self._code[:start].rstrip()), 1)
            self._problems.error("syntax", f"expected a statement or a block after `{keyword}`", span)
        self._depth -= 1
        return body

    def _else(self) -> Body:
        word, start = self._peek()
        if word != "else" or self._fragments.shapes[word] != word:
            return []
        self.directives.refuse(start)
        self._offset = start + len(word)
        return self._body(word)

    def _block(self) -> Body:
        opening = self._open()
        body = self._statements()
        self._close(opening)
        return body

    def _cases(self) -> Body:
        opening = self._open()
        cases: Body = []
        while (following := self._peek())[0] not in ("", "}"):
            word, start = following
            self.directives.refuse(start)
            span = self.span(start, len(word))
            if word not in ("case", "default"):
                self._problems.error("syntax", "expected `case` or `default`", span)
                self._statement([])
                continue
            head = self._fragment(start, extents.end_of_head(self._code, start), "case", span)
            if self._peek()[0] == "{":
                body = self._body(word)
                cases += [head._replace(bodies=(body,))] if head else []
            elif head:
                self._problems.error("syntax", f"expected `{{` to open this `{word}`", span)
            elif self._peek()[0] == ";":
                self._offset += 1
        self.directives.refuse(following[1])
        self._close(opening)
        return cases

    def _open(self) -> Span:
        start = self._peek()[1]
        self._descend(start)
        self._offset = start + 1
        return self.span(start, 1)

    def _close(self, opening: Span) -> None:
        word, start = self._peek()
        if not word:
            self._problems.error("syntax", "this `{` is never closed", opening)
        self._offset = start + len(word)
        self._depth -= 1

    def _descend(self, offset: int) -> None:
        self._depth += 1
        if self._depth > MAX_BLOCK_DEPTH:
            message = f"statements are nested more than {MAX_BLOCK_DEPTH:,} deep"
            raise self._problems.fatal("limit", message, self.span(offset, 1))

    def _skip_calibration(self, start: int) -> None:
        end = extents.end_of_braces(self._code, start)
        if end is None:
            self._problems.error("syntax", "this `{` is never closed", self.span(start, 1))
        self._offset = end or len(self._code)
        self.directives.skip_foreign(self._offset)
