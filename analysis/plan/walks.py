"""Writes a sum of steps of both signs as a difference of two sums that are never negative.

An expected value is E max(0, x) - E max(0, -x), and for a walk x neither is a polynomial. With x = up - down,
both parts are linear. A plain `for` adds to both, in each round, as much as that round can take from `up`.
Then `down` does not depend on chance, so it is exact even where `up` is only enclosed.
"""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from qasm_cost.analysis.plan.rewriting import rebuilt, sum_of, summands, without_copies, writes_in
from qasm_cost.ir import cfg
from qasm_cost.ir.diagnostics import Span
from qasm_cost.ir.expr import Expr, Op, Var, apply, variables

_WAYS = ("up", "down")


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


def _range(term: Expr) -> tuple[int | None, int | None]:
    if isinstance(term, Op):
        return (0, 1) if term.operator in ("<", "<=", "==", "!=", "not", "and", "or") else (None, None)
    return (term, term) if isinstance(term, int) else (term.low, term.high)


def _step(assign: cfg.Assign) -> list[tuple[int, Expr]] | None:
    """What the assignment adds to its target, if that is what it does."""
    parts = summands(assign.value)
    if (1, assign.target) not in parts:
        return None
    parts.remove((1, assign.target))
    return parts


def _fall(step: list[tuple[int, Expr]]) -> int | None:
    """The most that it can take away, or None if there is no most."""
    ends = [(factor, _range(term)[factor < 0]) for factor, term in step]
    known = [factor * end for factor, end in ends if end is not None]
    return max(0, -sum(known)) if len(known) == len(ends) else None


def _is_plain(program: cfg.Program, loop: cfg.Loop) -> bool:
    leaving = [block for block in loop.blocks if not loop.blocks.issuperset(program.blocks[block].successors)]
    return loop.kind == "for" and leaving == [loop.header]


def _walk(program: cfg.Program, writes: list[tuple[int, cfg.Assign]], up: Var, down: Var) -> _Walk | None:
    """None unless loops change the variable, and only by steps that have a floor."""
    advances: dict[cfg.Loop, int] = {}
    prepaid, moves = set(), False
    for block, assign in writes:
        loops = [loop for loop in program.loops if loop.header is not None and block in loop.blocks]
        if not loops:
            continue
        if (step := _step(assign)) is None or (fall := _fall(step)) is None:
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


def _follow(walk: _Walk, block: int, assign: cfg.Assign) -> Iterator[cfg.Assign]:
    step, span = _step(assign), assign.span
    fall = None if step is None else _fall(step)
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
    every, walks = list(program.variables), {}
    for variable in sorted(writes):
        up, down = [Var(len(every) + i, f"%{variable.name}_{way}", 0, None) for i, way in enumerate(_WAYS)]
        if walk := _walk(program, writes[variable], up, down):
            walks[variable] = walk
            every += [up, down]
    if not walks:
        return original

    def rewrite(block: int, operation: cfg.Operation) -> Iterator[cfg.Operation]:
        if isinstance(operation, cfg.Tick) and _is_expectation(operation):
            yield from _parts(operation, walks)
            return
        if isinstance(operation, cfg.Assign) and operation.target in walks:
            yield from _follow(walks[operation.target], block, operation)
        yield operation
        for walk in walks.values() if isinstance(operation, cfg.Event) else ():
            if isinstance(operation, cfg.Event) and (amount := walk.advances[operation]):
                yield from (_added(part, amount, operation.span) for part in (walk.up, walk.down))

    return replace(rebuilt(program, rewrite), variables=tuple(every))
