"""One random program, with the questions to ask about it."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

from tests.reference.machine import Machine


class Case(NamedTuple):
    text: str
    metrics: tuple = ("ticks",)
    """May hold `expect:EXPR` and the metrics of the cost model."""
    fixed: Mapping = {}
    """The inputs that are fixed before the analysis."""
    inputs: tuple = ({},)
    """Values of the other inputs, at which the answers are compared."""
    states: tuple = ("",)
    """Start states. To check an `infinite` for any start, one of them must be maximally mixed."""
    has_extern: bool = False
    """Whether a claim is about the worst of several behaviours, of which the reference tries a few."""
    has_wide_counter: bool = False
    """Whether a loose bound is to be expected."""
    has_every_input: bool = False
    """Whether `inputs` lists all their values."""
    wraps: bool = False
    """Whether wide integers may overflow, which voids the claims that say they assume otherwise."""
    settings: Mapping = {}
    """Keyword arguments of `qasm_cost.analyze`, such as `confidence` and `cost_model`."""
    options: Mapping = {}
    """Options of the main run, such as a domain that programs this small would not reach."""
    rival: Mapping = {}
    """Options of a second run, such as another solver or domain, whose answers are checked too."""
    machine: Callable = Machine
    """The program's meaning: a subclass of Machine, or a `partial` of one."""
    totals: Callable | None = None
    """Replaces the interpreter: from the inputs to {metric: Estimate} for each state. No loop is checked."""
    checks_loops: bool = True
