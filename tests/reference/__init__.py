"""A plain numerical interpreter of OpenQASM, as the yardstick for qasm-cost. It imports nothing of qasm-cost.

program = load(text, metrics=["ticks", "gate:h", "expect:n"])
[zero, plus] = expected_costs(program, states=["", "+0"], inputs={"n": 3})
zero["ticks"]  # Estimate(value=1.6, kind="converged")
"""

from tests.reference.chain import Estimate, expected_costs
from tests.reference.compiler import Program

BUILT_IN_METRICS = (
    "ticks",
    "iterations",
    "gates",
    "two-qubit",
    "t-count",
    "toffoli",
    "rotations",
    "measurements",
    "resets",
)

__all__ = ["BUILT_IN_METRICS", "Estimate", "expected_costs", "load"]


def load(text, metrics=BUILT_IN_METRICS, prices=None, wraps=False):
    """`metrics` may also hold `gate:NAME`, `expect:EXPR` and the names in `prices`, a cost model's tables.

    With `wraps`, sized integers of 32 bits or more overflow, and `program.overflowed` tells whether one did.
    """
    return Program(text, tuple(metrics), prices or {}, wraps)
