"""Reads a stated bound back into diagrams, to compare it with what was proved. No text is run as code."""

import ast
import math
import operator
import re
from collections.abc import Callable
from fractions import Fraction

from qasm_cost.analysis.domains.words import LETTERS
from qasm_cost.analysis.equation import Bound, RefusedError
from qasm_cost.analysis.expectation import algebra
from qasm_cost.analysis.expectation.algebra import multiply, select, subtract, where
from qasm_cost.analysis.expectation.diagram import ONE, UNIT, ZERO, Diagram, bind, constant, leaf, leaves
from qasm_cost.analysis.expectation.symbols import symbol_of
from qasm_cost.analysis.readout.answer import grouped_by_variables
from qasm_cost.ir import numbers
from qasm_cost.ir.cfg import Program

_TOKEN = re.compile(r"'[^']*'|\d+(?:\.\d+)?|[^\W\d]\w*(?!\w|\()")
_MAX_POWER = 64
_MAX_JOINT_CASES = 1 << 12
_COMPARISONS: dict[type, Callable[[int, int], bool]] = {
    ast.Lt: operator.lt, ast.LtE: operator.le, ast.Gt: operator.gt, ast.GtE: operator.ge,
    ast.Eq: operator.eq, ast.NotEq: operator.ne,
}  # fmt: skip


def _unreadable() -> RefusedError:
    return RefusedError("the stated expression is not one that qasm-cost writes")


def _by_sign(value: Diagram, negative: Diagram, zero: Diagram, positive: Diagram | None) -> Diagram:
    """None for `positive` stands for the value itself."""

    def split(part: Diagram) -> Diagram:
        polynomial = algebra.to_polynomial(part)
        if algebra.from_polynomial(polynomial) is not part:
            raise _unreadable()
        return select(polynomial, [0, 1], [negative, zero, positive or part])

    return bind(value, split)


class _Reader:
    def __init__(self, program: Program) -> None:
        self._qubits = len(program.qubits)
        self._inputs = {v.name: algebra.from_polynomial({(symbol_of(v),): 1}) for v in program.inputs}
        self._atoms: dict[str, Diagram] = {}

    def _rename(self, match: re.Match[str]) -> str:
        """Python would round decimals, and normalise or reserve some names."""
        text, name = match[0], f"_{len(self._atoms)}"
        if text[0].isdigit():
            self._atoms[name] = constant(numbers.rational(Fraction(text)))
        elif text in self._inputs:
            self._atoms[name] = self._inputs[text]
        elif text[0] == "_":
            raise _unreadable()
        return name if name in self._atoms else text

    def terms(self, text: str) -> list[Diagram]:
        try:
            pending = [(ast.parse(_TOKEN.sub(self._rename, text), mode="eval").body, numbers.ONE)]
        except SyntaxError:
            raise _unreadable() from None
        found = []
        while pending:
            node, sign = pending.pop()
            if isinstance(node, ast.BinOp) and isinstance(node.op, ast.Add | ast.Sub):
                pending += [(node.left, sign), (node.right, sign if isinstance(node.op, ast.Add) else -sign)]
            else:
                found.append(algebra.scale(self._read(node), sign))
        return found

    def _number(self, node: ast.expr) -> numbers.Exact:
        value = self._read(node)
        if value.children or value.terms.keys() - {UNIT}:
            raise _unreadable()
        return numbers.middle(value.terms.get(UNIT, numbers.ZERO))

    def _read(self, node: ast.expr) -> Diagram:
        match node:
            case ast.Name(name) if name in self._atoms:
                return self._atoms[name]
            case ast.UnaryOp(ast.USub(), operand):
                return subtract(ZERO, self._read(operand))
            case ast.UnaryOp(ast.Not(), operand):
                return _by_sign(self._read(operand), ZERO, ONE, ZERO)
            case ast.BinOp(left, op, right):
                return self._arithmetic(self._read(left), op, right)
            case ast.BoolOp(ast.And(), [*others, last]):
                result = self._read(last)
                for other in others:
                    result = where(_by_sign(self._read(other), ONE, ZERO, ONE), result, ZERO)
                return result
            case ast.Compare(left, [op], [right]) if type(op) in _COMPARISONS:
                outcomes = [ONE if _COMPARISONS[type(op)](sign, 0) else ZERO for sign in (-1, 0, 1)]
                return _by_sign(subtract(self._read(left), self._read(right)), *outcomes)
            case ast.Call(ast.Name("max"), [value, floor], []) if not self._number(floor):
                return _by_sign(self._read(value), ZERO, ZERO, None)
            case ast.Call(ast.Name("sqrt"), [two], []) if self._number(two) == 2:
                return constant(numbers.SQRT_HALF * 2)
            case ast.Call(ast.Name("pauli"), [ast.Constant(str(text))], []):
                return self._pauli(text)
        raise _unreadable()

    def _arithmetic(self, left: Diagram, op: ast.operator, right: ast.expr) -> Diagram:
        if isinstance(op, ast.Add | ast.Sub):
            return (algebra.add if isinstance(op, ast.Add) else subtract)(left, self._read(right))
        if isinstance(op, ast.Div) and self._number(right):
            return algebra.scale(left, numbers.ONE / self._number(right))
        if isinstance(op, ast.Mult) and not ((factor := self._read(right)).observables and left.observables):
            return multiply(left, factor)
        if (
            isinstance(op, ast.Pow)
            and not left.observables
            and (power := self._number(right)) in range(_MAX_POWER)
        ):
            result = ONE
            for _ in range(int(numbers.parts(power)[0].p)):
                result = multiply(result, left)
            return result
        raise _unreadable()

    def _pauli(self, text: str) -> Diagram:
        factors = {int(word[1:]): word[0] for word in text.split() if re.fullmatch(r"[XYZ][0-9]{1,9}", word)}
        if len(factors) != len(text.split()) or any(qubit >= self._qubits for qubit in factors):
            raise _unreadable()
        return leaf(
            {(0, (), sum(LETTERS[letter] << 2 * qubit for qubit, letter in factors.items())): numbers.ONE}
        )


def margins(program: Program, expression: str, proved: list[Bound]) -> list[Diagram]:
    """Diagrams that add up to the stated bound less the proved one. Each must be at least 0."""
    parts = _Reader(program).terms(expression) + [subtract(ZERO, summand.value) for summand in proved]
    groups = grouped_by_variables(parts, apart_above=math.inf)
    return (
        groups
        if math.prod(len(leaves(group)) for group in groups) > _MAX_JOINT_CASES
        else [algebra.add(*groups)]
    )
