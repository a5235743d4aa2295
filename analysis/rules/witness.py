"""A witness of any rule."""

from typing import TypeAlias

from qasm_cost.analysis.rules import invariant, recurrence, residual, restart, scaling, series, unrolling
from qasm_cost.analysis.transformer.equation import Equation, Solution

Witness: TypeAlias = (
    series.SeriesWitness
    | residual.ResidualWitness
    | invariant.InvariantWitness
    | unrolling.UnrollingWitness
    | restart.RestartWitness
    | recurrence.RecurrenceWitness
    | scaling.ScalingWitness
)


def check(equation: Equation, witness: Witness) -> Solution:
    """Raises RefusedError."""
    if isinstance(witness, series.SeriesWitness):
        return series.check(equation, witness)
    if isinstance(witness, residual.ResidualWitness):
        return residual.check(equation, witness)
    if isinstance(witness, unrolling.UnrollingWitness):
        return unrolling.check(equation)
    if isinstance(witness, restart.RestartWitness):
        return restart.check(equation, witness)
    if isinstance(witness, recurrence.RecurrenceWitness):
        return recurrence.check(equation, witness)
    if isinstance(witness, scaling.ScalingWitness):
        return scaling.check(equation, witness)
    return invariant.check(equation, witness)
