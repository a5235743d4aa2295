"""From decoded text to the CFG."""

import sys
import threading
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from types import MappingProxyType

from qasm_cost.frontend.dialects import registry
from qasm_cost.frontend.lowering.program import lower
from qasm_cost.frontend.problems import Problems
from qasm_cost.frontend.source import Source
from qasm_cost.frontend.syntax.files import parse
from qasm_cost.ir import collector
from qasm_cost.ir.cfg import Program
from qasm_cost.ir.deadline import Deadline
from qasm_cost.ir.diagnostics import ProgramError, Span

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
    limit = deadline or Deadline()

    def read(problems: Problems, dialects: set[str]) -> Program:
        """A function of its own, so that the syntax tree is freed before the cycle collector wakes."""
        try:
            module = parse(source, include_dirs, problems, limit, noise_pragmas, registry.readers(dialects))
            if problems.errors:
                raise problems.refusal()
            return lower(module, inputs, expect, marked_gates, timing, problems, limit)
        except RecursionError:
            message = "blocks, calls and expressions together are nested too deeply"
            raise problems.fatal("limit", message, Span(1, 1)) from None

    with _room_to_work():
        return _in_some_dialect(source, read)


def _in_some_dialect(source: Source, read: Callable[[Problems, set[str]], Program]) -> Program:
    dialects = registry.certain(source.text)
    while True:
        problems = Problems(source)
        try:
            return read(problems, dialects)
        except ProgramError as error:
            if any(found.code == "limit" for found in error.diagnostics):
                raise
            refusal = error.with_traceback(None)
        suspected = registry.suspected(problems.texts())
        if suspected <= dialects:
            break
        dialects |= suspected
    for loosest in registry.last_resorts(source.readable()):
        with suppress(ProgramError):
            return read(Problems(source), dialects | {loosest})
    raise refusal


@contextmanager
def _room_to_work() -> Iterator[None]:
    """Allows deep nesting, and pauses the cycle collector, which would double the time of a long file."""
    with _LOCK, collector.paused():
        limit = sys.getrecursionlimit()
        sys.setrecursionlimit(max(limit, _RECURSION_LIMIT))
        try:
            yield
        finally:
            sys.setrecursionlimit(limit)
