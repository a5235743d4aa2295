"""Observables on a subspace, as the entries of a Hermitian form in its echelon basis.

The coordinates x of a unit vector are some of its entries, so |x| <= 1. That is why each basic observable,
|x_i|**2 or twice the real or imaginary part of conj(x_i) x_j, has a norm of at most 1. Entry (0, 0) is
traded for a multiple of the identity, which then passes through the transformer exactly.
"""

from functools import cached_property
from typing import TypeAlias

from flint import acb_mat

from qasm_cost.analysis.domains.amplitude import (
    Amplitude,
    conjugate,
    from_ball,
    from_parts,
    is_exact,
    real_and_imag,
    to_ball,
)
from qasm_cost.analysis.domains.base import Observable
from qasm_cost.analysis.domains.spectrum import Matrix
from qasm_cost.analysis.domains.subspace.vectors import MAX_DIMENSION, Span, inner
from qasm_cost.ir.effort import spend

Entries: TypeAlias = dict[tuple[int, int], Amplitude]
"""The upper triangle."""

_MAX_EXACT_PRODUCTS = 40_000
_MAX_SPARSE_DIMENSION = 6


def is_observable(number: int, size: int) -> bool:
    row, column = divmod(number // 2, MAX_DIMENSION)
    return not number or row + number % 2 <= column < size


def entries_of(observable: Observable) -> Entries:
    """Leaves the identity out."""
    entries: Entries = {}
    for number, value in observable.items():
        if number:
            cell, imaginary = divmod(number, 2)
            place = divmod(cell, MAX_DIMENSION)
            entries[place] = entries.get(place, 0) + (from_parts(0, value) if imaginary else value)
    return entries


def dense(entries: Entries, size: int) -> Matrix:
    matrix: Matrix = [[0] * size for _ in range(size)]
    for (i, j), value in entries.items():
        matrix[j][i] = conjugate(value)
        matrix[i][j] = value
    return matrix


def to_ball_matrix(entries: Entries, size: int) -> acb_mat:
    spend(2 * len(entries))
    matrix = acb_mat(size, size)
    for (i, j), value in entries.items():
        entry = to_ball(value)
        matrix[j, i] = entry.conjugate()
        matrix[i, j] = entry
    return matrix


def from_ball_matrix(matrix: acb_mat) -> Entries:
    size = matrix.nrows()
    spend(size * size)
    return {(i, j): value for i in range(size) for j in range(i, size) if (value := from_ball(matrix[i, j]))}


def adjoint(matrix: acb_mat) -> acb_mat:
    return matrix.transpose().conjugate()


class Space:
    def __init__(self, span: Span) -> None:
        self.span = span
        self.basis = span.basis()
        self.size = len(self.basis)

    @cached_property
    def gram(self) -> Entries:
        """The identity's entries."""
        basis = self.basis
        return {
            (i, j): v for i, a in enumerate(basis) for j in range(i, self.size) if (v := inner(a, basis[j]))
        }

    def observable(self, entries: Entries) -> Observable:
        spend(len(entries) + len(self.gram))
        result: Observable = {}
        if (0, 0) in entries:
            share = result[0] = real_and_imag(entries[0, 0])[0] / real_and_imag(self.gram[0, 0])[0]
            entries = entries | {
                place: entries.get(place, 0) - value * share for place, value in self.gram.items()
            }
        for (i, j), value in entries.items():
            real, imag = real_and_imag(value)
            number = 2 * (i * MAX_DIMENSION + j)
            if real and number:
                result[number] = real
            if imag and i != j:
                result[number + 1] = imag
        return result


class Kraus:
    """A path's operator, from the coordinates of one space to those of another."""

    def __init__(self, source: Space, target: Space, columns: list[dict[int, Amplitude]]) -> None:
        self.source, self.target = source, target
        self._rows: list[list[tuple[int, Amplitude]]] = [[] for _ in range(target.size)]
        for column, entries in enumerate(columns):
            for row, value in entries.items():
                self._rows[row].append((column, value))
        self._exact = all(is_exact(value) for entries in columns for value in entries.values())
        self.is_identity = source.size == target.size and all(
            row == [(position, 1)] for position, row in enumerate(self._rows)
        )

    @cached_property
    def balls(self) -> acb_mat:
        matrix = acb_mat(self.target.size, self.source.size)
        for row, entries in enumerate(self._rows):
            for column, value in entries:
                matrix[row, column] = to_ball(value)
        return matrix

    def pull(self, entries: Entries) -> Entries:
        """K^H A K."""
        size = max(self.source.size, self.target.size)
        cheap = sum(map(len, self._rows)) * size <= _MAX_EXACT_PRODUCTS
        exact = self._exact and cheap and all(map(is_exact, entries.values()))
        if not exact and size > _MAX_SPARSE_DIMENSION:
            spend(size**3 // 10)
            return from_ball_matrix(
                adjoint(self.balls) * to_ball_matrix(entries, self.target.size) * self.balls
            )
        half: Entries = {}
        for (i, j), value in [
            *entries.items(),
            *[((j, i), conjugate(v)) for (i, j), v in entries.items() if i != j],
        ]:
            spend(2 * len(self._rows[j]))
            for column, factor in self._rows[j]:
                half[i, column] = half.get((i, column), 0) + value * factor
        result: Entries = {}
        for (i, column), value in half.items():
            spend(len(self._rows[i]))
            for row, factor in self._rows[i]:
                if row <= column:
                    result[row, column] = result.get((row, column), 0) + conjugate(factor) * value
        return result
