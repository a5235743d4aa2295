"""Guesses from an enclosure whether the exact value is short. It only steers the effort, and may be wrong."""

import math

from flint import fmpz_mat

from qasm_cost.analysis.results import Cost

_SHORTER = 0.2
"""Than the relation that any number has. One number in 60 has such a relation by chance."""


def holds_short_number(cost: Cost) -> bool:
    """Whether some (p + q sqrt 2) / r lies between its ends, with q and r too small for that to be chance."""
    low, high = cost.at_least, cost.zero_state
    if low is None or high is None or not 1e-15 < high - low < 1e-3:
        return False
    scale = round(1 / (high - low))
    lattice: list[list[float]] = [
        [0, 0, scale],
        [1, 0, scale * math.sqrt(2)],
        [0, 1, scale * (low + high) / 2],
    ]
    q, r, error = fmpz_mat([[round(x) for x in row] for row in lattice]).lll().tolist()[0]
    return bool(r) and math.hypot(int(q), int(r), int(error)) < _SHORTER * math.cbrt(scale)
