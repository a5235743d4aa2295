"""Splits a statement into words, and reduces it to its shape: the words without names and numbers."""

import re
from collections.abc import Collection

from qasm_cost.frontend.limits import MAX_INTEGER_BITS, MAX_QUBIT_DIGITS

NAME, INTEGER, FLOAT, PHYSICAL, HUGE = "<name>", "<integer>", "<float>", "<physical>", "<huge>"

TYPE_KEYWORDS = frozenset({
    "bit", "bool", "int", "uint", "float", "angle", "complex", "duration", "stretch", "array", "qubit",
})  # fmt: skip
KEYWORDS = TYPE_KEYWORDS | {
    "OPENQASM", "include", "defcalgrammar", "def", "cal", "defcal", "gate", "extern", "box", "let", "break",
    "continue", "if", "else", "end", "return", "for", "while", "in", "switch", "case", "default", "nop",
    "input", "output", "const", "readonly", "mutable", "qreg", "creg", "void", "gphase", "inv", "pow", "ctrl",
    "negctrl", "durationof", "delay", "reset", "measure", "barrier", "true", "false", "im", "sizeof",
}  # fmt: skip

IDENTIFIER = r"[^\W\d][\w\u0300-\u036f]*"
CALLED = re.compile(rf"({IDENTIFIER})\s*\(")
_ASSIGNED = re.compile(r"\s*\w+\s*[\[=]")
_DIGITS = r"[0-9]+(?:_[0-9]+)*"
WORD = re.compile(
    rf"{IDENTIFIER}|[][(),;]|\$[0-9]+"
    r"|0[xX][0-9a-fA-F]+(?:_[0-9a-fA-F]+)*|0[bB][01]+(?:_[01]+)*|0o[0-7]+(?:_[0-7]+)*"
    rf"|(?:{_DIGITS}(?:\.(?:{_DIGITS})?)?|\.{_DIGITS})(?:[eE][-+]?{_DIGITS})?"
    r"(?:[^\S\n]*(?:im|dt|[nuµμm]?s)\b)?"
    r"""|"[^"\n]*"|'[^'\n]*'|\#dim|(?:\*\*|<<|>>)=?|\+\+|&&|\|\||->|[-+*/%&|^=!<>]=|\S"""
)


class Shapes(dict[str, str]):
    """Maps each word to what stands for it in a shape."""

    def __init__(self, freed_keywords: Collection[str] = (), leading: Collection[str] = ()) -> None:
        super().__init__({word: NAME if word in freed_keywords else word for word in KEYWORDS})
        self.leading = leading
        """Freed keywords that still start their statements, as in `measure q -> measure;`."""

    def is_keyword(self, word: str, text: str, start: int = 0) -> bool:
        """For the first word of a statement, which stands at this place of the text."""
        return self[word] == word or (word in self.leading and not _ASSIGNED.match(text, start))

    def __missing__(self, word: str) -> str:
        shape = self[word] = _shape(word)
        return shape


def _shape(word: str) -> str:
    first = word[0]
    if first in "0123456789" or (first == "." and len(word) > 1):
        return _number_shape(word)
    if first == "$" and len(word) > 1:
        return PHYSICAL if len(word) <= MAX_QUBIT_DIGITS + 1 else HUGE
    return NAME if first.isalpha() or first.isidentifier() else word


def _number_shape(word: str) -> str:
    if word[:2] in ("0x", "0X", "0b", "0B", "0o") or word.replace("_", "").isdigit():
        fits = len(word) <= MAX_INTEGER_BITS + 2 and integer_value(word).bit_length() <= MAX_INTEGER_BITS
        return INTEGER if fits else HUGE
    return "".join(word.split()).replace("μ", "µ") if word[-1].isalpha() else FLOAT


def integer_value(word: str) -> int:
    return int(word, 0) if word[1:2].isalpha() else int(word)
