"""The `qasm-cost` command. Imports nothing heavy until the options call for an analysis."""

import contextlib
import gc
import os
import signal
import sys
from collections.abc import Sequence
from typing import NoReturn

from qasm_cost.cli.arguments import parse_arguments

INTERRUPTED = 130
BROKEN_PIPE = 141


def main(argv: Sequence[str]) -> int:
    """Runs the command in this process and returns its exit code."""
    try:
        try:
            arguments = parse_arguments(argv)
        except SystemExit as stop:
            return int(stop.code or 0)
        from qasm_cost.cli.command import execute

        return execute(arguments)
    except KeyboardInterrupt:
        return INTERRUPTED
    except BrokenPipeError:
        return BROKEN_PIPE


def run() -> NoReturn:
    """The console script: `main`, tuned for a process that does nothing else."""
    # Python's own handler would wait for native code to return, and finalizers can swallow it.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    # Imports make no garbage. `work.import_analysis` turns the collector back on after them.
    gc.disable()
    code = main(sys.argv[1:])
    for stream in (sys.stdout, sys.stderr):
        with contextlib.suppress(OSError, AttributeError):
            stream.flush()
    # Tearing down the libraries' modules takes longer than analysing a small file.
    os._exit(code)
