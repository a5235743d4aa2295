"""IBM's qe-compiler: C's `case 1: {...} break;`, inputs with a default, and some older spellings."""

import math
import re
from typing import ClassVar

from openqasm3 import ast

from qasm_cost.frontend.syntax.dialect import Dialect, DialectError, blanked, changed
from qasm_cost.frontend.syntax.extents import end_of_braces
from qasm_cost.frontend.syntax.markers import Separated
from qasm_cost.frontend.syntax.reference import Word, closing
from qasm_cost.frontend.syntax.tree import Body, Statement
from qasm_cost.frontend.syntax.words import INTEGER, NAME, PHYSICAL

_LABEL = re.compile(r"\b(?:case\b[^;{}:]*|default\s*)(:)\s*\{")
_STACKED = re.compile(r"(?:\b(?:case\b[^;{}:]*|default\s*):\s*){2,}")
_BREAK = re.compile(r"\s*break\s*;")
_LAST_BREAK = re.compile(r"[;{}](\s*break\s*;)\s*\}\Z")


class Reader(Dialect):
    code = "qe-compiler"
    reading = (
        "reading this file as qe-compiler's: a `break` after a `case` ends the `switch`, no case falls "
        "through, and an `input` has its default unless --input replaces it"
    )
    functions: ClassVar = {"ln": math.log}

    def __init__(self, sign: re.Pattern[str]) -> None:
        super().__init__(sign)
        self.keywords.add("cbit")
        self._has_labels = self._needs_euler = False

    def prepare(self, file: Separated) -> str:
        code, stretches = _STACKED.sub(_merged, file.code), []
        for label in _LABEL.finditer(code):
            self._has_labels = True
            end = end_of_braces(code, label.end() - 1) or label.end()
            after, inside = _BREAK.match(code, end), _LAST_BREAK.search(code, label.end() - 1, end)
            stretches += [
                label.span(1),
                *([after.span()] if after else []),
                *([inside.span(1)] if inside and not after else []),
            ]
        is_declared = re.search(r"(?:float|angle|int|\])\s+ε\b", code)
        self._needs_euler |= bool(re.search(r"\bε\b", code)) and not is_declared
        return blanked(code, stretches)

    def respell(self, words: list[Word], texts: list[str]) -> list[Word]:
        shapes = [word.shape for word in words]
        if shapes[:1] == ["input"] and "=" in shapes:
            return self.respell(words[1:], texts)
        if shapes[:2] in ([NAME, "["], [NAME, NAME]) and texts[words[0].position] == "cbit":
            return [words[0]._replace(shape="bit"), *words[1:]]
        if shapes[:3] == ["complex", "[", INTEGER]:
            return [*words[:2], words[0]._replace(shape="float"), *words[1:4], *words[3:]]
        if shapes[:2] == ["qubit", "["] and shapes[-2:] == [PHYSICAL, ";"]:
            return [words[0], *words[-2:]]
        if shapes[:3] == ["extern", NAME, "("]:
            return [word for index, word in enumerate(words) if not _names_a_parameter(words, index)]
        return words

    def rewrite(self, statement: Statement) -> Body:
        node = statement.node
        if isinstance(node, ast.ClassicalDeclaration) and re.match(r"input\b", statement.text):
            declaration = ast.IODeclaration(ast.IOKeyword.input, node.type, node.identifier)
            return [statement._replace(node=changed(declaration, default=node.init_expression))]
        if self._has_labels and isinstance(node, ast.SwitchStatement) and _breaks(statement):
            raise DialectError("misplaced", "a `break` can only end a `case`", "put the rest in an `else`")
        return [statement]

    def prelude(self) -> str:
        return "const float ε = euler;" if self._needs_euler else ""


def _merged(labels: re.Match[str]) -> str:
    """`case 1: case 2:` as `case 1, 2:`, and any labels among which is `default:` as that alone."""
    text = labels.group()
    if default := re.search(r"\bdefault\s*:", text):
        return blanked(text, [(0, default.start()), (default.end(), len(text))])
    return re.sub(r":(\s*)case", r",\1    ", text)


def _names_a_parameter(words: list[Word], index: int) -> bool:
    is_inside = 3 < index < closing(words, 2) and words[index].shape == NAME
    return (
        is_inside and words[index + 1].shape in (",", ")") and words[index - 1].shape not in ("[", ",", "=")
    )


def _breaks(statement: Statement) -> bool:
    is_loop = isinstance(statement.node, ast.WhileLoop | ast.ForInLoop)
    inner = () if is_loop else (each for body in statement.bodies for each in body)
    return isinstance(statement.node, ast.BreakStatement) or any(map(_breaks, inner))
