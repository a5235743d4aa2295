"""Writes a sum of steps of both signs as a difference of two sums that are never negative.

An expected value is E max(0, x) - E max(0, -x), and for a walk x neither is a polynomial. With x = up - down,
both parts are linear. A counted loop adds to both, in each round, as much as that round can take from `up`.
Then `down` does not depend on chance, so it is exact even where `up` is only enclosed.
"""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from qasm_cost.analysis.plan.rewriting import rebuilt, sum_of, summands, without_copies, writes_in
from qasm_cost.analysis.plan.translation import limits
from qasm_cost.ir import cfg
from qasm_cost.ir import polynomial as poly
from qasm_cost.ir.diagnostics import Span
from qasm_cost.ir.expr import Expr, Op, Var, apply, variables
from qasm_cost.ir.polynomial import Interval

_WAYS = ("up", "down")
_TRUTHS = ("<", "<=", "==", "!=", "not", "and", "or")


class _Walk(NamedTuple):
    up: Var
    down: Var
    advances: Counter[cfg.Event]
    """What each round of a loop adds to both."""
    prepaid: frozenset[int]
    """The blocks whose falls those advances cover."""


def _is_expectation(operation: cfg.Operation) -> bool:
    return isinstance(operation, cfg.Tick) and operation.metric.startswith(("expect:", "expect-negated:"))


def _positive_part(value: Expr) -> Expr:
    return apply("if", apply("<", 0, value), value, 0)


class _Ranges:
    """Intervals from types, and for a wide variable from all the values that it is ever given."""

    def __init__(self, program: cfg.Program) -> None:
        self._known: dict[Var, Interval] = {variable: limits(variable) for variable in program.inputs}
        self._writes: dict[Var, list[cfg.Assign | None]] = {}
        for _, target, assign in writes_in(program):
            self._writes.setdefault(target, []).append(assign)

    def _variable(self, variable: Var) -> Interval:
        if variable not in self._known:
            # One that is computed from itself gets no more than its type allows.
            self._known[variable] = whole = limits(variable)
            found = [self.of(summands(w.value)) if w else whole for w in self._writes.get(variable, ())]
            lows, highs = zip((0, 0), *found, strict=True)
            self._known[variable] = poly.meet(whole, (min(lows), max(highs)))
        return self._known[variable]

    def _term(self, term: Expr) -> Interval:
        if isinstance(term, Op):
            return (0, 1) if term.operator in _TRUTHS else (-math.inf, math.inf)
        return (term, term) if isinstance(term, int) else self._variable(term)

    def of(self, parts: list[tuple[int, Expr]]) -> Interval:
        ends = [sorted(factor * end for end in self._term(term)) for factor, term in parts if factor]
        return sum(low for low, _ in ends), sum(high for _, high in ends)

    def fall(self, step: list[tuple[int, Expr]]) -> int | None:
        """The most that it can take away, or None if there is no most."""
        low = self.of(step)[0]
        return max(0, -low) if isinstance(low, int) else None


def _step(assign: cfg.Assign) -> list[tuple[int, Expr]] | None:
    """What the assignment adds to its target, if that is what it does."""
    parts = summands(assign.value)
    if (1, assign.target) not in parts:
        return None
    parts.remove((1, assign.target))
    return parts


def _is_plain(program: cfg.Program, loop: cfg.Loop) -> bool:
    """Whether only a count ends it."""
    leaving = [block for block in loop.blocks if not loop.blocks.issuperset(program.blocks[block].successors)]
    end = program.blocks[leaving[0]].terminator if leaving == [loop.header] else None
    return isinstance(end, cfg.Branch) and not any(variable.is_bit for variable in variables(end.condition))


def _walk(
    program: cfg.Program, writes: list[tuple[int, cfg.Assign]], up: Var, down: Var, ranges: _Ranges
) -> _Walk | None:
    """None unless loops change the variable, and only by steps that have a floor."""
    advances: dict[cfg.Loop, int] = {}
    prepaid, moves = set(), False
    for block, assign in writes:
        loops = [loop for loop in program.loops if loop.header is not None and block in loop.blocks]
        if not loops:
            continue
        if (step := _step(assign)) is None or (fall := ranges.fall(step)) is None:
            return None
        moves = True
        if all(_is_plain(program, loop) for loop in loops):
            innermost = max(loops, key=lambda loop: loop.depth)
            advances[innermost] = advances.get(innermost, 0) + fall
            prepaid.add(block)
    rounds: Counter[cfg.Event] = Counter()
    for loop, amount in advances.items():
        event = cfg.Event(loop.kind, loop.span)
        rounds[event] = max(rounds[event], amount)
    return _Walk(up, down, rounds, frozenset(prepaid)) if moves else None


def _candidates(program: cfg.Program) -> set[Var]:
    """The terms of expected values that steer nothing, since ranges serve a walk that does."""
    ticks = [op for op in program.blocks[program.exit].operations if isinstance(op, cfg.Tick)]
    terms = [term for tick in ticks if _is_expectation(tick) for _, term in summands(tick.amount)]
    found = {term for term in terms if isinstance(term, Var) and term.low is None} - set(program.inputs)
    for block in program.blocks if found else ():
        if isinstance(block.terminator, cfg.Branch):
            found -= set(variables(block.terminator.condition))
    return found


def _added(target: Var, amount: Expr, span: Span) -> cfg.Assign:
    return cfg.Assign(target, apply("+", target, amount), span)


def _follow(walk: _Walk, block: int, assign: cfg.Assign, ranges: _Ranges) -> Iterator[cfg.Assign]:
    step, span = _step(assign), assign.span
    fall = None if step is None else ranges.fall(step)
    if step is None or fall is None:
        yield cfg.Assign(walk.up, _positive_part(assign.value), span, assign.implicit)
        yield cfg.Assign(walk.down, _positive_part(apply("*", -1, assign.value)), span)
        return
    advance = 0 if block in walk.prepaid else fall
    yield _added(walk.up, sum_of([*step, (advance, 1)]), span)
    yield _added(walk.down, advance, span)


def _parts(tick: cfg.Tick, walks: dict[Var, _Walk]) -> Iterator[cfg.Tick]:
    """The tick of the negated value takes the other part of each walk, so the difference stays the same."""
    rest = []
    for factor, term in summands(tick.amount):
        if isinstance(term, Var) and term in walks:
            part = walks[term].up if factor > 0 else walks[term].down
            yield tick._replace(amount=apply("*", abs(factor), part))
        else:
            rest.append((factor, term))
    yield tick._replace(amount=sum_of(rest))


def with_split_walks(program: cfg.Program) -> cfg.Program:
    writes: dict[Var, list[tuple[int, cfg.Assign]]] = {variable: [] for variable in _candidates(program)}
    if not writes:
        return program
    original, program = program, without_copies(program, writes)
    for block, target, assign in writes_in(program):
        if assign is None:
            writes.pop(target, None)
        elif target in writes:
            writes[target].append((block, assign))
    every, walks, ranges = list(program.variables), {}, _Ranges(program)
    for variable in sorted(writes):
        up, down = [Var(len(every) + i, f"%{variable.name}_{way}", 0, None) for i, way in enumerate(_WAYS)]
        if walk := _walk(program, writes[variable], up, down, ranges):
            walks[variable] = walk
            every += [up, down]
    if not walks:
        return original

    def rewrite(block: int, operation: cfg.Operation) -> Iterator[cfg.Operation]:
        if isinstance(operation, cfg.Tick) and _is_expectation(operation):
            yield from _parts(operation, walks)
            return
        if isinstance(operation, cfg.Assign) and operation.target in walks:
            yield from _follow(walks[operation.target], block, operation, ranges)
        yield operation
        for walk in walks.values() if isinstance(operation, cfg.Event) else ():
            if isinstance(operation, cfg.Event) and (amount := walk.advances[operation]):
                yield from (_added(part, amount, operation.span) for part in (walk.up, walk.down))

    return replace(rebuilt(program, rewrite), variables=tuple(every))
