"""A plain numerical interpreter of OpenQASM, as the yardstick for qasm-cost. It imports nothing of qasm-cost.

program = load(text, metrics=["ticks", "gate:h", "expect:n"])
[zero, plus] = expected_costs(program, states=["", "+0"], inputs={"n": 3})
zero["ticks"]  # Estimate(value=1.6, kind="converged")
"""

from tests.reference.chain import Estimate, expected_costs
from tests.reference.compiler import BUILT_IN_METRICS, load

__all__ = ["BUILT_IN_METRICS", "Estimate", "expected_costs", "load"]
