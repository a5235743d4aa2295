"""Separates code from comments, annotations and pragmas."""

import re
from itertools import pairwise
from typing import Literal, NamedTuple

from qasm_cost.frontend.syntax.extents import end_of_braces

WRITTEN_KEYWORDS = ("total", "bound", "rounds", "assume")
"""The `@cost.` keywords that qasm-cost writes, and ignores when it reads them."""

VERSION = re.compile(r"\s*(?:OPENQASM\s+([0-9]{1,9})(\.[0-9]+)?(\s*;)?)?")
"""Matches at the start of any code. Its groups are the major number, the minor one and the `;`."""

# Each alternative starts with a literal, which lets the search skip plain code quickly.
_ALWAYS_NOT_CODE = r"""//[^\n]*|/\*(?s:.*?)(?:\*/|\Z)|"[^"\n]*"|'[^'\n]*'|@[^\W\d][^\n]*|\#pragma\b[^\n]*"""
_NOT_CODE = re.compile(_ALWAYS_NOT_CODE + r"|p(?<!\wp)ragma\b[^\n]*")
_BEFORE_NAME = re.compile(r"\s*(?:qreg|creg|gate|opaque)\s[^{}]*|[^{}]*[(,+*/-]\s*")
_COST = re.compile(r"(?:(?:/[/*!]+\s*)?@|\#?pragma\s+(?=cost\.))( ?cost\b[.\w]*)", re.IGNORECASE)
_HIDDEN_COMMENT = re.compile(r"//\s*@(cost\.(?:tick|noise))")
_CALIBRATION = re.compile(r"(?:\A|[;{}])\s*+(?:cal\s*+|defcal\b[^;{}]*+)\{")
_INVISIBLE = re.compile("[\u200b\u2060\ufeff\x1a]")


class Marker(NamedTuple):
    """An annotation, a pragma, a `@cost` comment, or a block comment that is not closed."""

    start: int
    end: int
    kind: Literal["comment", "block", "unclosed", "annotation", "pragma"]
    keyword: str | None
    """Such as `cost.tick`. None for what belongs to other tools."""
    rest: int
    """Where the text after the keyword starts."""

    @property
    def is_written(self) -> bool:
        return self.keyword is not None and self.keyword.removeprefix("cost.") in WRITTEN_KEYWORDS


class Separated(NamedTuple):
    text: str
    code: str
    """The text with everything but code blanked, so that offsets and lines are unchanged."""
    markers: list[Marker]
    block_comments: list[tuple[int, int]]
    pragma_is_name: bool = False
    """As it may be in OpenQASM 2. `#pragma` is a pragma all the same."""

    def starts_line(self, offset: int) -> bool:
        """Whether no code stands before this offset on its line."""
        return not self.code[self.code.rfind("\n", 0, offset) + 1 : offset].strip()


def separate(text: str, pragma_is_name: bool | None = None) -> Separated:
    """An include is told whether its program uses `pragma` as a name. Any other text shows it."""
    file = _separate(_INVISIBLE.sub(" ", text))
    if _names_pragma(file) if pragma_is_name is None else pragma_is_name:
        return _separate(file.text, pragma_is_name=True)
    if "cal" not in file.code:
        return file
    opaque = _with_opaque_calibrations(file)
    # Some files comment out a brace in a calibration, which the grammar does not allow for.
    return file if _is_balanced(file.code) and not _is_balanced(opaque.code) else opaque


def calibrations(code: str) -> list[tuple[int, int]]:
    """Where the text of each `cal` and `defcal` starts and ends."""
    blocks: list[tuple[int, int]] = []
    while head := _CALIBRATION.search(code, blocks[-1][1] if blocks else 0):
        blocks.append((head.end(), (end_of_braces(code, head.end() - 1) or len(code) + 1) - 1))
    return blocks


def _names_pragma(file: Separated) -> bool:
    code, header = file.code, VERSION.match(file.code)
    starts = [each.start for each in file.markers if file.text.startswith("pragma", each.start)]
    may_be_version_2 = starts and header and (header[1] == "2" if header[1] else "qreg" in code)
    return bool(may_be_version_2) and any(
        _BEFORE_NAME.fullmatch(code, max(code.rfind(end, before, start) for end in ";}") + 1 or before, start)
        for before, start in pairwise([0, *starts])
    )


def _is_balanced(code: str) -> bool:
    return code.count("{") == code.count("}")


def _with_opaque_calibrations(file: Separated) -> Separated:
    """In the text of a calibration only braces count, so a comment there ends with the block."""
    text, offset = file.text, 0
    while head := _CALIBRATION.search(file.code, offset):
        start = head.end()
        end = end_of_braces(text, start - 1)
        if end is None:
            break
        offset = end - 1
        if end != end_of_braces(file.code, start - 1):
            rest = _separate(re.sub(".", " ", text[:offset]) + text[offset:])
            before = [m for m in file.markers if m.start < start or (m.start < end and m.keyword)]
            comments = [comment for comment in file.block_comments if comment[0] < start]
            code = file.code[:start] + rest.code[start:]
            file = Separated(text, code, before + rest.markers, comments + rest.block_comments)
    return file


def _separate(text: str, pragma_is_name: bool = False) -> Separated:
    markers: list[Marker] = []
    block_comments: list[tuple[int, int]] = []

    def blank(match: re.Match[str]) -> str:
        found = match.group()
        if found[0] in "\"'":
            return found
        kind = _kind(found)
        cost = _COST.match(text, *match.span()) if kind != "unclosed" else None
        if cost:
            markers.append(Marker(*match.span(), kind, cost.group(1), cost.end()))
        elif kind not in ("comment", "block"):
            markers.append(Marker(*match.span(), kind, None, match.end()))
        if kind in ("annotation", "pragma") and (hidden := _HIDDEN_COMMENT.search(text, *match.span())):
            markers.append(Marker(hidden.start(), match.end(), "block", hidden[1], hidden.end()))
        if "\n" not in found:
            return " " * len(found)
        block_comments.append(match.span())
        return "\n".join(" " * len(line) for line in found.split("\n"))

    not_code = re.compile(_ALWAYS_NOT_CODE + r"|pragma\s+cost\.[^\n]*") if pragma_is_name else _NOT_CODE
    return Separated(text, not_code.sub(blank, text), markers, block_comments, pragma_is_name)


def _kind(found: str) -> Literal["comment", "block", "unclosed", "annotation", "pragma"]:
    if found.startswith("//"):
        return "comment"
    if found.startswith("/*"):
        return "block" if found.endswith("*/", 2) else "unclosed"
    return "annotation" if found[0] == "@" else "pragma"
