"""Gate matrices, and the metrics that a gate counts towards. A gate's first operand is the highest bit."""

from cmath import exp
from functools import reduce
from itertools import product
from math import cos, pi, sin, sqrt

import numpy as np
from scipy.linalg import block_diag, schur

ONE = np.eye(2, dtype=complex)
X = np.array([[0, 1], [1, 0]], dtype=complex)
Y = np.array([[0, -1j], [1j, 0]])
Z = np.diag([1, -1]).astype(complex)
SX = np.array([[1 + 1j, 1 - 1j], [1 - 1j, 1 + 1j]]) / 2
SWAP = np.eye(4, dtype=complex)[[0, 2, 1, 3]]


def rotation(axis, angle):
    return cos(angle / 2) * np.eye(len(axis)) - 1j * sin(angle / 2) * axis


def phase(angle):
    return np.diag([1, exp(1j * angle)])


def euler(theta, phi, lam):
    return phase(phi) @ rotation(Y, theta) @ phase(lam)


def controlled(matrix, on=1):
    idle = np.eye(len(matrix))
    return block_diag(idle, matrix) if on else block_diag(matrix, idle)


def power(matrix, exponent):
    """The principal power: eigenphases lie in (-pi, pi]."""
    if exponent == int(exponent):
        return np.linalg.matrix_power(matrix if exponent >= 0 else matrix.conj().T, abs(int(exponent)))
    diagonal, basis = schur(matrix, output="complex")
    angles = np.angle(np.diag(diagonal))
    angles[angles < -pi + 1e-9] = pi
    return (basis * np.exp(1j * exponent * angles)) @ basis.conj().T


LIBRARY = {
    "gphase": lambda angle: np.array([[exp(1j * angle)]]),
    "U": lambda theta, phi, lam: exp(0.5j * theta) * euler(theta, phi, lam),
    "u3": lambda theta, phi, lam: exp(-0.5j * (phi + lam)) * euler(theta, phi, lam),
    "u2": lambda phi, lam: LIBRARY["u3"](pi / 2, phi, lam),
    "cu": lambda theta, phi, lam, gamma: controlled(exp(1j * gamma) * euler(theta, phi, lam)),
    "id": lambda: ONE,
    "x": lambda: X,
    "y": lambda: Y,
    "z": lambda: Z,
    "h": lambda: (X + Z) / sqrt(2),
    "s": lambda: phase(pi / 2),
    "sdg": lambda: phase(-pi / 2),
    "t": lambda: phase(pi / 4),
    "tdg": lambda: phase(-pi / 4),
    "sx": lambda: SX,
    "sxdg": lambda: SX.conj().T,
    "p": phase,
    "rx": lambda angle: rotation(X, angle),
    "ry": lambda angle: rotation(Y, angle),
    "rz": lambda angle: rotation(Z, angle),
    "rzz": lambda angle: rotation(np.kron(Z, Z), angle),
    "swap": lambda: SWAP,
}
for _name in ("x", "y", "z", "h", "p", "rx", "ry", "rz", "swap", "cx"):
    LIBRARY["c" + _name] = lambda *angles, base=LIBRARY[_name]: controlled(base(*angles))
for _alias, _name in {
    "CX": "cx",
    "ccnot": "ccx",
    "cnot": "cx",
    "cphase": "cp",
    "cu1": "cp",
    "phase": "p",
    "phaseshift": "p",
    "si": "sdg",
    "ti": "tdg",
    "u1": "p",
    "v": "sx",
}.items():
    LIBRARY[_alias] = LIBRARY[_name]

_T_LIKE = [rotation(axis, odd * pi / 4) for axis in (X, Y, Z) for odd in (1, 3, 5, 7)]
_TOFFOLI_LIKE = [controlled(controlled(X, a), b) for a in (0, 1) for b in (0, 1)]
_TOFFOLI_LIKE += [controlled(SWAP, on) for on in (0, 1)]


def embed(matrix, qubits, width):
    """`matrix` on `qubits` of a register whose qubit 0 is the highest bit."""
    order = [*qubits, *(qubit for qubit in range(width) if qubit not in qubits)]
    axes = np.argsort(order)
    whole = np.kron(matrix, np.eye(2 ** (width - len(qubits)))).reshape((2,) * (2 * width))
    return whole.transpose([*axes, *(axes + width)]).reshape(2**width, 2**width)


def metrics_of(matrix):
    """The built-in metrics that one application of a library gate adds 1 to, judged by its matrix alone."""
    width = len(matrix).bit_length() - 1
    found = ["gates", "two-qubit"] if width == 2 else ["gates"]
    if any(_same_up_to_phase(matrix, other) for other in _T_LIKE):
        return [*found, "t-count"]
    if any(_same_up_to_phase(matrix, other) for other in _TOFFOLI_LIKE):
        return [*found, "toffoli"]
    return found if _is_clifford(matrix, width) else [*found, "rotations"]


def _same_up_to_phase(a, b):
    return a.shape == b.shape and np.abs(a - np.vdot(b, a) / len(a) * b).max() < 1e-11


def _is_clifford(matrix, width):
    images = (matrix @ embed(p, [k], width) @ matrix.conj().T for k, p in product(range(width), (X, Z)))
    return all(_is_pauli(image, width) for image in images)


def _is_pauli(matrix, width):
    # Column 0 shows which bits are flipped, and the columns of single bits show the signs.
    flips = int(np.abs(matrix[:, 0]).argmax())
    factors = []
    for bit in (1 << k for k in reversed(range(width))):
        negated = (matrix[flips ^ bit, bit] / matrix[flips, 0]).real < 0
        factors.append((X if flips & bit else ONE) @ (Z if negated else ONE))
    return _same_up_to_phase(matrix, reduce(np.kron, factors))
