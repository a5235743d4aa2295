"""Decides systems through pySMT. No model is believed until it has been substituted exactly."""

import math
import os
import threading
from collections.abc import Hashable, Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any, NamedTuple

from flint import fmpq
from pysmt.environment import Environment, pop_env, push_env
from pysmt.exceptions import SolverReturnedUnknownResultError
from pysmt.logics import QF_LRA

from qasm_cost.ir import effort
from qasm_cost.ir.numbers import Exact
from qasm_cost.solver.encoding import Encoding
from qasm_cost.solver.system import System

_ISOLATE_ABOVE = 1500
"""Coefficients. A backend can overrun its own time limit, so larger systems go to a child process."""


class Undecided(NamedTuple):
    """The backend gave no usable model. This is an ordinary result."""

    reason: str


class Backend:
    def __init__(self, name: str, command: Sequence[str] = ()) -> None:
        self._name = os.path.basename(command[0]) if command else name
        self._command = list(command)
        self._environment = Environment()
        self._models: dict[Hashable, list[Exact]] = {}

    def solve(self, system: System) -> list[Exact] | Undecided:
        digest = (len(system.names), system.digest())
        if digest in self._models and system.holds(self._models[digest]):
            return self._models[digest]
        with self._activated():
            encoding = Encoding(system, self._environment.formula_manager)
            large = sum(len(row.coefficients) for row in system.rows) > _ISOLATE_ABOVE
            answer = self._ask_isolated(encoding) if large and not self._command else self._ask(encoding)
        effort.deadline().check()
        if isinstance(answer, Undecided):
            return answer
        model = encoding.decode([fmpq(*value) for value in answer])
        if not system.holds(model):
            return Undecided(f"{self._name} gave a model that does not satisfy the constraints")
        self._models[digest] = model
        return model

    def script(self, system: System) -> str:
        with self._activated():
            return Encoding(system, self._environment.formula_manager).script()

    @contextmanager
    def _activated(self) -> Iterator[None]:
        # Parts of pySMT look the environment up globally.
        push_env(self._environment)
        try:
            yield
        finally:
            pop_env()

    def _ask(self, encoding: Encoding) -> list[tuple[int, int]] | Undecided:
        try:
            with self._solver() as solver:
                solver.add_assertion(self._environment.formula_manager.And(encoding.assertions))
                if not solver.solve():
                    return Undecided(f"{self._name} found the constraints unsatisfiable")
                values = [solver.get_value(symbol).simplify().constant_value() for symbol in encoding.symbols]
                return [(int(value.numerator), int(value.denominator)) for value in values]
        except SolverReturnedUnknownResultError:
            return Undecided(f"{self._name} answered unknown")
        except Exception as error:  # Each backend fails with exceptions of its own.
            return Undecided(f"{self._name} failed ({str(error).strip()[:200] or type(error).__name__})")

    def _ask_isolated(self, encoding: Encoding) -> list[tuple[int, int]] | Undecided:
        from qasm_cost.solver.isolation import call_with_deadline

        answer = call_with_deadline(lambda: self._ask(encoding), effort.deadline())
        return Undecided(f"{self._name} ended without an answer") if answer is None else answer

    @contextmanager
    def _solver(self) -> Iterator[Any]:
        seconds = min(max(effort.deadline().remaining(), 0.001), 1e6)
        if self._command:
            with self._process(seconds) as solver:
                yield solver
            return
        milliseconds = math.ceil(seconds * 1000)
        if self._name == "z3":
            from pysmt.solvers.z3 import Z3Solver

            # z3 would otherwise swallow Ctrl-C, and answer unknown.
            settings = {"timeout": milliseconds, "ctrl_c": False}
            solver = Z3Solver(self._environment, QF_LRA, solver_options=settings)
        elif self._name == "cvc5":
            from pysmt.solvers.cvcfive import CVC5Solver

            solver = CVC5Solver(self._environment, QF_LRA, solver_options={"tlimit-per": milliseconds})
        else:
            solver = self._environment.factory.Solver(self._name, logic=QF_LRA)
        with solver:
            yield solver

    @contextmanager
    def _process(self, seconds: float) -> Iterator[Any]:
        from pysmt.smtlib.solver import SmtLibSolver

        # The constructor already waits for the process, so the watchdog must hold the object before that.
        wrapper = SmtLibSolver.__new__(SmtLibSolver)

        def stop() -> None:
            if process := getattr(wrapper, "solver", None):
                process.kill()

        watchdog = threading.Timer(seconds + 0.05, stop)
        watchdog.start()
        try:
            wrapper.__init__(self._command, self._environment, QF_LRA)
            yield wrapper
        finally:
            watchdog.cancel()
            stop()
            if process := getattr(wrapper, "solver", None):
                process.wait()
                for pipe in (process.stdin, process.stdout, process.stderr):
                    with suppress(OSError):
                        pipe.close()
