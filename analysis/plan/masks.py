"""Sets of variables and qubits, stored so that one for each block of a long, wide program fits in memory."""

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
    __slots__ = ("_qubits", "_variables")

    def __init__(self, variables: int = 0, qubits: int = 0) -> None:
        self._variables = variables if variables < _SHORT else _packed(variables)
        self._qubits = qubits if qubits < _SHORT else _packed(qubits)

    @property
    def variables(self) -> int:
        return self._variables if isinstance(self._variables, int) else _unpacked(self._variables)

    @property
    def qubits(self) -> int:
        """Bit q stands for qubit q."""
        return self._qubits if isinstance(self._qubits, int) else _unpacked(self._qubits)
