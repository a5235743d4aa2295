"""Edits real certificates, and holds whatever the verifier accepts against the reference.

A witness that is wrong may well be accepted with the old figures, which are still true. So most mutants have
their figures restated as what the edited witnesses give, as a forger would do.
"""

import copy
import json
import re
from functools import cache

from qasm_cost.analysis.results import LoopReport, Report
from tests.differential.claims import loops, totals
from tests.differential.claims.truth import Truth
from tests.differential.claims.verdict import Verdict
from tests.differential.mutation.edits import Editor, fields
from tests.differential.mutation.verifier import accepted, restated
from tests.differential.product import analyse
from tests.reference import BUILT_IN_METRICS

_WAYS = ({}, {"domain": "subspace"}, {"domain": "pauli", "initial": "zero"})
_PROOFS = ("claims", "loops", "places")


class Subject:
    """A program with its certificates, made in each domain."""

    def __init__(self, case, timeout=5):
        self.case, self.timeout, self.truth = case, timeout, cache(self._truth)
        self.certificates = [self._certify(case, **way) for way in _WAYS]
        self.claims = [
            (c, kind, claim) for c in self.certificates for kind in _PROOFS[:2] for claim in c.get(kind, ())
        ]
        declared = re.findall(r"\b(?:bit|u?int)(?:\[(\d+)\])? (\w+)", case.text)
        self.names = sorted(
            {name for _, name in declared} | {f"{name}[0]" for size, name in declared if size}
        )

    def _certify(self, case, **options):
        outcome = analyse(
            case.text,
            case.metrics,
            case.fixed,
            case.settings,
            certificate=True,
            timeout=self.timeout,
            **options,
        )
        return json.loads(json.dumps(outcome.certificate or {}))

    def _truth(self, metric, other_settings):
        case = self._under_other_settings() if other_settings else self.case
        return Truth(case._replace(metrics=(metric,)))

    def _under_other_settings(self):
        """Dearer than the original, so that its proofs are for too little."""
        case = self.case
        model = {
            name: table | {"*": 5000, "measure": 5000}
            for name, table in case.settings.get("cost_model", {}).items()
        }
        settings = {**case.settings, "cost_model": model} if model else case.settings
        return case._replace(fixed={name: value + 2 for name, value in case.fixed.items()}, settings=settings)

    def try_mutant(self, rng, donors, verdict):
        """Adds what happened to the verdict, and returns the mutant."""
        original, kind, claim = rng.choice(self.claims)
        claim, other_settings = copy.deepcopy(claim), False
        mutant = original | {"claims": [], "loops": [], kind: [claim]}
        editor = Editor(rng, claim, [other for *_, other in self.claims] + donors, self.names)
        verdict.checked.update({f"{b} {a[b]}" for a, b, _ in fields(claim) if b in ("rule", "domain")})
        if editor.chance(8) and claim["metric"] in BUILT_IN_METRICS and self.case.totals is None:
            claim["metric"], edits = editor.pick("ticks", "iterations", "measurements"), ["change_metric"]
        elif (
            editor.chance(15)
            and (self.case.fixed or "cost_model" in self.case.settings)
            and self.case.totals is None
        ):
            other = self._certify(self._under_other_settings())
            mutant |= {key: value for key, value in other.items() if key not in _PROOFS}
            edits, other_settings = ["change_settings"], True
        elif editor.chance(3) and len(mutant.get("places", ())) > 1:
            mutant["places"], edits = (
                editor.distinct(mutant["places"], len(mutant["places"])),
                ["swap_places"],
            )
        else:
            edits = [editor.edit() for _ in range(editor.pick(0, 1, 1, 1, 1, 2, 2, 3))]
        verdict.checked.update(["mutant", *(f"edit {name}" for name in edits)])
        if edits and editor.chance(85):
            if (figures := restated(self.case.text, mutant, self.timeout)) is None:
                return mutant
            claim.update(
                {key: v for key, v in figures.items() if claim.get(key) is not None or editor.chance(30)}
            )
        if not edits or editor.chance(15):
            editor.overstate()
        for metric, line, cost in accepted(self.case.text, mutant, self.timeout):
            verdict.count("mutant accepted")
            self._hold(self.truth(metric, other_settings), metric, line, cost, verdict)
        return mutant

    def _hold(self, truth, metric, line, cost, verdict):
        own = Verdict()
        if line is None:
            totals.check(truth, Report("", (), (), {metric: cost}, (), ()), own)
        elif self.case.checks_loops and self.case.totals is None:
            loops.check(
                truth, Report("", (), (), {}, (LoopReport(line, 1, 1, "while", {metric: cost}),), ()), own
            )
        verdict.findings += own.bugs
