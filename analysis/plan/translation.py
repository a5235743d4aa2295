"""Turns one sliced block into steps, keeping track of what is known about the integers on the way."""

import math
from collections.abc import Iterator
from functools import lru_cache
from itertools import count

from qasm_cost.analysis.expectation import algebra
from qasm_cost.analysis.expectation.context import Context, clip
from qasm_cost.analysis.expectation.diagram import ONE, ZERO, Diagram, bind
from qasm_cost.analysis.expectation.symbols import symbol_of
from qasm_cost.analysis.plan import ranges
from qasm_cost.analysis.plan.compiler import Compiler, within
from qasm_cost.analysis.plan.schedule import Scheduler
from qasm_cost.analysis.plan.slicing import GateStep, Kept, Priced, Slice, qubits_of
from qasm_cost.analysis.plan.steps import Charge, Clear, Fault, Forget, Let, Observe, Stop
from qasm_cost.ir import cfg
from qasm_cost.ir.diagnostics import Span
from qasm_cost.ir.effort import spend
from qasm_cost.ir.expr import Expr, Var, variables
from qasm_cost.ir.polynomial import Form, Interval, form_of
from qasm_cost.ir.unitary import Phase, Scramble, Unmodelled

_MAX_REMEMBERED_BITS = 8
NOT_POLYNOMIAL = Unmodelled("this arithmetic is not piecewise polynomial; give its operands narrow types")


def limits(variable: Var) -> Interval:
    return (
        -math.inf if variable.low is None else variable.low,
        math.inf if variable.high is None else variable.high,
    )


@lru_cache(maxsize=4096)
def _over_bits(expr: Expr, as_truth: bool, known: frozenset[tuple[Form, Interval]]) -> Diagram | None:
    """Long programs test the same few bits again and again. None if the expression needs guesses."""
    compiler = Compiler(dict(known), count(1, 2))
    value = compiler.compile(expr, as_truth=as_truth)
    return None if compiler.guesses else value


class Translation:
    def __init__(
        self, entry: Context, fresh: Iterator[int], contexts: list[Context], first_place: int
    ) -> None:
        """Appends what is known at each Forget and Stop to `contexts`, which numbers their places."""
        self.known = dict(entry)
        self.scheduler = Scheduler()
        self._fresh, self._contexts, self._first_place = fresh, contexts, first_place

    def run(self, block: Slice, *, with_gates: bool) -> Diagram:
        """Returns the block's test."""
        spend(len(block.operations))
        for operation in block.operations:
            if with_gates or not isinstance(operation, GateStep | cfg.Reset | cfg.Noise):
                self._translate(operation)
        branch = block.branch
        return ONE if branch is None else self._compile(branch.condition, branch.span, as_truth=True)

    def _place(self) -> int:
        self._contexts.append(dict(self.known))
        return self._first_place + len(self._contexts) - 1

    def _choose(self, symbol: int, values: Interval, fact: Diagram, cause: Unmodelled, span: Span) -> None:
        ranges.forget(self.known, symbol, (-math.inf, math.inf))
        self.scheduler.other(Forget(symbol, fact, (), (), self._place(), cause, span))
        ranges.forget(self.known, symbol, values)

    def _compile(self, expr: Expr, span: Span, *, as_truth: bool = False) -> Diagram:
        bits = set(variables(expr))
        if len(bits) <= _MAX_REMEMBERED_BITS and all(variable.is_bit for variable in bits):
            known = frozenset(
                [(form, self.known[form]) for v in bits if (form := form_of(symbol_of(v))) in self.known]
            )
            if (found := _over_bits(expr, as_truth, known)) is not None:
                return found
        compiler = Compiler(self.known, self._fresh)
        value = compiler.compile(expr, as_truth=as_truth)
        for guess in compiler.guesses:
            self._choose(guess.symbol, guess.span, guess.admissible, NOT_POLYNOMIAL, span)
        return value

    def _translate(self, operation: Kept) -> None:
        if isinstance(operation, GateStep):
            self._gate(operation)
        elif isinstance(operation, cfg.Noise):
            assert not isinstance(operation.channel, Unmodelled)
            self.scheduler.quantum(Fault(operation.channel, operation.qubits))
        elif isinstance(operation, cfg.Reset):
            self.scheduler.quantum(Clear(operation.qubit))
        elif isinstance(operation, cfg.Measure):
            symbol = None if operation.target is None else symbol_of(operation.target)
            self.scheduler.other(
                Observe(operation.qubit, symbol, None if symbol is None else operation.misread)
            )
            if symbol is not None:
                ranges.forget(self.known, symbol, (0, 1))
        elif isinstance(operation, cfg.Assign):
            target = operation.target
            value = self._compile(operation.value, operation.span, as_truth=target.is_bit)
            self.scheduler.other(Let(symbol_of(target), value))
            self.known = ranges.assign(self.known, symbol_of(target), value, limits(target))
        elif isinstance(operation, cfg.Havoc):
            self._havoc(operation)
        elif isinstance(operation, Priced):
            self._priced(operation)
        else:
            self.scheduler.other(Stop(None, self._place(), operation.cause, operation.span))

    def _gate(self, gate: GateStep) -> None:
        step = gate.step
        if isinstance(step, Scramble):
            self.scheduler.other(Forget(None, ONE, step.qubits, (), self._place(), step.cause, gate.span))
        elif isinstance(step, Phase) and isinstance(step.angle, Unmodelled):
            qubits = tuple(qubits_of(step))
            self.scheduler.other(
                Forget(None, ONE, qubits, step.conditions, self._place(), step.angle, gate.span)
            )
        else:
            self.scheduler.quantum(step)

    def _havoc(self, havoc: cfg.Havoc) -> None:
        symbol, values = symbol_of(havoc.target), limits(havoc.target)
        ranges.forget(self.known, symbol, (-math.inf, math.inf))
        compiler = Compiler(self.known, self._fresh)
        fact = compiler.compile(havoc.fact, as_truth=True)
        # A fact that needs guesses is dropped, which only admits more values.
        admissible = algebra.where(within({(symbol,): 1}, values), ONE if compiler.guesses else fact, ZERO)
        self._choose(symbol, values, admissible, havoc.cause, havoc.span)

    def _priced(self, priced: Priced) -> None:
        operation = priced.operation
        if isinstance(operation.amount, Unmodelled):
            assert isinstance(operation, cfg.Delay)
            self.scheduler.other(Stop(operation, self._place(), operation.amount, operation.span))
            return
        value = self._compile(operation.amount, operation.span)
        amount = bind(value, self._at_least_zero)
        self.scheduler.other(Charge(clip(amount, self.known), operation, priced.origin))

    def _at_least_zero(self, part: Diagram) -> Diagram:
        return algebra.select(algebra.to_polynomial(part), [0], [ZERO, part])
