"""Exact numbers mix with every kind of integer."""

import pytest
from flint import fmpq, fmpz

from qasm_cost.ir.numbers import Surd


@pytest.mark.parametrize("two", [2, fmpq(2), fmpz(2)])
def test_a_surd_takes_any_integer_on_either_side(two):
    value = Surd(fmpq(1), fmpq(1))
    assert value + two == two + value == Surd(fmpq(3), fmpq(1))
    assert value - two == -(two - value) == Surd(fmpq(-1), fmpq(1))
    assert value * two == two * value == Surd(fmpq(2), fmpq(2))
    # 1 / (1 + sqrt 2) = sqrt 2 - 1.
    assert two / value == Surd(fmpq(-2), fmpq(2))
    assert value > two
