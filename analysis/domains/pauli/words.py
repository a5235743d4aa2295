"""Pauli words as integers: bit 2q is X on qubit q, bit 2q + 1 is Z, and both together are Y."""

from collections.abc import Iterator
from functools import lru_cache
from itertools import combinations

from qasm_cost.analysis.domains.amplitude import IMAGINARY, Amplitude
from qasm_cost.analysis.domains.base import crude_ceiling
from qasm_cost.analysis.domains.spectrum import Matrix, largest_eigenvalue
from qasm_cost.analysis.expectation import algebra
from qasm_cost.analysis.expectation.diagram import Diagram, Terms, map_terms
from qasm_cost.ir import numbers
from qasm_cost.ir.effort import spend
from qasm_cost.ir.numbers import Exact

X, Z, Y = 1, 2, 3
LETTERS = {"X": X, "Z": Z, "Y": Y}

MAX_DENSE_QUBITS = 6
MAX_DIAGONAL_QUBITS = 14


@lru_cache(maxsize=512)
def support(word: int) -> int:
    """The mask of its qubits."""
    return sum(1 << qubit for qubit, _ in factors(word))


def factors(word: int) -> Iterator[tuple[int, int]]:
    """(qubit, letter) for each qubit on which the word is not the identity."""
    while word:
        qubit = ((word & -word).bit_length() - 1) // 2
        letter = word >> 2 * qubit & 3
        word ^= letter << 2 * qubit
        yield qubit, letter


def spelled(word: int) -> str:
    return " ".join(f"{' XZY'[letter]}{qubit}" for qubit, letter in factors(word))


def quarter_turns(left: int, right: int) -> int:
    """The k in left * right = i**k * (left ^ right), for one letter each."""
    if not left or not right or left == right:
        return 0
    return 1 if (left, right) in ((X, Y), (Y, Z), (Z, X)) else 3


def anticommute(a: int, b: int) -> bool:
    return sum(quarter_turns(letter, b >> 2 * qubit & 3) for qubit, letter in factors(a)) % 2 == 1


def is_diagonal(word: int) -> bool:
    return all(letter == Z for _, letter in factors(word))


def from_zero(expectation: Diagram) -> Diagram:
    """A diagram of Pauli sums in the state |0...0>."""

    def diagonal(terms: Terms) -> Terms:
        kept: Terms = {}
        for (channel, monomial, word), value in terms.items():
            if is_diagonal(word):
                algebra.accumulate(kept, (channel, monomial, 0), value)
        return kept

    return map_terms(expectation, diagonal) if expectation.observables else expectation


def act(word: int, qubits: list[int], column: int) -> tuple[int, Amplitude]:
    """The row and the value of the one entry in a column of the word's matrix; `qubits[0]` is the low bit."""
    row, turns = column, 0
    for position, qubit in enumerate(qubits):
        letter = word >> 2 * qubit & 3
        row ^= (letter & X) << position
        turns += (letter == Y) + 2 * (letter >> 1 & column >> position & 1)
    return row, (1, IMAGINARY, -1, -IMAGINARY)[turns % 4]


def ceiling(observable: dict[int, Exact]) -> Exact:
    """The largest eigenvalue, or for a wide and entangled sum something above it."""
    clusters: list[tuple[set[int], dict[int, Exact]]] = []
    for word, value in observable.items():
        qubits, terms = {qubit for qubit, _ in factors(word)}, {word: value}
        spend(len(clusters) + 1)
        for other in [cluster for cluster in clusters if cluster[0] & qubits]:
            clusters.remove(other)
            other[0].update(qubits)
            other[1].update(terms)
            qubits, terms = other
        clusters.append((qubits, terms))
    return sum([_cluster_ceiling(sorted(qubits), terms) for qubits, terms in clusters], numbers.ZERO)


def _cluster_ceiling(qubits: list[int], terms: dict[int, Exact]) -> Exact:
    crude = crude_ceiling(terms)
    if len(terms) == 1:
        return crude
    if len(terms) <= 2 * len(qubits) + 1 and all(anticommute(a, b) for a, b in combinations(terms, 2)):
        return _square_root(sum([value * value for value in terms.values()], numbers.ZERO))
    axes = {factor for word in terms for factor in factors(word)}
    if len(axes) == len(qubits) <= MAX_DIAGONAL_QUBITS:
        return _largest_diagonal_entry(qubits, terms)
    if len(qubits) > MAX_DENSE_QUBITS:
        return crude
    size = 1 << len(qubits)
    matrix: Matrix = [[0] * size for _ in range(size)]
    for word, value in terms.items():
        spend(size * len(qubits))
        for column in range(size):
            row, entry = act(word, qubits, column)
            matrix[row][column] += entry * value
    proved = largest_eigenvalue(matrix)
    return crude if proved is None else min(crude, proved)


def _square_root(value: Exact) -> Exact:
    """Exact if it lies in Q(sqrt 2), else rounded up."""
    a, b = numbers.parts(value)
    # (x + y sqrt 2)**2 = a + b sqrt 2 makes x**2 and 2 y**2 the roots of t**2 - a t + b**2 / 2.
    gap = numbers.rational_root(a * a - 2 * b * b)
    for x_squared in () if gap is None else ((a + gap) / 2, (a - gap) / 2):
        x, y = numbers.rational_root(x_squared), numbers.rational_root((a - x_squared) / 2)
        if x is not None and y is not None:
            return numbers.absolute(numbers.surd(x, y if b >= 0 else -y))
    return numbers.short_ceiling(numbers.ball(value).sqrt())


def _largest_diagonal_entry(qubits: list[int], terms: dict[int, Exact]) -> Exact:
    """With one axis for each qubit, the eigenvalues are the Walsh-Hadamard transform of the coefficients."""
    values: list[Exact] = [numbers.ZERO] * (1 << len(qubits))
    for word, value in terms.items():
        values[sum(1 << qubits.index(qubit) for qubit, _ in factors(word))] = value
    for _ in qubits:
        spend(len(values))
        pairs = list(zip(values[::2], values[1::2], strict=True))
        values = [a + b for a, b in pairs] + [a - b for a, b in pairs]
    return max(values)
