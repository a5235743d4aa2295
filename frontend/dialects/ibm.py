"""IBM's measurements and resets with another calibration: `measure_2`, `reset_2` and `measure_reset`."""

import re

from openqasm3 import ast

from qasm_cost.frontend.syntax.dialect import Dialect, changed
from qasm_cost.frontend.syntax.markers import Separated
from qasm_cost.frontend.syntax.reference import Word, closing
from qasm_cost.frontend.syntax.tree import Body, Statement, Variant
from qasm_cost.frontend.syntax.words import NAME, PHYSICAL

_HOLDERS = ("measure", "init_expression", "expression", "rvalue")
"""The fields of a statement in which a measurement can stand."""


class Reader(Dialect):
    code = "ibm"
    reading = "reading `measure_2`, `reset_2` and their kin as IBM's: ordinary measurements and resets"

    def __init__(self, sign: re.Pattern[str]) -> None:
        super().__init__(sign)
        self._defined: set[str] = set()

    def prepare(self, file: Separated) -> str:
        self._defined.update(re.findall(r"\b(?:gate|def)\s+(\w+)", file.code))
        self.keywords = (self.keywords | set(self.sign.findall(file.code))) - self._defined
        return file.code

    def respell(self, words: list[Word], texts: list[str]) -> list[Word]:
        for index, word in enumerate(words[:-1]):
            text = texts[word.position]
            may_start = index == 0 or texts[word.position - 1].endswith(("=", "return"))
            if text in self.keywords and may_start:
                rest = _past_settings(words[index + 1 :])
                if rest and rest[0].shape in (NAME, PHYSICAL):
                    return [*words[:index], word._replace(shape=text.partition("_")[0]), *rest]
        return words

    def rewrite(self, statement: Statement) -> Body:
        node, found = statement.node, self.sign.search(statement.text)
        if found is None or found.group() not in self.keywords:
            return [statement]
        variant = Variant(found.group(), then_resets=found.group().startswith("measure_reset"))
        if isinstance(node, ast.QuantumReset):
            node = changed(node, variant=variant)
        for field in _HOLDERS:
            if isinstance(measurement := getattr(node, field, None), ast.QuantumMeasurement):
                node = changed(node, **{field: changed(measurement, variant=variant)})
        return [statement._replace(node=node)]


def _past_settings(words: list[Word]) -> list[Word]:
    """Parameters only choose the calibration. They are dropped, unless they call something."""
    end = closing(words, 0) if words[0].shape == "(" else -1
    return words if any(word.shape == "(" for word in words[1 : end + 1]) else words[end + 1 :]
