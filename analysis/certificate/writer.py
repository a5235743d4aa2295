"""Writes a certificate by running the checker against the prover's witnesses, and recording their order."""

import math
from contextlib import suppress
from functools import partial
from typing import Any

from qasm_cost.analysis.certificate import codec
from qasm_cost.analysis.certificate.claims import margins
from qasm_cost.analysis.certificate.replay import proved_total
from qasm_cost.analysis.domains.pauli.domain import PauliDomain
from qasm_cost.analysis.expectation.symbols import mask, symbol_of
from qasm_cost.analysis.questions.total import Answer
from qasm_cost.analysis.rules.witness import Witness
from qasm_cost.analysis.search.prover import Prover
from qasm_cost.analysis.search.session import Session
from qasm_cost.analysis.search.witnesses import certificates
from qasm_cost.analysis.transformer.equation import Equation, RefusedError, UnprovedError
from qasm_cost.ir.deadline import OutOfTimeError
from qasm_cost.ir.diagnostics import Diagnostic, Span


def _claim(session: Session, name: str, answer: Answer, prover: Prover) -> dict[str, Any]:
    plan, cost = prover.plan, answer.cost
    assert answer.method is not None and cost.expression is not None
    steps = []

    def supply(equation: Equation) -> Witness | None:
        with suppress(UnprovedError):
            prover.solve(equation.problem)
        witness = prover.witnesses.get(equation.problem)
        steps.append({"line": plan.span_of(equation.place).line, **codec.write_witness(witness)})
        return witness

    proved = proved_total(plan, prover.domain, list(answer.charges), cost.initial, supply)
    proofs = [
        certificates(m, plan.context_at(0), PauliDomain(plan))
        for m in margins(plan.program, cost.expression, proved)
    ]
    if None in proofs:
        raise RefusedError("its printed form is not proved to be an upper bound")
    stated = {
        key: getattr(cost, key) for key in ("status", "initial", "expression", "worst_case", "zero_state")
    }
    return {
        "metric": name,
        **stated,
        "method": answer.method._asdict(),
        "steps": steps,
        "margins": [codec.write_products(proof or ()) for proof in proofs],
    }


def certify(session: Session, answers: dict[str, Answer]) -> tuple[dict[str, Any], list[Diagnostic]]:
    """The certificate, and a warning for each finite answer that it lacks."""
    options, plan = session.options, session.plan
    claims, warnings = [], []
    for name, answer in answers.items():
        if not answer.is_finite or answer.method is None:
            continue
        try:
            outcome = session.attempt(answer.method, math.inf, partial(_claim, session, name, answer))
            problem = None if isinstance(outcome, dict) else outcome.reason
        except (RefusedError, OutOfTimeError) as failure:
            problem = str(failure) or "the time limit ran out; raise --timeout"
        if problem is None:
            claims.append(outcome)
        else:
            warnings.append(
                Diagnostic("warning", "uncertified", f"the certificate lacks `{name}`: {problem}", Span(1, 1))
            )
    live = 0
    for node in plan.nodes.values():
        live |= node.live
    return {
        "format": codec.FORMAT,
        "version": codec.VERSION,
        "inputs": dict(options.inputs),
        "expect": list(options.expect),
        "cost_model": {name: codec.write_prices(prices) for name, prices in options.cost_model.items()},
        "symbols": {str(symbol_of(v)): v.name for v in plan.program.variables if live & mask(symbol_of(v))},
        "claims": claims,
    }, warnings
