"""Measures qasm-cost, and prints Markdown tables."""

import argparse
import os
import platform
import tempfile
from pathlib import Path

from benchmarks import algorithms, backends, faults, others, paper, scaling, schedules, targets
from benchmarks.families import FAMILIES
from benchmarks.measure import IMPORTS, Bench

# In the order in which they run. Those that load libraries come last, lest they inflate the memory figures.
SECTIONS = {
    "paper": lambda bench, _: paper.report(bench),
    "targets": lambda bench, _: targets.report(bench),
    "schedules": lambda bench, _: schedules.report(bench),
    "faults": lambda bench, _: faults.report(bench),
    "algorithms": lambda bench, _: algorithms.report(bench),
    "scaling": scaling.report,
    "largest": scaling.report_largest,
    "backends": lambda bench, _: backends.report(bench),
    "estimators": lambda bench, _: others.report_estimators(bench),
    "aer": lambda bench, _: others.report_aer(bench),
}


def main():
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument(
        "sections",
        nargs="*",
        metavar="SECTION",
        help=f"any of {', '.join(SECTIONS)}; by default all but largest, which takes minutes for each family",
    )
    parser.add_argument("--family", action="append", choices=FAMILIES, help="for scaling and largest")
    parser.add_argument("--repeat", type=int, default=5, help="runs of which the shortest time is shown")
    parser.add_argument("--limit", type=float, default=60, help="seconds after which a run is stopped")
    parser.add_argument("--solver", default="z3")
    parser.add_argument("--cultivation", type=Path, metavar="FILE", help="a further Stim circuit, for faults")
    options = parser.parse_args()
    chosen = set(options.sections) or SECTIONS.keys() - {"largest"}
    if unknown := chosen - SECTIONS.keys():
        parser.error(f"no section named {', '.join(sorted(unknown))}")
    with tempfile.TemporaryDirectory() as folder:
        bench = Bench(Path(folder), options.repeat, options.limit, options.solver, options.cultivation)
        machine = f"{platform.system()} {platform.machine()}, {os.cpu_count()} cores"
        seconds, _, megabytes = bench.figures(bench.baseline)
        print(f"{machine}, Python {platform.python_version()}.")
        print(f'`python -c "{IMPORTS}"` takes {seconds} s and {megabytes} MB.')
        for name, report in SECTIONS.items():
            if name in chosen:
                report(bench, options.family or list(FAMILIES))


if __name__ == "__main__":
    main()
