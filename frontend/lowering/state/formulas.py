"""Keeps track of floats that are a sum of multiples of free inputs, such as `theta / 2 + pi`.

Such a float is still `Unknown`. Only the operations here keep its formula, and they do so in real numbers.
"""

from fractions import Fraction

from qasm_cost.frontend.gates.angles import NOUGHT, Turn
from qasm_cost.frontend.lowering.state import reals
from qasm_cost.frontend.lowering.state.values import FLOAT, Formula, Number, Real, Unknown
from qasm_cost.ir.unitary import Affine, Angle, Unmodelled, scaled_slopes, summed_slopes

_MAX_SLOPE_BITS = 200


def of_input(name: str, cause: Unmodelled) -> Unknown:
    return Unknown(FLOAT, cause, Formula(((name, Fraction(1)),), Number(0.0)))


def arithmetic(symbol: str, a: Real, b: Real) -> Unknown | None:
    """None unless the result has a formula."""
    unknown = next((side for side in (a, b) if isinstance(side, Unknown)), None)
    left, right = _formula(a), _formula(b)
    if unknown is None or left is None or right is None:
        return None
    if symbol == "*" and not left.slopes:
        left, right = right, left
    if symbol in ("+", "-"):
        slopes = summed_slopes(left.slopes, scaled_slopes(right.slopes, 1 if symbol == "+" else -1))
    elif symbol in ("*", "/") and not right.slopes and right.offset.value:
        slopes = scaled_slopes(left.slopes, reals.decimal(right.offset.value) ** (1 if symbol == "*" else -1))
    else:
        return None
    if any((abs(slope.numerator) + slope.denominator).bit_length() > _MAX_SLOPE_BITS for _, slope in slopes):
        return None
    try:
        return Unknown(
            FLOAT, unknown.cause, Formula(slopes, reals.arithmetic(symbol, left.offset, right.offset))
        )
    except OverflowError:
        return None


def _formula(value: Real) -> Formula | None:
    if isinstance(value, Number):
        return Formula((), value)
    return value.formula if isinstance(value, Unknown) else None


def to_turn(value: Number | Unknown) -> Turn:
    if isinstance(value, Number):
        return reals.to_angle(value)
    if value.formula is None:
        return value.cause
    slopes, offset = value.formula
    exact = Angle(NOUGHT, reals.decimal(offset.value)) if offset.pis is None else Angle(offset.pis)
    return value.cause._replace(formula=Affine(slopes, exact))
