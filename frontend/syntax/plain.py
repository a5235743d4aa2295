"""Reads the plainest gate, measure and reset statements, which are most of any long file, without a parser.

Whatever it accepts, the reference parser accepts too, and that parser is asked as soon as anything about
the statement is not routine.
"""

import re
from typing import NamedTuple, TypeAlias

from qasm_cost.frontend.syntax.words import NAME, PHYSICAL, Shapes

Operand: TypeAlias = tuple[str, int | None]

_NAME = r"[A-Za-z_][A-Za-z0-9_]*+"
_REGISTER = rf"{_NAME}(?:\[[0-9]{{1,9}}\])?"
_QUBIT = rf"(?:{_REGISTER}|\$[0-9]{{1,9}})"
_FACTOR = r"(?:pi|[0-9]{1,9}(?:\.[0-9]*+(?:[eE][-+]?[0-9]{1,2})?)?)"
_ANGLE = rf"-?{_FACTOR}(?: ?[*/] ?-?{_FACTOR})*+"
_GATE = re.compile(rf"({_NAME})(?:\(({_ANGLE}(?:, ?{_ANGLE})*+)\) *| +)({_QUBIT}(?:, *{_QUBIT})*+);")
_MEASURE = re.compile(rf"({_REGISTER}) ?= ?measure ({_QUBIT});|measure ({_QUBIT}) ?-> ?({_REGISTER});")


class Plain(NamedTuple):
    name: str
    """A gate's, or `measure` or `reset`."""
    parameters: str
    """Products and quotients of numbers and `pi`, with commas between them."""
    qubits: tuple[Operand, ...]
    target: Operand | None = None


class PlainReader:
    def __init__(self, shapes: Shapes, physical_qubits: set[int]) -> None:
        self._shapes = shapes
        self._operands = _Operands(shapes, physical_qubits)
        self.known: dict[str, Plain] = {}
        self.keywords = {"opaque", *shapes.leading}
        """Names that start something other than a gate."""

    def read(self, text: str) -> Plain | None:
        try:
            plain = self._read(text)
        except KeyError:
            return None
        if plain:
            self.known[text] = plain
        return plain

    def _read(self, text: str) -> Plain | None:
        operands = self._operands
        if gate := _GATE.fullmatch(text):
            name, parameters, listed = gate.groups("")
            qubits = tuple(map(operands.__getitem__, listed.split(",")))
            if name in ("measure", "reset"):
                is_plain = len(qubits) == 1 and not parameters and self._shapes[name] == name
            else:
                is_plain = self._shapes[name] == NAME and name not in self.keywords
            return Plain(name, parameters, qubits) if is_plain else None
        if self._shapes["measure"] != NAME and (measure := _MEASURE.fullmatch(text)):
            return Plain(
                "measure", "", (operands[measure[2] or measure[3]],), operands[measure[1] or measure[4]]
            )
        return None


class _Operands(dict[str, Operand]):
    """Raises KeyError for a keyword."""

    def __init__(self, shapes: Shapes, physical_qubits: set[int]) -> None:
        self._shapes, self._physical_qubits = shapes, physical_qubits

    def __missing__(self, text: str) -> Operand:
        name, _, index = text.strip().partition("[")
        if self._shapes[name] == PHYSICAL:
            name, index = "$", name[1:] + "]"
            self._physical_qubits.add(int(index[:-1]))
        elif self._shapes[name] != NAME:
            raise KeyError(text)
        operand = self[text] = (name, int(index[:-1]) if index else None)
        return operand
