"""The domain of forward runs. Light to import: numpy is loaded only once the runs are asked for.

It suits what the backward domains cannot hold: arbitrary angles on many qubits, and angles that a counter or
earlier outcomes set. Nothing is pulled back through it. The balance rule gives its costs, as plain numbers.
"""

from collections.abc import Callable
from typing import TYPE_CHECKING, Generic, TypeVar

from qasm_cost.analysis.domains.pauli.domain import PauliDomain
from qasm_cost.analysis.plan.build import Plan
from qasm_cost.ir.effort import TooLargeError

if TYPE_CHECKING:
    from qasm_cost.analysis.domains.forward.runs import Runs

T = TypeVar("T")


class Once(Generic[T]):
    """Remembers a result, or that it is too large. Work that merely ran out is done again."""

    def __init__(self) -> None:
        self._found: T | TooLargeError | None = None

    def get(self, work: Callable[[], T]) -> T:
        if self._found is None:
            try:
                self._found = work()
            except TooLargeError as cap:
                self._found = cap.with_traceback(None)
        if isinstance(self._found, TooLargeError):
            raise self._found
        return self._found


class ForwardDomain(PauliDomain):
    is_local = False

    def __init__(self, plan: Plan, *, is_faultless: bool = False, prices_all: bool = False) -> None:
        from qasm_cost.analysis.domains.forward.runs import Runs
        from qasm_cost.analysis.domains.forward.script import scripts_of

        super().__init__(plan)
        scripts = scripts_of(plan, prices_all=prices_all)
        self.initial = "zero" if scripts[0].points[0].qubits else "any"
        self.is_faultless = is_faultless
        """Whether only the runs without a fault are followed. The bracket rule then gives the costs."""
        self._build, self._runs = lambda: Runs(plan, scripts, is_faultless=is_faultless), Once["Runs"]()

    @property
    def runs(self) -> "Runs":
        return self._runs.get(self._build)
