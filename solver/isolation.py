"""Holds the time limit against solvers that ignore it, in the same way on every platform."""

import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from typing import Any, TypeVar

import psutil
from pysmt.logics import QF_LRA
from pysmt.smtlib.solver import SmtLibSolver

T = TypeVar("T")

_GRACE = 0.05
_CHILD = "import pickle, sys; pickle.dump(pickle.load(sys.stdin.buffer)(), sys.stdout.buffer)"


def call_in_child(function: Callable[[], T], seconds: float, otherwise: str) -> T | str:
    """In a fresh interpreter: forking is unsafe on macOS, and multiprocessing reruns the caller's script."""
    try:
        done = subprocess.run(
            [sys.executable, "-P", "-c", _CHILD],
            input=pickle.dumps(function),
            env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)},
            capture_output=True,
            timeout=seconds + _GRACE,
        )
        result: T = pickle.loads(done.stdout)
        return result
    except (subprocess.TimeoutExpired, OSError, EOFError, pickle.UnpicklingError):
        return otherwise


def converse(command: list[str], environment: Any, talk: Callable[[Any], T], seconds: float) -> T:
    """Talks to an SMT-LIB binary, and then ends it and all that it started. Raises TimeoutError.

    A thread does the talking, since a process that has slipped away can keep the pipes open for ever.
    """
    # The constructor already waits for the process, so the object must be at hand before it runs.
    wrapper, outcome = SmtLibSolver.__new__(SmtLibSolver), Future[T]()
    ended = threading.Event()

    def work() -> None:
        try:
            wrapper.__init__(command, environment, QF_LRA)
            outcome.set_result(talk(wrapper))
        except Exception as error:
            outcome.set_exception(error)
        ended.wait()
        if process := getattr(wrapper, "solver", None):
            with suppress(OSError, ValueError), process:
                process.kill()

    threading.Thread(target=work, daemon=True).start()
    try:
        return outcome.result(seconds + _GRACE)
    finally:
        with suppress(AttributeError, psutil.Error):
            root = psutil.Process(wrapper.solver.pid)
            for process in [root, *root.children(recursive=True)]:
                with suppress(psutil.Error):
                    process.kill()
        ended.set()
