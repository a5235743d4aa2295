"""Writes times into the program as ticks, with variables that remember the symbols until they are due."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import groupby, pairwise

from flint import fmpq

from qasm_cost.analysis.machine.metrics import AT_MOST
from qasm_cost.analysis.plan.clocks import times
from qasm_cost.analysis.plan.clocks.stretches import Count, Due, Edge, Place, Timing, Ways
from qasm_cost.analysis.plan.clocks.times import Form, Number, Terms
from qasm_cost.ir import cfg, timing
from qasm_cost.ir.diagnostics import Span
from qasm_cost.ir.expr import Expr, Var, apply
from qasm_cost.ir.numbers import fraction

_MOST_REMEMBERED = 12
"""Symbols that one tick may read. Its diagram can double with each."""
_NOWHERE = Span(1, 1)
_CHARGE, _CLEAR, _RECORD, _LEAVE = range(4)
"""The order of what is added at one place."""


class Writer:
    def __init__(self, program: cfg.Program) -> None:
        self._program = program
        self._variables = list(program.variables)
        self._added: dict[int, list[tuple[int, int, cfg.Operation]]] = defaultdict(list)
        self._memory: dict[tuple[int, int], Var] = {}

    def write(self, found: Timing, label: str) -> None:
        self._memory = {}
        once = twice = 0
        for due in found.dues:
            once, twice = once | due.decided, twice | once & due.decided
        for due in found.dues:
            forms: Sequence[Form] = times.forms_of(due.time)
            early = self._early_terms(found, forms, twice)
            for symbol, row in early.rows.items():
                ways = found.meanings[symbol.number]
                assert isinstance(ways, Ways)
                for edge, length in zip(ways.edges, row, strict=False):
                    self._tick(edge, int(bool(length)), fraction(fmpq(length)), label)
            forms = [form._replace(terms=form.terms.without(early)) for form in forms]
            if len({symbol for form in forms for symbol in form.terms.rows}) > _MOST_REMEMBERED:
                forms = [times.bounded(forms, times.NO_TERMS)]
            self._charge(found, due, forms, AT_MOST + label if any(f.is_loose for f in forms) else label)

    def program(self) -> cfg.Program:
        """With the ticks, and without the marks."""
        blocks = []
        for number, block in enumerate(self._program.blocks):
            operations: list[cfg.Operation] = []
            start = 0
            for position, _, operation in sorted(self._added.get(number, ()), key=lambda added: added[:2]):
                operations += (*block.operations[start:position], operation)
                start = position
            operations += block.operations[start:]
            blocks.append(block._replace(operations=tuple([o for o in operations if type(o) not in _MARKS])))
        return replace(self._program, blocks=tuple(blocks), variables=tuple(self._variables))

    def _early_terms(self, found: Timing, forms: Sequence[Form], twice: int) -> Terms:
        """What is charged right on the edges: terms that every form has, and that only this due can meet."""

        def is_early(number: int) -> bool:
            ways = found.meanings[number]
            return isinstance(ways, Ways) and not ways.is_header and not twice >> number & 1

        # A tick is never negative, so what remains must not be.
        if not times.covers(forms, times.forms_of(0)):
            return times.NO_TERMS
        return Terms({s: row for s, row in times.shared_terms(forms).rows.items() if is_early(s.number)})

    def _charge(self, found: Timing, due: Due, forms: Sequence[Form], label: str) -> None:
        numbers = [n for f in forms for row in ((f.constant,), *f.terms.rows.values()) for n in row]
        unit = math.lcm(*[int(fmpq(number).q) for number in numbers])
        read: dict[Var, None] = {}
        amount, *others = [_sum(list(self._parts(found, form, unit, read))) for form in forms]
        if others:
            place, stage = self._where(due.at)
            last = self._variable("%time", None, None)
            for value in (amount, *[apply("if", apply("<", last, other), other, last) for other in others]):
                self._add(place, stage, cfg.Assign(last, value, _NOWHERE))
            amount = last
        self._tick(due.at, amount, Fraction(1, unit), label)
        for origin in sorted(due.origins):
            for variable in read:
                self._add(origin, _CLEAR, cfg.Assign(variable, 0, _NOWHERE))

    def _parts(self, found: Timing, form: Form, unit: int, read: dict[Var, None]) -> Iterator[Expr]:
        yield _whole(form.constant, unit)
        for symbol, row in form.terms.rows.items():
            meaning, scaled = found.meanings[symbol.number], [_whole(number, unit) for number in row]
            if isinstance(meaning, Count):
                read[count := self._remembered(symbol.number, 0, meaning)] = None
                yield _by_count(count, scaled)
                continue
            for way, length in enumerate(scaled[:-1]):
                if length:
                    read[taken := self._remembered(symbol.number, way, meaning)] = None
                    yield apply("*", length, taken)

    def _remembered(self, symbol: int, way: int, what: Count | Ways) -> Var:
        if (symbol, way) not in self._memory:
            if isinstance(what, Count):
                variable, place = self._variable("%count", 0, None), what.place
                value = apply("if", apply("<", what.value, 0), 0, what.value)
            else:
                variable, edge = self._variable("%way", 0, 1), what.edges[way]
                place, value = self._where(edge)[0], self._taken(edge)
                if what.void_on:
                    kept = apply("if", self._taken(what.void_on), 0, variable)
                    self._add(*self._where(what.void_on), cfg.Assign(variable, kept, _NOWHERE))
            self._add(Place(0, 0), _CLEAR, cfg.Assign(variable, 0, _NOWHERE))
            self._add(place, _RECORD, cfg.Assign(variable, value, _NOWHERE))
            self._memory[symbol, way] = variable
        return self._memory[symbol, way]

    def _tick(self, at: Place | Edge, amount: Expr, scale: Fraction, label: str) -> None:
        if amount == 0 and not label.startswith(AT_MOST):
            return
        if isinstance(at, Edge) and (taken := self._taken(at)) != 1:
            amount = apply("if", taken, amount, 0)
        self._add(*self._where(at), cfg.Tick(amount, scale, label, _NOWHERE))

    def _where(self, at: Place | Edge) -> tuple[Place, int]:
        if isinstance(at, Place):
            return at, _CHARGE
        return Place(at.source, len(self._program.blocks[at.source].operations)), _LEAVE

    def _taken(self, edge: Edge) -> Expr:
        end = self._program.blocks[edge.source].terminator
        if not isinstance(end, cfg.Branch) or end.then == end.otherwise:
            return 1
        return apply("!=" if end.then == edge.target else "==", end.condition, 0)

    def _variable(self, name: str, low: int | None, high: int | None) -> Var:
        self._variables.append(Var(len(self._variables), name, low, high))
        return self._variables[-1]

    def _add(self, place: Place, stage: int, operation: cfg.Operation) -> None:
        self._added[place.block].append((place.position, stage, operation))


_MARKS = frozenset(timing.Mark.__args__)


def _whole(number: Number, unit: int) -> int:
    return int(fmpq(number * unit).p)


def _sum(parts: list[Expr]) -> Expr:
    return apply("+", *parts) if len(parts) > 1 else parts[0]


def _by_count(count: Var, row: list[int]) -> Expr:
    """A straight line for each run of equal steps."""
    *cases, slope = row
    steps = [*[b - a for a, b in pairwise(cases)], slope]
    starts = [next(run) for _, run in groupby(range(len(steps)), key=steps.__getitem__)]

    def lines(starts: list[int]) -> Expr:
        if len(starts) == 1:
            return apply(
                "+", apply("*", steps[starts[0]], count), cases[starts[0]] - steps[starts[0]] * starts[0]
            )
        half = len(starts) // 2
        return apply("if", apply("<", count, starts[half]), lines(starts[:half]), lines(starts[half:]))

    return lines(starts)
