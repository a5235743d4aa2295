"""Decides systems through pySMT. No model is believed until it has been substituted exactly."""

import math
import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from typing import Any

from flint import fmpq
from pysmt.environment import Environment, pop_env, push_env
from pysmt.exceptions import SolverReturnedUnknownResultError
from pysmt.logics import QF_LRA

from qasm_cost.ir import effort
from qasm_cost.ir.numbers import Exact
from qasm_cost.solver.encoding import Encoding
from qasm_cost.solver.optimum import Optimum, load, minimise
from qasm_cost.solver.system import System

_ISOLATE_ABOVE = 200_000
"""A backend can overrun its own time limit, so a greater load goes to a child process."""

Answer = list[Exact] | str | None
"""A model, why there is no answer, or None if there is no model."""


class BackendError(Exception):
    """The backend gave no usable answer. The message says why."""


class Backend:
    def __init__(self, name: str, command: Sequence[str] = ()) -> None:
        self._name = os.path.basename(command[0]) if command else name
        self._command = list(command)
        self._environment = Environment()
        self._optima: dict[str, Optimum | None] = {}

    def solve(self, system: System) -> Optimum | None:
        """Raises BackendError."""
        if (key := repr(system)) not in self._optima:
            self._optima[key] = minimise(system, self.decide)
        return self._optima[key]

    def decide(self, system: System) -> list[Exact] | None:
        """Any model, whatever the goals. Raises BackendError."""
        seconds = min(max(effort.deadline().remaining(), 0.001), 1e6)
        answer: Answer
        if self._command or load(system) <= _ISOLATE_ABOVE:
            answer = self._ask(system, seconds)
        else:
            from qasm_cost.solver.isolation import call_in_child

            answer = call_in_child(
                partial(_ask_afresh, self._name, system, seconds), seconds, "gave no answer"
            )
        effort.deadline().check()
        if isinstance(answer, str):
            raise BackendError(f"{self._name} {answer}")
        if answer is not None and not system.holds(answer):
            raise BackendError(f"{self._name} gave a model that does not satisfy the constraints")
        return answer

    def script(self, system: System) -> str:
        with self._encoded(system) as encoding:
            return encoding.script()

    @contextmanager
    def _encoded(self, system: System) -> Iterator[Encoding]:
        # Parts of pySMT look the environment up globally.
        push_env(self._environment)
        try:
            yield Encoding(system, self._environment.formula_manager)
        finally:
            pop_env()

    def _ask(self, system: System, seconds: float) -> Answer:
        with self._encoded(system) as encoding:
            try:
                if self._command:
                    from qasm_cost.solver.isolation import converse

                    return converse(self._command, self._environment, partial(_model, encoding), seconds)
                with self._solver(math.ceil(seconds * 1000)) as solver:
                    return _model(encoding, solver)
            except SolverReturnedUnknownResultError:
                return "answered unknown"
            except Exception as error:  # Each backend fails with exceptions of its own.
                return f"failed ({str(error).strip()[:200] or type(error).__name__})"

    def _solver(self, milliseconds: int) -> Any:
        if self._name == "z3":
            from pysmt.solvers.z3 import Z3Solver

            # z3 would otherwise swallow Ctrl-C, and answer unknown.
            settings = {"timeout": milliseconds, "ctrl_c": False}
            return Z3Solver(self._environment, QF_LRA, solver_options=settings)
        if self._name == "cvc5":
            from pysmt.solvers.cvcfive import CVC5Solver

            return CVC5Solver(self._environment, QF_LRA, solver_options={"tlimit-per": milliseconds})
        return self._environment.factory.Solver(self._name, logic=QF_LRA)


def _model(encoding: Encoding, solver: Any) -> list[Exact] | None:
    solver.add_assertion(solver.environment.formula_manager.And(encoding.assertions))
    if not solver.solve():
        return None
    symbols = encoding.symbols.values()
    if hasattr(solver, "z3"):
        # pySMT takes longer to turn z3's values into formulas than z3 takes to find them.
        model, convert = solver.z3.model(), solver.converter.convert
        return encoding.decode([fmpq(model.eval(convert(symbol), True).as_string()) for symbol in symbols])
    values = [solver.get_value(symbol).simplify().constant_value() for symbol in symbols]
    return encoding.decode([fmpq(int(value.numerator), int(value.denominator)) for value in values])


def _ask_afresh(name: str, system: System, seconds: float) -> Answer:
    return Backend(name)._ask(system, seconds)
