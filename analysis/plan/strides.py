"""Counts in steps of 1 where a counter moves in larger steps.

Ranges cannot tell that `x += 3` from 0 never skips 30, nor that `n -= 2` from 10 never wraps.
Where every write leaves x equal to r modulo g, x is replaced by g y + r, and y takes its place.
"""

import math
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple

from qasm_cost.analysis.plan.rewriting import rebuilt, sum_of, summands, with_reads, without_copies, writes_in
from qasm_cost.ir import cfg
from qasm_cost.ir.diagnostics import Span
from qasm_cost.ir.expr import Expr, Op, Var, apply, substitute, variables

_WRAPS = ("mod", "wrap_below")


class _Sum(NamedTuple):
    """An assigned value: the old one if `is_step`, plus the constant, plus each factor times its term."""

    is_step: bool
    constant: int
    terms: list[tuple[int, Expr]]


class _Stride(NamedTuple):
    step: int
    offset: int
    unit: Var


def _compared(test: Expr) -> Iterator[Var]:
    """The wide integers under an `==` or `!=`."""
    if isinstance(test, Op) and test.operator in ("==", "!="):
        yield from (variable for variable in variables(test) if variable.high is None and not variable.low)
    elif isinstance(test, Op):
        for arg in test.args:
            yield from _compared(arg)


def _as_sum(assign: cfg.Assign) -> _Sum:
    value = assign.value
    is_step, constant, terms = False, 0, []
    for part in value.args if isinstance(value, Op) and value.operator == "+" else (value,):
        if isinstance(part, int):
            constant += part
        elif part == assign.target and not is_step:
            is_step = True
        elif isinstance(part, Op) and part.operator == "*" and isinstance(part.args[0], int):
            terms.append((part.args[0], apply("*", 1, *part.args[1:])))
        else:
            terms.append((1, part))
    return _Sum(is_step, constant, terms)


def _stride(variable: Var, sums: list[_Sum]) -> _Stride | None:
    starts = [value.constant for value in sums if not value.is_step]
    if not starts or len(starts) == len(sums):
        return None
    step = math.gcd(
        *[value.constant - (0 if value.is_step else starts[0]) for value in sums],
        *[factor for value in sums for factor, _ in value.terms],
    )
    if step < 2:
        return None
    offset = starts[0] % step
    name = f"(({variable.name} - {offset})/{step})" if offset else f"({variable.name}/{step})"
    return _Stride(step, offset, variable._replace(name=name))


def _without_wrap(assign: cfg.Assign) -> cfg.Assign:
    """What is assigned if the value fits its type."""
    parts = summands(assign.value)
    wraps = [
        term for factor, term in parts if factor == 1 and isinstance(term, Op) and term.operator in _WRAPS
    ]
    low, high = assign.target.low, assign.target.high
    if len(wraps) != 1 or low is None:
        return assign._replace(value=sum_of(parts))
    (wrap,), shift = wraps, [(low, 1)] if low else []
    is_whole = wrap.operator == "wrap_below" if high is None else wrap.args[1] == high - low + 1
    if not is_whole or parts != [(1, wrap), *shift]:
        return assign
    return assign._replace(value=sum_of([*summands(wrap.args[0]), (low, 1)]))


def _rescaled(assign: cfg.Assign, stride: _Stride, values: Mapping[Var, Expr]) -> cfg.Assign:
    step, _, unit = stride
    is_step, constant, terms = _as_sum(assign)
    parts = [apply("*", factor // step, substitute(term, values)) for factor, term in terms]
    # Rounding down drops the offset of a start, and a step has none.
    return assign._replace(target=unit, value=apply("+", unit if is_step else 0, *parts, constant // step))


def _strides(
    program: cfg.Program, wanted: Collection[Var], read: Callable[[cfg.Assign], cfg.Assign]
) -> dict[Var, _Stride]:
    sums: dict[Var, list[_Sum]] = {variable: [] for variable in wanted if variable not in program.inputs}
    for _, target, assign in writes_in(program) if sums else ():
        if assign is None:
            sums.pop(target, None)
        elif target in sums:
            sums[target].append(_as_sum(read(assign)))
    return {variable: found for variable in sums if (found := _stride(variable, sums[variable]))}


def _in_units(
    program: cfg.Program,
    strides: Mapping[Var, _Stride],
    write: Callable[[cfg.Assign, _Stride, Mapping[Var, Expr]], cfg.Assign],
) -> cfg.Program:
    if not strides:
        return program
    values = {
        old: apply("+", apply("*", step, unit), offset) for old, (step, offset, unit) in strides.items()
    }

    def change(expr: Expr, _: Span) -> Expr:
        return substitute(expr, values)

    def rewrite(_: int, operation: cfg.Operation) -> list[cfg.Operation]:
        if isinstance(operation, cfg.Assign) and operation.target in strides:
            return [write(operation, strides[operation.target], values)]
        return [with_reads(operation, change)]

    renamed = [strides[variable].unit if variable in strides else variable for variable in program.variables]
    return replace(rebuilt(program, rewrite, change), variables=tuple(renamed))


def with_unit_strides(program: cfg.Program) -> cfg.Program:
    """For wide integers that are tested for equality. Variables keep their numbers."""
    branches = [block.terminator for block in program.blocks if isinstance(block.terminator, cfg.Branch)]
    compared = {variable for branch in branches for variable in _compared(branch.condition)}
    return _in_units(program, _strides(program, compared, lambda assign: assign), _rescaled)


def _rescaled_or_marked(assign: cfg.Assign, stride: _Stride, values: Mapping[Var, Expr]) -> cfg.Assign:
    _, _, low, high = stride.unit
    rescaled = _rescaled(_without_wrap(assign), stride, values)
    if low is None:
        return rescaled
    above = 1 if high is None else apply("<=", rescaled.value, high)
    fits = apply("and", apply("<", low, rescaled.value), above)
    return rescaled._replace(value=apply("if", fits, rescaled.value, low))


def hoping_not_to_wrap(program: cfg.Program, wanted: Collection[Var]) -> tuple[cfg.Program, list[Var]]:
    """Rescales counters that would keep their stride if they never wrapped. Also gives the new variables.

    Where the old one would wrap, a new one gets its `low`, a value that stands for no other. So the two
    programs agree if the new one never assigns that.
    """
    program = without_copies(program, wanted)
    strides = _strides(program, wanted, _without_wrap)
    for old, (step, offset, unit) in strides.items():
        if old.low is not None:
            high = None if old.high is None else (old.high - offset) // step
            strides[old] = _Stride(step, offset, unit._replace(low=(old.low - offset - 1) // step, high=high))
    units = [stride.unit for stride in strides.values()]
    return _in_units(program, strides, _rescaled_or_marked), units
