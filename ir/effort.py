"""A meter of work, so that a method that will not finish gives way to the next one.

A unit is about one operation on one term. Counting work and not time keeps answers the same on every
machine. The meter is ambient, like flint's precision; `analysis.domains.methods.exclusive` guards both.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TypeVar

from qasm_cost.ir.deadline import Deadline

T = TypeVar("T")

_POLL_EVERY = 2000


class TooLargeError(Exception):
    """A cap on size was reached. The message names it."""


class ExhaustedError(Exception):
    """The work that a `limit` allowed is used up."""


class _Meter:
    spent = 0
    next_poll = 0
    allowed = float("inf")
    deadline = Deadline()


_meter = _Meter()


def spend(units: int) -> None:
    _meter.spent += units
    if _meter.spent < _meter.next_poll:
        return
    _meter.deadline.check()
    if exhausted():
        raise ExhaustedError
    _meter.next_poll = int(min(_meter.spent + _POLL_EVERY, _meter.allowed + 1))


def spent() -> int:
    return _meter.spent


def exhausted() -> bool:
    """Whether the current limit is used up. After an inner limit has ended, it speaks of the outer one."""
    return _meter.spent > _meter.allowed


def deadline() -> Deadline:
    return _meter.deadline


def within(units: float, work: Callable[[], T]) -> T | None:
    """None if the work needs more than this."""
    try:
        with limit(units):
            return work()
    except ExhaustedError:
        if exhausted():
            raise
        return None


@contextmanager
def limit(units: float, until: Deadline | None = None) -> Iterator[None]:
    """Allows this much more work, or what is left of the enclosing limit if that is less."""
    saved = _meter.allowed, _meter.deadline
    _meter.allowed = min(_meter.allowed, _meter.spent + units)
    _meter.deadline = until or _meter.deadline
    _meter.next_poll = 0
    try:
        yield
    finally:
        _meter.allowed, _meter.deadline = saved
        _meter.next_poll = 0
