"""Bounds on the rounding errors of IEEE doubles.

They assume only that each sum and product is rounded to nearest, and that a matrix product is a sum of
products in some order, fused or not. So they hold for every BLAS. The bounds are themselves computed in
doubles; `SAFE` covers that, and all terms of second order.
"""

import math
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from flint import arb
from numpy.typing import NDArray

from qasm_cost.ir import numbers
from qasm_cost.ir.effort import TooLargeError, deadline
from qasm_cost.ir.numbers import Real

Array: TypeAlias = NDArray[Any]

UNIT = 2.0**-53
SAFE = 1.01
TINY = 1e-140
"""More than all underflows together, even those of squares."""

_ROW = 2048
_SHORT_SUM = 32


class Matrix(NamedTuple):
    data: Array
    error: float
    """At least its distance from the true matrix, in the operator norm."""


def nearest(value: Real) -> float:
    """Within 3 UNIT of a value of size at most 1, and within 5 UNIT of one of size at most 2."""
    ball = numbers.ball(value)
    if not ball.rad() < UNIT:
        raise TooLargeError("an angle is too large to be reduced")
    return float(ball)


def enclosure(value: float, error: float) -> arb:
    if not math.isfinite(value + error):
        raise TooLargeError("a number is too large for a double")
    return arb(value, error * SAFE)


def norm(data: Array) -> float:
    """At least the Frobenius norm."""
    flat = data.ravel(order="K")
    return math.sqrt(np.vdot(flat, flat).real) * SAFE + TINY


def operator_norm(hermitian: Array) -> float:
    return min(norm(hermitian), float(abs(hermitian).sum(axis=1).max()) * SAFE + TINY)


def sum_error(terms: int) -> float:
    """Of a sum of so many complex products, as a share of the sum of their sizes."""
    return 2 * (terms + 2) * UNIT


def _leading(data: Array, bits: int, axis: int) -> Array:
    grid = np.ldexp(1.0, np.frexp(abs(data).max(axis=axis, keepdims=True) + TINY)[1] - bits)
    rounded: Array = np.round(data / grid) * grid
    return rounded


def product(a: Array, b: Array, *, careful: bool = True) -> tuple[Array, float]:
    """With a bound on its error in the Frobenius norm.

    A long sum would lose digits. So the leading bits of both sides are split off, few enough for their
    product to be exact in any order, and only the small remainder is rounded.
    """
    deadline().check()
    terms = a.shape[1]
    if terms <= _SHORT_SUM or not careful:
        return a @ b, sum_error(terms) * norm(a) * norm(b)
    bits = (52 - terms.bit_length()) // 2
    a_high, b_high = _leading(a, bits, 1), _leading(b, bits, 0)
    a_low, b_low = a - a_high, b - b_high
    result = a_high @ b_high + (a_high @ b_low + a_low @ b)
    remainder = norm(a_high) * norm(b_low) + norm(a_low) * norm(b)
    return result, sum_error(terms + 1) * remainder + 2 * UNIT * norm(result)


def gram(columns: Array) -> Matrix:
    """The inner products of the columns."""
    rows, count = columns.shape
    if count > 1:
        return Matrix(*product(columns.conj().T, columns))
    # Two short sums, one inside the other, lose fewer digits than a long one.
    width = math.gcd(rows, _ROW)
    table = np.ascontiguousarray(columns).view(np.float64).reshape(rows // width, -1)
    total = math.fsum(np.einsum("ij,ij->i", table, table).tolist())
    return Matrix(np.array([[total]]), sum_error(width) * total + TINY)


def real_if_possible(data: Array) -> Array:
    """Real products take a quarter of the time."""
    return data if data.imag.any() else np.ascontiguousarray(data.real)
