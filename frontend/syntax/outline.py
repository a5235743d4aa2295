"""Follows the nesting of one file's statements, and puts each tick in its place among them."""

import re
from collections.abc import Callable

from openqasm3 import ast

from qasm_cost.frontend.limits import MAX_BLOCK_DEPTH
from qasm_cost.frontend.problems import Problems, did_you_mean
from qasm_cost.frontend.syntax import extents
from qasm_cost.frontend.syntax.channels import ChannelReader
from qasm_cost.frontend.syntax.fragments import FragmentError, Fragments
from qasm_cost.frontend.syntax.markers import Marker, Separated
from qasm_cost.frontend.syntax.tree import Body, Statement, TickNode, UnitaryNode
from qasm_cost.ir.deadline import Deadline
from qasm_cost.ir.diagnostics import Span

_FIRST_WORD = re.compile(r"\s*+(\w+|.|)")
_MAY_BE_PLAIN = re.compile(r"\s*+((\w++)[^;{}\n]{0,400}+;)")
_OPAQUE = re.compile(r"opaque\s+[^\W\d]")
_BRAKET = re.compile(r"#?pragma\s+braket\s+(unitary|noise)\b(.*)")
_NOISE = "cost.noise"
_BLOCK = ast.CompoundStatement([])
_ONE = TickNode(ast.IntegerLiteral(1))
_HEAD_ENDS: dict[str, Callable[[str, int], int]] = {
    **dict.fromkeys(("if", "while", "switch"), extents.end_of_condition),
    **dict.fromkeys(("def", "gate", "box", "cal", "defcal"), extents.end_of_head),
    "for": extents.end_of_for,
}


class Outline:
    def __init__(
        self,
        file: Separated,
        path: str | None,
        fragments: Fragments,
        channels: ChannelReader,
        problems: Problems,
        deadline: Deadline,
    ) -> None:
        self._file, self._code, self._path = file, file.code, path
        self._fragments, self._problems, self._deadline = fragments, problems, deadline
        self._channels = channels
        self._markers = [marker for marker in reversed(file.markers) if not marker.is_written]
        self._offset = self._depth = 0
        self._counted, self._line, self._line_start = 0, 1, 0
        self.size = 0
        self.has_ticks = False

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

    def span(self, offset: int, length: int) -> Span:
        code = self._code
        if offset < self._counted:
            self._counted, self._line, self._line_start = 0, 1, 0
        if lines := code.count("\n", self._counted, offset):
            self._line += lines
            self._line_start = code.rfind("\n", 0, offset) + 1
        self._counted = offset
        return Span(self._line, offset - self._line_start + 1, length, self._path)

    def _peek(self) -> tuple[str, int]:
        match = _FIRST_WORD.match(self._code, self._offset)
        assert match
        return match.group(1), match.start(1)

    def _statements(self) -> Body:
        body: Body = []
        while True:
            self._plain_statements(body)
            word, start = self._peek()
            if self._markers and self._markers[-1].start < start:
                self._add_ticks(body, start, word)
            elif word == ";" and self._fragments.version == 2:
                self._offset = start + 1
            elif not self._statement(body):
                return body

    def _plain_statements(self, body: Body) -> None:
        """Adds those that come next, up to the first marker."""
        reader, code = self._fragments.plain, self._code
        limit = self._markers[-1].start if self._markers else len(code)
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
        if self._markers and self._markers[-1].start < start:
            self._add_ticks(body, start, word)
        if word in ("", "}"):
            return False
        self._deadline.check()
        self.size += 1
        span = self.span(start, len(word))
        if word == "{":
            body.append(Statement(_BLOCK, span, word, (self._block(),)))
        elif word in _HEAD_ENDS and self._fragments.shapes[word] == word:
            self._compound(body, word, start, span)
        elif word == "else":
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
            if not self._refuse_markers(self._offset):
                self._problems.error(error.code, error.message, error.span, error.help)
            return None
        if self._markers and self._markers[-1].start < end:
            self._refuse_markers(end)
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
            self._add_ticks(body, start, word)
            return body + self._block()
        self._descend(start)
        if not self._statement(body):
            span = self.span(len(self._code[:start].rstrip()), 1)
            self._problems.error("syntax", f"expected a statement or a block after `{keyword}`", span)
        self._depth -= 1
        return body

    def _else(self) -> Body:
        word, start = self._peek()
        if word != "else":
            return []
        self._refuse_markers(start)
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
            self._refuse_markers(start)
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
        self._refuse_markers(following[1])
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
        for marker in self._markers_before(self._offset):
            if marker.keyword:
                self._refuse_marker(marker)

    def _markers_before(self, offset: int) -> list[Marker]:
        taken = []
        while self._markers and self._markers[-1].start < offset:
            taken.append(self._markers.pop())
        return taken

    def _add_ticks(self, body: Body, offset: int, following: str) -> None:
        for marker in self._markers_before(offset):
            if marker.kind == "annotation" and following in ("", "{", "}"):
                what, keyword = ("noise", _NOISE) if marker.keyword == _NOISE else ("a tick", "cost.tick")
                help = f"write {what} here as a comment: `// @{keyword}`" if marker.keyword else None
                self._problems.error(
                    "syntax", "an annotation needs a statement after it", self._marked(marker), help
                )
            elif marker.keyword is None and marker.kind != "unclosed":
                body += self._foreign(marker)
            elif not self._is_directive(marker):
                self._refuse_marker(marker)
            elif marker.keyword == _NOISE:
                body += self._noise(marker, following)
            elif tick := self._tick(marker, following):
                body.append(tick)

    def _foreign(self, marker: Marker) -> Body:
        """Other tools' directives mean nothing here, but for those of Braket's that act on qubits."""
        match = _BRAKET.match(self._file.text, marker.start, marker.end)
        if match is None:
            return []
        span = self.span(marker.start, match.end(1) - marker.start)
        if match[1] == "noise":
            self.size += 1
            return self._channels.pragma(match[2], span)
        matrix, _, qubits = match[2].partition("//")[0].rpartition(")")
        text = qubits.strip()
        span = self.span(match.start(2) + len(matrix) + 1 + qubits.find(text), max(1, len(text)))
        try:
            return [Statement(UnitaryNode(self._fragments.parse(text, "qubits", span).qubits), span, text)]
        except FragmentError:
            self._problems.error("syntax", "cannot read the qubits of this pragma", span)
            return []

    def _noise(self, marker: Marker, following: str) -> Body:
        self.size += 1
        self._deadline.check()
        span = self._marked(marker)
        if following in ("def", "gate"):
            message = f"this noise acts once, not at each use of the `{following}` below it"
            self._problems.warn("noise-before-definition", message, span, "move it into the body")
        return self._channels.read(self._file.text[marker.rest : marker.end], span)

    def _is_directive(self, marker: Marker) -> bool:
        is_alone = marker.kind == "comment" and self._file.starts_line(marker.start)
        return marker.keyword in ("cost.tick", _NOISE) and (is_alone or marker.kind == "annotation")

    def _tick(self, marker: Marker, following: str) -> Statement | None:
        self.has_ticks = True
        self.size += 1
        rest = self._file.text[marker.rest : marker.end].partition("//")[0]
        text = rest.strip().removesuffix(";")
        if following in ("def", "gate"):
            message = f"this tick is charged once, not at each use of the `{following}` below it"
            self._problems.warn(
                "tick-before-definition", message, self._marked(marker), "move it into the body"
            )
        if not text:
            return Statement(_ONE, self._marked(marker), text)
        span = self.span(marker.rest + len(rest) - len(rest.lstrip()), len(text))
        try:
            amount = self._fragments.parse(text, "expression", span).expression
        except FragmentError as error:
            help = "a tick takes one expression; a remark may follow after `//`"
            self._problems.error("bad-tick", "cannot read the amount of this tick", error.span, help)
            return None
        return Statement(TickNode(amount), span, text)

    def _refuse_markers(self, offset: int) -> bool:
        markers = self._markers_before(offset)
        for marker in markers:
            self._refuse_marker(marker)
        return bool(markers)

    def _refuse_marker(self, marker: Marker) -> None:
        span = self._marked(marker)
        if marker.kind == "unclosed":
            raise self._problems.fatal("syntax", "this comment is never closed", span)
        if marker.keyword is None:
            help = "after a gate modifier, put a space after `@`" if marker.kind == "annotation" else None
            self._problems.error("syntax", f"this {marker.kind} must stand before a statement", span, help)
        elif marker.keyword == _NOISE:
            help = "write `// @cost.noise` on a line of its own, where a statement could stand"
            self._problems.error("misplaced-noise", "noise has no meaning here", span, help)
        elif marker.keyword != "cost.tick":
            help = (
                did_you_mean(f"@{marker.keyword}", ["@cost.tick", "@cost.noise"])
                or "a cost is written `@cost.tick EXPR`"
            )
            self._problems.error("unknown-cost-keyword", f"`@{marker.keyword}` is not known", span, help)
        else:
            help = "write `// @cost.tick` on a line of its own, where a statement could stand"
            self._problems.error("misplaced-tick", "a tick has no meaning here", span, help)

    def _marked(self, marker: Marker) -> Span:
        return self.span(marker.start, marker.rest - marker.start if marker.keyword else 2)
