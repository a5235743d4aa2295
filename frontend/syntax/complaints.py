"""Says in plain words why the grammar rejects a statement."""

import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

from qasm_cost.frontend.problems import did_you_mean
from qasm_cost.frontend.syntax.reference import Word, accepted_length
from qasm_cost.frontend.syntax.words import INTEGER, KEYWORDS, NAME, TYPE_KEYWORDS
from qasm_cost.ir.deadline import Deadline

_LOOKALIKES = {"“": '"', "”": '"', "‘": "'", "’": "'", "−": "-", "–": "-", "×": "*", "；": ";", "，": ","}
_FOREIGN = {
    "and": "write `&&`",
    "or": "write `||`",
    "not": "write `!`",
    "elif": "write `else if`",
    "#": "a comment starts with `//`",
    "++": "write `+= 1` to add one",
    "pow": "write `a ** b` for a power",
}
_REPAIRS = {")": "`)`", "]": "`]`", ",": "`,`", "(": "`(`", "=": "`=`", "in": "`in`", "@": "`@`"}


class Complaint(NamedTuple):
    code: str
    message: str
    position: int
    """The word to point at."""
    help: str | None = None


def complain(words: Sequence[Word], index: int, texts: Sequence[str], deadline: Deadline) -> Complaint:
    """`index` is the first rejected one of `words`, whose positions point into `texts`."""
    position = words[index].position if index < len(words) else len(texts)
    text = texts[position] if position < len(texts) else None
    previous = texts[position - 1] if position else ""
    if text and len(text) == 1 and not text.isalnum() and (not text.isascii() or text in "#$?\\`\"'"):
        return _stray_character(text, position)
    if text and not text[0].isprintable():
        return _stray_character(text, position)
    found = f"`{text[:40]}`" if text else "the end of the statement"
    help = _help(index, texts, position)

    def fits(shape: str) -> bool:
        return accepted_length([*words[:index], Word(shape, 0), *words[index:]], deadline) > index + 1

    def completes(shape: str) -> bool:
        return accepted_length([*words[:index], Word(shape, 0), *words[index:]], deadline) > len(words) + 1

    if text in KEYWORDS and previous not in ("", ")") and not _starts_statement(texts, position):
        renamed = [*words[:index], Word(NAME, 0), *words[index + 1 :]]
        if accepted_length(renamed, deadline) > len(words):
            return Complaint("syntax", f"`{text}` is a keyword, so it cannot be a name", position, help)
    repair = next((shape for shape in _REPAIRS if completes(shape)), None)
    if repair:
        return Complaint("syntax", f"expected {_REPAIRS[repair]} before {found}", position, help)
    if index and not help and fits(";"):
        return Complaint("missing-semicolon", f"expected `;` after `{previous[:40]}`", position)
    wanted = "an expression" if completes(INTEGER) else "a name" if completes(NAME) else None
    if wanted:
        return Complaint("syntax", f"expected {wanted} before {found}", position, help)
    message = f"{found} cannot {'stand here' if index else 'start a statement'}"
    return Complaint("syntax", message if text else "this statement is not complete", position, help)


def _starts_statement(texts: Sequence[str], position: int) -> bool:
    following = texts[position + 1 : position + 2]
    return (
        texts[position] in ("end", "break", "continue", "return", "barrier")
        and following == [";"]
        and position > 1
    )


def _stray_character(character: str, position: int) -> Complaint:
    if character in "\"'":
        return Complaint("syntax", "this string is not closed", position)
    shown = f"`{character}`" if character.isascii() and character.isprintable() else None
    shown = shown or f"U+{ord(character):04X} {unicodedata.name(character, '')}".strip()
    help = f"write `{_LOOKALIKES[character]}`" if character in _LOOKALIKES else _FOREIGN.get(character)
    return Complaint("stray-character", f"the character {shown} has no meaning here", position, help)


def _help(index: int, texts: Sequence[str], position: int) -> str | None:
    for text in (*texts[max(0, position - 1) : position + 1], *texts[:1]):
        if text in _FOREIGN and (text != "pow" or "@" not in texts):
            return _FOREIGN[text]
    text = texts[position] if position < len(texts) else ""
    if position == 1 and texts[0] in ("if", "while", "switch"):
        return f"put brackets round the test, as in `{texts[0]} (...)`"
    if text == "," and texts[0] in TYPE_KEYWORDS:
        return "declare one name in each statement"
    if text == "=" and texts[0] in ("if", "while"):
        return "write `==` to compare"
    if text == "measure" and "(" in texts[:position]:
        return "assign the measurement to a bit first, then use the bit"
    if text[:1] == '"' and texts[0] != "include":
        return "a bit string holds only 0 and 1"
    return misspelt_keyword(texts) if index < 8 else None


def misspelt_keyword(texts: Sequence[str]) -> str | None:
    first = texts[0] if texts else ""
    if len(first) < 4 or first in KEYWORDS:
        return None
    return did_you_mean(first, [word for word in KEYWORDS if _is_slip(first, word)])


def _is_slip(text: str, keyword: str) -> bool:
    return abs(len(text) - len(keyword)) <= 1 and len(set(text.lower()) ^ set(keyword.lower())) <= 1
