"""Finds where a simple statement, or the head of a compound one, ends in code without comments."""

import re

from qasm_cost.frontend.syntax.words import WORD

_UP_TO_PUNCTUATION = re.compile(r"""(?:[^;{}"']++|"[^"\n]*"|'[^'\n]*'|["'])*+""")
_BRACKET = re.compile(r"[][(){};]")
_BRACE = re.compile(r"[{}]")
_CONDITION = re.compile(r"\w+\s*\(")
_IN = re.compile(r"[^;{}]*?\bin\b")
_BINARY_OPERATORS = frozenset(["+", "-", "*", "/", "%", "**", "&", "|", "^", "<<", ">>", "++"])
_LOOKAHEAD = 200


def end_of_simple(code: str, start: int) -> int:
    """Just past the `;`, or at the brace or the end of the file that shows it to be missing."""
    end = start
    while True:
        end = end_of_plain(code, end)
        if code.startswith(";", end):
            return end + 1
        opens_value = code.startswith("{", end) and code[start:end].rstrip().endswith(("=", "[", "(", ","))
        closed = end_of_braces(code, end) if opens_value else None
        if closed is None:
            return end
        end = closed


def end_of_plain(code: str, start: int) -> int:
    """At the next `;` or brace."""
    match = _UP_TO_PUNCTUATION.match(code, start)
    assert match
    return match.end()


def end_of_head(code: str, start: int) -> int:
    """At the brace that opens the body of a `box`, `def` or the like. One inside brackets does not."""
    end = end_of_plain(code, start)
    while code.startswith("{", end) and code[start:end].rstrip().endswith(("[", "(")):
        closed = end_of_braces(code, end)
        if closed is None or not code[closed : closed + _LOOKAHEAD].lstrip().startswith(("]", ")")):
            break
        end = end_of_plain(code, closed)
    return end


def end_of_braces(code: str, start: int) -> int | None:
    depth = 0
    for brace in _BRACE.finditer(code, start):
        depth += 1 if brace.group() == "{" else -1
        if depth == 0:
            return brace.end()
    return None


def end_of_condition(code: str, start: int) -> int:
    """Of `if (...)`, `while (...)` or `switch (...)`."""
    match = _CONDITION.match(code, start)
    return (match and _end_of_brackets(code, match.end() - 1)) or end_of_plain(code, start)


def end_of_for(code: str, start: int) -> int:
    match = _IN.match(code, start)
    word = WORD.search(code, match.end()) if match else None
    while word:
        opener = word.group()
        end = _end_of_brackets(code, word.start()) if opener in ("[", "{", "(") else word.end()
        if end is None or opener in (";", "}"):
            break
        word = WORD.search(code, end)
        goes_on = word and word.group() in ("[", "(", *_BINARY_OPERATORS)
        if opener == "{" or not (goes_on or opener in _BINARY_OPERATORS or opener == "~"):
            return end
    return end_of_plain(code, start)


def _end_of_brackets(code: str, start: int) -> int | None:
    depth = 0
    for bracket in _BRACKET.finditer(code, start):
        if bracket.group() == ";":
            if "durationof" not in code[start : bracket.start()]:
                return None
            continue
        depth += 1 if bracket.group() in "([{" else -1
        if depth == 0:
            return bracket.end()
    return None
