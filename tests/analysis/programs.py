"""Short programs over a common preamble. `TICK;` stands for a tick of 1 on a line of its own."""

import math

from qasm_cost.analysis.options import Options
from qasm_cost.analysis.pipeline import run
from qasm_cost.frontend.source import from_text
from tests.differential.product import refusal

PREAMBLE = """OPENQASM 3.0;
include "stdgates.inc";
def flip(qubit a) -> bit { reset a; h a; return measure a; }
def bias(qubit a) -> bit { reset a; ry(1.0) a; return measure a; }
qubit[4] q; qubit c;
"""
BIAS = math.sin(0.5) ** 2
"""The chance that `bias` gives 1."""
RETRY = "bit ok = 0; while (!ok) { TICK; ok = flip(c); }"


def text_of(body):
    return PREAMBLE + body.replace("TICK;", "\n// @cost.tick 1\n")


def outcome_of(body, **options):
    return run(from_text(text_of(body), "program.qasm"), Options(**options))


def cost_of(body, metric="ticks", **options):
    """The total, whose certificate must verify if it is finite."""
    metrics = ("resets",) if metric.startswith("expect:") else (metric,)
    outcome = outcome_of(body, metrics=metrics, certificate=True, **options)
    cost = outcome.report.metrics[metric]
    if cost.status in ("exact", "bound"):
        assert metric in [claim["metric"] for claim in outcome.certificate["claims"]]
        assert refusal(text_of(body), outcome.certificate) is None
    return cost


def value_of(cost, **inputs):
    """From the all-zero start."""
    names = {"max": max, "sqrt": math.sqrt, "pauli": lambda word: all(f[0] == "Z" for f in word.split())}
    return eval(cost.expression, {"__builtins__": {}, **names}, inputs)
