"""Noise channels, by their exact parameters."""

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, lru_cache
from itertools import product
from typing import NamedTuple, TypeAlias


@dataclass(frozen=True)
class PauliChannel:
    """Applies at most one of some Pauli products. Build one with `pauli_channel` or `depolarizing`."""

    width: int
    total: Fraction
    """The chance that any of them is applied."""
    listed: tuple[tuple[str, Fraction], ...] | None
    """None if all 4**width - 1 are equally likely, which for a wide gate are too many to list."""

    def __hash__(self) -> int:
        return self._hash

    @cached_property
    def _hash(self) -> int:
        """A long round looks up the same few channels at every gate, and fractions are slow to hash."""
        return hash((self.width, self.total, self.listed))

    @cached_property
    def errors(self) -> tuple[tuple[str, Fraction], ...]:
        """Each product, such as `XI`, with its chance, which is not 0. Letter i acts on qubit i."""
        if self.listed is not None:
            return self.listed
        each = self.total / (4**self.width - 1)
        return tuple([("".join(letters), each) for letters in product("IXYZ", repeat=self.width)][1:])

    def eigenvalue(self, letters: str) -> Fraction:
        """The factor by which the channel scales this Pauli product, which is not the identity."""
        if self.listed is None:
            products = 1 << 2 * self.width
            return 1 - self.total * products / (products - 1)
        flips = [chance for error, chance in self.listed if _anticommute(error, letters)]
        return 1 - 2 * sum(flips, Fraction(0))


@dataclass(frozen=True)
class Damping:
    """On one qubit: moves population between |0> and |1>, and shrinks the entries off the diagonal."""

    down: Fraction
    up: Fraction
    """The chances that |1> becomes |0>, and that |0> becomes |1>."""
    coherence_squared: Fraction
    """The square of the factor on the entries off the diagonal. At most (1 - down) (1 - up)."""


@dataclass(frozen=True)
class Relaxation:
    """Damping over a time t, with down = 1 - exp(-t/T1), up = 0 and the coherence exp(-t/T2)."""

    t_over_t1: Fraction
    t_over_t2: Fraction
    """At least half of the other."""


Channel: TypeAlias = PauliChannel | Damping | Relaxation


class Misread(NamedTuple):
    """The chances that a measurement records the wrong bit. The qubit is left as if it had not."""

    zero_as_one: Fraction
    one_as_zero: Fraction


def pauli_channel(chances: Mapping[str, Fraction]) -> PauliChannel:
    """From products of one length, none of them the identity, whose chances add up to at most 1."""
    listed = tuple(sorted((error, chance) for error, chance in chances.items() if chance))
    return PauliChannel(len(next(iter(chances))), sum(chances.values(), Fraction(0)), listed)


def depolarizing(rate: Fraction, width: int) -> PauliChannel:
    return PauliChannel(width, rate, None) if rate else PauliChannel(width, rate, ())


def is_noiseless(channel: Channel) -> bool:
    if isinstance(channel, PauliChannel):
        return not channel.total
    return channel.coherence_squared == 1 if isinstance(channel, Damping) else not channel.t_over_t2


@lru_cache(maxsize=1024)
def marginal(channel: PauliChannel, positions: tuple[int, ...]) -> PauliChannel:
    """What the channel does to some of its qubits, if the others are never looked at again."""
    width = len(positions)
    if channel.listed is None:
        return depolarizing((1 - channel.eigenvalue("X")) * (4**width - 1) / 4**width, width)
    chances = {"X" * width: Fraction(0)}
    for error, chance in channel.listed:
        if (part := "".join([error[position] for position in positions])).strip("I"):
            chances[part] = chances.get(part, 0) + chance
    return pauli_channel(chances)


def _anticommute(a: str, b: str) -> bool:
    return sum(x != y and "I" not in (x, y) for x, y in zip(a, b, strict=True)) % 2 == 1
