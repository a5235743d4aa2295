"""What Qiskit's exporter writes beyond the language: its functions, listed aliases, gates on no qubits."""

import math
import re
from collections.abc import Sequence
from typing import Any, ClassVar

from openqasm3 import ast

from qasm_cost.frontend.syntax.dialect import Dialect, DialectError, changed
from qasm_cost.frontend.syntax.markers import Separated
from qasm_cost.frontend.syntax.reference import FILLER, Word, closing
from qasm_cost.frontend.syntax.tree import Body, Statement
from qasm_cost.frontend.syntax.words import NAME

_WITHOUT_QUBITS = re.compile(r"\bgate\s+(\w+)\s*(?:\([^(){};]*\)\s*)?\{")
_FIRST = ast.RangeDefinition(ast.IntegerLiteral(0), ast.IntegerLiteral(0), None)


class Reader(Dialect):
    code = "qiskit-export"
    reading = "reading this file as Qiskit's: `asin` is `arcsin`, and in `let r = {a, b}` `a` has index 0"
    functions: ClassVar = {
        "asin": math.asin, "acos": math.acos, "atan": math.atan, "abs": abs,
        "sign": lambda x: (x > 0) - (x < 0), "conj": float,
    }  # fmt: skip

    def __init__(self, sign: re.Pattern[str]) -> None:
        super().__init__(sign)
        self._phases: set[str] = set()
        """The gates that are defined on no qubits."""

    def prepare(self, file: Separated) -> str:
        self._phases.update(_WITHOUT_QUBITS.findall(file.code))
        return file.code

    def respell(self, words: list[Word], texts: list[str]) -> list[Word]:
        if [word.shape for word in words[:4]] == ["let", NAME, "=", "{"]:
            return [words[0]._replace(shape="bool"), *words[1:]]
        for index, word in enumerate(words):
            if texts[word.position] in self._phases and (
                not index or words[index - 1].shape in ("gate", "@")
            ):
                has_brackets = texts[word.position + 1 : word.position + 2] == ["("]
                end = (closing(words, index + 1) if has_brackets else index) + 1
                if [each.shape for each in words[end:]] in ([], [";"]):
                    return [*words[:end], Word(FILLER, word.position), *words[end:]]
        return words

    def rewrite(self, statement: Statement) -> Body:
        node = statement.node
        if isinstance(node, ast.QuantumGate | ast.QuantumGateDefinition) and node.name.name in self._phases:
            qubits = [qubit for qubit in node.qubits if getattr(qubit, "name", None) != FILLER]
            return [statement._replace(node=changed(node, qubits=qubits))]
        if isinstance(node, ast.ClassicalDeclaration) and re.match(r"let\b", statement.text):
            listed = getattr(node.init_expression, "values", None)
            if not listed:
                raise DialectError("type-mismatch", "this list names nothing")
            return [statement._replace(node=ast.AliasStatement(node.identifier, _register(listed)))]
        return [statement]


def _register(items: Sequence[Any]) -> Any:
    """One item alone is no register, so it is cut out of a pair."""
    return ast.IndexExpression(_joined([*items, *items]), [_FIRST]) if len(items) == 1 else _joined(items)


def _joined(items: Sequence[Any]) -> Any:
    half = len(items) // 2
    return ast.Concatenation(_joined(items[:half]), _joined(items[half:])) if half else items[0]
