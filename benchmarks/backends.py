"""Where a backend stops finding an optimum quickly by itself, on the systems that the examples pose."""

import math
import time
from bisect import bisect_left
from contextlib import suppress
from statistics import median
from unittest.mock import patch

from benchmarks.measure import EXAMPLES, print_table

LOADS = (150, 500, 2000, 10_000, 100_000)
EACH = 5
"""Systems for each range of loads."""
LIMIT = 3


def report(bench):
    from qasm_cost.solver.optimum import load

    groups = [[] for _ in LOADS]
    for system in sorted(_systems(), key=load):
        if load(system) <= LOADS[-1]:
            groups[bisect_left(LOADS, load(system))].append(system)
    columns = ("load up to", "z3 alone", "cvc5 alone", "z3 on chosen columns", "cvc5 on chosen columns")
    print_table("Milliseconds for an optimum", columns, map(_row, LOADS, groups))
    print(f"\nThe median and the longest of up to {EACH} systems. A run is stopped after {LIMIT} s.")


def _systems():
    import qasm_cost
    from qasm_cost.solver import smt

    found, minimise = {}, smt.minimise

    def noting(system, ask):
        optimum = minimise(system, ask)
        if optimum and system.goals and not system.tight:
            found[repr(system)] = system
        return optimum

    with patch.object(smt, "minimise", noting):
        for path in sorted([*EXAMPLES.glob("counters/*.qasm"), *EXAMPLES.glob("classic/*.qasm")]):
            qasm_cost.analyze_file(path)
    return found.values()


def _row(most, systems):
    from qasm_cost.solver.optimum import _on_chosen_columns, with_dual

    sample = systems[:: max(1, len(systems) // EACH)][:EACH]
    ways = (lambda system, ask: ask(with_dual(system)), _on_chosen_columns)
    times = [[_milliseconds(way, name, s) for s in sample] for way in ways for name in ("z3", "cvc5")]
    return f"{most:,}", *[f"{median(each):,.0f}; {max(each):,.0f}" if each else "" for each in times]


def _milliseconds(way, name, system):
    from qasm_cost.ir import effort
    from qasm_cost.ir.deadline import Deadline, OutOfTimeError
    from qasm_cost.solver.smt import Backend, BackendError

    started = time.perf_counter()
    with suppress(BackendError, OutOfTimeError), effort.limit(math.inf, Deadline(LIMIT)):
        way(system, Backend(name).decide)
    return 1000 * min(LIMIT, time.perf_counter() - started)
