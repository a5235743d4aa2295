"""What belongs to one expansion of a `def` or a `gate`."""

from fractions import Fraction
from typing import NamedTuple

from qasm_cost.frontend.lowering.state.graph import Edge
from qasm_cost.frontend.lowering.state.values import Symbol, Type, Variable
from qasm_cost.frontend.syntax.tree import Statement
from qasm_cost.ir.cfg import Operation
from qasm_cost.ir.diagnostics import Span
from qasm_cost.ir.unitary import Unmodelled


class Modifiers(NamedTuple):
    """What the calls of the file's own gates pass on to their bodies."""

    controls: tuple[int, ...] = ()
    control_bits: tuple[int, ...] = ()
    exponents: tuple[Fraction | Unmodelled, ...] = ()
    """Innermost first. Only -1 can be passed to a body of several gates."""
    within: tuple[str, ...] = ()
    is_under_root: bool = False
    """Whether the gates only stand for those of a fractional power, so that each may be of any kind."""

    @property
    def changes_gates(self) -> bool:
        return bool(self.controls or self.exponents or self.is_under_root)

    @property
    def is_reversed(self) -> bool:
        return self.exponents.count(Fraction(-1)) % 2 == 1


class Exits(NamedTuple):
    breaks: list[Edge]
    continues: list[Edge]


class Frame:
    """The file itself, or one expansion of a `def` or a `gate`."""

    def __init__(self, definition: Statement | None = None, modifiers: Modifiers | None = None) -> None:
        self.definition = definition
        self.is_gate = modifiers is not None
        self.modifiers = modifiers or Modifiers()
        self.scopes: list[dict[str, Symbol]] = [{}]
        self.loops: list[Exits] = []
        self.ends_wait: list[bool] = []
        """For each open statement that a jump may leave, whether its end waits for everything."""
        self.returns: list[Edge] = []
        self.result: Variable | None = None
        self.returned: list[Type | None] | None = None
        """Collects the types that a `def` returns, while its result type is being looked for."""
        self.replays: dict[int, tuple[Span, list[Operation]]] = {}
        """By node, the operations of statements that lower alike wherever they stand in this frame."""
