"""Turns the ticks, noise and pragmas of one file into statements, in the order of the text."""

import re

from openqasm3 import ast

from qasm_cost.frontend.problems import Problems, did_you_mean
from qasm_cost.frontend.syntax.channels import ChannelReader
from qasm_cost.frontend.syntax.fragments import FragmentError, Fragments
from qasm_cost.frontend.syntax.markers import Marker, Separated
from qasm_cost.frontend.syntax.tree import Body, Statement, TickNode, UnitaryNode
from qasm_cost.ir.deadline import Deadline
from qasm_cost.ir.diagnostics import Span

_BRAKET = re.compile(r"#?pragma\s+braket\s+(unitary|noise)\b(.*)")
_CALL = re.compile(r"#?pragma\s+braket\s+(\w+)\s+\w+\s*\(")
_NOISE = "cost.noise"
_ONE = TickNode(ast.IntegerLiteral(1))


class Directives:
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
        self._fragments, self._channels = fragments, channels
        self._problems, self._deadline = problems, deadline
        self._markers = [marker for marker in reversed(file.markers) if not marker.is_written]
        self._counted, self._line, self._line_start = 0, 1, 0
        self.next_offset = self._markers[-1].start if self._markers else len(self._code)
        """Of the first that is left, or the end of the file."""
        self.size = 0
        self.has_ticks = False

    def span(self, offset: int, length: int) -> Span:
        code = self._code
        if offset < self._counted:
            self._counted, self._line, self._line_start = 0, 1, 0
        if lines := code.count("\n", self._counted, offset):
            self._line += lines
            self._line_start = code.rfind("\n", 0, offset) + 1
        self._counted = offset
        return Span(self._line, offset - self._line_start + 1, length, self._path)

    def _markers_before(self, offset: int) -> list[Marker]:
        taken = []
        while self._markers and self._markers[-1].start < offset:
            taken.append(self._markers.pop())
        self.next_offset = self._markers[-1].start if self._markers else len(self._code)
        return taken

    def skip_foreign(self, offset: int) -> None:
        """In a calibration, other tools' directives are text, and ours are out of place."""
        for marker in self._markers_before(offset):
            if marker.keyword:
                self._refuse_marker(marker)

    def add(self, body: Body, offset: int, following: str) -> None:
        """Adds those before the offset, where the word `following` stands."""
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
            if (other := _CALL.match(self._file.text, marker.start, marker.end)) and (
                hint := did_you_mean(other[1], ["noise"])
            ):
                self._channels.misspelt(other[1], hint, self.span(other.start(1), len(other[1])))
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

    def refuse(self, offset: int) -> bool:
        """For those before the offset, which are out of place. Whether there are any."""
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
