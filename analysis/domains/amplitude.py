"""Complex numbers over the real numbers of `ir.numbers`. A real value stays a plain real."""

from typing import Any, TypeAlias

from flint import acb, arb, fmpq

from qasm_cost.ir import numbers
from qasm_cost.ir.numbers import Real
from qasm_cost.ir.unitary import Angle

Amplitude: TypeAlias = Any
"""An int, a Real or a Complex. Spelling out the union would need an overload for every pair."""


class Complex:
    __slots__ = ("imag", "real")

    def __init__(self, real: Amplitude, imag: Amplitude) -> None:
        self.real = real
        self.imag = imag

    def __add__(self, other: Amplitude) -> Amplitude:
        if isinstance(other, Complex):
            return from_parts(self.real + other.real, self.imag + other.imag)
        return Complex(self.real + other, self.imag)

    def __mul__(self, other: Amplitude) -> Amplitude:
        a, b = self.real, self.imag
        if not isinstance(other, Complex):
            return Complex(a * other if a else 0, b * other) if other else 0
        c, d = other.real, other.imag
        return from_parts((a * c if a and c else 0) - b * d, (a * d if a else 0) + (b * c if c else 0))

    __radd__ = __add__
    __rmul__ = __mul__

    def __neg__(self) -> "Complex":
        return Complex(-self.real, -self.imag)

    def __sub__(self, other: Amplitude) -> Amplitude:
        return self + -other

    def __rsub__(self, other: Amplitude) -> Amplitude:
        return -self + other


IMAGINARY = Complex(0, 1)


def from_parts(real: Amplitude, imag: Amplitude) -> Amplitude:
    return Complex(real, imag) if imag else real


def real_and_imag(value: Amplitude) -> tuple[Real, Real]:
    real, imag = (value.real, value.imag) if isinstance(value, Complex) else (value, numbers.ZERO)
    return fmpq(real) if isinstance(real, int) else real, fmpq(imag) if isinstance(imag, int) else imag


def conjugate(value: Amplitude) -> Amplitude:
    return Complex(value.real, -value.imag) if isinstance(value, Complex) else value


def inverse(value: Amplitude) -> Amplitude:
    if isinstance(value, Complex):
        return conjugate(value) * (numbers.ONE / (value.real * value.real + value.imag * value.imag))
    return numbers.ONE / value


def is_exact(value: Amplitude) -> bool:
    return not any(isinstance(part, arb) for part in real_and_imag(value))


def phase_factor(angle: Angle) -> Amplitude:
    return from_parts(numbers.cosine(angle), numbers.sine(angle))


def to_ball(value: Amplitude) -> acb:
    real, imag = real_and_imag(value)
    return acb(numbers.ball(real), numbers.ball(imag))


def from_ball(value: acb) -> Amplitude:
    return from_parts(*[0 if part.is_zero() else part for part in (value.real, value.imag)])
