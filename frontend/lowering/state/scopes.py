"""The names that are in scope, and what is reported about the statement at hand."""

from collections.abc import Iterator
from contextlib import contextmanager

from openqasm3 import ast

from qasm_cost.frontend.lowering.state import reals
from qasm_cost.frontend.lowering.state.frames import Frame
from qasm_cost.frontend.lowering.state.graph import Graph
from qasm_cost.frontend.lowering.state.signals import AbandonedError, UnsupportedError
from qasm_cost.frontend.lowering.state.values import Broken, Symbol
from qasm_cost.frontend.problems import Problems, did_you_mean
from qasm_cost.frontend.syntax.tree import Statement
from qasm_cost.ir.diagnostics import Span
from qasm_cost.ir.unitary import Unmodelled

_DEPEND_ON_CASE = ("index-out-of-range", "size-mismatch", "type-mismatch", "repeated-qubit", "bad-value")
"""In one case of a split, or one level of a recursion, these are no errors: no run may get there."""


class Scopes:
    def __init__(self, problems: Problems) -> None:
        self.problems = problems
        self.graph = Graph()
        self.frame: Frame = Frame()
        self.globals: dict[str, Symbol] = self.frame.scopes[0]
        self.calls: list[Statement] = []
        self.statement = Statement(None, Span(1, 1), "")
        self.context_reads = 0
        """Counts the reads of anything that may differ when the same statement is met again."""
        self.needs_constant = self.wants_real = False
        self.checks_values = False
        """Whether a fault such as a bad index is an error although no code is being emitted."""
        self.cases = 1
        """Into how many cases the statement at hand, and those around it, have been split."""
        self.unfolding_until: int | None = None
        """The work at which the recursion that is being unfolded is given up."""
        self.expanded: set[int] = set()
        """The definitions whose values have been checked where they were called."""

    @property
    def is_live(self) -> bool:
        return self.graph.block is not None

    @property
    def is_global(self) -> bool:
        return self.frame.scopes[-1] is self.globals

    @contextmanager
    def inside(self, frame: Frame) -> Iterator[None]:
        assert frame.definition is not None
        saved = self.frame, self.statement, self.wants_real
        self.frame, self.statement, self.wants_real = frame, frame.definition, False
        self.calls.append(frame.definition)
        if self.is_live:
            self.expanded.add(id(frame.definition))
        try:
            yield
        finally:
            self.calls.pop()
            self.frame, self.statement, self.wants_real = saved

    @contextmanager
    def skipped(self) -> Iterator[None]:
        """For code that is only checked for names and types."""
        saved = self.graph.block, self.checks_values
        self.graph.block, self.checks_values = None, False
        try:
            yield
        finally:
            self.graph.block, self.checks_values = saved

    def find(self, name: str) -> Symbol:
        """Raises KeyError."""
        scopes = self.frame.scopes
        for scope in scopes[::-1]:
            if name in scope:
                self.context_reads += scope is not scopes[0]
                return scope[name]
        return self.globals[name] if name in self.globals else reals.CONSTANTS[name]

    def is_local(self, name: str) -> bool:
        return any(name in scope for scope in self.frame.scopes)

    def lookup(self, node: ast.Identifier) -> Symbol:
        try:
            symbol = self.find(node.name)
        except KeyError:
            names = [
                *self.globals,
                *reals.CONSTANTS,
                *(name for scope in self.frame.scopes for name in scope),
            ]
            help = did_you_mean(node.name, names)
            raise self.error("undeclared", f"`{node.name}` is not declared", node, help) from None
        if isinstance(symbol, Broken):
            raise UnsupportedError(symbol.cause) if symbol.cause else AbandonedError()
        return symbol

    def declare(self, name: str, symbol: Symbol, node: ast.QASMNode | None) -> None:
        scopes = self.frame.scopes
        if name in scopes[-1]:
            self.error("redeclared", f"`{name}` is already declared in this scope", node)
            return
        if name in scopes[0] or name in self.globals or name in reals.CONSTANTS:
            self.frame.replays.clear()
        scopes[-1][name] = symbol

    def error(self, code: str, message: str, node: ast.QASMNode | None, help: str | None = None) -> Exception:
        """Records an error, and returns the exception that abandons the statement."""
        if self.cases > 1 and self.is_live and code in _DEPEND_ON_CASE:
            return UnsupportedError(Unmodelled(f"for some ends of a slice, {message}; test the ends first"))
        if self.unfolding_until is not None and self.is_live and code in _DEPEND_ON_CASE:
            return UnsupportedError(Unmodelled(f"deep in a recursion, {message}; stop it earlier"))
        self.problems.error(code, message, self.statement.span_of(node), help)
        return AbandonedError()

    def fault(self, code: str, message: str, node: ast.QASMNode | None, help: str | None = None) -> None:
        """An error of values, not types. It returns in code that cannot run, where it is no error."""
        if self.is_live or self.checks_values or self.needs_constant:
            raise self.error(code, message, node, help)

    def warn(self, code: str, message: str, node: ast.QASMNode | None, help: str | None = None) -> None:
        if not self.problems.has_warned(code):
            self.problems.warn(code, message, self.statement.span_of(node), help)

    def tolerate(self, rule: str, node: ast.QASMNode | None, help: str | None = None) -> None:
        """For what breaks a rule of the language but has a plain meaning."""
        if not self.problems.has_warned(rule):
            message = f"{rule}, so other tools may refuse this"
            self.problems.warn("not-standard", message, self.statement.span_of(node), help, topic=rule)
