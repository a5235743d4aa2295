"""Whether to follow a program forwards, judged from its plan alone."""

from qasm_cost.analysis.plan.build import Plan
from qasm_cost.analysis.plan.noise import is_noisy
from qasm_cost.analysis.plan.steps import Circuit, Fault, Quantum
from qasm_cost.ir import cfg
from qasm_cost.ir.channel import PauliChannel
from qasm_cost.ir.unitary import Angle, Phase

_FEW_TERMS = 8
"""Bits. Pauli sums of up to 2**8 terms are quick, and give more digits or the exact value."""
_MANY_TERMS = 64
"""Likewise. Past this, only a narrow light cone keeps them short."""
_FEW_QUBITS = 8


def _steps(plan: Plan) -> list[Quantum]:
    circuits = [step for node in plan.nodes.values() for step in node.steps if isinstance(step, Circuit)]
    return [step for circuit in circuits for step in circuit.steps]


def _growth(step: Quantum) -> int:
    """The bits by which a step can lengthen a Pauli sum."""
    if isinstance(step, Fault):
        return not isinstance(step.channel, PauliChannel)
    if not isinstance(step, Phase) or not isinstance(step.angle, Angle):
        return 0
    width = len(step.conditions)
    return width if step.angle.radians or step.angle.pis.denominator * width > 2 else 0


def has_recipes(plan: Plan) -> bool:
    """Whether something that the backward domains take at its worst is known in each run."""
    operations = (part for block in plan.unscaled.blocks if plan.trouble_spots for part in block.operations)
    return any(isinstance(part, cfg.Gate | cfg.Havoc) and part.recipe is not None for part in operations)


def has_open_prices(plan: Plan) -> bool:
    """Whether a run can tell of what kind some gate is, where its text cannot."""
    gates = (
        part for block in plan.unscaled.blocks for part in block.operations if isinstance(part, cfg.Gate)
    )
    return any(gate.recipe is not None and len(gate.kinds) > 1 for gate in gates)


def has_exact_numbers(plan: Plan) -> bool:
    """Whether a backward domain can give the exact value."""
    angles = [step.angle for step in _steps(plan) if isinstance(step, Phase)]
    return all(isinstance(angle, Angle) and not angle.radians and not angle.pis * 24 % 1 for angle in angles)


def is_wide_and_noisy(plan: Plan) -> bool:
    """Whether its density matrices may be what stops forward runs."""
    return plan.footprint(plan.nodes).qubits.bit_count() > _FEW_QUBITS and is_noisy(plan.program)


def is_dense(plan: Plan) -> bool:
    """Whether the other domains have little hope, where a density matrix is too large too."""
    return not has_exact_numbers(plan) and sum(map(_growth, _steps(plan))) > _MANY_TERMS


def may_be_followed(plan: Plan, initial: str) -> bool:
    return not plan.slices[0].variables and not (initial == "any" and plan.free_qubits)


def should_lead(plan: Plan) -> bool:
    """Whether to try it before the backward domains."""
    width = plan.footprint(plan.nodes).qubits.bit_count()
    return has_recipes(plan) or (2 * width > _FEW_TERMS < sum(map(_growth, _steps(plan))))
