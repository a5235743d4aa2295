"""Lowers test programs, and runs a CFG with given inputs and measurement outcomes."""

import itertools
from collections import Counter
from fractions import Fraction
from typing import NamedTuple

import pytest

from qasm_cost.frontend.load import load
from qasm_cost.frontend.source import from_text
from qasm_cost.ir import cfg
from qasm_cost.ir.diagnostics import ProgramError
from qasm_cost.ir.expr import MEANING, Op, Var
from qasm_cost.ir.unitary import Unmodelled
from qasm_cost.ir.verify import verify

HEADER = 'include "stdgates.inc"; '


def lower(text, header=HEADER, **options):
    program = load(from_text(header + text, "test.qasm"), **options)
    verify(program)
    return program


def errors(text, header=HEADER, **options):
    with pytest.raises(ProgramError) as caught:
        lower(text, header, **options)
    return [found for found in caught.value.diagnostics if found.severity == "error"]


def operations(program, kind):
    return [each for block in program.blocks for each in block.operations if isinstance(each, kind)]


class Run(NamedTuple):
    charges: Counter
    trace: list
    values: dict
    """By name, the last value written."""
    is_supported: bool

    @property
    def ticks(self):
        return self.charges["ticks"]

    @property
    def gates(self):
        return [(each.name, *each.qubits) for each in self.trace if isinstance(each, cfg.Gate)]

    @property
    def angles(self):
        """In units of pi, or None where the angle is not modelled."""
        steps = [step for each in self.trace if isinstance(each, cfg.Gate) for step in each.steps]
        return [getattr(step.angle, "pis", None) for step in steps]

    def events(self, kind):
        return sum(isinstance(each, cfg.Event) and each.kind == kind for each in self.trace)


def run(program, outcomes=(), **inputs):
    """Measurements and unknown values take the outcomes in turn, and then 0."""
    program = lower(program) if isinstance(program, str) else program
    outcomes = itertools.chain(outcomes, itertools.repeat(0))
    store = {variable: inputs[variable.name] for variable in program.inputs}
    result, block = Run(Counter(), [], dict(inputs), True), program.blocks[0]
    for _ in range(100_000):
        for operation in block.operations:
            if isinstance(operation, cfg.Unsupported | cfg.Assume):
                return result._replace(is_supported=False)
            _perform(operation, store, outcomes, result)
        end = block.terminator
        if end is None:
            return result
        taken = 0 if isinstance(end, cfg.Jump) or value_of(end.condition, store) else 1
        block = program.blocks[block.successors[taken]]
    raise AssertionError("the program does not end")


def value_of(expr, store):
    if isinstance(expr, Op):
        return MEANING[expr.operator](*(value_of(arg, store) for arg in expr.args))
    return store[expr] if isinstance(expr, Var) else expr


def _perform(operation, store, outcomes, result):
    result.trace.append(operation)
    if isinstance(operation, cfg.Tick):
        result.charges[operation.metric] += max(0, value_of(operation.amount, store) * operation.scale)
    elif isinstance(operation, cfg.Delay) and not isinstance(operation.amount, Unmodelled):
        result.charges[operation.unit] += max(
            0, value_of(operation.amount, store) * Fraction(operation.scale)
        )
    elif isinstance(operation, cfg.Assign | cfg.Measure | cfg.Havoc):
        value = value_of(operation.value, store) if isinstance(operation, cfg.Assign) else next(outcomes)
        if target := operation.target:
            assert target.low is None or value >= target.low, operation
            assert target.high is None or value <= target.high, operation
            store[target] = result.values[target.name] = value
