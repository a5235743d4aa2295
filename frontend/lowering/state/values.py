"""What an expression can evaluate to, and what a name can stand for."""

from collections.abc import Iterable, Mapping
from fractions import Fraction
from typing import Any, NamedTuple, TypeAlias

from qasm_cost.frontend.syntax.tree import Statement
from qasm_cost.ir.expr import Expr, Var
from qasm_cost.ir.recipe import Recipe
from qasm_cost.ir.unitary import Slopes, Unmodelled


class Type(NamedTuple):
    kind: str
    """bool, bit, int, uint, angle, float, complex, duration or opaque. A `bit` with a size is a register."""
    size: int | None = None

    def __str__(self) -> str:
        return self.kind if self.size is None else f"{self.kind}[{self.size}]"

    @property
    def width(self) -> int:
        return (1 if self.kind in ("bool", "bit") else 64) if self.size is None else self.size

    @property
    def is_register(self) -> bool:
        return self.kind == "bit" and self.size is not None

    @property
    def is_discrete(self) -> bool:
        """Whether it is stored in variables of the CFG."""
        return self.kind not in ("float", "complex", "duration", "opaque")


BOOL, BIT, INT, UINT, FLOAT = Type("bool"), Type("bit"), Type("int"), Type("uint"), Type("float")
COMPLEX, DURATION = Type("complex"), Type("duration")
OPAQUE = Type("opaque")


class Integer(NamedTuple):
    """A bool, bit, int or uint, or the bit pattern of an angle."""

    expr: Expr
    type: Type


class Bits(NamedTuple):
    bits: tuple[Expr, ...]
    """Least significant first. Each is 0 or 1."""


class Number(NamedTuple):
    """A float whose value is known."""

    value: float
    pis: Fraction | None = None
    """Set if the float stands for exactly this multiple of pi."""
    size: int | None = None
    """16 or 32 if its type is that narrow, and so rounds the results of its operators."""


class NarrowComplex(complex):
    """A complex number whose parts are floats of 16 or 32 bits."""

    size: int


def sized_complex(value: complex, size: int | None) -> complex:
    if size not in (16, 32):
        return value
    narrow = NarrowComplex(value)
    narrow.size = size
    return narrow


class Table(NamedTuple):
    """A float that takes one of a few values at run time."""

    selector: Expr
    """An index into `rows`."""
    rows: tuple[Number, ...]


class Duration(NamedTuple):
    """`times` * (`ns` nanoseconds + `dt` samples)."""

    ns: Fraction
    dt: Fraction
    times: Expr = 1


class Formula(NamedTuple):
    """The offset plus each free input times its factor."""

    slopes: Slopes
    offset: Number


class Unknown(NamedTuple):
    """A float, complex number or duration that is not modelled."""

    type: Type
    cause: Unmodelled
    formula: Formula | None = None
    recipe: Recipe | None = None
    """For a float, gives its `Number` in one run."""

    @property
    def blurred(self) -> "Unknown":
        """What stands for a value that was computed from this one, or that may be another."""
        return self._replace(formula=None)


class Qubits(NamedTuple):
    numbers: tuple[int, ...]
    is_register: bool


class Slot(NamedTuple):
    """Holds a float, complex number or duration. It exists only during lowering."""

    number: int
    """Negative, so that it is no variable's."""
    name: str


Cell: TypeAlias = Var | Slot


class Variable(NamedTuple):
    type: Type
    cells: tuple[Cell, ...]
    """One for each bit of a register; otherwise just one."""


class BitsOf(NamedTuple):
    """Some bits of an integer or angle variable."""

    variable: Variable
    positions: tuple[int, ...]
    is_register: bool


class Array(NamedTuple):
    type: Type
    shape: tuple[int, ...]
    items: tuple[Any, ...]
    """Variables or values, row by row."""


class Chosen(NamedTuple):
    """What a run-time index selects."""

    selector: Expr
    """No assignment changes it."""
    options: Mapping[int, Any]
    """Never empty, and all of one type."""

    @property
    def sample(self) -> Any:
        option = next(iter(self.options.values()))
        return option.sample if isinstance(option, Chosen) else option


class Varying(NamedTuple):
    """An alias of a slice whose ends are chosen at run time. Its options may differ in size."""

    selector: Var
    """No assignment changes it."""
    options: Mapping[int, Any]


class ReadOnly(NamedTuple):
    """An array parameter that the subroutine may not change."""

    array: Array


class Subroutine(NamedTuple):
    """A `def` or an `extern`."""

    statement: Statement


class Broken(NamedTuple):
    """A name whose declaration failed. It causes no further errors."""

    cause: Unmodelled | None
    reach: tuple[Any, ...] = ()
    """For an alias, the symbols that it may name a part of."""


Real: TypeAlias = Number | Table | Unknown
Value: TypeAlias = Integer | Bits | Real | Duration | complex | Qubits | Array | None
"""None is the result of a subroutine that returns nothing."""
Place: TypeAlias = Variable | BitsOf | Chosen | ReadOnly
Entity: TypeAlias = Value | Place
Symbol: TypeAlias = Entity | Varying | Subroutine | Broken


def type_of(entity: Entity) -> Type | None:
    """None for qubits, arrays and nothing."""
    if isinstance(entity, Integer | Unknown | Variable):
        return entity.type
    if isinstance(entity, Bits):
        return Type("bit", len(entity.bits))
    if isinstance(entity, BitsOf):
        return Type("bit", len(entity.positions)) if entity.is_register else BIT
    if isinstance(entity, Chosen):
        return type_of(entity.sample)
    kinds = {Number: FLOAT, Table: FLOAT, Duration: DURATION, complex: COMPLEX, NarrowComplex: COMPLEX}
    return kinds.get(type(entity))


def describe(entity: Entity) -> str:
    if isinstance(entity, Chosen | ReadOnly):
        return describe(entity.sample if isinstance(entity, Chosen) else entity.array)
    if isinstance(entity, Qubits):
        return f"`qubit[{len(entity.numbers)}]`" if entity.is_register else "`qubit`"
    if isinstance(entity, Array):
        return f"`array[{entity.type}, {', '.join(map(str, entity.shape))}]`"
    return "a call that returns nothing" if entity is None else f"`{type_of(entity)}`"


def cells_of(symbol: Symbol) -> list[Cell]:
    """Every cell that a write through this symbol may change."""
    if isinstance(symbol, Variable):
        return list(symbol.cells)
    if isinstance(symbol, BitsOf):
        return list(symbol.variable.cells)
    return [cell for part in _parts(symbol) for cell in cells_of(part)]


def qubits_of(symbol: Symbol) -> list[int]:
    """Every qubit that this symbol may name."""
    if isinstance(symbol, Qubits):
        return list(symbol.numbers)
    return [qubit for part in _parts(symbol) for qubit in qubits_of(part)]


def _parts(symbol: Symbol) -> Iterable[Any]:
    if isinstance(symbol, Chosen | Varying):
        return symbol.options.values()
    return symbol.items if isinstance(symbol, Array) else symbol.reach if isinstance(symbol, Broken) else ()
