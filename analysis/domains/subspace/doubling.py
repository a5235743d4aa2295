"""Approximates the sum of (K^H)^n A K^n over all n by repeated squaring: 2**j rounds in j steps."""

from collections.abc import Callable
from functools import reduce

from flint import acb_mat, arb, ctx

from qasm_cost.analysis.domains.subspace.forms import Kraus, adjoint
from qasm_cost.ir.effort import spend

_MIN_DIMENSION = 5
_MAX_SQUARINGS = 60


def _weight(matrix: acb_mat) -> arb:
    spend(matrix.nrows() ** 2 // 2)
    return sum([abs(entry) for entry in matrix.entries()], arb(0)).mid()


def _product(a: acb_mat, b: acb_mat) -> acb_mat:
    spend(a.nrows() ** 3 // 30)
    return (a * b).mid()


def summed_powers(ways: list[list[Kraus]]) -> Callable[[acb_mat], acb_mat] | None:
    """For K the weightiest of these ways round a loop. None if that is small, or its powers do not vanish."""
    if not ways or ways[0][0].source.size < _MIN_DIMENSION:
        return None
    rounds = [reduce(lambda done, step: _product(step, done), [kraus.balls for kraus in way]) for way in ways]
    powers = [max(rounds, key=_weight)]
    while _weight(powers[-1]) > arb(2) ** -(ctx.prec // 3):
        if len(powers) > _MAX_SQUARINGS:
            return None
        powers.append(_product(powers[-1], powers[-1]))

    def summed(matrix: acb_mat) -> acb_mat:
        for power in powers[:-1]:
            matrix = matrix + _product(adjoint(power), _product(matrix, power))
        return matrix

    return summed
