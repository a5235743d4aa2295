"""The ways in which a program can be analysed, and the process-wide state that they need."""

import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Literal, NamedTuple, get_args

from qasm_cost.analysis.domains.base import Domain
from qasm_cost.analysis.domains.forward.domain import ForwardDomain
from qasm_cost.analysis.domains.pauli.domain import PauliDomain
from qasm_cost.analysis.plan.build import Plan
from qasm_cost.analysis.plan.outcomes import with_free_outcomes
from qasm_cost.analysis.plan.steps import Forget

PRECISIONS = (192, 768)
"""Bits. The second is used only where the first leaves balls too wide."""
MAX_FREE_QUBITS = 3
"""With more qubits whose start state matters, the subspace domain covers the all-zero start only."""

_RECURSION_LIMIT = 12_000
_lock = threading.RLock()


class Method(NamedTuple):
    domain: Literal[
        "pauli", "subspace", "faults", "angles", "forward", "faultless", "priced", "paths", "outcomes"
    ]
    initial: Literal["any", "zero"]
    precision: int = PRECISIONS[0]


FORWARD = Method("forward", "zero")
"""Its domain says whether it covers the other start states too."""
FAULTLESS = Method("faultless", "zero")
"""Forward runs of fresh rounds that are too wide to hold with their noise. Its enclosure is a wide one."""
PRICED = Method("priced", "zero")
"""Forward runs that also follow what only sets a gate's price. That can take far more classical states."""
BY_RUNS = (FORWARD, FAULTLESS, PRICED)
EITHER_WAY = Method("paths", "any")
"""For the figure of a loop in the middle of a round whose faults are followed."""
ANGLES = Method("angles", "any")
LAST_RESORT = Method("outcomes", "any")


@contextmanager
def exclusive() -> Iterator[None]:
    """flint's precision, the meter of work and the recursion limit belong to the whole process."""
    with _lock:
        saved = sys.getrecursionlimit()
        sys.setrecursionlimit(max(saved, _RECURSION_LIMIT))
        try:
            yield
        finally:
            sys.setrecursionlimit(saved)


def subspaces_apply(plan: Plan) -> bool:
    return not any(isinstance(step, Forget) and step.qubits for step in plan.trouble_spots.values())


def is_applicable(plan: Plan, method: Method) -> bool:
    """For a method that a certificate names. `prepare` may rely on this."""
    if method.domain == "subspace":
        return subspaces_apply(plan) and (
            method.initial == "zero" or len(plan.free_qubits) <= MAX_FREE_QUBITS
        )
    return method.domain in get_args(Method.__annotations__["domain"])


def prepare(plan: Plan, method: Method) -> tuple[Plan, Domain]:
    """The plan to analyse, which the last resort changes, and the domain to do it in."""
    if method.domain == "angles":
        from qasm_cost.analysis.domains.pauli.angles import AngleDomain

        return plan, AngleDomain(plan)
    if method.domain in ("forward", "faultless", "priced"):
        return plan, ForwardDomain(
            plan, is_faultless=method.domain == "faultless", prices_all=method.domain == "priced"
        )
    if method.domain == "faults":
        from qasm_cost.analysis.domains.faults.domain import with_faults_followed

        return with_faults_followed(plan, method.initial)
    if method.domain == "paths":
        from qasm_cost.analysis.domains.faults.either_way import with_either_way

        return with_either_way(plan)
    if method.domain != "subspace":
        plan = plan if method.domain == "pauli" else Plan(with_free_outcomes(plan.program))
        return plan, PauliDomain(plan)
    from qasm_cost.analysis.domains.subspace.domain import SubspaceDomain

    return plan, SubspaceDomain(plan, method.initial)
