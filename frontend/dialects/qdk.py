"""Microsoft's QDK: qdk.inc, and intrinsics that a gate may call."""

import re
from typing import ClassVar

from openqasm3 import ast

from qasm_cost.frontend.syntax.dialect import Dialect
from qasm_cost.frontend.syntax.markers import Separated
from qasm_cost.frontend.syntax.tree import Body, Statement, UnsupportedNode
from qasm_cost.ir.unitary import Unmodelled

_DEFINED = re.compile(r"\s*def\s+(\w+)")
_LIBRARY = "def mresetz_checked(qubit q) -> int { bit outcome = measure q; reset q; return outcome; }"
_POSTSELECTION = Unmodelled("`postselectz` is no physical operation; measure, and retry in a loop")


class Reader(Dialect):
    code = "qdk"
    reading = "reading this file as the QDK's: no qubit is lost, and an intrinsic does what its body says"
    includes: ClassVar = {"qdk.inc": ()}

    def __init__(self, sign: re.Pattern[str]) -> None:
        super().__init__(sign)
        self._has_library = False

    def prepare(self, file: Separated) -> str:
        for marker in file.markers:
            is_mark = marker.kind == "annotation" and self.sign.match(file.text, marker.start)
            if is_mark and (definition := _DEFINED.match(file.code, marker.end)):
                self.intrinsics.add(definition[1])
        return file.code

    def rewrite(self, statement: Statement) -> Body:
        node = statement.node
        self._has_library |= isinstance(node, ast.Include) and node.filename in self.includes
        call = node.expression if isinstance(node, ast.ExpressionStatement) else None
        if self._has_library and isinstance(call, ast.FunctionCall) and call.name.name == "postselectz":
            return [statement._replace(node=UnsupportedNode(_POSTSELECTION))]
        return [statement]

    def prelude(self) -> str:
        return _LIBRARY if self._has_library else ""
