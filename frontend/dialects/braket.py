"""What AutoQASM writes and Braket's readers let pass: types' names as parameters, and loose declarations."""

import re
from collections import Counter

from openqasm3 import ast

from qasm_cost.frontend.syntax.dialect import Dialect
from qasm_cost.frontend.syntax.markers import Separated
from qasm_cost.frontend.syntax.reference import Word
from qasm_cost.frontend.syntax.tree import Body, Statement
from qasm_cost.frontend.syntax.words import NAME, TYPE_KEYWORDS, WORD

_PARAMETERS = re.compile(r"\b(?:def|gate)\s+\w+\s*(\([^;{]*)")


class Reader(Dialect):
    code = "braket"
    reading = (
        "reading this file as Braket's: a parameter may be named like a type, an `output` may be declared "
        "twice, and an unused `input` needs no size"
    )

    def __init__(self, sign: re.Pattern[str]) -> None:
        super().__init__(sign)
        self._parameters: set[str] = set()
        self._outputs: set[str] = set()
        self._uses: Counter[str] = Counter()

    def prepare(self, file: Separated) -> str:
        names = re.findall(r"(\w+)\s*[,)]", " ".join(_PARAMETERS.findall(file.code)))
        self._parameters |= TYPE_KEYWORDS.intersection(names)
        self._uses.update(WORD.findall(file.text))
        return file.code

    def respell(self, words: list[Word], texts: list[str]) -> list[Word]:
        return [
            word._replace(shape=NAME) if word.shape in self._parameters and _is_name(texts, word) else word
            for word in words
        ]

    def rewrite(self, statement: Statement) -> Body:
        node = statement.node
        if not isinstance(node, ast.IODeclaration):
            self._outputs.clear()  # It may write one, and a second declaration would then lose the value.
            return [statement]
        name, size = node.identifier.name, getattr(node.type, "size", None)
        if node.io_identifier is ast.IOKeyword.input:
            is_idle = isinstance(size, ast.Identifier) and self._uses[name] == self._uses[size.name] == 1
            return [] if is_idle else [statement]
        text = " ".join(WORD.findall(statement.text))
        is_repeated = text in self._outputs
        self._outputs.add(text)
        return [] if is_repeated else [statement]


def _is_name(texts: list[str], word: Word) -> bool:
    """A type has a size, a name or a cast's bracket after it, or stands in another type or a signature."""
    before, after = ["", "", *texts][word.position : word.position + 2], [*texts, ""][word.position + 1]
    is_in_type = before[1] == "->" or before in (["array", "["], ["complex", "["]) or texts[0] == "extern"
    return not (is_in_type or after in ("[", "(") or after.isidentifier() or after.startswith("$"))
