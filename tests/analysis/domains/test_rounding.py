"""The bounds on rounding errors hold against ball arithmetic with many more digits."""

from fractions import Fraction

import numpy as np
import pytest
from flint import acb, acb_mat, arb, ctx

from qasm_cost.analysis.domains.forward import rounding
from qasm_cost.analysis.domains.forward.tensors import matrix_of
from qasm_cost.ir.unitary import Angle, Condition, Hadamard, Phase


def balls(array):
    return acb_mat([[acb(entry.real, entry.imag) for entry in row] for row in array.astype(complex).tolist()])


def distance(array, truth):
    return sum((abs(entry) ** 2 for entry in (balls(array) - truth).entries()), arb(0)).upper().sqrt()


@pytest.mark.parametrize("careful", [True, False])
@pytest.mark.parametrize("spread", [0, 30])
def test_product(careful, spread):
    rng = np.random.default_rng(spread)
    a, b = (rng.normal(size=(2, 4, 700)) + 1j) * 2.0 ** rng.integers(-spread, spread + 1, size=(2, 4, 700))
    result, error = rounding.product(a, b.T, careful=careful)
    with ctx.workprec(300):
        assert distance(result, balls(a) * balls(b.T)) <= error


def test_a_long_circuit():
    rng = np.random.default_rng(1)
    gates, paulis = [], {"X": [[0, 1], [1, 0]], "Y": [[0, -1j], [1j, 0]], "Z": [[1, 0], [0, -1]]}
    with ctx.workprec(600):
        truth = identity = balls(np.eye(4))
        for _ in range(100):
            axes, bits = rng.choice([*"XYZ"], 2).tolist(), rng.integers(2, size=2).tolist()
            angle = Fraction(rng.uniform(-4, 4))
            conditions = tuple(map(Condition, (0, 1), axes, bits))
            gates += [Phase(conditions, Angle(Fraction(0), angle)), Hadamard(1)]
            halves = [(np.eye(2) + (-1) ** bit * np.array(paulis[axis])) / 2 for _, axis, bit in conditions]
            phase = identity + balls(np.kron(*halves)) * (acb(0, float(angle)).exp() - 1)
            truth = balls(np.kron(np.eye(2), [[1, 1], [1, -1]])) / arb(2).sqrt() * phase * truth
        matrix, error = matrix_of(gates, (0, 1))
        assert distance(matrix, truth) <= error < 1e-12
