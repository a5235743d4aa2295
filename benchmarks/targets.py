"""The speed and memory that qasm-cost aims for, and what it measures."""

import math

from benchmarks import families
from benchmarks.measure import EXAMPLES, FIGURES, QASM_COST, print_table

# The most time, as a ratio to the imports.
TIGHTER = {"paper/chain4": 1.5, "counters/chain": 2, "reach/weak_grover_10": 4}
FOLDERS = {"paper": (2, 300), "reach": (10, 1000)}
"""The most time, and the most megabytes."""
RUS_ROW = 1.3
SAME_TIME = 1.1
"""Two equal times differ by this much between runs."""


def report(bench):
    print_table("Single runs", ("run", *FIGURES, "most ratio", "most MB", "met"), _single_runs(bench))
    columns = ("comparison", "larger, seconds", "smaller, seconds", "ratio", "most ratio", "met")
    print_table("Growth", columns, _growth(bench))


def _single_runs(bench):
    def row(name, run, ratio, megabytes=math.inf):
        within = run.ratio <= ratio and run.megabytes <= megabytes
        return name, *bench.figures(run), ratio, "" if megabytes == math.inf else megabytes, _met(within, run)

    for flag in ("--version", "--help"):
        yield row(f"`{flag}`", bench.run(QASM_COST, flag), 0.5)
    for folder, (ratio, megabytes) in FOLDERS.items():
        for path in sorted((EXAMPLES / folder).glob("*.qasm")):
            name = f"{folder}/{path.stem}"
            options = ("--input", "theta=0.8") if name == "reach/angle_input" else ()
            most = RUS_ROW if name.startswith("paper/rus") else TIGHTER.get(name, ratio)
            yield row(name, bench.example(name, *options), most, megabytes)
    yield row("counters/chain", bench.example("counters/chain"), TIGHTER["counters/chain"])
    yield row("100 loops in a row", bench.instance(families.loops(100)), *FOLDERS["reach"])
    yield row("100,000 lines", bench.instance(families.long_file(100_000)), 15, 1000)
    yield row("100,000 lines with 7,143 loops", bench.instance(families.loops(7143)), 15, 1000)
    yield row("100,000 lines with 25,000 branches", bench.instance(families.branches(25_000)), 15, 1000)


def _growth(bench):
    def row(name, larger, smaller, most):
        ratio = larger.ratio / smaller.ratio
        met = _met(ratio <= most, larger, smaller)
        return name, f"{larger.seconds:.2f}", f"{smaller.seconds:.2f}", f"{ratio:.2f}", most, met

    for name, build, larger, smaller, most in (
        ("rounds of a `for`", families.rounds, 1_000_000, 10, SAME_TIME),
        ("lines", families.long_file, 100_000, 10_000, 12),
        ("loops in a row", families.loops, 100, 10, 12),
        ("loops in a row", families.loops, 1000, 100, 12),
    ):
        runs = bench.instance(build(larger)), bench.instance(build(smaller))
        yield row(f"{larger:,} against {smaller:,} {name}", *runs, most)
    texts = [path.read_text(encoding="utf-8") for path in sorted((EXAMPLES / "paper").glob("rus*.qasm"))]
    paths = [bench.write(f"many/{k:03}.qasm", f"{texts[k % len(texts)]}// Copy {k}.\n") for k in range(200)]
    yield row("200 files against 1", bench.analyse(paths[0].parent), bench.analyse(paths[0]), 20)


def _met(within, *runs):
    if failed := [run.code for run in runs if run.code]:
        return f"no: exit {failed[0]}"
    return "yes" if within else "no"
