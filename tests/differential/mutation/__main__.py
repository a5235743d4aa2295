"""Tries mutants of the certificates of fixed and of random programs, and tallies what it finds."""

import json
import random
import sys
import time
import traceback

from tests.differential.campaign import Tally, arguments, identities, prepare_process
from tests.differential.claims.verdict import Verdict
from tests.differential.families import case_of
from tests.differential.mutation import Subject
from tests.differential.mutation.subjects import SUBJECTS
from tests.differential.mutation.verifier import DOMAINS

MUTANTS_PER_PROGRAM = 40


def main():
    options = arguments("tests.differential.mutation", __doc__)
    prepare_process()
    tally, donors, has_bugs = Tally(options.tally), [], False
    for family, _, number in identities(options):
        rng, before, verdict = random.Random(f"{options.seed}:{number}"), time.process_time(), Verdict()
        if number % 2 or options.family:
            methods = [(domain, rng.choice(["any", "zero"])) for domain in rng.sample(DOMAINS, 2)]
            subject = Subject(case_of(family, options.seed, number), methods, timeout=options.timeout)
        else:
            family, subject = (
                "fixed",
                [*SUBJECTS.values()][number // 2 % len(SUBJECTS)](timeout=options.timeout),
            )
        for attempt in range(MUTANTS_PER_PROGRAM if subject.claims else 0):
            known, text, mutant = len(verdict.findings), subject.case.text, None
            try:
                text, mutant = subject.try_mutant(rng, donors, verdict)
            except Exception as error:
                verdict.add("crash", f"{error!r}\n{traceback.format_exc()}")
            for kind, detail in verdict.findings[known:]:
                has_bugs, name = True, f"{family}_{options.seed}_{number}_{attempt}"
                print(f"{name} {kind}: {detail.splitlines()[0][:200]}", flush=True)
                if options.save:
                    options.save.mkdir(parents=True, exist_ok=True)
                    (options.save / f"{name}.qasm").write_text(text, encoding="utf-8")
                    (options.save / f"{name}.json").write_text(json.dumps(mutant or detail))
            if time.process_time() - before > 3 * options.timeout:
                break
        donors = [claim for *_, claim in subject.claims[:2]] + donors[:6]
        tally.add(family, verdict, time.process_time() - before)
    tally.finish()
    return int(has_bugs)


if __name__ == "__main__":
    sys.exit(main())
