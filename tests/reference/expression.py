"""The value of an expression of a report, at given inputs and a product state."""

import math

_BLOCH = {"0": ("Z", 1), "1": ("Z", -1), "+": ("X", 1), "-": ("X", -1), "r": ("Y", 1), "l": ("Y", -1)}
_NAMES = {"sqrt": math.sqrt, "cos": math.cos, "sin": math.sin, "pi": math.pi, "max": max, "min": min}


def evaluate(expression, inputs=None, state=""):
    """`state` has a letter for each qubit, as for `expected_costs`."""

    def factor(axis, qubit):
        along, sign = _BLOCH.get(state[qubit : qubit + 1] or "0", (None, 0))
        return sign if along == axis else 0

    def pauli(word):
        return math.prod(factor(part[0], int(part[1:])) for part in word.split())

    return float(eval(expression, {"__builtins__": {}, "pauli": pauli, **_NAMES}, dict(inputs or {})))


def is_close(value, true, tolerance=1e-8):
    return math.isfinite(true) and abs(value - true) <= tolerance * max(1, abs(true))


def is_at_least(value, true, tolerance=1e-8):
    return value >= true or is_close(value, true, tolerance)
