"""The three steps that every gate is made of."""

from fractions import Fraction
from typing import Literal, NamedTuple, TypeAlias


class Angle(NamedTuple):
    """Exactly `pis` * pi + `radians`."""

    pis: Fraction
    radians: Fraction = Fraction(0)


Slopes: TypeAlias = tuple[tuple[str, Fraction], ...]
"""Names of free inputs, sorted, each with a factor that is not 0."""


class Affine(NamedTuple):
    """The offset plus each input times its factor."""

    slopes: Slopes
    offset: Angle

    def plus(self, other: "Affine") -> "Affine":
        offset = Angle(self.offset.pis + other.offset.pis, self.offset.radians + other.offset.radians)
        return Affine(summed_slopes(self.slopes, other.slopes), offset)

    def times(self, factor: Fraction | int) -> "Affine":
        offset = Angle(self.offset.pis * factor, self.offset.radians * factor)
        return Affine(scaled_slopes(self.slopes, factor), offset)


def summed_slopes(a: Slopes, b: Slopes) -> Slopes:
    total = dict(a)
    for name, slope in b:
        total[name] = total.get(name, 0) + slope
    return tuple(sorted(item for item in total.items() if item[1]))


def scaled_slopes(slopes: Slopes, factor: Fraction | int) -> Slopes:
    return tuple((name, slope * factor) for name, slope in slopes if factor)


class Unmodelled(NamedTuple):
    """Stands for a value that is not known when the program is analysed."""

    reason: str
    """A clause that says what it is and what the user can try, such as "the input `theta` is not
    fixed; give it with --input theta=VALUE"."""
    formula: Affine | None = None
    """Only the angle of a `Phase` may have one, which is then its value."""


class Condition(NamedTuple):
    """The eigenspace of a one-qubit Pauli operator with eigenvalue (-1)**bit: (q, "Z", 1) is |1>."""

    qubit: int
    axis: Literal["X", "Y", "Z"]
    bit: int


class Phase(NamedTuple):
    """Multiplies by exp(i angle) the states that meet all conditions, and leaves the rest.

    There is at least one condition, and at most one for each qubit. `t` is pi/4 on (q, Z, 1), `cx` is
    pi on (c, Z, 1) and (t, X, 1), and a control is one more condition.
    """

    conditions: tuple[Condition, ...]
    angle: Angle | Unmodelled


class Hadamard(NamedTuple):
    """An uncontrolled `h`. Two phases could stand for it, but it is common enough to earn a fast path."""

    qubit: int


class Scramble(NamedTuple):
    """Any quantum operation on these qubits."""

    qubits: tuple[int, ...]
    cause: Unmodelled


Step: TypeAlias = Phase | Hadamard | Scramble
