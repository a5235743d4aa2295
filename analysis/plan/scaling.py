"""The same noisy program with some of its rates scaled, to see what the cost owes to them."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

from qasm_cost.ir import cfg
from qasm_cost.ir.channel import Channel, Damping, Misread, PauliChannel, Relaxation
from qasm_cost.ir.diagnostics import Span
from qasm_cost.ir.unitary import Unmodelled


class Site(NamedTuple):
    """A place where something may go wrong."""

    cause: str
    """That of a `Noise`, or `measure`."""
    qubits: tuple[int, ...]
    span: Span


class TooNoisyError(Exception):
    """A scaled rate is above 1."""


def site_of(operation: object) -> Site | None:
    if isinstance(operation, cfg.Noise) and not isinstance(operation.channel, Unmodelled):
        return Site(operation.cause, operation.qubits, operation.span)
    if isinstance(operation, cfg.Measure) and operation.misread and operation.target:
        return Site("measure", (operation.qubit,), operation.span)
    return None


def sites_of(program: cfg.Program) -> Iterator[Site]:
    return (site for block in program.blocks for each in block.operations if (site := site_of(each)))


def scaled(program: cfg.Program, factor: Callable[[Site], Fraction | int]) -> cfg.Program:
    """Each factor is above 0. Raises TooNoisyError."""

    def changed(operation: cfg.Operation) -> cfg.Operation:
        site = site_of(operation)
        if site is None or (by := factor(site)) == 1:
            return operation
        if isinstance(operation, cfg.Measure) and operation.misread:
            return operation._replace(misread=Misread(*[_chance(by * each) for each in operation.misread]))
        assert isinstance(operation, cfg.Noise)
        return operation._replace(channel=_scaled(operation.channel, by))

    blocks = [block._replace(operations=tuple(map(changed, block.operations))) for block in program.blocks]
    return replace(program, blocks=tuple(blocks))


def _chance(value: Fraction) -> Fraction:
    if value > 1:
        raise TooNoisyError
    return value


@lru_cache(maxsize=256)
def _scaled(channel: Channel, by: Fraction | int) -> Channel:
    if isinstance(channel, PauliChannel):
        listed = channel.listed and tuple([(error, by * chance) for error, chance in channel.listed])
        return PauliChannel(channel.width, _chance(by * channel.total), listed)
    if isinstance(channel, Damping):
        return Damping(by * channel.down, by * channel.up, 1 - _chance(by * (1 - channel.coherence_squared)))
    return Relaxation(by * channel.t_over_t1, by * channel.t_over_t2)
