"""What an analysis returns: frozen, picklable values that every report format renders."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from typing import TYPE_CHECKING, Any, Literal, NoReturn, TypeAlias, TypeVar

from qasm_cost.ir.diagnostics import Diagnostic, UsageError

if TYPE_CHECKING:
    from qasm_cost.analysis.readout.states import State

Status: TypeAlias = Literal["exact", "bound", "infinite", "unknown"]
_Value = TypeVar("_Value")


class _FrozenDict(dict[str, _Value]):
    """Unlike a MappingProxyType, it can be pickled and hashed."""

    def _refuse(self, *args: object, **kwargs: object) -> NoReturn:
        raise TypeError("results are read-only")

    __setitem__ = __delitem__ = __ior__ = clear = pop = popitem = setdefault = update = _refuse

    def __hash__(self) -> int:  # type: ignore[override]
        return hash(frozenset(self.items()))

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (dict(self),)


WORST_OUTCOMES = "every measurement is taken at its dearer outcome"


@dataclass(frozen=True)
class Cost:
    """The expected value of one metric."""

    status: Status
    initial: Literal["any", "zero"]
    """The start states of the qubits that the claim covers."""
    expression: str | None = None
    """Python syntax over the inputs and `pauli('X0 Z3')`; None unless `exact` or `bound`."""
    worst_case: float | None = None
    """At least the expression, over all covered start states and inputs."""
    zero_state: float | None = None
    """At least the expression, over all inputs, from |0...0>. For a loop, that is the state at its entry."""
    reason: str | None = None
    """Why there is no finite answer, or only a weaker one: for the all-zero start, or the worst outcomes."""
    assumptions: tuple[str, ...] = ()
    _ceiling: tuple[Fraction, Fraction] | None = field(default=None, repr=False)
    """(a, b) such that a + b sqrt(2) is the worst case before it was rounded to a float."""
    at_least: float | None = None
    """A proved lower bound on the cost, over all inputs, from |0...0>."""

    def is_at_most(self, limit: Fraction | int) -> bool:
        """Whether the worst case is proved to be at most `limit`, compared exactly."""
        if self._ceiling is None:
            return False
        rational, root = self._ceiling
        room = limit - rational
        # x |x| is increasing, so it removes the square root without changing the order.
        return 2 * root * abs(root) <= room * abs(room)

    def evaluate(
        self, inputs: Mapping[str, float | Fraction] | None = None, state: "State | None" = None
    ) -> float:
        """The expression at these inputs and this start state, |0...0> by default, to float precision.

        A state is a label over `01+-rl`, a state vector or a density matrix. As in OpenQASM and Qiskit,
        qubit 0 is the rightmost letter and the lowest bit of an index. Qubits beyond it are |0>.
        Raises UsageError if there is no expression, or it does not cover the state.
        """
        from qasm_cost.analysis.readout.evaluation import evaluate

        return evaluate(self._finite_expression(), inputs or {}, state, from_zero=self.initial == "zero")

    def to_sympy(self) -> Any:
        """The expression in SymPy, where `pauli('X0 Z1')` is the symbol `<X0 Z1>`."""
        from qasm_cost.analysis.readout.evaluation import to_sympy

        return to_sympy(self._finite_expression())

    def _finite_expression(self) -> str:
        if self.expression is None:
            raise UsageError(f"this cost is {self.status}, so it has no expression: {self.reason}")
        return self.expression


@dataclass(frozen=True)
class Slot:
    """When one operation runs."""

    name: str
    qubits: tuple[int, ...]
    """Empty for a test that waits for everything, or that holds no qubit."""
    start: float
    end: float
    line: int
    is_critical: bool = False


@dataclass(frozen=True)
class Timeline:
    """The schedule of one way through a round or a program, for the HTML page."""

    metric: str
    slots: tuple[Slot, ...]
    is_cut: bool
    """Whether there were more operations than are listed."""

    @property
    def end(self) -> float:
        return max(slot.end for slot in self.slots)


@dataclass(frozen=True)
class LoopReport:
    """A loop statement. Its costs are for one run from its entry, without what follows it."""

    line: int
    column: int
    depth: int
    kind: Literal["while", "for"]
    metrics: Mapping[str, Cost]
    path: str | None = None
    """The included file that holds the loop, or None for the file itself."""
    rounds_for_confidence: int | None = None
    shares: Mapping[str, float] = field(default_factory=dict)
    """On request: for each metric, the worst case of the part of the total that is spent in this loop."""
    survival: tuple[tuple[int, float], ...] = ()
    """On request: pairs of n and an upper bound on the probability of more than n rounds."""
    rounds_initial: Literal["any", "zero"] = "any"
    """The start states that `rounds_for_confidence` and `survival` cover."""
    timeline: Timeline | None = field(default=None, repr=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "metrics", _FrozenDict(self.metrics))
        object.__setattr__(self, "shares", _FrozenDict(self.shares))


@dataclass(frozen=True)
class NoiseShares:
    """Where the failures come from, to first order. In a table, the sizes add up to 1, or it is empty."""

    metric: str
    """The cost that the noise is measured by."""
    by_gate: Mapping[str, float]
    """By a gate's name, `measure`, `reset`, `delay`, or the name of a channel in the text."""
    by_qubit: Mapping[str, float]
    by_line: Mapping[str, float]
    """By `LINE`, or `PATH:LINE` in an included file."""

    def __post_init__(self) -> None:
        for table in ("by_gate", "by_qubit", "by_line"):
            object.__setattr__(self, table, _FrozenDict(getattr(self, table)))


@dataclass(frozen=True)
class NoiseCurve:
    metric: str
    points: tuple[tuple[float, float], ...]
    """Pairs of a factor on every rate, and an upper bound on the cost from |0...0> under those rates."""


@dataclass(frozen=True)
class NoiseReport:
    """The noise that every answer in a report is for."""

    description: str
    shares: NoiseShares | None = None
    """On request, and where they could be found."""
    curve: NoiseCurve | None = None
    """Likewise."""


@dataclass(frozen=True)
class Report:
    """Everything that was proved about one program."""

    path: str
    qubits: tuple[str, ...]
    inputs: tuple[str, ...]
    metrics: Mapping[str, Cost]
    loops: tuple[LoopReport, ...]
    diagnostics: tuple[Diagnostic, ...]
    noise: NoiseReport | None = None
    timeline: Timeline | None = field(default=None, repr=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "metrics", _FrozenDict(self.metrics))
