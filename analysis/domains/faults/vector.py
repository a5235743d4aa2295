"""Rotations and projections, with a proved error, on a vector of doubles that is sparse while it can be.

Soundness. No step lengthens a vector, so the errors of the steps add up. One step rounds each entry a few
times, which with the error of its cosine and sine stays below 2**-49 of the norm. Entries that have
cancelled to almost nothing are dropped, and counted as error too.
"""

import math
from typing import TYPE_CHECKING

from flint import arb

from qasm_cost.analysis.domains.faults.circuit import Rotation
from qasm_cost.analysis.domains.faults.words import Word
from qasm_cost.ir import numbers
from qasm_cost.ir.effort import TooLargeError, spend

if TYPE_CHECKING:
    from qasm_cost.analysis.domains.faults.dense import Coset

MAX_AMPLITUDES = 1 << 15
MAX_DENSE_AMPLITUDES = 1 << 22

_STEP_ERROR = 2.0**-49
_NEGLIGIBLE = 2.0**-48
_DENSE_FROM = 1 << 10
_DENSE_PER_UNIT = 128


class TooDenseError(TooLargeError):
    """A vector has too many amplitudes."""


class Vector:
    def __init__(
        self, amplitudes: "dict[int, complex] | Coset | None" = None, error: float = 0.0, work: int = 0
    ) -> None:
        """By default |0...0>."""
        self._amplitudes = {0: 1 + 0j} if amplitudes is None else amplitudes
        self._error = error
        self.work = work

    def rotated(self, rotation: Rotation, is_reversed: int) -> "Vector":
        cosine, sine = [float(numbers.ball(f(rotation.angle))) for f in (numbers.cosine, numbers.sine)]
        return self._mixed(cosine, (-1j if is_reversed else 1j) * sine, rotation.axis)

    def projected(self, word: Word, bit: int) -> "Vector":
        """Onto the eigenvalue (-1)**bit of the word without its faults."""
        return self._mixed(0.5, -0.5 if bit else 0.5, word)

    def _mixed(self, plain: float, factor: complex, word: Word) -> "Vector":
        """(plain + factor * word) times the vector."""
        old, x, z = self._amplitudes, word.x, word.z
        factor *= (1, 1j, -1, -1j)[word.turns]
        if not isinstance(old, dict):
            spend(work := len(old.data) // _DENSE_PER_UNIT + 100)
            if len((dense := old.mixed(plain, factor, x, z)).data) > MAX_DENSE_AMPLITUDES:
                raise TooDenseError(
                    f"its non-Clifford gates need more than {MAX_DENSE_AMPLITUDES:,} amplitudes"
                )
            return Vector(dense, self._error + _STEP_ERROR, self.work + work)
        spend(2 * len(old) + 10)
        signed = (factor, -factor)
        new = {state ^ x: signed[(state & z).bit_count() & 1] * value for state, value in old.items()}
        for state, value in old.items():
            new[state] = new.get(state, 0) + plain * value
        kept = {state: value for state, value in new.items() if abs(value) > _NEGLIGIBLE}
        if len(kept) > MAX_AMPLITUDES:
            raise TooDenseError(f"its non-Clifford gates need more than {MAX_AMPLITUDES:,} amplitudes")
        dropped = 2 * _NEGLIGIBLE * math.sqrt(len(new) - len(kept))
        packed = _packed(kept) if len(old) < _DENSE_FROM <= len(kept) else kept
        return Vector(packed, self._error + _STEP_ERROR + dropped, self.work + len(old) + 10)

    def chance(self) -> arb:
        """The square of its norm."""
        if isinstance(amplitudes := self._amplitudes, dict):
            square, lost = math.fsum([value.real**2 + value.imag**2 for value in amplitudes.values()]), 0.0
        else:
            square, lost = math.fsum(amplitudes.squares()), 2.0**-42
        norm = arb(math.sqrt(square), 2 * self._error + _STEP_ERROR + lost)
        return norm * norm


def _packed(amplitudes: dict[int, complex]) -> "dict[int, complex] | Coset":
    from qasm_cost.analysis.domains.faults.dense import Coset

    return Coset.of(amplitudes, 2 * len(amplitudes)) or amplitudes
