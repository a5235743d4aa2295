"""The syntax tree as a flat list of instructions. Subroutines are inlined; programs are taken to be valid.

An instruction is its name and its arguments, of which terms are evaluated when it runs. `Machine` has a
method for each, which says what it means.
"""

import re
from typing import NamedTuple

from openqasm3 import ast

from tests.reference import operators, values
from tests.reference.expressions import Expressions
from tests.reference.syntax import NOISE, TICK, parse, parse_expression
from tests.reference.values import BOOL, FLOAT, INT, QUBITS, apply, constant, gather

DEEPEST_RECURSION = 4
_WITHOUT_EFFECT = (ast.Include, ast.Pragma, ast.CalibrationGrammarDeclaration, ast.CalibrationStatement)


class Label:
    place = None


class Loop(NamedTuple):
    """One copy of a loop statement."""

    line: int
    places: range
    """Its instructions, of which the first is `enter`."""
    names: dict
    """The variables in scope at its entry, as terms."""


class Choice(NamedTuple):
    """One copy of an `if` or a `switch`."""

    places: range
    """Its instructions, from `test` to `close_test`."""
    reads: frozenset
    """The slots that decide it."""


class Program(Expressions):
    def __init__(self, text, metrics, prices, wraps):
        super().__init__(wraps)
        self.metrics, self.prices = metrics, prices
        self.inputs, self.externs, self.gates, self.loops, self.width = {}, {}, {}, [], 0
        self.qubit_names, self.choices = [], []
        self._subroutines, self._jumps, self._calls = {}, [], []
        self._globals, self._end = self._scope, Label()
        statements = parse(text)
        # Physical qubits are numbered after the declared ones, wherever they first appear.
        for statement in statements:
            if isinstance(statement, ast.QubitDeclaration):
                self._add_qubits(statement.qubit.name, self._size(statement.size))
            elif isinstance(statement, ast.ConstantDeclaration):
                self._statement(statement)
        for number in sorted({int(digits) for digits in re.findall(r"\$(\d+)", text)}):
            self._add_qubits(f"${number}", None)
        for statement in statements:
            self._statement(statement)
        self._mark(self._end)
        for metric in metrics:
            if metric.startswith("expect:"):
                self._emit("pay", metric, values.real(self._term(parse_expression(metric[len("expect:") :]))))
        self._emit("halt")

    def body_of(self, name, angles, qubits):
        """The calls, and the amounts of the ticks, in one application of a gate that the file defines."""
        definition, outer = self.gates[name], self._scope
        names = {a.name: constant(v, FLOAT) for a, v in zip(definition.arguments, angles, strict=True)}
        names |= {q.name: constant((k,), QUBITS) for q, k in zip(definition.qubits, qubits, strict=True)}
        self._scope = self._globals
        found = list(self._unrolled(definition.body, names))
        self._scope = outer
        return found

    def _unrolled(self, statements, names):
        self._scope = self._scope.new_child(names)
        for node in statements:
            match node:
                case ast.QuantumGate() | ast.QuantumPhase():
                    yield self._gate(node).at(())
                case ast.ExpressionStatement():
                    yield max(0, self._term(node.expression.arguments[0]).at(()))
                case ast.ForInLoop():
                    for value in self._sequence(node.set_declaration).at(()):
                        counter = constant(value, self._type(node.type))
                        yield from self._unrolled(node.block, {node.identifier.name: counter})
                case ast.ConstantDeclaration() | ast.AliasStatement():
                    self._statement(node)
        self._scope = self._scope.parents

    def _mark(self, label):
        label.place = len(self.code)

    def _add_qubits(self, name, size):
        self._scope[name] = constant(tuple(range(self.width, self.width + (size or 1))), QUBITS)
        self.qubit_names += [f"{name}[{k}]" for k in range(size)] if size else [name]
        self.width += size or 1

    def _block(self, statements, names=None):
        self._scope = self._scope.new_child(names or {})
        for statement in statements:
            self._statement(statement)
        self._scope = self._scope.parents

    def _qubits(self, operands):
        """All qubits, if none is named."""
        everything = tuple(range(self.width))
        return apply(lambda found: sum(found, ()) or everything, gather(map(self._term, operands)))

    def _statement(self, node):
        match node:
            case ast.QubitDeclaration():
                pass
            case ast.QuantumGateDefinition():
                self.gates[node.name.name] = node
            case ast.SubroutineDefinition():
                self._subroutines[node.name.name] = node
            case ast.ExternDeclaration() | ast.CalibrationDefinition():
                self.externs[node.name.name] = node.return_type and self._type(node.return_type)
            case ast.ConstantDeclaration():
                value = self._term(node.init_expression)
                self._scope[node.identifier.name] = values.convert(value, self._type(node.type), self._narrow)
            case ast.IODeclaration():
                self._scope[node.identifier.name] = target = self._fresh(self._type(node.type))
                if node.io_identifier.name == "input":
                    self.inputs[node.identifier.name] = target
            case ast.ClassicalDeclaration():
                declared = self._type(node.type)
                self._scope[node.identifier.name] = self._fresh(
                    declared, self._initial(node.init_expression, declared)
                )
            case ast.AliasStatement():
                self._scope[node.target.name] = self._term(node.value)
            case ast.ClassicalAssignment():
                self._store(node.lvalue, self._assigned(node))
            case ast.QuantumMeasurementStatement():
                value = self._term(node.measure)
                if node.target is not None:
                    self._store(node.target, value)
            case ast.QuantumGate() if node.name.name.startswith(NOISE):
                self._emit(
                    "noise", apply(lambda call: call._replace(name=call.name[len(NOISE) :]), self._gate(node))
                )
            case ast.QuantumGate() | ast.QuantumPhase():
                self._emit("gate", self._gate(node))
            case ast.QuantumReset():
                self._emit("reset", self._term(node.qubits))
            case ast.QuantumBarrier():
                self._emit("barrier", self._qubits(node.qubits))
            case ast.DelayInstruction():
                self._emit("delay", self._term(node.duration), self._qubits(node.qubits))
            case ast.ExpressionStatement():
                self._term(node.expression)
            case ast.Box():
                self._emit("open_box", self._optional(node.duration))
                self._block(node.body)
                self._emit("close_box", self._optional(node.duration))
            case ast.CompoundStatement():
                self._block(node.statements)
            case _ if not isinstance(node, _WITHOUT_EFFECT):
                self._control(node)

    def _initial(self, node, declared):
        if isinstance(node, ast.ArrayLiteral):
            return gather(self._initial(item, declared.element) for item in node.values)
        return values.convert(constant(0) if node is None else self._term(node), declared, self._narrow)

    def _assigned(self, node):
        value = self._term(node.rvalue)
        if node.op.name == "=":
            return value
        old = self._term(node.lvalue)
        value = operators.binary(node.op.name[:-1], old, value, self._narrow)
        # An angle that is divided by an angle in place takes the bit pattern of the quotient.
        return (
            value._replace(type=old.type._replace(width=value.type.width))
            if old.type.kind == "angle"
            else value
        )

    def _control(self, node):
        match node:
            case ast.BranchingStatement():
                self._choose([(self._tested(node.condition), node.if_block)], node.else_block)
            case ast.SwitchStatement():
                target = self._tested(node.target)
                cases = [
                    (apply(lambda value, *labels: value in labels, target, *map(self._term, labels)), body)
                    for labels, body in node.cases
                ]
                arms = [(test, body.statements) for test, body in cases]
                self._choose(arms, node.default.statements if node.default else [])
            case ast.WhileLoop() | ast.ForInLoop():
                first = len(self.code)
                self._emit("enter")
                (self._while if isinstance(node, ast.WhileLoop) else self._for)(node)
                self.loops.append(Loop(node.span.start_line, range(first, len(self.code)), dict(self._scope)))
            case ast.ContinueStatement():
                self._emit("jump", self._jumps[-1][0])
            case ast.BreakStatement():
                self._emit("jump", self._jumps[-1][1])
            case ast.EndStatement():
                self._emit("jump", self._end)
            case ast.ReturnStatement():
                _, result, after = self._calls[-1]
                if node.expression is not None:
                    self._assign(result, self._term(node.expression))
                self._emit("jump", after)
            case _:
                raise NotImplementedError(type(node).__name__)

    def _tested(self, node):
        term = self._term(node)
        self._emit("test")
        return term

    def _choose(self, arms, otherwise):
        after, first = Label(), len(self.code) - 1
        for test, body in arms:
            next_arm = Label()
            self._emit("unless", test, next_arm)
            self._block(body)
            self._emit("jump", after)
            self._mark(next_arm)
        self._block(otherwise)
        self._mark(after)
        self._emit("close_test")
        reads = frozenset().union(*(test.reads for test, _ in arms))
        self.choices.append(Choice(range(first, len(self.code)), reads))

    def _head(self):
        head, after = Label(), Label()
        self._mark(head)
        self._emit("head")
        return head, after

    def _repeat(self, node, head, after, names=None):
        self._emit("round", node.span.start_line)
        self._jumps.append((head, after))
        self._block(node.block, names)
        self._jumps.pop()
        self._emit("jump", head)
        self._mark(after)

    def _while(self, node):
        head, after = self._head()
        self._emit("unless", self._tested(node.while_condition), after)
        self._emit("pay", "iterations", constant(1))
        self._repeat(node, head, after)

    def _for(self, node):
        # The range is evaluated once. The slot holds the values that are still to come.
        rest = self._fresh(None)
        items, kind = self._items(node.set_declaration)
        self._emit("set", rest.slot, items)
        head, after = self._head()
        self._emit("unless", rest, after)
        current = self._fresh(self._type(node.type), apply(lambda items: items[0], rest, result=kind))
        self._emit("set", rest.slot, apply(lambda items: items[1:], rest))
        self._repeat(node, head, after, {node.identifier.name: current})

    def _items(self, node):
        if isinstance(node, ast.RangeDefinition | ast.DiscreteSet):
            return self._sequence(node), INT
        whole = self._term(node)
        if whole.type.kind == "array":
            return whole, whole.type.element
        return apply(lambda bits: tuple(bits >> k & 1 for k in range(whole.type.bits)), whole), BOOL

    def _call(self, name, arguments):
        if name == TICK:
            return self._emit("pay", "ticks", apply(lambda amount: max(0, amount), arguments[0]))
        if name in self.externs:
            result = self._fresh(self.externs[name])
            self._emit("extern", result.slot, result.type)
            return result
        if name in self._subroutines:
            return self._inline(self._subroutines[name], arguments)
        return super()._call(name, arguments)

    def _inline(self, definition, arguments):
        result = definition.return_type and self._fresh(self._type(definition.return_type), constant(0))
        if sum(caller is definition for caller, *_ in self._calls) >= DEEPEST_RECURSION:
            self._emit("too_deep")
            return result
        names = {}
        for parameter, argument in zip(definition.arguments, arguments, strict=True):
            by_reference = isinstance(parameter, ast.QuantumArgument) or parameter.access is not None
            bound = argument if by_reference else self._fresh(self._type(parameter.type), argument)
            names[parameter.name.name] = bound
        after, outer, self._scope = Label(), self._scope, self._globals
        self._calls.append((definition, result, after))
        self._block(definition.body, names)
        self._calls.pop()
        self._scope = outer
        self._mark(after)
        return result
