"""Writes results into the user's text. Lines are only added, and those of an earlier run replaced."""

import re
from bisect import bisect_left, bisect_right
from collections.abc import Mapping, Sequence
from itertools import accumulate
from typing import Literal

from qasm_cost.frontend.source import Source
from qasm_cost.frontend.syntax.markers import VERSION, Separated, separate

_LINE = re.compile(r"[^\r\n]*(?:\r\n?|\n)|[^\r\n]+")
_LINE_END = re.compile(r"\r\n?|\n")
_INDENT = re.compile(r"[ \t]*")
_LOOP = re.compile(r"(?:while|for)\b")


def annotate(
    source: Source,
    totals: Sequence[str],
    loops: Mapping[tuple[int, int], Sequence[str]],
    style: Literal["comment", "native"],
) -> bytes:
    """Each string is the text after `@cost.`. The keys of `loops` are lines and columns.

    A line that cannot be native where it has to stand is written as a comment.
    """
    layout = _Layout(separate(source.readable()))
    header = VERSION.match(layout.file.code)
    assert header
    is_native = style == "native" and header.group(1) != "2"
    added: dict[int, list[str]] = {}
    pragma_line = layout.line_after(header.end() if header.group(1) else 0) if is_native else None
    prefix = "// @cost." if pragma_line is None else "pragma cost."
    added[pragma_line or 0] = [prefix + _one_line(total) for total in totals]
    for (line, column), texts in sorted(loops.items()):
        target, lines = _loop_lines(layout, line - 1, column, texts, is_native)
        added.setdefault(target, []).extend(lines)
    return source.encode(_splice(source.text, added, layout.written_lines()))


class _Layout:
    """Lines count from 0."""

    def __init__(self, file: Separated) -> None:
        self.file = file
        self.lines = file.text.split("\n")
        self.starts = [0, *accumulate(len(line) + 1 for line in self.lines)]

    def line_of(self, offset: int) -> int:
        return bisect_right(self.starts, offset) - 1

    def outside_comments(self, line: int) -> int:
        """This line, or the nearest before it that does not start inside a block comment."""
        comments = self.file.block_comments
        while (found := bisect_left(comments, (self.starts[line], 0))) and comments[found - 1][
            1
        ] > self.starts[line]:
            line = self.line_of(comments[found - 1][0])
        return line

    def line_after(self, offset: int) -> int | None:
        """The first line that starts at or after the offset, if only blanks lie between."""
        line = bisect_left(self.starts, offset)
        if line >= len(self.lines) or self.outside_comments(line) != line:
            return None
        start = self.starts[line]
        has_annotation = any(
            offset <= marker.start < start and marker.kind == "annotation" for marker in self.file.markers
        )
        return None if has_annotation or self.file.code[offset:start].strip() else line

    def written_lines(self) -> set[int]:
        markers = [marker for marker in self.file.markers if marker.is_written and marker.kind != "block"]
        lines = {self.line_of(marker.start): marker.start for marker in markers}
        return {
            line for line, start in lines.items() if not self.file.text[self.starts[line] : start].strip()
        }


def _loop_lines(
    layout: _Layout, line: int, column: int, texts: Sequence[str], is_native: bool
) -> tuple[int, list[str]]:
    offset, target = layout.starts[line] + column - 1, layout.outside_comments(line)
    is_first = target == line and layout.file.starts_line(offset)
    is_loop = _LOOP.match(layout.file.code, offset) is not None
    indent = _INDENT.match(layout.lines[target])
    assert indent
    prefix = "@cost." if is_native and is_first and is_loop else "// @cost."
    suffix = "" if is_first else f" [the loop at column {column}]"
    return target, [indent.group() + prefix + _one_line(text) + suffix for text in texts]


def _one_line(text: str) -> str:
    return " ".join(text.splitlines())


def _splice(text: str, added: Mapping[int, list[str]], removed: set[int]) -> str:
    lines = [*_LINE.findall(text), ""]
    kept = [line for number, line in enumerate(lines) if number not in removed]
    usual = next((end.group() for line in (*kept, *lines) if (end := _LINE_END.search(line))), "\n")
    parts: list[str] = []
    waiting: list[str] = []
    for number, line in enumerate(lines):
        waiting += added.get(number, ())
        if number in removed:
            continue
        if waiting:
            end = _LINE_END.search(line)
            parts += (new + (end.group() if end else usual) for new in waiting)
            waiting = []
        parts.append(line)
    return "".join(parts)
