"""Compares qasm-cost with the reference on many random programs, and tallies what it finds.

A program depends only on the seed and its number: `--seed S --first N --count 1` runs one again.
"""

import argparse
import multiprocessing
import os
import random
import re
import sys
import traceback
from collections import Counter
from pathlib import Path

# Threads only slow down matrices this small. This must be set before numpy loads.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

from tests.differential.claims import FAULTS, Finding, Verdict, examine
from tests.differential.generator import generate

BUGS = (*FAULTS, "crash", "hang")


def judge(case, timeout, slow):
    try:
        verdict = examine(case, timeout)
    except Exception as error:
        place = traceback.extract_tb(error.__traceback__)[-1]
        headline = f"{type(error).__name__} in {Path(place.filename).name}, {place.name}"
        return Verdict({}, [Finding("crash", f"{headline}\n{traceback.format_exc()}")], 0)
    if verdict.seconds > slow:
        verdict.findings.append(Finding("slow", f"{verdict.seconds:.1f} s"))
    return verdict


class Worker:
    """A child process, so that a run that ignores its time limit can be stopped."""

    def __init__(self):
        self.pool = multiprocessing.Pool(1)

    def judge(self, case, timeout, slow):
        patience = 5 * timeout + 20
        try:
            return self.pool.apply_async(judge, (case, timeout, slow)).get(patience)
        except multiprocessing.TimeoutError:
            self.pool.terminate()
            self.pool = multiprocessing.Pool(1)
            return Verdict({}, [Finding("hang", f"no answer in {patience} s")], patience)


def save(path, case, findings):
    notes = [f"metrics {case.metrics}, fixed {case.fixed}, inputs {case.inputs}, states {case.states}"]
    notes += [line for finding in findings for line in f"{finding.kind}: {finding.detail}".splitlines()]
    path.parent.mkdir(parents=True, exist_ok=True)
    # The notes come last, so that the line numbers in them stay right.
    path.write_text(case.text + "".join(f"// note: {note}\n" for note in notes), encoding="utf-8")


def without_particulars(reason):
    return re.sub(r"`[^`]*`", "`_`", re.sub(r"\d+", "N", reason.splitlines()[0]))[:150]


def print_tally(title, counts):
    print(f"\n{title}")
    for name, count in counts.most_common():
        print(f"{count:7}  {name}")


def main():
    parser = argparse.ArgumentParser(prog="python -m tests.differential.campaign", description=__doc__)
    parser.add_argument("--count", type=int, default=100)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--first", type=int, default=0, help="the number of the first program")
    parser.add_argument(
        "--save", type=Path, metavar="DIR", help="write DIR/KIND/SEED_NUMBER.qasm for each finding"
    )
    parser.add_argument("--timeout", type=float, default=5, help="seconds for each analysis")
    parser.add_argument("--slow", type=float, default=2, help="seconds past which an analysis is a finding")
    options = parser.parse_args()
    worker, outcomes, statuses, reasons = Worker(), Counter(), Counter(), Counter()
    for number in range(options.first, options.first + options.count):
        case = generate(random.Random(f"{options.seed}:{number}"))
        answers, findings, _ = worker.judge(case, options.timeout, options.slow)
        kinds = sorted({finding.kind for finding in findings})
        outcomes.update(kinds or ["no finding"])
        statuses.update(f"{cost.status} ({cost.initial})" for cost in answers.values())
        causes = {("unknown", cost.reason) for cost in answers.values() if cost.status == "unknown"}
        causes |= {finding for finding in findings if finding.kind in ("crash", "certificate-refused")}
        reasons.update({f"{kind}: {without_particulars(reason)}" for kind, reason in causes})
        for kind in kinds:
            detail = next(finding.detail for finding in findings if finding.kind == kind)
            print(f"{options.seed}_{number} {kind}: {detail.splitlines()[0][:160]}", flush=True)
            if options.save:
                save(options.save / kind / f"{options.seed}_{number}.qasm", case, findings)
    worker.pool.terminate()
    print_tally(f"Outcomes of {options.count} programs", outcomes)
    print_tally("Answers, one for each metric", statuses)
    print_tally("Reasons, by number of programs", reasons)
    return int(any(outcomes[kind] for kind in BUGS))


if __name__ == "__main__":
    sys.exit(main())
