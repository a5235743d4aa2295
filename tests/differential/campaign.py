"""Compares qasm-cost with the reference on many random programs, and tallies what it finds.

A program depends only on its family, the seed and its number, which make up the name of a finding:
`--family F --seed S --first N --count 1` runs one again.
"""

import argparse
import gc
import json
import multiprocessing
import os
import re
import sys
import time
import traceback
from collections import Counter, defaultdict
from functools import cache
from itertools import count, islice, takewhile
from pathlib import Path
from statistics import median
from types import SimpleNamespace

# Threads only slow down matrices this small. This must be set before numpy loads.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

from qasm_cost.ir import deadline
from tests.differential.claims import examine
from tests.differential.claims.verdict import WEAKNESSES, Finding, Verdict
from tests.differential.families import FAMILIES, case_of, family_of
from tests.shapes import remember_shapes


def judge(family, seed, number, timeout):
    """The verdict, and the processor time of the whole comparison."""
    started = time.process_time()
    try:
        verdict = examine(case_of(family, seed, number), timeout, getattr(FAMILIES[family], "check", None))
    except Exception as error:
        place = traceback.extract_tb(error.__traceback__)[-1]
        headline = f"{type(error).__name__} in {Path(place.filename).name}, {place.name}: {error}"
        verdict = Verdict([Finding("crash", f"{headline}\n{traceback.format_exc()}")])
    if verdict.seconds > timeout / 2:
        verdict.add("slow", f"{verdict.seconds:.1f} s")
    return verdict, time.process_time() - started


def prepare_process():
    # The parser's tables are large, and the collector would walk them again and again.
    gc.set_threshold(100_000)
    remember_shapes()
    # Time limits count processor time, so that a busy machine gives the same answers.
    deadline.time = SimpleNamespace(monotonic=time.process_time)


def _pool():
    return multiprocessing.Pool(1, prepare_process)


class Worker:
    """A child process, so that a run that ignores its time limit can be stopped."""

    def __init__(self, timeout):
        self.pool, self.timeout = _pool(), timeout

    def judge(self, *identity):
        patience = 20 * self.timeout + 40
        try:
            return self.pool.apply_async(judge, (*identity, self.timeout)).get(patience)
        except multiprocessing.TimeoutError:
            self.pool.terminate()
            self.pool = _pool()
            return Verdict([Finding("hang", f"no answer in {patience} s")]), patience


class Tally:
    """Counts under headings, which add up over the runs that share a file."""

    def __init__(self, path):
        self.path, self.tables = path, defaultdict(Counter)
        if path and path.exists():
            self.tables.update(
                {title: Counter(counts) for title, counts in json.loads(path.read_text()).items()}
            )

    def add(self, family, verdict, seconds):
        tables = self.tables
        tables["Programs"][family] += 1
        tables["Processor seconds"][family] += seconds
        tables["Claims checked"].update(verdict.checked)
        tables[f"Claims checked in {family}"].update(verdict.checked)
        tables["Domains and rules, by number of programs"].update(verdict.reached)
        tables["Findings, by number of programs"].update({f.kind for f in verdict.findings} or ["none"])
        causes = [
            f for f in verdict.findings if f.kind in ("crash", "certificate-refused", "needless-unknown")
        ]
        tables["Reasons"].update({f"{kind}: {without_particulars(reason)}" for kind, reason in causes})

    def finish(self):
        if self.path:
            self.path.write_text(json.dumps(self.tables, indent=1))
        for title, counts in self.tables.items():
            if title.startswith("Claims checked in"):
                continue
            print(f"\n{title}: {counts.total():.0f}")
            for name, times in counts.most_common(50):
                print(f"{times:7.0f}  {name}")


def save(path, case, findings):
    asked = {
        name: value for name, value in case._asdict().items() if value and name not in ("text", "machine")
    }
    notes = [str(asked), *(line for kind, detail in findings for line in f"{kind}: {detail}".splitlines())]
    path.parent.mkdir(parents=True, exist_ok=True)
    # The notes come last, so that the line numbers in them stay right.
    path.write_text(case.text + "".join(f"// note: {note}\n" for note in notes), encoding="utf-8")


def without_particulars(reason):
    return re.sub(r"`[^`]*`", "`_`", re.sub(r"\d+", "N", reason.splitlines()[0].split(": ", 1)[-1]))[:130]


@cache
def _usual_length(family):
    return median(len(case_of(family, 0, number).text) for number in range(51))


def identities(options):
    """The (family, seed, number) of each program to try, while there is time."""
    started, families = time.monotonic(), options.family or tuple(FAMILIES)
    every = ((family_of(options.seed, n, families), options.seed, n) for n in count(options.first))
    wanted = (i for i in every if not options.short or len(case_of(*i).text) <= _usual_length(i[0]))
    return takewhile(lambda _: time.monotonic() - started < options.seconds, islice(wanted, options.count))


def arguments(module, description):
    parser = argparse.ArgumentParser(prog=f"python -m {module}", description=description)
    parser.add_argument("--count", type=int, default=100)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--first", type=int, default=0, help="the number of the first program")
    parser.add_argument("--family", action="append", choices=FAMILIES, help="repeatable; default: all")
    parser.add_argument("--short", action="store_true", help="skip the longer half of each family")
    parser.add_argument("--save", type=Path, metavar="DIR", help="write DIR/KIND/NAME.qasm for each finding")
    parser.add_argument("--tally", type=Path, metavar="FILE", help="add the counts to those in this file")
    parser.add_argument("--timeout", type=float, default=3, help="processor seconds for each analysis")
    parser.add_argument(
        "--seconds", type=float, default=float("inf"), help="start no program after this long"
    )
    return parser.parse_args()


def main():
    options, has_bugs = arguments("tests.differential.campaign", __doc__), False
    worker, tally = Worker(options.timeout), Tally(options.tally)
    for identity in identities(options):
        verdict, seconds = worker.judge(*identity)
        tally.add(identity[0], verdict, seconds)
        has_bugs |= bool(verdict.bugs)
        name = "_".join(map(str, identity))
        for kind, detail in dict(reversed(verdict.findings)).items():
            if kind not in WEAKNESSES:
                print(f"{name} {kind}: {detail.splitlines()[0][:200]}", flush=True)
            if options.save:
                save(options.save / kind / f"{name}.qasm", case_of(*identity), verdict.findings)
    worker.pool.terminate()
    tally.finish()
    return int(has_bugs)


if __name__ == "__main__":
    sys.exit(main())
