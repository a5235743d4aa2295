"""Checks a certificate against a program, by exact and ball arithmetic alone."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from fractions import Fraction
from pathlib import Path
from typing import Any, NamedTuple

from flint import ctx

from qasm_cost.analysis.certificate import codec
from qasm_cost.analysis.certificate.claims import margins
from qasm_cost.analysis.certificate.codec import expect_type
from qasm_cost.analysis.certificate.replay import proved_total
from qasm_cost.analysis.domains.base import Domain
from qasm_cost.analysis.domains.methods import MAX_FREE_QUBITS, Method, exclusive, prepare, subspaces_apply
from qasm_cost.analysis.domains.pauli.domain import PauliDomain
from qasm_cost.analysis.machine.prices import BUILT_IN_METRICS
from qasm_cost.analysis.options import Options, requested
from qasm_cost.analysis.plan.build import Plan
from qasm_cost.analysis.plan.charges import Inventory, charges_of
from qasm_cost.analysis.readout.answer import read_out
from qasm_cost.analysis.rules import positivity
from qasm_cost.analysis.transformer.equation import Bound, RefusedError
from qasm_cost.frontend.load import load
from qasm_cost.frontend.source import Source
from qasm_cost.ir import effort, numbers
from qasm_cost.ir.deadline import Deadline, OutOfTimeError
from qasm_cost.ir.diagnostics import UsageError

__all__ = ["RefusedError", "Verified", "verify"]

_PRECISIONS = range(64, 4097)


class Verified(NamedTuple):
    """What a certificate proves, with the settings that it was made for."""

    options: Options
    claims: list[dict[str, Any]]
    assumptions: list[str]


@contextmanager
def _refusing_bad_data() -> Iterator[None]:
    try:
        yield
    except (
        LookupError,
        TypeError,
        ValueError,
        AttributeError,
        ArithmeticError,
        RecursionError,
        UsageError,
    ) as error:
        detail = f"{error} is missing" if isinstance(error, KeyError) else str(error)
        raise RefusedError(f"the certificate is malformed, or is for another program: {detail}") from None
    except effort.TooLargeError as cap:
        raise RefusedError(f"the check is too large: {cap}") from None


def _settings(certificate: Any) -> Options:
    if certificate["format"] != codec.FORMAT or certificate["version"] != codec.VERSION:
        raise RefusedError(f"this release reads version {codec.VERSION} of qasm-cost certificates only")
    if not certificate["claims"]:
        raise RefusedError("the certificate states no bound")
    cost_model = {name: codec.read_prices(prices) for name, prices in certificate["cost_model"].items()}
    if any(name in BUILT_IN_METRICS or ":" in name for name in cost_model):
        raise RefusedError("the certificate redefines a built-in metric")
    options = Options(
        metrics=tuple(expect_type(claim["metric"], str) for claim in certificate["claims"]),
        cost_model=cost_model,
        expect=tuple(expect_type(text, str) for text in certificate["expect"]),
        inputs={name: expect_type(text, str) for name, text in certificate["inputs"].items()},
    )
    requested(options, has_ticks=True)
    return options


def _method(plan: Plan, data: Any) -> Method:
    method = Method(**data)
    known = method.domain in ("pauli", "subspace", "outcomes") and method.initial in ("any", "zero")
    too_free = method.initial == "any" and len(plan.free_qubits) > MAX_FREE_QUBITS
    if not known or method.precision not in _PRECISIONS:
        raise ValueError("its method is not known")
    if method.domain == "subspace" and (too_free or not subspaces_apply(plan)):
        raise RefusedError("the subspace domain does not apply to this program")
    return method


def _check_stated(plan: Plan, claim: Any, proved: list[Bound]) -> None:
    given = plan.context_at(0)
    differences = margins(plan.program, expect_type(claim["expression"], str), proved)
    proofs = [*map(codec.read_products, claim["margins"]), *[()] * len(differences)]
    what = "that the stated expression is at least the proved bound"
    equal = [
        positivity.check(d, given, proof, PauliDomain(plan), what)
        for d, proof in zip(differences, proofs, strict=False)
    ]
    if claim["status"] != "bound" and (
        claim["status"] != "exact" or not all(equal) or any(s.loose for s in proved)
    ):
        raise RefusedError("the stated expression is not proved to be exact")
    readout = read_out(proved, given)
    for key in ("worst_case", "zero_state"):
        if claim[key] is not None:
            top = readout.top(at_zero=key == "zero_state")
            if top is None or top > numbers.rational(Fraction(claim[key] + 0)):
                raise RefusedError(f"the stated {key} is below the proved bound")


def verify(
    source: Source, certificate: Any, include_dirs: Sequence[Path] = (), timeout: float | None = None
) -> Verified:
    """Raises RefusedError unless every stated bound is proved, and ProgramError for an invalid program."""
    with _refusing_bad_data():
        options = _settings(certificate)
    deadline = Deadline(timeout)
    try:
        with exclusive(), effort.limit(math.inf, deadline):
            plan = Plan(
                load(
                    source,
                    inputs=options.inputs,
                    expect=options.expect,
                    include_dirs=include_dirs,
                    deadline=deadline,
                )
            )
            domains: dict[Method, tuple[Plan, Domain]] = {}
            for claim in certificate["claims"]:
                try:
                    with _refusing_bad_data():
                        _check_claim(plan, options, claim, domains)
                except RefusedError as refusal:
                    raise RefusedError(f"{claim['metric']}: {refusal}") from None
    except OutOfTimeError:
        raise RefusedError("the time limit ran out; raise --timeout") from None
    return Verified(
        options, certificate["claims"], sorted(assumption.value for assumption in plan.assumptions())
    )


def _check_claim(
    plan: Plan, options: Options, claim: Any, domains: dict[Method, tuple[Plan, Domain]]
) -> None:
    method = _method(plan, claim["method"])
    if claim["initial"] not in ("any", "zero"):
        raise ValueError("its start states are not known")
    with ctx.workprec(method.precision):
        if method not in domains:
            domains[method] = prepare(plan, method)
        witnesses = map(codec.read_witness, claim["steps"])
        charges = charges_of(claim["metric"], options.cost_model, Inventory(plan))
        proved = proved_total(*domains[method], charges, claim["initial"], lambda _: next(witnesses, None))
        _check_stated(plan, claim, proved)
