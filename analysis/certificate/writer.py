"""Writes a certificate by running the checker on the prover's witnesses, and recording what it asks for."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any

from qasm_cost.analysis.certificate.checker import Checker, Evidence, Stated
from qasm_cost.analysis.certificate.names import Variables, place_of
from qasm_cost.analysis.certificate.recorder import Recorder, document
from qasm_cost.analysis.domains.methods import Method
from qasm_cost.analysis.domains.pauli.domain import PauliDomain
from qasm_cost.analysis.expectation.context import Context
from qasm_cost.analysis.expectation.diagram import Diagram
from qasm_cost.analysis.questions.each_loop import Statement
from qasm_cost.analysis.questions.findings import Answer
from qasm_cost.analysis.questions.loop_cost import Figure
from qasm_cost.analysis.results import Cost
from qasm_cost.analysis.rules.positivity import Proof
from qasm_cost.analysis.rules.sites import dearest_of
from qasm_cost.analysis.rules.witness import Witness
from qasm_cost.analysis.search.consultant import Consultant
from qasm_cost.analysis.search.prover import Prover
from qasm_cost.analysis.search.session import Session, Setback
from qasm_cost.analysis.search.witnesses import certificates
from qasm_cost.analysis.transformer.equation import Equation, RefusedError, UnprovedError
from qasm_cost.ir.deadline import OutOfTimeError
from qasm_cost.ir.diagnostics import Diagnostic, Span

Hints = Callable[[Equation], Iterable[Diagram]]
"""Invariants that are worth trying."""


class _Searched:
    """Evidence from the prover, which has mostly found it already."""

    def __init__(self, prover: Prover, consultant: Consultant, hints: Hints) -> None:
        self._prover, self._hints = prover, hints
        self._solve = partial(consultant.solve, 0)

    def witness(self, equation: Equation) -> Witness | None:
        own = self._prover.pose(equation.problem)
        with suppress(UnprovedError):
            for hint in self._hints(equation):
                if found := self._prover.confirm(own, hint):
                    return found
        with suppress(UnprovedError):
            self._prover.solve(equation.problem)
        return self._prover.witnesses.get(equation.problem)

    def proofs(self, margin: Diagram, given: Context) -> Sequence[Proof]:
        return certificates(self._solve, margin, given, PauliDomain(self._prover.plan)) or ()


class _Writer:
    def __init__(self, session: Session, checker: Checker, hints: Hints = lambda _: ()) -> None:
        self._session, self._checker, self._hints = session, checker, hints
        self._variables = Variables(session.plan.program)

    def proof(self, method: Method, check: Callable[[Evidence], None]) -> dict[str, Any]:
        def record(prover: Prover) -> dict[str, Any]:
            check(
                recorder := Recorder(
                    _Searched(prover, self._session.consultant, self._hints), self._variables
                )
            )
            return recorder.proof(method)

        outcome = self._session.attempt(method, math.inf, record)
        if isinstance(outcome, Setback):
            raise RefusedError(outcome.reason)
        return outcome

    def total(self, name: str, answer: Answer, method: Method) -> dict[str, Any]:
        stated = _stated(answer.cost)
        stated = stated._replace(at_least=None) if answer.from_zero else stated
        proof = self.proof(method, partial(self._checker.total, stated, list(answer.charges), method))
        return {"metric": name, **stated._asdict(), **proof}

    def loop(self, name: str, span: Span, figure: Figure) -> dict[str, Any]:
        stated = _stated(figure.cost)
        is_largest = stated.expression == dearest_of([str(run.cost.expression) for run in figure.runs])
        runs = []
        for site, charges, method, cost in figure.runs:
            assert method is not None
            own = (
                {"expression": str(cost.expression)}
                if is_largest and cost.expression != stated.expression
                else {}
            )
            claim = stated._replace(expression=own.get("expression", stated.expression))
            runs.append(own | self.proof(method, partial(self._checker.loop, claim, site, charges, method)))
        return {"metric": name, "loop": place_of(span), **stated._asdict(), "runs": runs}


def _stated(cost: Cost) -> Stated:
    return Stated(*[getattr(cost, key) for key in Stated._fields])


def prove_again(
    checker: Checker, method: Method, check: Callable[[Evidence], None], hints: Hints
) -> dict[str, Any]:
    """A proof for a claim whose own no longer fits. Raises RefusedError."""
    session = Session(checker.plan, checker.inventory, [method], Consultant())
    return _Writer(session, checker, hints).proof(method, check)


def certify(
    session: Session, answers: Mapping[str, Answer], statements: Iterable[Statement]
) -> tuple[dict[str, Any], list[Diagnostic]]:
    """The claims with their proofs, and a warning for each finite answer that they lack."""
    writer = _Writer(session, Checker(session.plan, session.inventory))
    claims, loops, warnings = [], [], []

    @contextmanager
    def or_warning(what: str, span: Span) -> Iterator[None]:
        try:
            yield
        except (RefusedError, UnprovedError, OutOfTimeError) as failure:
            problem = str(failure) or "the time limit ran out; raise --timeout"
            warnings.append(
                Diagnostic("warning", "uncertified", f"the certificate lacks {what}: {problem}", span)
            )

    lower_ends = [(name, answer.from_zero) for name, answer in answers.items() if answer.from_zero]
    for name, answer in [*answers.items(), *lower_ends]:
        if answer.is_finite and answer.method is not None:
            with or_warning(f"`{name}`", Span(1, 1)):
                claims.append(writer.total(name, answer, answer.method))
    for statement in statements:
        for name, figure in statement.figures.items():
            if figure.cost.expression not in (None, "0"):
                with or_warning(f"this loop's `{name}`", statement.span):
                    loops.append(writer.loop(name, statement.span, figure))
    return document(session.plan.program, claims, loops), warnings
