"""Proved upper bounds on the largest eigenvalue of a Hermitian matrix."""

from typing import TypeAlias

from flint import acb_mat, arb, ctx, fmpq

from qasm_cost.analysis.domains.amplitude import Amplitude, conjugate, is_exact, real_and_imag, to_ball
from qasm_cost.ir import numbers
from qasm_cost.ir.effort import spend

Matrix: TypeAlias = list[list[Amplitude]]

_MAX_EXACT_SIZE = 32
_SQUARINGS = 64


def is_positive(matrix: Matrix) -> bool:
    """Whether an LDL^H factorisation proves the matrix positive semidefinite."""
    rows = [list(row) for row in matrix]
    for k, row in enumerate(rows):
        spend((len(rows) - k) ** 2)
        pivot = real_and_imag(row[k])[0]
        if not pivot and not any(row[k + 1 :]):
            continue
        if not pivot > 0:
            return False
        scale = numbers.ONE / pivot
        for i in [i for i in range(k + 1, len(rows)) if row[i]]:
            factor = conjugate(row[i]) * scale
            rows[i][i:] = [
                old - factor * new if new else old for old, new in zip(rows[i][i:], row[i:], strict=True)
            ]
    return True


def to_balls(matrix: Matrix) -> acb_mat:
    return acb_mat([[to_ball(value) if value else 0 for value in row] for row in matrix])


def _estimate(matrix: Matrix, gram: Matrix) -> tuple[fmpq, fmpq]:
    """The largest eigenvalue and a norm, unproved. Repeated squaring needs no gap in the spectrum."""
    size = len(matrix)
    operator = to_balls(gram).solve(to_balls(matrix), algorithm="approx").mid()
    norm = (operator * operator).trace().real.abs_upper().sqrt().mid() + arb(2) ** -ctx.prec
    power = operator + acb_mat([[2 * norm * (i == j) for j in range(size)] for i in range(size)])
    for _ in range(_SQUARINGS):
        spend(size**3 // 30)
        power = power * power
        power = (power / power.trace().real.mid()).mid()
    return numbers.ceiling((power * operator).trace().real.mid()), numbers.ceiling(norm)


def largest_eigenvalue(matrix: Matrix, gram: Matrix | None = None) -> fmpq | None:
    """A proved bound on x^H matrix x where x^H gram x = 1: the value itself if that is a simple fraction."""
    size = len(matrix)
    metric = gram or [[int(i == j) for j in range(size)] for i in range(size)]

    def proves(limit: numbers.Real) -> bool:
        pairs = zip(metric, matrix, strict=True)
        return is_positive(
            [[g * limit - a if g else -a for g, a in zip(*pair, strict=True)] for pair in pairs]
        )

    estimate, norm = _estimate(matrix, metric)
    margin = norm / 2**48
    simple = numbers.rational(numbers.fraction(estimate).limit_denominator(10**6))
    exact = size <= _MAX_EXACT_SIZE and all(is_exact(value) for row in matrix for value in row)
    if exact and abs(simple - estimate) <= margin and proves(simple):
        return simple
    above = numbers.short_ceiling(estimate + margin)
    return above if proves(arb(above)) else None
