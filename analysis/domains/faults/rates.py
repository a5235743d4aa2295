"""A Pauli channel as independent errors.

A channel whose eigenvalues are all positive is a product of errors that each strike a Poisson number of
times. The rates add up where errors have one effect. A rate may be slightly negative, as that of Y in a
channel that gives X or Z but never both; the algebra is the same.
"""

from functools import lru_cache
from typing import NamedTuple

from flint import arb, ctx, fmpq

from qasm_cost.analysis.domains.faults.words import ones
from qasm_cost.ir import numbers
from qasm_cost.ir.channel import PauliChannel
from qasm_cost.ir.effort import TooLargeError
from qasm_cost.ir.numbers import Real

_LETTERS = "IXZY"
_X_BITS = 0x5555


class Rates(NamedTuple):
    errors: tuple[tuple[tuple[int, ...], arb], ...]
    """Each error as the offsets of its fault variables, with its rate."""
    chance: arb
    """That the channel does anything."""


def of_flip(chance: Real) -> Rates:
    return Rates((((0,), _rate(1 - 2 * numbers.ball(chance)) / 2),), numbers.ball(chance))


def of_shrinking(across: Real, along: Real) -> Rates:
    """Of the channel that scales X and Y by `across`, and Z by `along`."""
    a, b = numbers.ball(across), numbers.ball(along)
    flips, phases = _rate(b) / 4, _rate(a) / 2 - _rate(b) / 4
    return Rates((((0,), flips), ((0, 1), flips), ((1,), phases)), (3 - 2 * a - b) / 4)


def of_channel(channel: PauliChannel, share: Real = numbers.ONE) -> Rates:
    """Of a channel that is applied with the chance `share`."""
    return _of_channel(channel, share, ctx.prec)


@lru_cache(maxsize=1024)
def _of_channel(channel: PauliChannel, share: Real, _precision: int) -> Rates:
    size, chance = 4**channel.width, numbers.ball(share * numbers.rational(channel.total))
    if channel.listed is None:
        rate = _rate(1 - chance * size / (size - 1)) / size
        return Rates(tuple([(tuple(ones(error)), rate) for error in range(1, size)]), chance)
    possible = {0}
    for letters, _ in channel.listed:
        error = sum([_LETTERS.index(letter) << 2 * place for place, letter in enumerate(letters)])
        possible |= {error ^ other for other in possible}
    decays = {}
    for word in range(1, size):
        letters = "".join([_LETTERS[word >> 2 * place & 3] for place in range(channel.width)])
        loss = share * numbers.rational(1 - channel.eigenvalue(letters))
        decays[(word & _X_BITS) << 1 | word >> 1 & _X_BITS] = _rate(1 - numbers.ball(loss))

    def rate_of(error: int) -> arb:
        signed = [decay if (error & dual).bit_count() & 1 else -decay for dual, decay in decays.items()]
        total: arb = sum(signed, arb(0))
        return total * fmpq(1, size)

    return Rates(tuple([(tuple(ones(error)), rate_of(error)) for error in sorted(possible - {0})]), chance)


def _rate(eigenvalue: arb) -> arb:
    if not eigenvalue > 0:
        raise TooLargeError("a channel is too strong for its faults to be followed one by one")
    return -eigenvalue.log()
