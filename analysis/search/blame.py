"""Tells which loop the work was in when a limit stopped it."""

from collections.abc import Iterator
from contextlib import contextmanager

from qasm_cost.analysis.plan.build import Plan
from qasm_cost.ir.deadline import OutOfTimeError
from qasm_cost.ir.effort import ExhaustedError, TooLargeError

_KEY = "culprit"


@contextmanager
def working_on(plan: Plan, place: int) -> Iterator[None]:
    """The innermost place marks the error itself, so nothing is left behind when a search recovers."""
    try:
        yield
    except (OutOfTimeError, ExhaustedError, TooLargeError) as stop:
        vars(stop).setdefault(_KEY, plan.describe(place))
        raise


def culprit(stop: Exception) -> str:
    return str(vars(stop).get(_KEY, "the program"))
