"""Respells OpenQASM 2 and draft syntax as OpenQASM 3."""

import re
from itertools import pairwise

from qasm_cost.frontend.syntax.reference import FILLER, Word, closing
from qasm_cost.frontend.syntax.words import KEYWORDS, NAME, PHYSICAL, Shapes

INFERRED = "stretch"
"""Stands for the type that a draft `const` or `for` leaves out. Neither can really have this one."""
_VERSION_2_KEYWORDS = {"include", "qreg", "creg", "gate", "if", "measure", "reset", "barrier"}


def version_2_shapes(code: str) -> Shapes:
    """The keywords that an OpenQASM 2 file declares are names."""
    heads = re.findall(r"\b(qreg|creg|gate|opaque)\s+(\w*)([^;{\[]*)", code)
    freed = KEYWORDS.intersection(re.findall(r"\w+", " ".join(name + rest for _, name, rest in heads)))
    gates = {name for kind, name, _ in heads if kind in ("gate", "opaque")}
    return Shapes(freed, (freed & _VERSION_2_KEYWORDS) - gates)


def respell(words: list[Word], version: int) -> tuple[list[Word], str | None]:
    """The standard spelling, and advice if the words were in draft syntax."""
    if version == 2 and all(word.shape != "=" for word in words):
        words = [word._replace(shape="**") if word.shape == "^" else word for word in words]
        words = words[:1] + [word for before, word in pairwise(words) if not _is_sign(before, word)]
    shapes = [word.shape for word in words]
    if shapes[:3] in (["for", NAME, "in"], ["const", NAME, "="]):
        advice = f"name the type, as in `{'for int i in' if shapes[0] == 'for' else 'const int n ='} ...`"
        return [words[0], Word(INFERRED, 1), *words[1:]], advice
    if shapes == ["qubit", PHYSICAL, ";"]:
        return [Word("barrier", 0), *words[1:]], "physical qubits need no declaration"
    for change, advice in _CHANGES:
        if (respelt := change(words)) != words:
            return respell(respelt, version)[0], advice
    return words, None


def _is_sign(before: Word, word: Word) -> bool:
    return word.shape == "+" and before.shape in ("(", ",", "+", "-", "*", "/", "**")


def _with_range_ends(words: list[Word]) -> list[Word]:
    """`[0:2:]` gets a filler for the end that it leaves open."""
    filled: list[Word] = []
    colons = [0]
    for word in words:
        if word.shape in ("]", ",") and colons[-1] == 2 and filled[-1].shape == ":":
            filled.append(Word(FILLER, word.position))
        if word.shape in ("[", "("):
            colons.append(0)
        elif word.shape in ("]", ")") and len(colons) > 1:
            colons.pop()
        else:
            colons[-1] = 0 if word.shape == "," else colons[-1] + (word.shape == ":")
        filled.append(word)
    return filled


def _with_power_operator(words: list[Word]) -> list[Word]:
    """The first `pow(a, b)` becomes `((a) ** (b))`."""
    depth, calls = 0, {}
    for index, (shape, position) in enumerate(words):
        depth += (shape in ("(", "[", "{")) - (shape in (")", "]", "}"))
        if shape == "(":
            calls[depth] = index - 1 if index and words[index - 1].shape == "pow" else None
        elif shape == "," and (start := calls.get(depth)) is not None:
            end = closing(words, start + 1)
            opened = [Word("(", words[start].position), *words[start + 1 : index]]
            operator = [Word(each, position) for each in (")", "**", "(")]
            return [*words[:start], *opened, *operator, *words[index + 1 : end + 1], *words[end:]]
        elif shape == ")":
            calls.pop(depth + 1, None)
    return words


def _with_mutable_arrays(words: list[Word]) -> list[Word]:
    marked = words[:1]
    for before, word in pairwise(words):
        if words[0].shape in ("def", "extern") and word.shape == "array" and before.shape in ("(", ","):
            marked.append(Word("mutable", word.position))
        marked.append(word)
    return marked


def _with_sizes_first(words: list[Word]) -> list[Word]:
    words = list(words)
    for start in range(len(words) - 3):
        kind, name, bracket = words[start : start + 3]
        if kind.shape in ("qubit", "bit") and (name.shape, bracket.shape) == (NAME, "["):
            end = next((i + 1 for i in range(start, len(words)) if words[i].shape == "]"), None)
            if end is not None:
                words[start + 1 : end] = [*words[start + 2 : end], name]
    return words


_CHANGES = (
    (_with_sizes_first, "put the size after the type, as in `qubit[2] q`"),
    (_with_range_ends, "a range with a step needs its end, as in `[0:2:-1]`"),
    (_with_power_operator, "write `a ** b` for a power"),
    (_with_mutable_arrays, "say whether an array parameter is `readonly` or `mutable`"),
)
