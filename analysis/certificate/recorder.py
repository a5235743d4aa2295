"""Writes down the evidence that the checker asks for, in version 2 of the format."""

from collections.abc import Sequence
from typing import Any

from qasm_cost.analysis.certificate import codec
from qasm_cost.analysis.certificate.checker import Evidence
from qasm_cost.analysis.certificate.names import Scope, Variables, in_scope, place_of
from qasm_cost.analysis.certificate.reader import CHOICE, margin_scope
from qasm_cost.analysis.domains.methods import Method
from qasm_cost.analysis.expectation.context import Context
from qasm_cost.analysis.expectation.diagram import Diagram
from qasm_cost.analysis.rules.positivity import Proof
from qasm_cost.analysis.rules.sites import loop_statements
from qasm_cost.analysis.rules.witness import Witness
from qasm_cost.analysis.transformer.equation import Equation
from qasm_cost.ir.cfg import Program


class Recorder:
    def __init__(self, source: Evidence, variables: Variables) -> None:
        self._source, self._variables = source, variables
        self._steps: list[dict[str, Any]] = []
        self._margins: list[dict[str, Any]] = []

    def witness(self, equation: Equation) -> Witness | None:
        witness, scope = self._source.witness(equation), Scope(self._variables, in_scope(equation))
        place = place_of(equation.transformer.plan.span_of(equation.place))
        step = {CHOICE if equation.choice else "loop": place, **codec.write_witness(witness, scope.name)}
        self._steps.append(step | ({"variables": scope.places} if scope.places else {}))
        return witness

    def proofs(self, margin: Diagram, given: Context) -> Sequence[Proof]:
        proofs, scope = self._source.proofs(margin, given), Scope(self._variables, margin_scope(margin))
        if cases := codec.write_proofs(proofs, scope.name):
            self._margins.append({"cases": cases, "variables": scope.places})
        return proofs

    def proof(self, method: Method) -> dict[str, Any]:
        return {"method": method._asdict(), "steps": self._steps, "margins": self._margins}


def document(program: Program, claims: list[Any], loops: list[Any]) -> dict[str, Any]:
    """All of a certificate but its settings."""
    places = [place_of(lowerings[0].span) for lowerings in loop_statements(program)]
    return {
        "format": codec.FORMAT,
        "version": codec.VERSION,
        "places": places,
        "claims": claims,
        "loops": loops,
    }
