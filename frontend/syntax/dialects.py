"""Respells OpenQASM 2 and draft syntax as OpenQASM 3."""

import re

from qasm_cost.frontend.syntax.reference import Word
from qasm_cost.frontend.syntax.words import KEYWORDS, NAME, PHYSICAL

INFERRED = "stretch"
"""Stands for the type that a draft `const` or `for` leaves out. Neither can really have this one."""


def freed_keywords(code: str) -> frozenset[str]:
    """The keywords of OpenQASM 3 that an OpenQASM 2 file declares as names."""
    heads = re.findall(r"\b(?:qreg|creg|gate|opaque)\s([^;{\[]*)", code)
    return KEYWORDS.intersection(re.findall(r"\w+", " ".join(heads)))


def respell(words: list[Word], version: int) -> tuple[list[Word], str | None]:
    """The standard spelling, and advice if the words were in draft syntax."""
    if version == 2:
        words = [word._replace(shape="**") if word.shape == "^" else word for word in words]
    shapes = [word.shape for word in words]
    if shapes[:3] in (["for", NAME, "in"], ["const", NAME, "="]):
        advice = f"name the type, as in `{'for int i in' if shapes[0] == 'for' else 'const int n ='} ...`"
        return [words[0], Word(INFERRED, 1), *words[1:]], advice
    if shapes == ["qubit", PHYSICAL, ";"]:
        return [Word("barrier", 0), *words[1:]], "physical qubits need no declaration"
    respelt = _with_sizes_first(words)
    return respelt, None if respelt == words else "put the size after the type, as in `qubit[2] q`"


def _with_sizes_first(words: list[Word]) -> list[Word]:
    words = list(words)
    for start in range(len(words) - 3):
        kind, name, bracket = words[start : start + 3]
        if kind.shape in ("qubit", "bit") and (name.shape, bracket.shape) == (NAME, "["):
            end = next((i + 1 for i in range(start, len(words)) if words[i].shape == "]"), None)
            if end is not None:
                words[start + 1 : end] = [*words[start + 2 : end], name]
    return words
