"""The syntax tree as a flat list of instructions. Subroutines are inlined; programs are taken to be valid.

("set", slot, term)             ("pay", metric, term)      ("jump", label)
("extern", slot, type)          ("gate", term)             ("unless", term, label)
("measure", slot, term)         ("reset", term)            ("head",) at the top of each loop
("halt",)
"""

import operator
import re
from collections import ChainMap
from typing import NamedTuple

from openqasm3 import ast

from tests.reference import values
from tests.reference.syntax import TICK, parse, parse_expression
from tests.reference.values import Term, Type, apply, constant

BUILT_IN_METRICS = (
    "ticks",
    "iterations",
    "gates",
    "two-qubit",
    "t-count",
    "toffoli",
    "rotations",
    "measurements",
    "resets",
)
QUBITS = Type("qubit")
_KINDS = {
    ast.BitType: "bit",
    ast.BoolType: "bool",
    ast.FloatType: "float",
    ast.IntType: "int",
    ast.UintType: "uint",
}
_WITHOUT_EFFECT = (ast.Include, ast.QuantumBarrier, ast.DelayInstruction, ast.Pragma)


class Call(NamedTuple):
    """A gate statement with its values filled in. Each operand is a tuple of qubits."""

    name: str
    modifiers: tuple
    angles: tuple
    operands: tuple


class Label:
    place = None


def load(text, metrics=BUILT_IN_METRICS):
    """`metrics` may also hold `gate:NAME` and `expect:EXPR`."""
    return Program(text, tuple(metrics))


class Program:
    def __init__(self, text, metrics):
        self.metrics, self.code, self.inputs, self.externs = metrics, [], {}, {}
        self.width = self.slots = 0
        self.gates, self._subroutines, self._loops, self._returns = {}, {}, [], []
        self._scope = ChainMap({name: constant(value) for name, value in values.CONSTANTS.items()})
        self._globals, self._end = self._scope, Label()
        statements = parse(text)
        # Physical qubits are numbered after the declared ones, wherever they first appear.
        for statement in statements:
            if isinstance(statement, ast.QubitDeclaration):
                self._add_qubits(statement.qubit.name, self._size(statement.size) or 1)
            elif isinstance(statement, ast.ConstantDeclaration):
                self._statement(statement)
        for number in sorted({int(digits) for digits in re.findall(r"\$(\d+)", text)}):
            self._add_qubits(f"${number}", 1)
        for statement in statements:
            self._statement(statement)
        self._mark(self._end)
        for metric in metrics:
            if metric.startswith("expect:"):
                self._emit("pay", metric, self._term(parse_expression(metric.removeprefix("expect:"))))
        self._emit("halt")

    def body_of(self, name, angles, qubits):
        """The calls that make up one application of a gate that the file defines."""
        definition, outer = self.gates[name], self._scope
        names = {a.name: constant(angle) for a, angle in zip(definition.arguments, angles, strict=True)}
        names |= {q.name: constant((qubit,)) for q, qubit in zip(definition.qubits, qubits, strict=True)}
        self._scope = self._globals.new_child(names)
        calls = [self._gate(statement).at(()) for statement in definition.body]
        self._scope = outer
        return calls

    def _emit(self, *instruction):
        self.code.append(instruction)

    def _mark(self, label):
        label.place = len(self.code)

    def _add_qubits(self, name, size):
        self._scope[name] = constant(tuple(range(self.width, self.width + size)))._replace(type=QUBITS)
        self.width += size

    def _size(self, node):
        return None if node is None else self._term(node).at(())

    def _type(self, node):
        return Type(_KINDS[type(node)], self._size(getattr(node, "size", None)))

    def _fresh(self, declared, value=None):
        self.slots += 1
        target = values.variable(self.slots - 1, declared)
        if value is not None:
            self._assign(target, value)
        return target

    def _assign(self, target, value):
        self._emit("set", target.slot, apply(target.type.fit, value))

    def _block(self, statements, names=None):
        self._scope = self._scope.new_child(names or {})
        for statement in statements:
            self._statement(statement)
        self._scope = self._scope.parents

    def _statement(self, node):
        match node:
            case ast.QubitDeclaration() | ast.ClassicalDeclaration(type=ast.StretchType()):
                pass
            case ast.QuantumGateDefinition():
                self.gates[node.name.name] = node
            case ast.SubroutineDefinition():
                self._subroutines[node.name.name] = node
            case ast.ExternDeclaration():
                self.externs[node.name.name] = self._type(node.return_type)
            case ast.ConstantDeclaration():
                declared = self._type(node.type)
                value = apply(declared.fit, self._term(node.init_expression), result=declared)
                self._scope[node.identifier.name] = value
            case ast.IODeclaration():
                self._scope[node.identifier.name] = target = self._fresh(self._type(node.type))
                if node.io_identifier.name == "input":
                    self.inputs[node.identifier.name] = target
            case ast.ClassicalDeclaration():
                value = constant(0) if node.init_expression is None else self._term(node.init_expression)
                self._scope[node.identifier.name] = self._fresh(self._type(node.type), value)
            case ast.AliasStatement():
                self._scope[node.target.name] = self._term(node.value)
            case ast.ClassicalAssignment():
                value = self._term(node.rvalue)
                if node.op.name != "=":
                    value = apply(values.BINARY[node.op.name[:-1]], self._term(node.lvalue), value)
                self._store(node.lvalue, value)
            case ast.QuantumMeasurementStatement():
                value = self._term(node.measure)
                if node.target is not None:
                    self._store(node.target, value)
            case ast.QuantumGate() | ast.QuantumPhase():
                self._emit("gate", self._gate(node))
            case ast.QuantumReset():
                self._emit("reset", self._term(node.qubits))
            case ast.ExpressionStatement():
                self._term(node.expression)
            case ast.Box():
                self._block(node.body)
            case ast.CompoundStatement():
                self._block(node.statements)
            case _ if not isinstance(node, _WITHOUT_EFFECT):
                self._control(node)

    def _control(self, node):
        match node:
            case ast.BranchingStatement():
                self._choose([(self._term(node.condition), node.if_block)], node.else_block)
            case ast.SwitchStatement():
                target = self._term(node.target)
                cases = [
                    (apply(lambda value, *labels: value in labels, target, *map(self._term, labels)), body)
                    for labels, body in node.cases
                ]
                arms = [(test, body.statements) for test, body in cases]
                self._choose(arms, node.default.statements if node.default else [])
            case ast.WhileLoop():
                self._while(node)
            case ast.ForInLoop():
                self._for(node)
            case ast.ContinueStatement():
                self._emit("jump", self._loops[-1][0])
            case ast.BreakStatement():
                self._emit("jump", self._loops[-1][1])
            case ast.EndStatement():
                self._emit("jump", self._end)
            case ast.ReturnStatement():
                result, after = self._returns[-1]
                if node.expression is not None:
                    self._assign(result, self._term(node.expression))
                self._emit("jump", after)
            case _:
                raise NotImplementedError(type(node).__name__)

    def _choose(self, arms, otherwise):
        after = Label()
        for test, body in arms:
            next_arm = Label()
            self._emit("unless", test, next_arm)
            self._block(body)
            self._emit("jump", after)
            self._mark(next_arm)
        self._block(otherwise)
        self._mark(after)

    def _head(self):
        head, after = Label(), Label()
        self._mark(head)
        self._emit("head")
        return head, after

    def _repeat(self, body, head, after, names=None):
        self._loops.append((head, after))
        self._block(body, names)
        self._loops.pop()
        self._emit("jump", head)
        self._mark(after)

    def _while(self, node):
        head, after = self._head()
        self._emit("unless", self._term(node.while_condition), after)
        self._emit("pay", "iterations", constant(1))
        self._repeat(node.block, head, after)

    def _for(self, node):
        # The range is evaluated once. The slot holds the values that are still to come.
        rest = self._fresh(None)
        self._emit("set", rest.slot, self._sequence(node.set_declaration))
        head, after = self._head()
        self._emit("unless", rest, after)
        current = self._fresh(self._type(node.type), apply(lambda items: items[0], rest))
        self._emit("set", rest.slot, apply(lambda items: items[1:], rest))
        self._repeat(node.block, head, after, {node.identifier.name: current})

    def _sequence(self, node):
        if isinstance(node, ast.RangeDefinition):
            step = constant(1) if node.step is None else self._term(node.step)
            return apply(values.inclusive_range, self._term(node.start), step, self._term(node.end))
        items = node.values if isinstance(node, ast.DiscreteSet) else [node]
        return apply(lambda *found: found, *map(self._term, items))

    def _places(self, index, whole):
        places = self._sequence(index if isinstance(index, ast.DiscreteSet) else index[0])
        size = len(whole.at(())) if whole.type == QUBITS else whole.type.width or 32
        return apply(lambda found: tuple(place % size for place in found), places)

    def _store(self, target, value):
        if isinstance(target, ast.Identifier):
            self._assign(self._scope[target.name], value)
            return
        whole = self._scope[target.name.name]
        self._assign(whole, apply(values.write_bits, whole, self._places(target.indices[0], whole), value))

    def _gate(self, node):
        is_phase = isinstance(node, ast.QuantumPhase)
        name, angles = ("gphase", [node.argument]) if is_phase else (node.name.name, node.arguments)
        kinds = [modifier.modifier.name for modifier in node.modifiers]
        amounts = [constant(1) if m.argument is None else self._term(m.argument) for m in node.modifiers]
        return apply(
            Call,
            constant(name),
            apply(lambda *found: tuple(zip(kinds, found, strict=True)), *amounts),
            apply(lambda *found: tuple(map(float, found)), *map(self._term, angles)),
            apply(lambda *found: found, *map(self._term, node.qubits)),
        )

    def _term(self, node) -> Term:
        match node:
            case ast.IntegerLiteral() | ast.FloatLiteral() | ast.BooleanLiteral() | ast.BitstringLiteral():
                return constant(node.value)
            case ast.Identifier():
                return self._scope[node.name]
            case ast.IndexedIdentifier():
                return self._select(self._term(node.name), node.indices[0])
            case ast.IndexExpression():
                return self._select(self._term(node.collection), node.index)
            case ast.Concatenation():
                return apply(operator.add, self._term(node.lhs), self._term(node.rhs), result=QUBITS)
            case ast.Cast():
                declared = self._type(node.type)
                return apply(declared.fit, self._term(node.argument), result=declared)
            case ast.UnaryExpression():
                operand = self._term(node.expression)
                if node.op.name == "~":
                    width = operand.type.width or 1
                    return apply(lambda bits: ~bits % (1 << width), operand, result=operand.type)
                return apply({"!": operator.not_, "-": operator.neg}[node.op.name], operand)
            case ast.BinaryExpression():
                left, emitted = self._term(node.lhs), len(self.code)
                right = self._term(node.rhs)
                if node.op.name in ("&&", "||") and len(self.code) > emitted:
                    raise NotImplementedError("a call on the right of && or ||")
                return apply(values.BINARY[node.op.name], left, right)
            case ast.QuantumMeasurement():
                outcome = self._fresh(None)
                self._emit("measure", outcome.slot, self._term(node.qubit))
                return outcome
            case ast.FunctionCall():
                return self._call(node.name.name, [self._term(argument) for argument in node.arguments])
        raise NotImplementedError(type(node).__name__)

    def _select(self, whole, index):
        places = self._places(index, whole)
        if whole.type == QUBITS:
            return apply(lambda qubits, found: tuple(qubits[k] for k in found), whole, places, result=QUBITS)
        width = None if places.reads else len(places.at(()))
        return apply(values.read_bits, whole, places, result=Type("bit", width))

    def _call(self, name, arguments):
        if name == TICK:
            return self._emit("pay", "ticks", apply(lambda amount: max(0, amount), arguments[0]))
        if name in self.externs:
            result = self._fresh(self.externs[name])
            self._emit("extern", result.slot, result.type)
            return result
        if name in self._subroutines:
            return self._inline(self._subroutines[name], arguments)
        return apply(values.FUNCTIONS[name], *arguments)

    def _inline(self, definition, arguments):
        names = {}
        for parameter, argument in zip(definition.arguments, arguments, strict=True):
            by_reference = isinstance(parameter, ast.QuantumArgument)
            bound = argument if by_reference else self._fresh(self._type(parameter.type), argument)
            names[parameter.name.name] = bound
        result = definition.return_type and self._fresh(self._type(definition.return_type), constant(0))
        after, outer, self._scope = Label(), self._scope, self._globals
        self._returns.append((result, after))
        self._block(definition.body, names)
        self._returns.pop()
        self._scope = outer
        self._mark(after)
        return result
