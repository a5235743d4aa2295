"""Quantinuum's OpenQASM 2: the gates of hqslib1.inc, arithmetic on registers, and calls of the host."""

import re
from collections.abc import Sequence
from typing import Any, ClassVar

from openqasm3 import ast

from qasm_cost.frontend.gates import angles, library, parts
from qasm_cost.frontend.gates.angles import PI, Turn
from qasm_cost.frontend.gates.forms import Form
from qasm_cost.frontend.gates.parts import LibraryGate
from qasm_cost.frontend.syntax.dialect import Dialect, blanked, changed
from qasm_cost.frontend.syntax.markers import Separated
from qasm_cost.frontend.syntax.reference import Word
from qasm_cost.frontend.syntax.tree import Body, Statement, UnsupportedNode
from qasm_cost.frontend.syntax.words import NAME
from qasm_cost.ir.unitary import Unmodelled

_HINT = re.compile(r"sleep|(?:order|group)(?:[2-9]|1[0-9]|20)")
_WASM_SIGNATURE = re.compile(r"\bextern\s*\[[^;=]*=\s*\w+\s*\(\s*[\[)][^;]*;")
_TARGETS = re.compile(r"(?:\w+\s*,\s*)+(?=\w+\s*=\s*\w+\s*\()")
_GATE_BODY = re.compile(r"\bgate\s+\w[^}]*")
_CONDITION = re.compile(r"\bif\s*\([^)]*\)")
_HALF_TURNS = re.compile(r"\(([^;]*)\*pi\b")
_SYMBOL = re.compile(r"(?<![\w.])(?!pi\b)[A-Za-z_]\w*+(?!\s*\()")
_SHOT = "JOB_shotnum"
_SECOND = ast.DurationLiteral(1.0, ast.TimeUnit.s)
_UNDOCUMENTED = "opaque Rxxyyzz_zphase(alpha, beta, gamma, z0, z1) a, b;"


def _interaction(a: Turn, b: Turn, c: Turn) -> Form:
    """exp(-i (a XX + b YY + c ZZ) / 2). A `cx` takes the three terms to XI, -XZ and IZ."""
    a_less_b, c_less_b = (angles.add(each, angles.negate(b)) for each in (a, c))
    core = (parts.on("-0", a_less_b), parts.on("+1", c_less_b), parts.on("-1", angles.add(a, c)))
    return Form(core, angles.negate(angles.halve(angles.add(a_less_b, c))), (parts.on("1-", PI),))


_GATES = {
    "U1q": library.LIBRARY["r"],
    "Rz": library.LIBRARY["rz"],
    "RZZ": library.LIBRARY["rzz"],
    "ZZ": LibraryGate(0, 2, lambda: library.LIBRARY["rzz"].form(parts.HALF)),
    "Rxxyyzz": LibraryGate(3, 2, _interaction),
}
# In hqslib1.inc it is the inverse of Qiskit's gate of this name.
_OWN_ROOT = {"c3sqrtx": parts.controlled(library.LIBRARY["sxdg"], 3)}
_NAMES = {*_GATES, *library.STDGATES, *library.QELIB1, "cs", "csdg"}


class Reader(Dialect):
    code = "quantinuum"
    reading = "reading this file as Quantinuum's: angles are radians, and between registers `^` is xor"
    includes: ClassVar = {
        "hqslib1.inc": _NAMES,
        "hqslib1_dev.inc": _NAMES,
        "oqclib1.inc": ("rz", "sx", "ecr"),
    }

    def __init__(self, sign: re.Pattern[str]) -> None:
        super().__init__(sign)
        self.gates.update(_GATES)
        self._sizes: dict[str, int] = {}
        self._results: dict[str, int] = {}
        self._defined: set[str] = set()
        self._symbols: dict[str, None] = {}
        """pytket writes a free parameter as a multiple of `pi`, and does not declare it."""

    def prepare(self, file: Separated) -> str:
        self._defined.update(re.findall(r"\b(?:gate|def)\s+(\w+)", file.code))
        self.keywords |= {*_HINT.findall(file.code), "c3x", "c4x"} - self._defined
        for statement in _GATE_BODY.sub("", file.code).split(";"):
            if multiple := _HALF_TURNS.search(_CONDITION.sub("", statement)):
                self._symbols.update(dict.fromkeys(_SYMBOL.findall(multiple[1])))
        return blanked(file.code, [match.span() for match in _WASM_SIGNATURE.finditer(file.code)])

    def respell(self, words: list[Word], texts: list[str]) -> list[Word]:
        """A parameter may be named like a keyword. Of the targets of a call, only the last is kept."""
        words = [word._replace(shape=NAME) if self._is_symbol(word, texts) else word for word in words]
        targets = _TARGETS.match(" ".join(texts))
        return words[2 * targets.group().count(",") :] if targets else words

    def _is_symbol(self, word: Word, texts: Sequence[str]) -> bool:
        is_declared = word.position == 2 and texts[0] == "input"
        return texts[word.position] in self._symbols and (is_declared or "(" in texts[: word.position])

    def rewrite(self, statement: Statement) -> Body:
        targets = (
            _TARGETS.match(statement.text) if isinstance(statement.node, ast.ClassicalAssignment) else None
        )
        others = [
            changed(statement.node, lvalue=changed(statement.node.lvalue, name=name))
            for name in re.findall(r"\w+", targets.group() if targets else "")
        ]
        return [each for node in (*others, statement.node) for each in self._standard(statement, node)]

    def _standard(self, statement: Statement, node: Any) -> Body:
        if isinstance(node, ast.Include) and self.includes.get(node.filename) is _NAMES:
            self.gates.update(_OWN_ROOT)
        elif isinstance(node, ast.ClassicalDeclaration) and isinstance(node.type, ast.BitType):
            self._sizes[node.identifier.name] = getattr(node.type.size, "value", 1)
        elif isinstance(node, ast.QuantumGate) and node.name.name in self.keywords:
            node = _standard_operation(node)
        elif isinstance(node, ast.QuantumBarrier) and node.qubits:
            qubits = [each for each in node.qubits if _register_name(each) not in self._sizes]
            return [statement._replace(node=changed(node, qubits=qubits))] if qubits else []
        elif isinstance(node, ast.ExpressionStatement):
            node = changed(node, expression=self._whole(node.expression, 1))
        elif isinstance(node, ast.ClassicalAssignment) and node.op.name == "=":
            node = changed(node, rvalue=self._assigned(node.lvalue, node.rvalue))
        return [statement._replace(node=node)]

    def prelude(self) -> str:
        externs = (f"extern {name}() -> bit[{width}];" for name, width in self._results.items())
        inputs = (f"input float {name};" for name in self._symbols if name not in self._sizes)
        return " ".join([*externs, *inputs, *([] if "Rxxyyzz_zphase" in self._defined else [_UNDOCUMENTED])])

    def _assigned(self, target: Any, value: Any) -> Any:
        """The target takes the low bits of the value."""
        if isinstance(target, ast.IndexedIdentifier):
            return ast.IndexExpression(self._bits(value, 1), [ast.IntegerLiteral(0)])
        return self._bits(value, self._sizes[target.name]) if self._sizes.get(target.name) else value

    def _bits(self, node: Any, width: int) -> Any:
        """Bitwise operators stay on bits, which are far easier to analyse than a wide number."""
        if isinstance(node, ast.BinaryExpression) and node.op.name in ("&", "|", "^"):
            return changed(node, lhs=self._bits(node.lhs, width), rhs=self._bits(node.rhs, width))
        if isinstance(node, ast.UnaryExpression) and node.op.name == "~" and not _is_bit(node):
            return changed(node, expression=self._bits(node.expression, width))
        if isinstance(node, ast.Identifier) and node.name in self._sizes:
            return _resized(node, width)
        whole = self._whole(node, width)
        if isinstance(whole, ast.FunctionCall) and whole.name.name in self._results:
            return _resized(whole, width)
        return ast.Cast(ast.BitType(ast.IntegerLiteral(width)), ast.Cast(ast.IntType(None), whole))

    def _whole(self, node: Any, width: int) -> Any:
        """Registers are unsigned numbers of 64 bits."""
        if isinstance(node, ast.BinaryExpression):
            return changed(node, lhs=self._whole(node.lhs, width), rhs=self._whole(node.rhs, width))
        if isinstance(node, ast.UnaryExpression):
            return changed(node, expression=self._whole(node.expression, width))
        if isinstance(node, ast.Identifier) and node.name == _SHOT and _SHOT not in self._sizes:
            node = ast.FunctionCall(node, [])
        if isinstance(node, ast.FunctionCall) and node.name.name not in self._defined:
            self.untyped.add(node.name.name)
            self._results[node.name.name] = max(width, self._results.get(node.name.name, 0))
        return ast.Cast(ast.UintType(None), node) if isinstance(node, ast.Identifier) else node


def _register_name(operand: Any) -> str:
    name: str = operand.name.name if isinstance(operand, ast.IndexedIdentifier) else operand.name
    return name


def _is_bit(node: Any) -> bool:
    if isinstance(node, ast.BinaryExpression):
        return node.op.name in ("&", "|", "^") and _is_bit(node.lhs) and _is_bit(node.rhs)
    if isinstance(node, ast.UnaryExpression):
        return node.op.name == "~" and _is_bit(node.expression)
    return isinstance(node, ast.IndexExpression)


def _resized(register: Any, width: int) -> Any:
    ends = ast.RangeDefinition(ast.IntegerLiteral(0), ast.IntegerLiteral(width - 1), None)
    return ast.IndexExpression(ast.Concatenation(register, ast.BitstringLiteral(0, width)), [ends])


def _standard_operation(node: Any) -> Any:
    """pytket reads `c3x` and `c4x` with any number of controls. The others only constrain the compiler."""
    name, controls = node.name.name, len(node.qubits) - 1
    if name == "sleep" and len(node.arguments) == 1:
        length = ast.BinaryExpression(ast.BinaryOperator["*"], node.arguments[0], _SECOND)
        return ast.DelayInstruction(length, node.qubits)
    if name == "sleep":
        return UnsupportedNode(Unmodelled("only a `sleep` with one argument has a known length"))
    if name.startswith(("order", "group")):
        return ast.QuantumBarrier(list(node.qubits))
    if name == f"c{controls}x" or controls < 1:
        return node
    control = ast.QuantumGateModifier(ast.GateModifierName.ctrl, ast.IntegerLiteral(controls))
    return changed(node, name=changed(node.name, name="x"), modifiers=[*node.modifiers, control])
