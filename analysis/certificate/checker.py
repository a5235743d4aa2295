"""Checks one claim: runs the transformer on the evidence, and holds the stated figures against the result."""

from collections.abc import Sequence
from fractions import Fraction
from functools import cache, partial
from typing import NamedTuple, Protocol

from flint import ctx

from qasm_cost.analysis.certificate.expressions import margins
from qasm_cost.analysis.domains.base import Domain
from qasm_cost.analysis.domains.methods import Method, prepare
from qasm_cost.analysis.domains.pauli.domain import PauliDomain
from qasm_cost.analysis.domains.pauli.words import from_zero
from qasm_cost.analysis.expectation import algebra, hazards, symbols
from qasm_cost.analysis.expectation.context import Context
from qasm_cost.analysis.expectation.diagram import ZERO, Diagram
from qasm_cost.analysis.plan.build import Plan
from qasm_cost.analysis.plan.charges import Charges, Inventory
from qasm_cost.analysis.rules import extremes, positivity
from qasm_cost.analysis.rules.laws import Laws
from qasm_cost.analysis.rules.segments import Totals
from qasm_cost.analysis.rules.sites import Site
from qasm_cost.analysis.rules.witness import Witness, check
from qasm_cost.analysis.transformer.equation import Bound, Equation, RefusedError, Solution, UnprovedError
from qasm_cost.ir import numbers
from qasm_cost.ir.numbers import Exact


class Stated(NamedTuple):
    """The fields of a cost that are claims."""

    status: str
    initial: str
    expression: str
    worst_case: float | None
    zero_state: float | None
    at_least: float | None = None


class Evidence(Protocol):
    """Nothing that it gives is believed."""

    def witness(self, equation: Equation) -> Witness | None:
        """None leaves the equation unsolved, which is harmless where no run depends on it."""

    def proofs(self, margin: Diagram, given: Context) -> Sequence[positivity.Proof]:
        """That the stated expression less the proved one is at least 0."""


class _Checking(Laws):
    def __init__(self, plan: Plan, domain: Domain, evidence: Evidence) -> None:
        super().__init__(plan, domain)
        self._evidence = evidence

    def settle(self, equation: Equation, scale: Exact) -> Solution:
        witness = self._evidence.witness(equation)
        if witness is None:
            raise UnprovedError(equation.place, "it has no witness")
        try:
            return check(equation, witness)
        except RefusedError as refusal:
            raise RefusedError(f"{self.plan.describe(equation.place)}: {refusal}") from None


class Checker:
    """Its methods raise RefusedError unless the claim is proved."""

    def __init__(self, plan: Plan, inventory: Inventory) -> None:
        self.plan, self.inventory = plan, inventory
        self._prepared = cache(partial(prepare, plan))
        self._pauli = PauliDomain(plan)
        self._names = symbols.names_of(plan.program)

    def total(self, stated: Stated, charges: list[Charges], method: Method, evidence: Evidence) -> None:
        with ctx.workprec(method.precision):
            laws = self._laws(stated, method, evidence)
            proved = Totals(laws).at_start(charges)
            if stated.initial == "zero":
                proved = [Bound(from_zero(summand.value), summand.loose) for summand in proved]
            inputs = sum(symbols.mask(symbols.symbol_of(variable)) for variable in self.plan.program.inputs)
            stated = _but_for_the_obvious(stated) if len(charges) == 1 else stated
            self._hold(stated, _finite(laws, proved, self.plan.context_at(0)), inputs, 0, evidence)

    def loop(self, stated: Stated, site: Site, charges: Charges, method: Method, evidence: Evidence) -> None:
        with ctx.workprec(method.precision):
            laws = self._laws(stated, method, evidence)
            if not site.covers_zero(laws) and (stated.zero_state, stated.at_least) != (None, None):
                raise RefusedError("the proof does not cover the all-zero state at the loop's entry")
            proved = _finite(laws, [site.at_entry(laws, charges)], site.given)
            entry = site.loop.entry if site.pieces else None
            self._hold(_but_for_the_obvious(stated), proved, proved[0].value.reads, entry, evidence)

    def _laws(self, stated: Stated, method: Method, evidence: Evidence) -> Laws:
        laws = _Checking(*self._prepared(method), evidence)
        if stated.initial not in ("zero", laws.domain.initial):
            raise RefusedError("the proof covers the all-zero start only")
        return laws

    def _hold(
        self, stated: Stated, proved: list[Bound], named: int, block: int | None, evidence: Evidence
    ) -> None:
        """`named` is the mask of the variables that the expression may name, at the entry of this block."""
        given = {} if block is None else self.plan.context_at(block)
        values, loose = [summand.value for summand in proved], any(summand.loose for summand in proved)
        names = {self._names[symbol]: symbol for symbol in symbols.members(named)}
        what = "that the stated expression is at least the proved bound"
        equal = [
            positivity.check(margin, given, evidence.proofs(margin, given), self._pauli, what)
            for margin in margins(stated.expression, names, len(self.plan.program.qubits), values)
        ]
        if stated.status != "bound" and (stated.status != "exact" or loose or not all(equal)):
            raise RefusedError("the stated expression is not proved to be exact")
        at_zero = [from_zero(value) for value in values]
        if not _is_at_most(values, stated.worst_case, given):
            raise RefusedError("the stated worst_case is below the proved bound")
        if not _is_at_most(at_zero, stated.zero_state, given):
            raise RefusedError("the stated zero_state is below the proved bound")
        negated = [algebra.subtract(ZERO, value) for value in at_zero]
        if stated.at_least is not None and (loose or not _is_at_most(negated, -stated.at_least, given)):
            raise RefusedError("the stated at_least is not proved")


def _but_for_the_obvious(stated: Stated) -> Stated:
    """A sum of charges is never negative, so an `at_least` of 0 needs no proof."""
    return stated._replace(at_least=None) if stated.at_least == 0 else stated


def _finite(laws: Laws, summands: list[Bound], given: Context) -> list[Bound]:
    for summand in summands:
        for _, channels in hazards.remaining(summand.value, given):
            place = hazards.hazard_of(channels[0]).place
            raise RefusedError(f"{laws.plan.describe(place)} is not proved to have a finite cost")
    return [Bound(hazards.without_hazards(summand.value), summand.loose) for summand in summands]


def _is_at_most(summands: list[Diagram], limit: float | None, given: Context) -> bool:
    if limit is None:
        return True
    top = extremes.highest(summands, given)
    return top is not None and top <= numbers.rational(Fraction(limit + 0))
