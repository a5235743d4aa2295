"""Tries mutants of the certificates of fixed and of random programs, and tallies what it finds."""

import json
import random
import sys
import time
import traceback

from tests.differential.campaign import Tally, arguments
from tests.differential.claims.verdict import Verdict
from tests.differential.families import FAMILIES, case_of, family_of
from tests.differential.mutation import Subject
from tests.differential.mutation.subjects import SUBJECTS

MUTANTS_PER_PROGRAM = 40


def main():
    options, started = arguments("tests.differential.mutation", __doc__), time.monotonic()
    tally, donors, has_bugs = Tally(options.tally), [], False
    for number in range(options.first, options.first + options.count):
        if time.monotonic() - started > options.seconds:
            break
        rng, before, verdict = random.Random(f"{options.seed}:{number}"), time.process_time(), Verdict()
        if number % 2 or options.family:
            family = family_of(options.seed, number, options.family or tuple(FAMILIES))
            subject = Subject(case_of(family, options.seed, number), options.timeout)
        else:
            family, subject = "fixed", Subject(rng.choice([*SUBJECTS.values()]), options.timeout)
        for attempt in range(MUTANTS_PER_PROGRAM if subject.claims else 0):
            known, mutant = len(verdict.findings), None
            try:
                mutant = subject.try_mutant(rng, donors, verdict)
            except Exception as error:
                verdict.add("crash", f"{error!r}\n{traceback.format_exc()}")
            for kind, detail in verdict.findings[known:]:
                has_bugs, name = True, f"{family}_{options.seed}_{number}_{attempt}"
                print(f"{name} {kind}: {detail.splitlines()[0][:200]}", flush=True)
                if options.save:
                    options.save.mkdir(parents=True, exist_ok=True)
                    (options.save / f"{name}.qasm").write_text(subject.case.text, encoding="utf-8")
                    (options.save / f"{name}.json").write_text(json.dumps(mutant or detail))
            if time.process_time() - before > 3 * options.timeout:
                break
        donors = [claim for *_, claim in subject.claims[:2]] + donors[:6]
        tally.add(family, verdict, time.process_time() - before)
    tally.finish()
    return int(has_bugs)


if __name__ == "__main__":
    sys.exit(main())
