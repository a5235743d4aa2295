"""A cheap guess at whether following faults pays. It loads none of the method itself."""

from qasm_cost.analysis.plan.build import Plan
from qasm_cost.analysis.plan.slicing import Slice
from qasm_cost.ir.cfg import Measure

MANY_OUTCOMES = 12
"""From here on the other domains, whose work doubles with each outcome, are likely to be slower."""


def _outcomes(part: Slice) -> int:
    return sum(isinstance(each, Measure) and each.target is not None for each in part.operations)


def joint_outcomes(plan: Plan) -> int:
    """The most outcomes that steer one stretch in which some qubit or bit stays in use."""
    most = count = 0
    for _, part in sorted(plan.slices.items()):
        count = _outcomes(part) + (count if part.qubits or part.variables.bit_count() > 4 else 0)
        most = max(most, count)
    return most
