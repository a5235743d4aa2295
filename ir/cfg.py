"""The control-flow graph. Subroutines and gates are inlined, and qubits are numbers."""

from dataclasses import dataclass
from enum import Enum
from fractions import Fraction
from typing import Literal, NamedTuple, TypeAlias

from qasm_cost.ir.channel import Channel, Misread
from qasm_cost.ir.diagnostics import Diagnostic, Span
from qasm_cost.ir.expr import Expr, Var
from qasm_cost.ir.recipe import Recipe, Stored
from qasm_cost.ir.timing import Mark
from qasm_cost.ir.unitary import Step, Unmodelled

GateKind: TypeAlias = Literal["clifford", "t", "toffoli", "rotation"]


class Gate(NamedTuple):
    """One application of a library or opaque gate, with its modifiers, after broadcasting."""

    name: str
    qubits: tuple[int, ...]
    """Distinct, controls included. Only a `gphase` may have none."""
    steps: tuple[Step, ...]
    """In the order in which they act. Their product is the gate, up to a global phase."""
    kinds: tuple[GateKind, ...]
    """What it is; several where that depends on a value that is not known."""
    within: tuple[str, ...]
    """The file's own gates whose bodies it comes from, outermost first."""
    span: Span
    recipe: Recipe | None = None
    """Where an angle is not known: gives the steps, on the qubits' positions, and the kinds in one run."""


class GateCall(NamedTuple):
    """Marks one application of a gate that the file defines. The gates of its body follow."""

    name: str
    within: tuple[str, ...]
    span: Span


class GateEnd(NamedTuple):
    """Follows the body of a `GateCall`, but only for the gates that the frontend was asked to mark."""

    name: str
    qubits: tuple[int, ...]
    within: tuple[str, ...]
    span: Span


class Measure(NamedTuple):
    qubit: int
    target: Var | None
    """A bit."""
    span: Span
    misread: Misread | None = None
    name: str = "measure"
    """A vendor's variant, such as `measure_2`, may have its own price and error."""
    within: tuple[str, ...] = ()


class Noise(NamedTuple):
    """A channel that does something. It has no price."""

    channel: Channel | Unmodelled
    """If it is not modelled, it may be any quantum operation on these qubits."""
    qubits: tuple[int, ...]
    """Distinct, and as many as the channel acts on."""
    cause: str
    """The name of the gate that it follows, `reset`, `delay`, or the channel's name in the text."""
    span: Span


class Reset(NamedTuple):
    qubit: int
    span: Span
    name: str = "reset"
    within: tuple[str, ...] = ()
    """As for a gate. The reset of a `measure_reset` is within that."""


class Assign(NamedTuple):
    """The value always lies in the target's range."""

    target: Var
    value: Expr
    span: Span
    implicit: bool = False
    """The 0 given to a variable that is declared without a value."""


class Havoc(NamedTuple):
    """Gives the target any value in its range for which `fact` is true."""

    target: Var
    cause: Unmodelled
    span: Span
    fact: Expr = 1
    recipe: Recipe | None = None
    """Gives the value that it has in one run, where that follows from floats."""


class Compute(NamedTuple):
    """Writes a float that only recipes read."""

    target: Stored
    recipe: Recipe | None
    """None if not even a run can tell the value."""
    span: Span


class Tick(NamedTuple):
    """Charges max(0, amount * scale) to `ticks`, to `expect:EXPR` in the exit block, or to a schedule."""

    amount: Expr
    scale: Fraction
    """Positive."""
    metric: str
    span: Span


class Delay(NamedTuple):
    """Waits max(0, amount * scale) units, once, whatever the number of qubits."""

    amount: Expr | Unmodelled
    scale: Fraction
    unit: Literal["ns", "dt"]
    qubits: tuple[int, ...]
    """Those that idle. A length has none."""
    role: Literal["delay", "rest", "length", "open length"]
    """A `delay` statement, or its part in dt after that in ns; or the duration that is assigned to the
    box or gate that follows. The length of a box is open if something inside waits for everything."""
    span: Span


class Event(NamedTuple):
    """A point that metrics count.

    `while` and `for` open each round of such a loop, with the loop's span. `test` is one run-time test
    of an `if`, `switch` or `while` in the source, however many branches it was lowered to.
    """

    kind: Literal["while", "for", "test"]
    span: Span


class Unsupported(NamedTuple):
    """Nothing is known about a run from here on, so a cost that can reach this point is `unknown`."""

    cause: Unmodelled
    span: Span


class Assume(NamedTuple):
    """No run gets here as long as the assumption holds."""

    assumption: "Assumption"
    span: Span


Operation: TypeAlias = (
    Gate | GateCall | GateEnd | Noise | Measure | Reset | Assign | Havoc | Compute | Tick | Delay
    | Event | Unsupported | Assume | Mark
)  # fmt: skip


class Jump(NamedTuple):
    target: int


class Branch(NamedTuple):
    """Goes to `then` unless the condition is 0."""

    condition: Expr
    then: int
    otherwise: int
    span: Span


class Block(NamedTuple):
    operations: tuple[Operation, ...]
    terminator: Jump | Branch | None
    """None in the exit block, and only there."""

    @property
    def successors(self) -> tuple[int, ...]:
        if isinstance(self.terminator, Branch):
            return (self.terminator.then, self.terminator.otherwise)
        return () if self.terminator is None else (self.terminator.target,)


class Loop(NamedTuple):
    """One lowering of a loop statement. A loop in a subroutine has one for each call."""

    kind: Literal["while", "for"]
    span: Span
    """The keyword."""
    depth: int
    """1 for a loop that no other loop encloses, counted through calls."""
    entry: int
    """The only block of the loop that is entered from outside. It runs once for each run of the loop,
    and holds nothing but the evaluation of a `for`'s range."""
    header: int | None
    """Where every round starts, just before the test. None if the loop was unrolled. A `for` goes
    round a number of times that is fixed on entry."""
    blocks: frozenset[int]
    """All of the loop's blocks, `entry` included, and none that holds what follows the loop."""
    stale: tuple[str, ...] = ()
    """The variables of a `while`'s guard, if the loop writes none of them. Only messages use it."""
    is_timed_apart: bool = False
    """Whether it may overlap its neighbours, so that a schedule has other ticks for one run of it."""


class Assumption(Enum):
    ZERO = "A classical variable read before it is written is 0."
    NO_OVERFLOW = "Integers that are unsized or at least 32 bits wide do not overflow."
    SNAPPED = "An angle within 1e-12 of a multiple of pi/64 is that multiple."
    EXTERN = "An extern returns, costs nothing, and may give any value of its type."
    INDEX_IN_RANGE = "An index that is computed from the inputs alone is in range."
    NO_LATENCY = "A run-time test takes no time on the device; --latency gives it some."
    QUIET_IDLING = "A qubit that waits outside a `delay` has no noise."


@dataclass(frozen=True)
class Program:
    """A reducible graph that starts at block 0, which has no predecessor.

    Every cycle passes through the header of a `Loop`. Blocks may be unreachable. Every variable but
    the inputs is written before it is read.
    """

    blocks: tuple[Block, ...]
    exit: int
    loops: tuple[Loop, ...]
    qubits: tuple[str, ...]
    """Names, as declared, then the physical qubits by number."""
    variables: tuple[Var, ...]
    inputs: tuple[Var, ...]
    """The integer, bit and bool inputs that were not fixed, each under its own name."""
    input_names: tuple[str, ...]
    """Every `input` that was not fixed, of any type."""
    has_ticks: bool
    """Whether the text holds a tick, reachable or not."""
    gate_names: frozenset[str]
    """Every gate that the file could call."""
    assumptions: frozenset[Assumption]
    """Those that lowering leant on. The analysis adds ZERO and NO_OVERFLOW for run-time values."""
    warnings: tuple[Diagnostic, ...]
    noise_lines: int = 0
    """How many lines of the text add noise, reachable or not."""
    schedules: frozenset[str] = frozenset()
    """The scheduled metrics that have been turned into ticks."""
    may_overflow: frozenset[Span] = frozenset()
    """The statements that compute a run-time value which is assumed to fit its type."""
