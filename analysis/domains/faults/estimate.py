"""A cheap guess at whether following faults and parities should be tried first."""

from qasm_cost.analysis.expectation.symbols import mask, symbol_of
from qasm_cost.analysis.plan.build import Plan
from qasm_cost.analysis.plan.slicing import GateStep, Slice
from qasm_cost.ir import effort
from qasm_cost.ir.cfg import Measure, Noise
from qasm_cost.ir.unitary import Angle, Hadamard, Phase, Step

_MANY_OUTCOMES = 12
"""From here on the other domains, whose work doubles with each outcome, are likely to be slower."""
_WORK_FOR_AN_OUTCOME = 40_000
_TOO_MANY_BITS = 14
"""With so many in use at once, they seldom finish."""
_TOO_MANY_QUBITS = 22
"""For a state vector."""
_FEW_QUBITS = 6
"""On so few they stay quick, and give exact values where faults give an enclosure."""


def _outcomes(part: Slice) -> int:
    return sum(isinstance(each, Measure) and each.target is not None for each in part.operations)


def _joint_outcomes(plan: Plan) -> int:
    """The most outcomes that steer one stretch in which some qubit or several bits stay in use."""
    most = count = 0
    for _, part in sorted(plan.slices.items()):
        count = _outcomes(part) + (count if part.qubits or part.variables.bit_count() > 4 else 0)
        most = max(most, count)
    return most


def _is_clifford(step: Step) -> bool:
    if not isinstance(step, Phase) or not isinstance(step.angle, Angle):
        return isinstance(step, Hadamard)
    return not step.angle.radians and step.angle.pis.denominator + len(step.conditions) <= 3


def holds_many_bits(plan: Plan) -> bool:
    parts = plan.slices.values()
    if all(part.variables.bit_count() < _TOO_MANY_BITS for part in parts):
        return False
    targets = {each.target for part in parts for each in part.operations if isinstance(each, Measure)}
    measured = sum([mask(symbol_of(target)) for target in targets if target])
    return any((part.variables & measured).bit_count() >= _TOO_MANY_BITS for part in parts)


def faults_should_lead(plan: Plan, *, from_zero: bool) -> bool:
    """Without noise, only where the answer will be exact, or where no other is likely."""
    parts = plan.slices.values()
    width = plan.footprint(plan.slices).qubits.bit_count()
    if width <= _FEW_QUBITS and all(part.variables.bit_count() < _MANY_OUTCOMES for part in parts):
        return False
    operations = [operation for part in parts for operation in part.operations]
    is_noisy = any(isinstance(op, Noise) or (isinstance(op, Measure) and op.misread) for op in operations)
    is_clifford = not is_noisy and all(_is_clifford(op.step) for op in operations if isinstance(op, GateStep))
    if (is_noisy or is_clifford or width > _TOO_MANY_QUBITS) and _joint_outcomes(plan) >= _MANY_OUTCOMES:
        return True
    if is_clifford or holds_many_bits(plan):
        return not is_clifford
    from qasm_cost.analysis.domains.faults.fairness import fair_qubits

    # With few outcomes there is little to gain, and the facts about a wide state take quadratic work.
    work = _WORK_FOR_AN_OUTCOME * sum(map(_outcomes, parts))
    fair = effort.within(work, lambda: fair_qubits(plan, from_zero=from_zero))
    return fair == plan.footprint(plan.slices).qubits
