"""Counts in steps of 1 where a counter moves in larger steps and is tested for equality.

Ranges cannot tell that `x += 3` from 0 never skips 30. Where every write leaves x equal to r modulo g,
x is replaced by g y + r, and y takes its place.
"""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple

from qasm_cost.ir import cfg
from qasm_cost.ir.expr import Expr, Op, Var, apply, substitute, variables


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


def _rewritten(
    operation: cfg.Operation, strides: Mapping[Var, _Stride], values: Mapping[Var, Expr]
) -> cfg.Operation:
    if isinstance(operation, cfg.Assign) and operation.target in strides:
        step, _, unit = strides[operation.target]
        is_step, constant, terms = _as_sum(operation)
        parts = [apply("*", factor // step, substitute(term, values)) for factor, term in terms]
        # Rounding down drops the offset of a start, and a step has none.
        value = apply("+", unit if is_step else 0, *parts, constant // step)
        return operation._replace(target=unit, value=value)
    if isinstance(operation, cfg.Assign):
        return operation._replace(value=substitute(operation.value, values))
    if isinstance(operation, cfg.Havoc):
        return operation._replace(fact=substitute(operation.fact, values))
    if isinstance(operation, cfg.Tick | cfg.Delay) and isinstance(operation.amount, Var | Op):
        return operation._replace(amount=substitute(operation.amount, values))
    return operation


def with_unit_strides(program: cfg.Program) -> cfg.Program:
    """Blocks, loops and variables keep their numbers."""
    branches = [block.terminator for block in program.blocks if isinstance(block.terminator, cfg.Branch)]
    compared = {variable for branch in branches for variable in _compared(branch.condition)}
    sums: dict[Var, list[_Sum]] = {variable: [] for variable in compared - set(program.inputs)}
    for block in program.blocks if sums else ():
        for operation in block.operations:
            if isinstance(operation, cfg.Assign) and operation.target in sums:
                sums[operation.target].append(_as_sum(operation))
            elif isinstance(operation, cfg.Havoc):
                sums.pop(operation.target, None)
    strides = {variable: found for variable in sums if (found := _stride(variable, sums[variable]))}
    if not strides:
        return program
    values = {
        old: apply("+", apply("*", step, unit), offset) for old, (step, offset, unit) in strides.items()
    }
    blocks = [
        cfg.Block(
            tuple(_rewritten(operation, strides, values) for operation in operations),
            end._replace(condition=substitute(end.condition, values)) if isinstance(end, cfg.Branch) else end,
        )
        for operations, end in program.blocks
    ]
    renamed = [strides[variable].unit if variable in strides else variable for variable in program.variables]
    return replace(program, blocks=tuple(blocks), variables=tuple(renamed))
