"""Microsoft's QDK: the subroutines of qdk.inc, and `im` as a name."""

import re
from typing import ClassVar

from openqasm3 import ast

from qasm_cost.frontend.syntax.dialect import Dialect
from qasm_cost.frontend.syntax.reference import Word
from qasm_cost.frontend.syntax.tree import Body, Statement, UnsupportedNode
from qasm_cost.frontend.syntax.words import NAME
from qasm_cost.ir.unitary import Unmodelled

_LIBRARY = "def mresetz_checked(qubit q) -> int { bit outcome = measure q; reset q; return outcome; }"
_POSTSELECTION = Unmodelled("`postselectz` is no physical operation; measure, and retry in a loop")


class Reader(Dialect):
    code = "qdk"
    reading = "reading this file as the QDK's: `mresetz_checked` loses no qubit, and `im` may be a name"
    includes: ClassVar = {"qdk.inc": ()}

    def __init__(self, sign: re.Pattern[str]) -> None:
        super().__init__(sign)
        self._has_library = False

    def respell(self, words: list[Word], texts: list[str]) -> list[Word]:
        return [word._replace(shape=NAME) if word.shape == "im" else word for word in words]

    def rewrite(self, statement: Statement) -> Body:
        node = statement.node
        self._has_library |= isinstance(node, ast.Include) and node.filename in self.includes
        call = node.expression if isinstance(node, ast.ExpressionStatement) else None
        if self._has_library and isinstance(call, ast.FunctionCall) and call.name.name == "postselectz":
            return [statement._replace(node=UnsupportedNode(_POSTSELECTION))]
        return [statement]

    def prelude(self) -> str:
        return _LIBRARY if self._has_library else ""
