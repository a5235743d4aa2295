"""Puts the methods in order, from cheap estimates of their work."""

from qasm_cost.analysis.domains.faults.estimate import faults_should_lead
from qasm_cost.analysis.domains.forward.estimate import may_be_followed, should_lead
from qasm_cost.analysis.domains.methods import (
    ANGLES,
    FAULTLESS,
    FORWARD,
    MAX_FREE_QUBITS,
    Method,
    subspaces_apply,
)
from qasm_cost.analysis.domains.pauli.angles import input_phases
from qasm_cost.analysis.plan.build import Plan
from qasm_cost.analysis.plan.steps import Circuit
from qasm_cost.ir.unitary import Phase


def _pauli_sums_explode(plan: Plan) -> bool:
    """Each gate with k > 2 qubits can multiply the terms by 2**(k - 1), up to 4 for each qubit."""
    circuits = [step for node in plan.nodes.values() for step in node.steps if isinstance(step, Circuit)]
    wide = [
        step.conditions
        for c in circuits
        for step in c.steps
        if isinstance(step, Phase) and len(step.conditions) > 2
    ]
    qubits = {condition.qubit for conditions in wide for condition in conditions}
    return min(2 * len(qubits), sum(len(conditions) - 1 for conditions in wide)) >= 10


def methods_for(plan: Plan, initial: str, domain: str) -> list[Method]:
    """The likeliest first."""
    faults = [Method("faults", "any")] if initial != "zero" or not plan.free_qubits else []
    faults += [Method("faults", "zero")] if initial != "any" and plan.free_qubits else []
    forward = [FORWARD] if may_be_followed(plan, initial) else []
    if domain in ("faults", "forward", "faultless"):
        return {"faults": faults, "forward": forward, "faultless": [FAULTLESS] if forward else []}[domain]
    others = _by_observables(plan, initial, domain)
    if domain != "auto":
        return others
    others += [ANGLES] if input_phases(plan) else []
    faults_lead = faults_should_lead(plan, from_zero=initial != "any")
    backward = faults + others if faults_lead else others + faults
    position = len(faults) if faults_lead else int(not (forward and should_lead(plan)))
    return backward[:position] + forward + backward[position:]


def _by_observables(plan: Plan, initial: str, domain: str) -> list[Method]:
    pauli = [Method("pauli", "any")] if domain != "subspace" else []
    if domain == "pauli" or not subspaces_apply(plan):
        return pauli
    free = len(plan.free_qubits)
    subspaces = (
        [Method("subspace", "any")] if not free or (free <= MAX_FREE_QUBITS and initial != "zero") else []
    )
    subspaces += [Method("subspace", "zero")] if free and initial != "any" else []
    return subspaces + pauli if _pauli_sums_explode(plan) else pauli + subspaces
