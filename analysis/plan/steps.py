"""The analysis's own view of a program: only what can steer control or change a cost."""

from typing import NamedTuple, TypeAlias

from qasm_cost.analysis.expectation.context import Context
from qasm_cost.analysis.expectation.diagram import Diagram
from qasm_cost.analysis.plan.masks import Masks
from qasm_cost.ir.cfg import Delay, Tick
from qasm_cost.ir.channel import Channel, Misread
from qasm_cost.ir.diagnostics import Span
from qasm_cost.ir.unitary import Condition, Hadamard, Phase, Unmodelled


class Clear(NamedTuple):
    """A reset. The second field tells it from a Hadamard, which as a tuple it would equal."""

    qubit: int
    is_reset: bool = True


class Fault(NamedTuple):
    """A noise channel. A domain that cannot apply it must decline the program."""

    channel: Channel
    qubits: tuple[int, ...]


Quantum: TypeAlias = Phase | Hadamard | Clear | Fault


def qubits_under(step: Quantum) -> list[int]:
    if isinstance(step, Phase):
        return [condition.qubit for condition in step.conditions]
    return list(step.qubits) if isinstance(step, Fault) else [step.qubit]


class Circuit(NamedTuple):
    """Consecutive gates, resets and channels. Every angle is known."""

    steps: tuple[Quantum, ...]


class Observe(NamedTuple):
    qubit: int
    symbol: int | None
    misread: Misread | None = None
    """Only where there is a symbol."""


class Let(NamedTuple):
    symbol: int
    value: Diagram


class Forget(NamedTuple):
    """A choice that the analysis cannot follow, and so takes at its dearest."""

    symbol: int | None
    """The variable that gets any value at which `admissible` is not zero."""
    admissible: Diagram
    qubits: tuple[int, ...]
    """The qubits on which anything may happen."""
    spared: tuple[Condition, ...]
    """For a phase of unknown angle, its conditions: what commutes with them is left alone."""
    place: int
    """A number of its own, past those of the blocks."""
    cause: Unmodelled
    span: Span


class Charge(NamedTuple):
    """A tick or delay whose amount is not a constant. The amount is never negative."""

    amount: Diagram
    operation: Tick | Delay
    origin: int
    """The block of the program that holds it."""


class Stop(NamedTuple):
    """Nothing is known from here on, for every metric or for those that price `operation`."""

    operation: Delay | None
    place: int
    cause: Unmodelled
    span: Span


Classical: TypeAlias = Let | Forget | Charge | Stop
Step: TypeAlias = Circuit | Observe | Classical


class Node(NamedTuple):
    """A reachable block."""

    steps: tuple[Step, ...]
    test: Diagram
    """Control goes to `then` where this is not zero."""
    then: int | None
    otherwise: int | None
    context: Context
    """On entry."""
    at_entry: Masks

    @property
    def live(self) -> int:
        """The mask of the variables that matter on entry."""
        return self.at_entry.variables


class Footprint(Masks):
    """What a piece of the program may change."""

    __slots__ = ()
