"""IQM's feed-forward on Braket: `measure_ff(k)` stores an outcome, and `cc_prx(t, f, k)` acts if it is 1."""

import re
from typing import Any

from openqasm3 import ast

from qasm_cost.frontend.gates.library import LIBRARY
from qasm_cost.frontend.syntax.dialect import Dialect, DialectError, changed
from qasm_cost.frontend.syntax.markers import Separated
from qasm_cost.frontend.syntax.tree import Body, Statement, Variant

_OUTCOMES = "__feedback__"
_PARAMETERS = {"measure_ff": 1, "cc_prx": 3}
_KEY = r"\s*([0-9]{1,9})(?:\.0*)?\s*\)"
_STORED_KEY = re.compile(rf"\bmeasure_ff\s*\({_KEY}")
_LITERAL_KEY = re.compile(rf"\b(?:measure_ff\s*\(|cc_prx\s*\([^;]*,){_KEY}")
_COMPUTED_KEYS = 256


class Reader(Dialect):
    code = "iqm"
    reading = "reading `measure_ff` and `cc_prx` as IQM's: a measurement, and a `prx` if its outcome is 1"

    def __init__(self, sign: re.Pattern[str]) -> None:
        super().__init__(sign)
        self.gates["prx"] = LIBRARY["prx"]
        self.keywords.update(_PARAMETERS)
        self._bits: dict[int, int] = {}
        """By key, the bit that holds its outcome, unless some key is computed and so is the bit itself."""
        self._is_computed = False

    def prepare(self, file: Separated) -> str:
        for key in _STORED_KEY.findall(file.code):
            self._bits.setdefault(int(key), len(self._bits))
        self._is_computed |= len(_LITERAL_KEY.findall(file.code)) < len(self.sign.findall(file.code))
        self.keywords -= set(re.findall(r"\b(?:gate|def)\s+(\w+)", file.code))
        return file.code

    def rewrite(self, statement: Statement) -> Body:
        node = statement.node
        if not isinstance(node, ast.QuantumGate) or (name := node.name.name) not in self.keywords:
            return [statement]
        if len(node.arguments) != _PARAMETERS[name] or len(node.qubits) != 1 or node.modifiers:
            form = "measure_ff(key) q" if name == "measure_ff" else "cc_prx(theta, phi, key) q"
            raise DialectError("argument-count", f"`{name}` is written `{form};`")
        outcome = ast.IndexedIdentifier(ast.Identifier(_OUTCOMES), [[self._bit(node.arguments[-1])]])
        if name == "measure_ff":
            measurement = changed(ast.QuantumMeasurement(node.qubits[0]), variant=Variant(name))
            return [statement._replace(node=ast.QuantumMeasurementStatement(measurement, outcome))]
        rotation = statement._replace(node=changed(node, arguments=node.arguments[:2]))
        test = ast.BranchingStatement(ast.IndexExpression(outcome.name, outcome.indices[0]), [], [])
        return [statement._replace(node=test, bodies=([rotation], []))]

    def prelude(self) -> str:
        size = _COMPUTED_KEYS if self._is_computed else len(self._bits)
        gate = "gate cc_prx(theta, phi) q { prx(theta, phi) q; }" if "cc_prx" in self.keywords else ""
        return f"bit[{size}] {_OUTCOMES}; {gate}"

    def _bit(self, key: Any) -> Any:
        if not isinstance(key, ast.IntegerLiteral | ast.FloatLiteral):
            return key
        if not self._is_computed and key.value not in self._bits:
            raise DialectError("undeclared", f"no `measure_ff` stores an outcome under the key {key.value}")
        return ast.IntegerLiteral(int(key.value) if self._is_computed else self._bits[int(key.value)])
