"""PennyLane's interpreter, which keeps Python's values and so enforces neither sizes nor `const`."""

import re
from typing import Any

from openqasm3 import ast

from qasm_cost.frontend.syntax.dialect import Dialect, changed
from qasm_cost.frontend.syntax.markers import Separated
from qasm_cost.frontend.syntax.tree import Body, Statement
from qasm_cost.frontend.syntax.words import IDENTIFIER, KEYWORDS

_READ = re.compile(rf"\b({IDENTIFIER})\b\s*(\()?")
_INDEXING_GATE = re.compile(r"\bgate\s+(\w+)[^;{}]*\{[^{}]*\[")


class Reader(Dialect):
    code = "pennylane"
    reading = "reading this file as PennyLane's: a `bit` holds any integer, and a `const` any value"

    def __init__(self, sign: re.Pattern[str]) -> None:
        super().__init__(sign)
        self._constants = {"pi", "π", "tau", "τ", "euler", "ℇ", *KEYWORDS}
        self._subroutines: set[str] = set()
        self._sizes: dict[str, list[int]] = {}
        """Of the registers that a gate indexes. 0 stands for one qubit."""

    def prepare(self, file: Separated) -> str:
        self._subroutines.update(re.findall(r"\bdef\s+(\w+)", file.code))
        self.keywords.update(_INDEXING_GATE.findall(file.code))
        return file.code

    def rewrite(self, statement: Statement) -> Body:
        node = statement.node
        if isinstance(node, ast.ClassicalDeclaration | ast.ConstantDeclaration) and node.init_expression:
            node = self._declaration(node, statement.text.partition("=")[2])
        elif isinstance(node, ast.SubroutineDefinition) and _is_bit(node.return_type):
            node = changed(node, return_type=ast.IntType(None))
        elif isinstance(node, ast.QuantumGateDefinition) and node.name.name in self.keywords:
            node = self._as_subroutine(node, " ".join(each.text for each in statement.bodies[0]))
        elif isinstance(node, ast.QuantumGate) and node.name.name in self._sizes and not node.modifiers:
            parts = map(_first, node.qubits, self._sizes[node.name.name] + [0] * len(node.qubits))
            node = ast.ExpressionStatement(ast.FunctionCall(node.name, [*node.arguments, *parts]))
        return [statement._replace(node=node)]

    def _declaration(self, node: Any, text: str) -> Any:
        type, value = node.type, node.init_expression
        if isinstance(value, ast.ArrayLiteral) and not isinstance(type, ast.ArrayType):
            element = changed(type, size=None)
            type = ast.ArrayType(element, [ast.IntegerLiteral(len(value.values))])
        elif _is_bit(type):
            type = ast.IntType(None)
        elif isinstance(type, ast.BitType) and isinstance(value, ast.BitstringLiteral):
            type = ast.BitType(ast.IntegerLiteral(value.width))
        is_known = all(
            name not in self._subroutines if is_call else name in self._constants
            for name, is_call in _READ.findall(text)
        )
        if isinstance(node, ast.ConstantDeclaration) and is_known and not isinstance(type, ast.ArrayType):
            self._constants.add(node.identifier.name)
            return changed(node, type=type)
        return ast.ClassicalDeclaration(type, node.identifier, value)

    def _as_subroutine(self, gate: ast.QuantumGateDefinition, body: str) -> Any:
        """A gate that indexes an argument takes a whole register."""
        indices = [re.findall(rf"\b{qubit.name}\s*\[\s*([0-9]{{1,5}})\s*\]", body) for qubit in gate.qubits]
        sizes = [max((int(index) + 1 for index in found), default=0) for found in indices]
        if not any(sizes):
            return gate
        self._sizes[gate.name.name] = sizes
        angles = [ast.ClassicalArgument(ast.FloatType(None), name) for name in gate.arguments]
        qubits = [
            ast.QuantumArgument(name, ast.IntegerLiteral(size) if size else None)
            for name, size in zip(gate.qubits, sizes, strict=True)
        ]
        return ast.SubroutineDefinition(gate.name, [*angles, *qubits], [], None)


def _is_bit(type: Any) -> bool:
    return isinstance(type, ast.BitType) and type.size is None


def _first(register: Any, size: int) -> Any:
    ends = ast.RangeDefinition(ast.IntegerLiteral(0), ast.IntegerLiteral(size - 1), None)
    return ast.IndexExpression(register, [ends]) if size else register
