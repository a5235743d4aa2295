"""Pauli operators on virtual qubits, whose signs depend on faults, and linear algebra on them mod 2.

Each reset or measurement brings in a virtual qubit in |0>. A measured bit b is the operator (-1)**b, so
the xor of two bits is their product.
"""

from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

from qasm_cost.ir.effort import spend


class Word(NamedTuple):
    """i**turns * X**x * Z**z, negated if an odd number of the fault variables in `faults` are 1."""

    x: int
    z: int
    turns: int
    faults: int

    def times(self, other: "Word", extra_turns: int = 0) -> "Word":
        x, z, turns, faults = self
        turns += other.turns + extra_turns + 2 * (z & other.x).bit_count()
        return Word(x ^ other.x, z ^ other.z, turns & 3, faults ^ other.faults)

    def negated(self) -> "Word":
        return Word(self.x, self.z, self.turns ^ 2, self.faults)

    def anticommutes(self, other: "Word") -> bool:
        return bool((self.x & other.z ^ self.z & other.x).bit_count() & 1)

    @property
    def sign(self) -> int:
        """The bit that a word without an X reads where there is no fault."""
        return self.turns >> 1


IDENTITY = Word(0, 0, 0, 0)


def ones(mask: int) -> Iterator[int]:
    """The positions of the set bits, in time that is linear in the mask's length."""
    digits = f"{mask:b}"
    last, position = len(digits) - 1, digits.rfind("1")
    while position >= 0:
        yield last - position
        position = digits.rfind("1", 0, position)


class Span:
    """Vectors mod 2 in echelon form. Each carries a tag, and tags are added as their vectors are."""

    def __init__(self, vectors: Iterable[int] = ()) -> None:
        self._rows: dict[int, tuple[int, int]] = {}
        for vector in vectors:
            self.add(vector)

    def __len__(self) -> int:
        return len(self._rows)

    def reduce(self, vector: int, tag: int = 0) -> tuple[int, int]:
        """What is left is 0 just if the vector lies in the span."""
        while (row := self._rows.get(vector.bit_length())) is not None:
            vector, tag = vector ^ row[0], tag ^ row[1]
        return vector, tag

    def remainder(self, vector: int) -> int:
        """The same for all vectors that differ by one of the span."""
        left = 0
        while vector := self.reduce(vector)[0]:
            top = 1 << vector.bit_length() - 1
            vector, left = vector ^ top, left | top
        return left

    def add(self, vector: int, tag: int = 0) -> tuple[int, int]:
        spend(4)
        vector, tag = self.reduce(vector, tag)
        if vector:
            self._rows[vector.bit_length()] = vector, tag
        return vector, tag


def kernel(words: list[Word], image: Callable[[Word], int]) -> tuple[list[Word], list[Word]]:
    """For commuting words and a linear map: generators of the products that it takes to 0, and the words
    that it takes to independent vectors. Together they generate the same group as before."""
    span, inside, outside = Span(), [], []
    for index, word in enumerate(words):
        left, factors = span.add(image(word), 1 << index)
        if left:
            outside.append(word)
        else:
            inside.append(product(words[factor] for factor in ones(factors)))
    return inside, outside


def product(words: Iterable[Word]) -> Word:
    total = IDENTITY
    for word in words:
        spend(2)
        total = total.times(word)
    return total
