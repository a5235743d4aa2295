"""What all metrics and loops of one program share: the plan, the provers and the backend."""

from collections.abc import Callable
from typing import NamedTuple, TypeVar

from flint import ctx

from qasm_cost.analysis.domains.methods import Method, prepare
from qasm_cost.analysis.domains.pauli.angles import OFF_THE_ZEROS
from qasm_cost.analysis.expectation.symbols import names_of
from qasm_cost.analysis.plan.build import Plan
from qasm_cost.analysis.plan.charges import Inventory
from qasm_cost.analysis.rules.segments import Totals
from qasm_cost.analysis.search.blame import culprit
from qasm_cost.analysis.search.consultant import Consultant
from qasm_cost.analysis.search.prover import Prover
from qasm_cost.ir import effort

T = TypeVar("T")

GLANCE = 1 / 20
"""Its share of the allowance."""


class Setback(NamedTuple):
    """A method did not finish."""

    reason: str
    final: bool
    """False if it might with more work."""


class Session:
    def __init__(
        self,
        plan: Plan,
        inventory: Inventory,
        methods: list[Method],
        consultant: Consultant,
        progress: Callable[[str], None] = lambda _: None,
    ) -> None:
        self.plan, self.inventory, self.methods = plan, inventory, methods
        self.consultant, self.progress = consultant, progress
        self.names = names_of(plan.program)
        self.assumptions = tuple(sorted(assumption.value for assumption in plan.assumptions()))
        self._provers: dict[Method, Prover] = {}
        self._totals: dict[Method, Totals] = {}
        self._culprit = "the program"
        self._exhausted: dict[Method, float] = {}
        self._unfit: dict[Method, Setback] = {}
        """The methods that could not be prepared for this program."""

    def totals(self, method: Method) -> Totals:
        if method not in self._totals:
            self._totals[method] = Totals(self._provers[method])
        return self._totals[method]

    def assumed_by(self, method: Method | None) -> tuple[str, ...]:
        return (
            (*self.assumptions, OFF_THE_ZEROS) if method and method.domain == "angles" else self.assumptions
        )

    def busy_with(self) -> str:
        """Where the latest setback was met."""
        return self._culprit

    def glance(self, method: Method, allowance: float, work: Callable[[Prover], T]) -> T | Setback:
        """A short attempt at an answer that is tight, where another method is known to give one."""

        def briefly(prover: Prover) -> T:
            prover.is_glancing = True
            try:
                return work(prover)
            finally:
                prover.is_glancing = False

        return self.attempt(method, allowance * GLANCE, briefly)

    def attempt(self, method: Method, allowance: float, work: Callable[[Prover], T]) -> T | Setback:
        """Raises OutOfTimeError."""
        self._culprit = "the program"
        if method in self._unfit:
            return self._unfit[method]
        # Where one metric has used up this much, the next is unlikely to do better.
        share = allowance / 20 if self._exhausted.get(method, 0) >= allowance else allowance
        try:
            with ctx.workprec(method.precision), effort.limit(share):
                if method not in self._provers:
                    plan, domain = prepare(self.plan, method)
                    self._provers[method] = Prover(plan, domain, self.consultant)
                prover = self._provers[method]
                if self.consultant.keeps:
                    prover.twins = None  # Each loop is to show a system of its own.
                return work(prover)
        except effort.ExhaustedError as stop:
            self._culprit = culprit(stop)
            self._exhausted[method] = max(allowance, self._exhausted.get(method, 0))
            return Setback("it needs more work than it was given", final=False)
        except effort.TooLargeError as cap:
            self._culprit = culprit(cap)
            if method in self._provers:
                self._provers[method].make_room()
            else:
                self._unfit[method] = Setback(str(cap), final=True)
            return Setback(str(cap), final=True)
        except RecursionError:
            return Setback("a guard reads too many variables", final=True)
