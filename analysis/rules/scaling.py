"""The scaling rule, for counters whose steps have a chance that depends on input angles.

The witness is a sum of waves D that is never negative and not 0, and an upper invariant N for the cost D c.

Soundness. D is a constant of each run, so the loop with the cost D c has D times the value. Where D > 0 the
value is therefore at most N / D. The zeros of D are as in the recurrence rule.
"""

from typing import NamedTuple

from qasm_cost.analysis.expectation import algebra
from qasm_cost.analysis.expectation.diagram import Diagram
from qasm_cost.analysis.expectation.quotients import divided
from qasm_cost.analysis.rules import invariant
from qasm_cost.analysis.rules.recurrence import as_divisor
from qasm_cost.analysis.transformer.equation import Equation, RefusedError, Solution


class ScalingWitness(NamedTuple):
    scale: Diagram
    scaled: invariant.InvariantWitness


def scaled(equation: Equation, scale: Diagram) -> Equation:
    return equation.with_constant(algebra.multiply(equation.constant.value, scale))


def check(equation: Equation, witness: ScalingWitness) -> Solution:
    divisor = as_divisor(witness.scale)
    solution = None if equation.choice else invariant.check(scaled(equation, witness.scale), witness.scaled)
    if solution is None or solution.value.has_hazards:
        raise RefusedError("only a finite bound on a loop can be scaled")
    return Solution(divided(solution.value, divisor), solution.loose)
