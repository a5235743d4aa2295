"""A witness of any rule."""

from typing import TypeAlias

from qasm_cost.analysis.equation import Equation, Solution
from qasm_cost.analysis.rules import invariant, residual, series

Witness: TypeAlias = series.SeriesWitness | residual.ResidualWitness | invariant.InvariantWitness


def check(equation: Equation, witness: Witness) -> Solution:
    """Raises RefusedError."""
    if isinstance(witness, series.SeriesWitness):
        return series.check(equation, witness)
    if isinstance(witness, residual.ResidualWitness):
        return residual.check(equation, witness)
    return invariant.check(equation, witness)
