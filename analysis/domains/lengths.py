"""Keeps numbers short under noise, where every channel makes an exact one some digits longer."""

from flint import arb

from qasm_cost.analysis.domains.base import Observable
from qasm_cost.ir import numbers

_FEWEST_BITS, _MOST_BITS = 600, 6000
_BITS_IN_ALL = 100_000


def shortened(observable: Observable) -> Observable:
    """Encloses the numbers that have grown too long to be of use. The identity's stays as it is."""
    limit = max(_FEWEST_BITS, min(_MOST_BITS, _BITS_IN_ALL // max(1, len(observable))))
    long = [
        basic
        for basic, value in observable.items()
        if basic and not isinstance(value, arb) and _bits(value) > limit
    ]
    return observable | {basic: numbers.ball(observable[basic]) for basic in long} if long else observable


def _bits(value: numbers.Exact) -> int:
    return (value.root if isinstance(value, numbers.Surd) else value).height_bits()
