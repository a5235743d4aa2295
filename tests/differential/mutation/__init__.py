"""Edits real certificates, and holds whatever the verifier accepts against the reference.

A witness that is wrong may well be accepted with the old figures, which are still true. So most mutants have
their figures restated as what the edited witnesses give, as a forger would do.
"""

import copy
import re
from contextlib import suppress
from dataclasses import replace

from qasm_cost import ProgramError
from qasm_cost.analysis.results import LoopReport, Report
from tests.differential.claims import loops, totals
from tests.differential.claims.truth import Truth
from tests.differential.claims.verdict import Verdict
from tests.differential.mutation.edits import Editor, fields
from tests.differential.mutation.relatives import relatives
from tests.differential.mutation.verifier import accepted, certify, restated, stored_settings
from tests.reference import BUILT_IN_METRICS


class Subject:
    """A program with its certificates: the prover's own, and one for each of the `methods` that works."""

    def __init__(self, case, methods=(), others=None, timeout=5):
        """`others` adds to the case's relatives."""
        self.case, self.timeout, self._truths = case, timeout, {}
        self.relatives = relatives(case) | (others or {})
        certificates = [certify(case, timeout, method) for method in (None, *methods)]
        self.claims = [
            (c, kind, claim)
            for c in certificates
            for kind in ("claims", "loops")
            for claim in c.get(kind, ())
        ]
        declared = re.findall(r"\b(?:bit|u?int)(?:\[(\d+)\])? (\w+)", case.text)
        self.names = sorted(
            {name for _, name in declared} | {f"{name}[0]" for size, name in declared if size}
        )

    def try_mutant(self, rng, donors, verdict):
        """Adds what happened to the verdict, and returns the mutant with the text that it was tried on."""
        original, kind, claim = rng.choice(self.claims)
        claim, case = copy.deepcopy(claim), self.case
        mutant = original | {"claims": [], "loops": [], kind: [claim]}
        editor = Editor(rng, claim, [other for *_, other in self.claims] + donors, self.names)
        verdict.checked.update({f"{b} {a[b]}" for a, b, _ in fields(claim) if b in ("rule", "domain")})
        if editor.chance(6) and claim["metric"] in BUILT_IN_METRICS and case.totals is None:
            claim["metric"], edits = editor.pick("ticks", "iterations", "measurements"), ["change_metric"]
        elif editor.chance(25) and self.relatives:
            change = editor.pick(*self.relatives)
            case, edits = editor.pick(*self.relatives[change]), [f"change_{change}"]
            mutant = {key: value for key, value in mutant.items() if key != "noise"} | stored_settings(case)
        elif editor.chance(5):
            # Nobody knows what these settings mean, so only a crash counts.
            settings = copy.deepcopy(stored_settings(case))
            Editor(rng, settings, [], self.names).damage()
            verdict.checked.update(["mutant", "edit damage_settings"])
            with suppress(ProgramError):
                accepted(case.text, mutant | settings, self.timeout)
            return case.text, mutant | settings
        elif editor.chance(3) and len(places := mutant["places"]) > 1:
            mutant["places"], edits = editor.distinct(places, len(places)), ["swap_places"]
        else:
            edits = [editor.edit() for _ in range(editor.pick(0, 1, 1, 1, 1, 2, 2, 3))]
        verdict.checked.update(["mutant", *(f"edit {name}" for name in edits)])
        if edits and editor.chance(80):
            if (figures := restated(case.text, mutant, self.timeout)) is None:
                return case.text, mutant
            claim.update(
                {key: v for key, v in figures.items() if claim.get(key) is not None or editor.chance(30)}
            )
        if not edits or editor.chance(15):
            editor.overstate()
        for metric, line, cost in accepted(case.text, mutant, self.timeout):
            verdict.count("mutant accepted")
            truth = self._truths.setdefault((id(case), metric), Truth(case._replace(metrics=(metric,))))
            try:
                verdict.findings += _false_claims(truth, metric, line, cost)
            except (ZeroDivisionError, NameError):
                # An expression may have no value, or name an angle of its own. Its figures still count.
                figures = replace(cost, status="bound", expression="1e300")
                verdict.findings += _false_claims(truth, metric, line, figures)
        return case.text, mutant


def _false_claims(truth, metric, line, cost):
    verdict = Verdict()
    if line is None:
        totals.check(truth, Report("", (), (), {metric: cost}, (), ()), verdict)
    elif truth.case.checks_loops and truth.case.totals is None:
        loop = LoopReport(line, 1, 1, "while", {metric: cost})
        loops.check(truth, Report("", (), (), {}, (loop,), ()), verdict)
    return verdict.bugs
