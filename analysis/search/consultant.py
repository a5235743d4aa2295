"""The search's line to the backend, and the record of it that `--emit constraints` and `--dump-smt` show."""

from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

from qasm_cost.analysis.expectation.algebra import scale
from qasm_cost.analysis.readout.constraints import Posed, explained
from qasm_cost.analysis.transformer.equation import UndecidedError
from qasm_cost.ir.diagnostics import Span
from qasm_cost.ir.numbers import ONE, Exact
from qasm_cost.solver.system import System

if TYPE_CHECKING:
    from qasm_cost.solver.smt import Backend


class LoopSystem(NamedTuple):
    """A system that the backend solved: in words, in SMT-LIB, and the query that gave its optimum."""

    line: int
    column: int
    text: str
    smtlib: str
    optimum: str


class Consultant:
    def __init__(self, solver: str = "z3", command: Sequence[str] = (), *, keeps: bool = False) -> None:
        self._solver, self._command, self.keeps = solver, command, keeps
        self.kept: dict[LoopSystem, None] = {}
        self.scales: dict[int, Exact] = {}
        """What each loop's latest equation was divided by."""

    @cached_property
    def _backend(self) -> "Backend":
        from qasm_cost.solver.smt import Backend

        return Backend(self._solver, self._command)

    def solve(self, place: int, system: System) -> list[Exact] | None:
        """The value of each unknown at the optimum, if there is one. Raises UndecidedError."""
        from qasm_cost.solver.smt import BackendError

        try:
            found = self._backend.solve(system)
        except BackendError as error:
            raise UndecidedError(place, f"{error}; try another backend with --solver") from None
        return found and found.values

    def keep(self, rule: str, system: System, loops: list[Posed], *, scaled: bool = True) -> None:
        if found := self._backend.solve(system):
            outer = loops[0].equation
            factor = self.scales.get(outer.place, ONE) if scaled else ONE
            loops = [Posed(outer, *[scale(side, factor) for side in loops[0][1:]]), *loops[1:]]
            self.record(
                outer.transformer.plan.span_of(outer.place), explained(rule, loops, found.values), system
            )

    def record(self, at: Span, text: str, system: System) -> None:
        if found := self._backend.solve(system):
            scripts = map(self._backend.script, (system, found.query))
            self.kept[LoopSystem(at.line, at.column, text, *scripts)] = None
