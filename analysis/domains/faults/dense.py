"""The amplitudes of a vector that fills a coset of basis states, in one array."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from qasm_cost.analysis.domains.faults.words import Span, ones

_ROW = 1024


class Coset(NamedTuple):
    """Entry i belongs to the state `origin`, changed by each direction whose bit is set in i."""

    origin: int
    directions: tuple[int, ...]
    data: NDArray[np.complex128]

    @staticmethod
    def of(amplitudes: dict[int, complex], most: int) -> "Coset | None":
        """None if it would have more entries than this."""
        origin, span = next(iter(amplitudes)), Span()
        directions: list[int] = []
        places = []
        for state in amplitudes:
            left, place = span.reduce(state ^ origin)
            if left:
                span.add(state ^ origin, place := 1 << len(directions))
                directions.append(state ^ origin)
                if 1 << len(directions) > most:
                    return None
            places.append(place)
        data = np.zeros(1 << len(directions), dtype=complex)
        data[places] = list(amplitudes.values())
        return Coset(origin, tuple(directions), data)

    def mixed(self, plain: float, factor: complex, x: int, z: int) -> "Coset":
        """(plain + factor * X**x * Z**z) times the vector."""
        count, span = len(self.directions), Span()
        turned = self.data * (-factor if (self.origin & z).bit_count() & 1 else factor)
        for position, direction in enumerate(self.directions):
            span.add(direction, 1 << position)
            if (direction & z).bit_count() & 1:
                turned.reshape(-1, 2, 1 << position)[:, 1] *= -1
        is_new, place = span.reduce(x)
        if is_new:
            return Coset(self.origin, (*self.directions, x), np.concatenate([plain * self.data, turned]))
        data = plain * self.data
        cube = data.reshape((2,) * count)
        cube += np.flip(turned.reshape(cube.shape), tuple([count - 1 - bit for bit in ones(place)]))
        return self._replace(data=data)

    def squares(self) -> list[float]:
        """Short sums that add up to the square of the norm, each with a relative error below 2**-42."""
        table = self.data.view(np.float64).reshape(-1, min(_ROW, len(self.data)))
        sums: list[float] = np.einsum("ij,ij->i", table, table).tolist()
        return sums
