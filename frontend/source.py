"""Bytes to text and back, so that a file is written again exactly as it was saved."""

import codecs
import re
from pathlib import Path
from typing import NamedTuple

from qasm_cost.frontend.limits import MAX_BYTES
from qasm_cost.ir.diagnostics import Diagnostic, ProgramError, Span

# UTF-32 comes first: its little-endian mark starts with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)

# Which of the first four bytes are zero when unmarked wide text starts with ASCII.
_ZERO_PATTERNS = {
    (False, True, False, True): "utf-16-le",
    (True, False, True, False): "utf-16-be",
    (False, True, True, True): "utf-32-le",
    (True, True, True, False): "utf-32-be",
}

_LEGACY = "latin-1"
"""Stands for every 8-bit code page. It keeps each byte, but is only a guess at what the byte means."""


class Source(NamedTuple):
    """A program's text, with its own line ends and without a byte-order mark."""

    path: str
    """As shown to the user."""
    directory: Path | None
    """Where local includes are looked for first."""
    text: str
    encoding: str = "utf-8"
    mark: bytes = b""

    def readable(self) -> str:
        """The text with LF line ends. In a legacy file, whatever is valid UTF-8 is read as such."""
        text = re.sub(r"\r\n?", "\n", self.text) if "\r" in self.text else self.text
        if self.encoding != _LEGACY:
            return text
        stray_bytes = {0xDC00 + byte: byte for byte in range(0x80, 0x100)}
        return text.encode(_LEGACY).decode("utf-8", "surrogateescape").translate(stray_bytes)

    @property
    def is_legacy(self) -> bool:
        return self.encoding == _LEGACY

    def lines(self) -> list[str]:
        """The lines without their ends. Only LF, CRLF and CR end a line."""
        lines = self.readable().split("\n")
        return lines if lines[-1] else lines[:-1]

    def encode(self, text: str) -> bytes:
        """`text` in this file's encoding. A character that the encoding lacks is written as an escape."""
        return self.mark + text.encode(self.encoding, "backslashreplace")


def decode(data: bytes, path: str, directory: Path | None = None) -> Source:
    _check_size(len(data))
    mark, encoding = next((pair for pair in _MARKS if data.startswith(pair[0])), (b"", ""))
    encoding = encoding or _ZERO_PATTERNS.get(tuple(byte == 0 for byte in data[:4]), "utf-8")  # type: ignore[arg-type]
    body = data[len(mark) :]
    try:
        text = body.decode(encoding)
    except UnicodeDecodeError as error:
        if encoding != "utf-8":
            message = (
                f"the file starts as {encoding.upper()} but is damaged at byte {len(mark) + error.start}"
            )
            raise _refusal("encoding", message, "save it again as UTF-8") from None
        text, encoding = body.decode(_LEGACY), _LEGACY
    if "\0" in text:
        raise _refusal("encoding", "this is not a text file: it holds a NUL character")
    return Source(path, directory, text, encoding, mark)


def from_text(text: str, path: str, directory: Path | None = None) -> Source:
    _check_size(len(text))
    if text.startswith("\ufeff"):
        return Source(path, directory, text[1:], mark=codecs.BOM_UTF8)
    return Source(path, directory, text)


def read(path: Path) -> Source:
    try:
        with path.open("rb") as file:
            data = file.read(MAX_BYTES + 1)
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise _refusal("unreadable-file", f"cannot read {path}: {cause}") from None
    return decode(data, str(path), path.parent)


def _check_size(size: int) -> None:
    if size > MAX_BYTES:
        raise _refusal("limit", f"the file is larger than the limit of {MAX_BYTES >> 20} MiB")


def _refusal(code: str, message: str, help: str | None = None) -> ProgramError:
    return ProgramError([Diagnostic("error", code, message, Span(1, 1), help)])
