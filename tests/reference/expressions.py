"""Expressions as terms. What has an effect, such as a measurement or a call, is emitted as an instruction."""

import operator
from collections import ChainMap
from typing import NamedTuple

from openqasm3 import ast

from tests.reference import operators, values
from tests.reference.values import (
    BIT,
    BOOL,
    COMPLEX,
    DURATION,
    FLOAT,
    INT,
    QUBITS,
    Type,
    apply,
    constant,
    gather,
)

_KINDS = {
    ast.AngleType: "angle",
    ast.BitType: "bit",
    ast.BoolType: "bool",
    ast.DurationType: "duration",
    ast.FloatType: "float",
    ast.IntType: "int",
    ast.StretchType: "duration",
    ast.UintType: "uint",
}
_TIME_UNITS = {"ns": 1, "us": 1e3, "ms": 1e6, "s": 1e9, "dt": 1j}


class Call(NamedTuple):
    """A gate statement with its values filled in. Each operand is a tuple of qubits."""

    name: str
    modifiers: tuple
    angles: tuple
    operands: tuple
    duration: complex | None = None


class Expressions:
    def __init__(self, wraps):
        self.code, self.slots = [], 0
        self.wraps, self.overflowed = wraps, False
        self._scope = ChainMap({name: constant(value, FLOAT) for name, value in operators.CONSTANTS.items()})

    def _narrow(self, declared, value):
        if not (self.wraps and declared.is_wide):
            return declared.fit(value)
        self.overflowed |= declared.fit(value) != declared.wrap(value)
        return declared.wrap(value)

    def _emit(self, *instruction):
        self.code.append(instruction)

    def _size(self, node):
        return None if node is None else self._term(node).at(())

    def _type(self, node):
        if isinstance(node, ast.ComplexType):
            return Type("complex", node.base_type and self._size(node.base_type.size))
        if isinstance(node, ast.ArrayType):
            declared = self._type(node.base_type)
            for length in reversed(node.dimensions):
                declared = Type("array", self._size(length), declared)
            return declared
        return Type(_KINDS[type(node)], self._size(getattr(node, "size", None)))

    def _fresh(self, declared, value=None):
        self.slots += 1
        target = values.variable(self.slots - 1, declared)
        if value is not None:
            self._assign(target, value)
        return target

    def _assign(self, target, value):
        self._emit("set", target.slot, values.convert(value, target.type, self._narrow))

    def _store(self, target, value):
        whole = self._scope[target.name if isinstance(target, ast.Identifier) else target.name.name]
        indices = [index for group in getattr(target, "indices", []) for index in _each_index(group)]
        self._assign(whole, self._replaced(whole, indices, value))

    def _replaced(self, whole, indices, value):
        if not indices:
            return value
        part, places = self._select(whole, indices[0]), self._places(indices[0], whole)
        value = self._replaced(part, indices[1:], value)
        if whole.type.kind != "array":
            written = apply(values.write_bits, whole, places, value)
            return apply(whole.type.wrap, written, result=whole.type)
        value = values.convert(value, part.type, self._narrow)
        items = value if _is_several(indices[0]) else gather([value])
        return apply(values.write_items, whole, places, items, result=whole.type)

    def _sequence(self, node):
        if isinstance(node, ast.RangeDefinition):
            step = constant(1) if node.step is None else self._term(node.step)
            return apply(values.inclusive_range, self._term(node.start), step, self._term(node.end))
        return gather(map(self._term, node.values if isinstance(node, ast.DiscreteSet) else [node]))

    def _places(self, index, whole):
        size = len(whole.at(())) if whole.type == QUBITS else whole.type.bits
        return apply(lambda found: tuple(place % size for place in found), self._sequence(index))

    def _select(self, whole, index):
        places = self._places(index, whole)
        # Where the ends of a slice move together, any store gives its length.
        length = len(places.at((0,) * self.slots)) if _is_several(index) else None
        if whole.type.kind == "array" and length is None:
            return apply(lambda items, found: items[found[0]], whole, places, result=whole.type.element)
        if whole.type.kind in ("array", "qubit"):
            part = QUBITS if whole.type == QUBITS else whole.type._replace(width=length)
            return apply(lambda items, found: tuple(items[k] for k in found), whole, places, result=part)
        return apply(values.read_bits, whole, places, result=Type("bit", length))

    def _gate(self, node):
        is_phase = isinstance(node, ast.QuantumPhase)
        name, angles = ("gphase", [node.argument]) if is_phase else (node.name.name, node.arguments)
        kinds = [modifier.modifier.name for modifier in node.modifiers]
        amounts = [constant(1) if m.argument is None else self._term(m.argument) for m in node.modifiers]
        return apply(
            Call,
            constant(name),
            apply(lambda *found: tuple(zip(kinds, found, strict=True)), *amounts),
            gather(values.real(self._term(angle)) for angle in angles),
            gather(map(self._term, node.qubits)),
            self._optional(getattr(node, "duration", None)),
        )

    def _optional(self, node):
        return constant(None) if node is None else self._term(node)

    def _term(self, node):
        match node:
            case ast.IntegerLiteral():
                return constant(node.value, INT if node.value < 1 << 31 else Type("int", 128))
            case ast.FloatLiteral():
                return constant(node.value, FLOAT)
            case ast.ImaginaryLiteral():
                return constant(node.value * 1j, COMPLEX)
            case ast.BooleanLiteral():
                return constant(node.value, BOOL)
            case ast.BitstringLiteral():
                return constant(node.value, Type("bit", node.width))
            case ast.DurationLiteral():
                return constant(complex(node.value * _TIME_UNITS[node.unit.name]), DURATION)
            case ast.Identifier():
                return self._scope[node.name]
            case ast.IndexedIdentifier():
                return self._indexed(node.name, node.indices)
            case ast.IndexExpression():
                return self._indexed(node.collection, [node.index])
            case ast.Concatenation():
                left, right = self._term(node.lhs), self._term(node.rhs)
                joined = left.type._replace(width=left.type.width and left.type.width + right.type.width)
                return apply(operator.add, left, right, result=joined)
            case ast.SizeOf():
                return constant(self._term(node.target).type.width, Type("uint"))
            case ast.Cast():
                return values.convert(self._term(node.argument), self._type(node.type), Type.wrap)
            case ast.UnaryExpression():
                return operators.unary(node.op.name, self._term(node.expression), self._narrow)
            case ast.BinaryExpression():
                left, emitted = self._term(node.lhs), len(self.code)
                right = self._term(node.rhs)
                if node.op.name in ("&&", "||") and len(self.code) > emitted:
                    raise NotImplementedError("a call on the right of && or ||")
                return operators.binary(node.op.name, left, right, self._narrow)
            case ast.QuantumMeasurement() | ast.QuantumCallExpression():
                # A calibration that returns a value may do anything. Here it measures.
                qubits = self._term(
                    node.qubit if isinstance(node, ast.QuantumMeasurement) else node.qubits[0]
                )
                count = len(qubits.at((0,) * self.slots))
                outcome = self._fresh(BIT if count == 1 else Type("bit", count))
                self._emit("measure", outcome.slot, qubits)
                return outcome
            case ast.FunctionCall():
                return self._call(node.name.name, [self._term(argument) for argument in node.arguments])
        raise NotImplementedError(type(node).__name__)

    def _indexed(self, whole, groups):
        term = self._term(whole)
        for group in groups:
            for index in _each_index(group):
                term = self._select(term, index)
        return term

    def _call(self, name, arguments):
        return operators.function(name, *arguments)


def _each_index(group):
    return [group] if isinstance(group, ast.DiscreteSet) else group


def _is_several(index):
    return isinstance(index, ast.RangeDefinition | ast.DiscreteSet)
