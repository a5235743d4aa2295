"""What the transformer and the proof rules need from a representation of observables."""

from collections.abc import Callable
from typing import Literal, Protocol, TypeAlias

from qasm_cost.analysis.expectation.diagram import Diagram, Terms
from qasm_cost.analysis.plan.nest import Cycle
from qasm_cost.analysis.plan.steps import Circuit, Footprint, Forget, Observe, Step
from qasm_cost.ir.numbers import ZERO, Exact, Real, absolute
from qasm_cost.ir.polynomial import Monomial

Observable: TypeAlias = dict[int, Real]
PullStatement: TypeAlias = Callable[[Step, Diagram, bool], Diagram]
"""Pulls an expectation back through a step, with or without what the step charges."""


class Domain(Protocol):
    initial: Literal["any", "zero"]
    """The start states for which its expectations hold."""
    is_local: bool
    """Whether a loop's value holds in every quantum state, and so wherever the same loop stands."""

    def pull(self, block: int, then: Diagram, otherwise: Diagram, statement: PullStatement) -> Diagram:
        """The expectation before a block, from those of its successors. The identity passes exactly."""

    def admits(self, expectation: Diagram, block: int) -> bool:
        """Whether it reads only the variables and observables that `pull` follows up to this block."""

    def is_untouched(self, expectation: Diagram, footprint: Footprint) -> bool:
        """Whether code with this footprint leaves the expectation's value alone."""

    def disturbs(self, step: Forget, observable: int) -> bool:
        """Whether the step may change the value of this basic observable."""

    def ceiling(self, observable: dict[int, Exact]) -> Exact:
        """At least the largest eigenvalue."""

    def as_pauli_sums(self, expectation: Diagram, block: int) -> tuple[Diagram, bool]:
        """The expectation at a block's entry as Pauli sums, and whether that is only a bound."""

    def accelerator(self, cycle: Cycle) -> Callable[[Diagram], Diagram]:
        """A cheap guess at the sum over all rounds. Only the search uses it, so it may be wrong."""


class Stepwise(Domain, Protocol):
    """A domain whose `pull` hands every step to the transformer, the quantum ones too."""

    def through_circuit(self, circuit: Circuit, expectation: Diagram) -> Diagram: ...

    def through_measurement(self, step: Observe, expectation: Diagram) -> Diagram: ...


def grouped(terms: Terms) -> dict[tuple[int, Monomial], Observable]:
    """The observable that each channel and monomial multiplies."""
    groups: dict[tuple[int, Monomial], Observable] = {}
    for (channel, monomial, observable), value in terms.items():
        groups.setdefault((channel, monomial), {})[observable] = value
    return groups


def crude_ceiling(observable: dict[int, Exact]) -> Exact:
    """Valid in every domain, since no basic observable has a norm above 1."""
    return sum([absolute(value) if basic else value for basic, value in observable.items()], ZERO)
