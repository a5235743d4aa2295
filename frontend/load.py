"""From decoded text to the CFG."""

import gc
import sys
import threading
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from types import MappingProxyType

from qasm_cost.frontend.lowering.program import lower
from qasm_cost.frontend.problems import Problems
from qasm_cost.frontend.source import Source
from qasm_cost.frontend.syntax.files import parse
from qasm_cost.ir.cfg import Program
from qasm_cost.ir.deadline import Deadline
from qasm_cost.ir.diagnostics import Span

_RECURSION_LIMIT = 20_000
# The reference parser's caches and the interpreter's settings are shared by all threads.
_LOCK = threading.Lock()


def load(
    source: Source,
    *,
    inputs: Mapping[str, str] = MappingProxyType({}),
    expect: Sequence[str] = (),
    include_dirs: Sequence[Path] = (),
    deadline: Deadline | None = None,
    noise_pragmas: bool | None = None,
    marked_gates: frozenset[str] = frozenset(),
    timing: bool = False,
) -> Program:
    """Raises ProgramError, UsageError for an input that does not fit its type, or OutOfTimeError.

    Braket's noise pragmas are applied or skipped as `noise_pragmas` says, and get a warning if it is None.
    Each call of one of the `marked_gates` is closed by a `GateEnd`. `timing` adds the marks of ir/timing.py.
    """
    problems, deadline = Problems(source), deadline or Deadline()
    with _room_to_work():
        try:
            return _load(
                source, inputs, expect, include_dirs, noise_pragmas, marked_gates, timing, problems, deadline
            )
        except RecursionError:
            message = "blocks, calls and expressions together are nested too deeply"
            raise problems.fatal("limit", message, Span(1, 1)) from None


def _load(
    source: Source,
    inputs: Mapping[str, str],
    expect: Sequence[str],
    include_dirs: Sequence[Path],
    noise_pragmas: bool | None,
    marked_gates: frozenset[str],
    timing: bool,
    problems: Problems,
    deadline: Deadline,
) -> Program:
    """A function of its own, so that the syntax tree is freed before the cycle collector wakes."""
    module = parse(source, include_dirs, problems, deadline, noise_pragmas)
    if problems.errors:
        raise problems.refusal()
    return lower(module, inputs, expect, marked_gates, timing, problems, deadline)


@contextmanager
def _room_to_work() -> Iterator[None]:
    """Allows deep nesting, and pauses the cycle collector, which would double the time of a long file."""
    with _LOCK:
        limit, was_collecting = sys.getrecursionlimit(), gc.isenabled()
        sys.setrecursionlimit(max(limit, _RECURSION_LIMIT))
        gc.disable()
        try:
            yield
        finally:
            sys.setrecursionlimit(limit)
            if was_collecting:
                gc.enable()
