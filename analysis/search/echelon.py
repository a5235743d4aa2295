"""Gaussian elimination on diagrams. A coordinate is one term of the leaf that one path leads to."""

from collections.abc import Callable
from typing import NamedTuple

from flint import arb

from qasm_cost.analysis.expectation.algebra import weighted_sum
from qasm_cost.analysis.expectation.diagram import Diagram, Key, child_at, leaves, parts_of
from qasm_cost.ir import numbers
from qasm_cost.ir.effort import spend
from qasm_cost.ir.numbers import Real
from qasm_cost.ir.polynomial import Form


class _Coordinate(NamedTuple):
    path: dict[Form, int]
    key: Key

    def of(self, diagram: Diagram) -> Real:
        while diagram.children:
            diagram = child_at(diagram, diagram.form, self.path.get(diagram.form, 0))
        return diagram.terms.get(self.key, numbers.ZERO)


def _pivot(diagram: Diagram) -> _Coordinate:
    """Any coordinate that is not 0; among approximate numbers, the largest."""
    entries = ((part, key) for part in leaves(diagram) for key in part.terms)
    if diagram.has_balls:
        target, key = max(entries, key=lambda entry: abs(float(numbers.ball(entry[0].terms[entry[1]]))))
    else:
        target, key = next(entries)
    parents: dict[Diagram, tuple[Diagram, int]] = {}
    for part in parts_of(diagram):
        for position, child in enumerate(part.children):
            parents.setdefault(child, (part, part.cuts[position - 1] if position else part.cuts[0] - 1))
    path = {}
    while target is not diagram:
        target, value = parents[target]
        path[target.form] = value
    return _Coordinate(path, key)


class Echelon:
    """Independent vectors, each of which is 0 at the pivots of those before it."""

    def __init__(self, tidy: Callable[[Diagram], Diagram] = lambda vector: vector) -> None:
        self.vectors: list[Diagram] = []
        self._tidy = tidy
        self._pivots: list[tuple[_Coordinate, Real, list[tuple[int, Real]]]] = []

    def reduce(self, vector: Diagram) -> tuple[list[Real], Diagram]:
        """The multiples of the vectors that clear every pivot, and what is left."""
        multiples: list[Real] = []
        for coordinate, own, earlier in self._pivots:
            spend(len(earlier) + 2)
            taken = [multiples[index] * value for index, value in earlier if multiples[index]]
            rest = coordinate.of(vector) - sum(taken, numbers.ZERO)
            multiple = rest / own if rest else rest
            multiples.append(multiple.mid() if isinstance(multiple, arb) else multiple)
        removed = [(-multiple, row) for multiple, row in zip(multiples, self.vectors, strict=True)]
        return multiples, self._tidy(weighted_sum([(numbers.ONE, vector), *removed]))

    def append(self, reduced: Diagram) -> None:
        coordinate = _pivot(reduced)
        earlier = [(index, value) for index, row in enumerate(self.vectors) if (value := coordinate.of(row))]
        self._pivots.append((coordinate, coordinate.of(reduced), earlier))
        self.vectors.append(reduced)
