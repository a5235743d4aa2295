"""Rewrites a version 1 certificate in version 2, which is then checked like any other.

Version 1 numbers its variables and its premises, lists its witnesses in one order, and leaves out those of
loops that are alike. Where that no longer fits the program as it is lowered, the prover fills in.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import partial
from typing import Any

from qasm_cost.analysis.certificate import codec
from qasm_cost.analysis.certificate.checker import Checker
from qasm_cost.analysis.certificate.names import Variables, in_scope
from qasm_cost.analysis.certificate.reader import read_method, read_stated, refusing_bad_data
from qasm_cost.analysis.certificate.recorder import Recorder, document
from qasm_cost.analysis.expectation import symbols
from qasm_cost.analysis.expectation.context import Context
from qasm_cost.analysis.expectation.diagram import Diagram
from qasm_cost.analysis.rules import invariant, positivity
from qasm_cost.analysis.rules.invariant import InvariantWitness
from qasm_cost.analysis.rules.positivity import Proof
from qasm_cost.analysis.rules.witness import Witness
from qasm_cost.analysis.transformer.equation import Equation, RefusedError, UnprovedError


def _proofs(cases: Any, expectation: Diagram, context: Context) -> tuple[Proof, ...]:
    """A product names its premises by their positions among the facts of its case."""
    obligations = positivity.obligations(expectation, context)
    return tuple(
        Proof(obligation.premises, codec.read_products(case))
        for obligation, case in zip(obligations, cases, strict=False)
    )


class _InOrder:
    """The stored witnesses as they stand."""

    def __init__(self, certificate: Any, claim: Any, variables: Variables) -> None:
        self._names, self._variables = certificate.get("symbols", {}), variables
        self._steps, self._margins = iter(claim["steps"]), iter(claim["margins"])
        self._invariants = [step for step in claim["steps"] if step["rule"] == "invariant"]

    def _symbol(self, equation: Equation, number: Any) -> int:
        """By its name where the numbers have shifted."""
        name, names = self._names.get(str(number)), self._variables.names
        namesakes = [s for s in symbols.members(in_scope(equation)) if name and names.get(s) == name]
        return codec.expect_type(number, int) if number in namesakes or not namesakes else namesakes[-1]

    def read(self, equation: Equation, step: Any) -> Witness | None:
        symbol = partial(self._symbol, equation)
        if step["rule"] != "invariant":
            return codec.read_witness(step, symbol)
        stored = codec.read_diagram(step["invariant"], symbol)
        equation.require_in_scope(stored)
        found = invariant.conditions(equation, stored)
        decay = self.read(equation.with_constant(found.value), step["decay"])
        return InvariantWitness(
            stored,
            _proofs(step["nonnegative"], found.nonnegative, equation.context),
            _proofs(step["inductive"], found.inductive, equation.context),
            decay if isinstance(decay, InvariantWitness) else None,
        )

    def witness(self, equation: Equation) -> Witness | None:
        return self.read(equation, next(self._steps, {"rule": "none"}))

    def invariants(self, equation: Equation) -> Iterator[Diagram]:
        """Those that may be for this equation. Another search might find a bound that is not below them."""
        for step in self._invariants:
            with suppress(RefusedError):
                found = codec.read_diagram(step["invariant"], partial(self._symbol, equation))
                equation.require_in_scope(found)
                if step["line"] == equation.transformer.plan.span_of(equation.place).line:
                    yield found

    def proofs(self, margin: Diagram, given: Context) -> Sequence[Proof]:
        return _proofs(next(self._margins, ()), margin, given)


def from_version_1(checker: Checker, certificate: Any) -> Any:
    """Raises RefusedError for a claim that is not proved."""
    variables, claims = Variables(checker.plan.program), []
    for claim in certificate["claims"]:
        with refusing_bad_data(claim["metric"]):
            stated, method = read_stated(claim), read_method(checker.plan, claim["method"])
            check = partial(checker.total, stated, checker.inventory.of(claim["metric"]), method)
        stored = _InOrder(certificate, claim, variables)
        try:
            with refusing_bad_data(claim["metric"]):
                check(recorder := Recorder(stored, variables))
                proof = recorder.proof(method)
        except RefusedError as refusal:
            from qasm_cost.analysis.certificate.writer import prove_again

            try:
                proof = prove_again(checker, method, check, stored.invariants)
            except (RefusedError, UnprovedError):
                raise refusal from None
        claims.append({"metric": claim["metric"], **stated._asdict(), **proof})
    return document(checker.plan.program, claims, [])
