"""Checks a certificate of any released version against a program."""

import math
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from qasm_cost.analysis.certificate import codec
from qasm_cost.analysis.certificate.checker import Checker
from qasm_cost.analysis.certificate.reader import Proved, check_claims, refusing_bad_data
from qasm_cost.analysis.certificate.settings import read_settings
from qasm_cost.analysis.domains.methods import exclusive
from qasm_cost.analysis.loading import load_program
from qasm_cost.analysis.options import Options, requested
from qasm_cost.analysis.plan.build import Plan
from qasm_cost.analysis.plan.charges import Inventory
from qasm_cost.analysis.plan.refinement import refined_plan
from qasm_cost.analysis.transformer.equation import RefusedError
from qasm_cost.frontend.source import Source
from qasm_cost.ir import effort
from qasm_cost.ir.deadline import Deadline, OutOfTimeError

__all__ = ["RefusedError", "Verified", "verify"]


class Verified(NamedTuple):
    """What a certificate proves, with the settings that it was made for."""

    options: Options
    claims: list[Proved]
    assumptions: list[str]


def _options(certificate: Any, include_dirs: Sequence[Path]) -> Options:
    if certificate["format"] != codec.FORMAT or certificate["version"] not in (1, codec.VERSION):
        raise RefusedError(f"this release reads qasm-cost certificates up to version {codec.VERSION}")
    claims = [*certificate["claims"], *(certificate["loops"] if certificate["version"] > 1 else ())]
    if not claims:
        raise RefusedError("the certificate states no bound")
    metrics = tuple(codec.expect_type(claim["metric"], str) for claim in claims)
    settings = read_settings(certificate)
    options = replace(settings, metrics=(*settings.metrics, *metrics), include_dirs=tuple(include_dirs))
    requested(options, has_ticks=True)
    return options


def verify(
    source: Source, certificate: Any, include_dirs: Sequence[Path] = (), timeout: float | None = None
) -> Verified:
    """Raises RefusedError unless every stated bound is proved, and ProgramError for an invalid program."""
    deadline = Deadline(timeout)
    try:
        with refusing_bad_data(), exclusive(), effort.limit(math.inf, deadline):
            options = _options(certificate, include_dirs)
            # Version 1 was written for the plan as it is before any refinement.
            build = Plan if certificate["version"] == 1 else refined_plan
            plan = build(load_program(source, options, deadline).program)
            checker = Checker(plan, Inventory(plan, options.cost_model))
            if certificate["version"] == 1:
                from qasm_cost.analysis.certificate.migration import from_version_1

                certificate = from_version_1(checker, certificate)
            claims = list(check_claims(checker, certificate))
    except OutOfTimeError:
        raise RefusedError("the time limit ran out; raise --timeout") from None
    return Verified(options, claims, sorted(assumption.value for assumption in plan.assumptions()))
