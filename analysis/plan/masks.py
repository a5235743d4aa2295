"""Sets of variables and qubits, stored so that one for each block of a long, wide program fits in memory."""

from typing import TYPE_CHECKING

_SHORT = 1 << 8192
_MAX_EDGES = 32

_Packed = int | tuple[int, ...]


def _packed(mask: int) -> _Packed:
    """A long mask mostly has a few runs of ones. Their ends, from the top down, take its place."""
    edges = mask ^ mask << 1
    if edges.bit_count() > _MAX_EDGES:
        return mask
    found = []
    while edges:
        found.append(edges.bit_length() - 1)
        edges ^= 1 << found[-1]
    return tuple(found)


def _unpacked(ends: tuple[int, ...]) -> int:
    mask = 0
    for high, low in zip(ends[::2], ends[1::2], strict=True):
        mask |= (1 << high - low) - 1 << low
    return mask


class Masks:
    __slots__ = ("_packed", "qubits", "variables")

    variables: int
    qubits: int
    """Bit q stands for qubit q."""

    def __init__(self, variables: int = 0, qubits: int = 0) -> None:
        if variables | qubits < _SHORT:
            self.variables, self.qubits = variables, qubits
        else:
            self._packed = _packed(variables), _packed(qubits)

    if not TYPE_CHECKING:

        def __getattr__(self, name: str) -> int:
            """Reached only where the slot is empty, so short masks cost no call."""
            if name not in ("variables", "qubits"):
                raise AttributeError(name)
            packed = self._packed[name == "qubits"]
            return packed if isinstance(packed, int) else _unpacked(packed)
