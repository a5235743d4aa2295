"""Gives a remainder such as `i % 4` a variable of its own, where `i` has too many values to be spelt out.

The new variable is written whenever `i` is, from the remainders of what `i` is computed from. Sums and
products respect remainders, so it always equals `i` modulo 4, and a step of `i` only turns it round.
"""

import math
from collections.abc import Collection, Iterator
from dataclasses import replace

from qasm_cost.analysis.plan.rewriting import Change, rebuilt, with_reads, writes_in
from qasm_cost.ir import cfg
from qasm_cost.ir.diagnostics import Span
from qasm_cost.ir.expr import MAX_PERIOD, Expr, Op, Var, apply, modulus_of

_FAR = 2000
"""A shorter `for` keeps its plain test, with which it can be unrolled."""


class _Residues:
    def __init__(self, program: cfg.Program, spans: Collection[Span]) -> None:
        self.variables = list(program.variables)
        self.of: dict[Var, dict[int, Var]] = {}
        self.pending: list[tuple[Var, int]] = []
        self._spans = spans

    def _new(self, name: str, modulus: int) -> Var:
        self.variables.append(Var(len(self.variables), name, 0, modulus - 1))
        return self.variables[-1]

    def _variable(self, whole: Var, modulus: int) -> Var:
        known = self.of.setdefault(whole, {})
        if modulus not in known:
            known[modulus] = self._new(f"{whole.name}_mod_{modulus}", modulus)
            self.pending.append((whole, modulus))
        return known[modulus]

    def _congruent(self, expr: Expr, modulus: int) -> Expr:
        if isinstance(expr, int):
            return expr % modulus
        if isinstance(expr, Var):
            return expr if expr.is_bit else self._variable(expr, modulus)
        if expr.operator in ("+", "-", "*"):
            return apply(expr.operator, *[self._congruent(arg, modulus) for arg in expr.args])
        if expr.operator not in ("mod", "wrap_below") or not isinstance(period := expr.args[1], int):
            return expr
        inner = expr.args[0]
        if not period % modulus:
            return self._congruent(inner, modulus)
        fits = apply("and", apply("<=", 0, inner), apply("<", inner, period) if expr.operator == "mod" else 1)
        return apply("if", fits, self._congruent(inner, modulus), apply("mod", expr, modulus))

    def remainder(self, expr: Expr, modulus: int) -> Expr:
        return apply("mod", self._congruent(expr, modulus), modulus)

    def read(self, expr: Expr, span: Span) -> Expr:
        if not isinstance(expr, Op) or span not in self._spans:
            return expr
        modulus, whole = modulus_of(expr), expr.args[0]
        if modulus is None:
            return apply(expr.operator, *[self.read(arg, span) for arg in expr.args])
        if expr.operator != "rem":
            return self.remainder(whole, modulus)
        below = apply("*", -1, self.remainder(apply("*", -1, whole), modulus))
        return apply("if", apply("<", whole, 0), below, self.remainder(whole, modulus))

    def updates(self, operation: cfg.Operation) -> Iterator[cfg.Operation]:
        """The operation, with the writes that keep its target's remainders true."""
        if not isinstance(operation, cfg.Assign):
            yield operation
            if isinstance(operation, cfg.Havoc):
                yield from self.afresh(operation.target, operation.span)
            return
        # The value may read the old remainders, so the new ones wait in temporaries.
        waiting = {}
        for modulus, residue in self.of.get(operation.target, {}).items():
            waiting[residue] = self._new("%remainder", modulus)
            yield cfg.Assign(waiting[residue], self.remainder(operation.value, modulus), operation.span)
        yield operation
        yield from (cfg.Assign(residue, value, operation.span) for residue, value in waiting.items())

    def limit(self, test: Expr, _: Span) -> Expr:
        """Lowers a far limit to the last value that has the right remainder, so that no other is charged."""
        if not isinstance(test, Op) or test.operator not in ("<", "<="):
            return test
        whole, last = test.args[0], test.args[1]
        known = self.of.get(whole, {}) if isinstance(whole, Var) else {}
        if len(known) != 1 or not isinstance(last, int) or last <= _FAR:
            return test
        ((modulus, residue),) = known.items()
        last -= test.operator == "<"
        cases = [
            apply("and", apply("==", residue, value), apply("<=", whole, last - (last - value) % modulus))
            for value in range(modulus)
        ]
        return apply("or", *cases)

    def afresh(self, whole: Var, span: Span) -> Iterator[cfg.Assign]:
        for modulus, residue in self.of.get(whole, {}).items():
            yield cfg.Assign(residue, apply("mod", whole, modulus), span)


def with_residues(program: cfg.Program, spans: Collection[Span]) -> cfg.Program:
    """For the remainders in the statements at these places."""
    residues = _Residues(program, spans)
    tested = rebuilt(program, lambda _, operation: [operation], residues.read)
    # A remainder that only picks a qubit costs the same at every value, and then the plain limit is exact.
    limit: Change = residues.limit if residues.of else lambda test, _: test
    changed = rebuilt(tested, lambda _, operation: [with_reads(operation, residues.read)])
    values: dict[Var, list[Expr]] = {}
    for _, target, assign in writes_in(changed):
        values.setdefault(target, []).extend([assign.value] if assign else [])
    while residues.pending:
        whole, modulus = residues.pending.pop()
        for value in values.get(whole, ()):
            residues.remainder(value, modulus)
    if not residues.of or math.lcm(*[k for known in residues.of.values() for k in known]) > MAX_PERIOD:
        return program
    first, *rest = rebuilt(changed, lambda _, operation: residues.updates(operation), limit).blocks
    span = min(spans, key=lambda place: place[:2])
    start = [assign for whole in program.inputs for assign in residues.afresh(whole, span)]
    blocks = (first._replace(operations=(*start, *first.operations)), *rest)
    return replace(program, blocks=blocks, variables=tuple(residues.variables))
