"""The value of an expression of a report, at given inputs and a state."""

import math
import re
from functools import reduce

import numpy as np

from tests.reference import gates

_BLOCH = {"0": ("Z", 1), "1": ("Z", -1), "+": ("X", 1), "-": ("X", -1), "r": ("Y", 1), "l": ("Y", -1)}
_NAMES = {"sqrt": math.sqrt, "cos": math.cos, "sin": math.sin, "pi": math.pi, "max": max, "min": min}


class _Register(int):
    def __getitem__(self, place):
        return self >> place & 1


class _Array(tuple):
    def __getitem__(self, places):
        return reduce(tuple.__getitem__, places if isinstance(places, tuple) else [places], self)


def _indexable(value):
    return {int: _Register, bool: _Register, tuple: _Array}.get(type(value), lambda same: same)(value)


def evaluate(expression, inputs=None, state=""):
    """`state` is a density matrix, or has a letter for each qubit, as for `expected_costs`."""

    def pauli(word):
        axes = {int(part[1:]): part[0] for part in word.split()}
        return _in_product_state(axes, state) if isinstance(state, str) else _in_matrix(axes, state)

    variables = {name: _indexable(v) for name, v in (inputs or {}).items()}
    return float(eval(expression, {"__builtins__": {}, "pauli": pauli, **_NAMES}, variables))


def variables_in(expression):
    words = re.findall(r"\b[^\W\d]\w*", re.sub(r"pauli\(.*?\)", "", expression))
    return set(words) - {*_NAMES, "and", "or", "not"}


def _in_product_state(axes, state):
    along = {qubit: _BLOCH.get(state[qubit : qubit + 1] or "0", (None, 0)) for qubit in axes}
    return math.prod(sign if axis == axes[qubit] else 0 for qubit, (axis, sign) in along.items())


def _in_matrix(axes, matrix):
    factors = [getattr(gates, axes.get(qubit, "ONE")) for qubit in range(len(matrix).bit_length() - 1)]
    return np.trace(reduce(np.kron, factors) @ matrix).real


def is_close(value, true, tolerance=1e-8):
    return math.isfinite(true) and abs(value - true) <= tolerance * max(1, abs(true))


def is_at_least(value, true, tolerance=1e-8):
    return value >= true or is_close(value, true, tolerance)
