"""The start states at which a user evaluates a cost. Qubit 0 is the rightmost letter and the lowest bit."""

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import Any, NamedTuple, Protocol, TypeAlias

from qasm_cost.ir.diagnostics import UsageError

TOLERANCE = 1e-6
EIGENSTATES = {"0": ("Z", 1), "1": ("Z", -1), "+": ("X", 1), "-": ("X", -1), "r": ("Y", 1), "l": ("Y", -1)}


class _Array(Protocol):
    def __array__(self) -> Any: ...


State: TypeAlias = str | Sequence[complex] | Sequence[Sequence[complex]] | _Array


class StartState(NamedTuple):
    expectation: Callable[[str], float]
    """Of a Pauli product such as `X0 Z3`."""
    is_zero: bool


def read_state(state: State | None) -> StartState:
    """Raises UsageError for anything that is not a normalised state."""
    if state is None or isinstance(state, str):
        label = state or ""
        if not set(label) <= set(EIGENSTATES):
            raise UsageError(f"the label of a state holds only 0, 1, +, -, r and l, unlike {label!r}")
        return StartState(partial(_product_expectation, label[::-1]), set(label) <= {"0"})
    try:
        rows: list[Any] = state.__array__().tolist() if hasattr(state, "__array__") else list(state)
        is_matrix = bool(rows) and isinstance(rows[0], Iterable)
        entry = _matrix_entries(rows) if is_matrix else _vector_entries(rows)
    except (TypeError, ValueError):
        raise UsageError("a state is a label such as '0+', a state vector or a density matrix") from None
    size = len(rows)
    if size.bit_count() != 1:
        raise UsageError(f"the dimension of a state is a power of 2, not {size}")
    weights = [entry(index, index).real for index in range(size)]
    if not abs(sum(weights) - 1) <= TOLERANCE:
        raise UsageError(f"the state is not normalised: its probabilities add up to {sum(weights):.6g}")
    return StartState(partial(_expectation, entry, size), all(abs(weight) < 1e-24 for weight in weights[1:]))


def _vector_entries(values: Sequence[complex]) -> Callable[[int, int], complex]:
    vector = [complex(value) for value in values]
    return lambda row, column: vector[row] * vector[column].conjugate()


def _matrix_entries(rows: Sequence[Sequence[complex]]) -> Callable[[int, int], complex]:
    matrix = [[complex(value) for value in row] for row in rows]
    if any(len(row) != len(matrix) for row in matrix):
        raise UsageError("a density matrix is square; give a state vector as a flat sequence")
    for i, row in enumerate(matrix):
        for j, value in enumerate(row[: i + 1]):
            hermitian = abs(value - matrix[j][i].conjugate()) <= TOLERANCE
            minor = row[i].real * matrix[j][j].real - abs(value) ** 2
            if not hermitian or min(minor, row[i].real) < -TOLERANCE:
                raise UsageError("a density matrix is Hermitian and has no negative eigenvalue")
    return lambda row, column: matrix[row][column]


def _product_expectation(letters: str, word: str) -> float:
    value = 1
    for factor in word.split():
        qubit = int(factor[1:])
        axis, sign = EIGENSTATES[letters[qubit : qubit + 1] or "0"]
        value *= sign * (axis == factor[0])
    return value


def _expectation(entry: Callable[[int, int], complex], size: int, word: str) -> float:
    flips = sum(1 << int(factor[1:]) for factor in word.split() if factor[0] in "XY")
    signs = sum(1 << int(factor[1:]) for factor in word.split() if factor[0] in "YZ")
    if flips >= size:
        return 0
    # P|k> = i^(number of Ys) (-1)^(k . signs) |k xor flips>
    trace = sum((-1) ** (k & signs).bit_count() * entry(k, k ^ flips) for k in range(size))
    return float((1j ** (word.count("Y") % 4) * trace).real)
