"""Counts in steps of 1 where a counter moves in larger steps and is tested for equality with a constant.

Ranges cannot tell that `x += 3` from 0 never skips 30. Where x is always r modulo g, it is replaced by
g y + r, and y takes its place.
"""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple

from qasm_cost.ir import cfg
from qasm_cost.ir.expr import Expr, Op, Var, apply, substitute


class _Stride(NamedTuple):
    step: int
    offset: int
    unit: Var


def _targets(test: Expr) -> Iterator[Var]:
    """The wide integers that are compared with a constant by `==` or `!=`."""
    if not isinstance(test, Op):
        return
    if test.operator in ("==", "!=") and any(isinstance(arg, int) for arg in test.args):
        yield from (arg for arg in test.args if isinstance(arg, Var) and arg.high is None and not arg.low)
    for arg in test.args:
        yield from _targets(arg)


def _increment(assign: cfg.Assign) -> int | None:
    match assign.value:
        case Op("+", (Var() as old, int() as step) | (int() as step, Var() as old)) if old == assign.target:
            return step
    return None


def _stride(variable: Var, writes: list[cfg.Assign | cfg.Havoc | cfg.Measure]) -> _Stride | None:
    starts, steps = [], []
    for write in writes:
        if not isinstance(write, cfg.Assign):
            return None
        if isinstance(write.value, int):
            starts.append(write.value)
        elif (step := _increment(write)) is not None:
            steps.append(step)
        else:
            return None
    step = math.gcd(*steps, *[start - starts[0] for start in starts])
    if step < 2 or not starts or not steps:
        return None
    offset = starts[0] % step
    name = f"(({variable.name} - {offset})/{step})" if offset else f"({variable.name}/{step})"
    return _Stride(step, offset, variable._replace(name=name))


def _rewritten(
    operation: cfg.Operation, strides: Mapping[Var, _Stride], values: Mapping[Var, Expr]
) -> cfg.Operation:
    if isinstance(operation, cfg.Assign) and operation.target in strides:
        step, offset, unit = strides[operation.target]
        if isinstance(operation.value, int):
            return operation._replace(target=unit, value=(operation.value - offset) // step)
        return operation._replace(target=unit, value=apply("+", unit, (_increment(operation) or 0) // step))
    if isinstance(operation, cfg.Assign):
        return operation._replace(value=substitute(operation.value, values))
    if isinstance(operation, cfg.Havoc):
        return operation._replace(fact=substitute(operation.fact, values))
    if isinstance(operation, cfg.Tick | cfg.Delay) and isinstance(operation.amount, Var | Op):
        return operation._replace(amount=substitute(operation.amount, values))
    return operation


def with_unit_strides(program: cfg.Program) -> cfg.Program:
    branches = [block.terminator for block in program.blocks if isinstance(block.terminator, cfg.Branch)]
    compared = {variable for branch in branches for variable in _targets(branch.condition)}
    writes: dict[Var, list[cfg.Assign | cfg.Havoc | cfg.Measure]] = {
        variable: [] for variable in compared - set(program.inputs)
    }
    for block in program.blocks if writes else ():
        for operation in block.operations:
            if isinstance(operation, cfg.Assign | cfg.Havoc | cfg.Measure) and operation.target in writes:
                writes[operation.target].append(operation)
    strides = {variable: found for variable in writes if (found := _stride(variable, writes[variable]))}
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
    variables = [
        strides[variable].unit if variable in strides else variable for variable in program.variables
    ]
    return replace(program, blocks=tuple(blocks), variables=tuple(variables))
