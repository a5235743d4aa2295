"""Decides what goes to standard output, what to the -o file, and what to standard error."""

import sys
from argparse import Namespace
from importlib import import_module

from qasm_cost.cli.console import Console, wants_color
from qasm_cost.cli.files import write_file
from qasm_cost.cli.formats import text
from qasm_cost.cli.result import FileResult, Run
from qasm_cost.ir.diagnostics import UsageError

DOCUMENTS = ("json", "github", "sarif", "html")
"""Formats that render a whole run at once, each by `render(run)` in its module."""


class Reporter:
    def __init__(self, arguments: Namespace, output_format: str, console: Console) -> None:
        self.results: list[FileResult] = []
        self.output_is_safe = False
        """Whether the -o file is known to be none of the inputs."""
        self._format = output_format
        self._console = console
        self._path: str | None = None if arguments.output == "-" else arguments.output
        self._pending: list[bytes] = []
        self._quiet, self._verbose = arguments.quiet, arguments.verbose
        self._color_out = wants_color(arguments.color, None if self._path else sys.stdout)
        self._color_err = wants_color(arguments.color, sys.stderr)

    def add(self, result: FileResult) -> None:
        self.results.append(result._replace(output=None))
        if self._verbose and result.traceback:
            self._console.err(result.traceback)
        # A CI runner reads commands from both streams, so only escaped text may reach its log.
        if self._format == "github" and self._path is None:
            return
        warnings = not self._quiet and self._format not in DOCUMENTS
        self._console.err(text.diagnostics(result, self._color_err, warnings))
        if self._format == "text":
            self._write_text(self._summary(result, self._color_out))
        elif self._format not in DOCUMENTS and result.output is not None:
            self._write(result.output)
        if self._format == "qasm":
            self._console.err(self._summary(result, self._color_err))
        elif self._format != "text" or self._path is not None:
            self._console.err(text.problems(result, self._color_err))

    def finish(self, run: Run) -> None:
        if self._format in DOCUMENTS:
            document: str = import_module(f"qasm_cost.cli.formats.{self._format}").render(run)
            self._write(document.encode(errors="backslashreplace"))
        elif self._format == "text" and len(run.results) > 1 and not self._quiet:
            self._write_text(text.tally(run.results))
        if self._path is not None and self._pending and self.output_is_safe:
            write_file(self._path, b"".join(self._pending))

    def _summary(self, result: FileResult, color: bool) -> str:
        return text.problems(result, color) if self._quiet else text.summary(result, color, self._verbose)

    def _write_text(self, content: str) -> None:
        encoding = "utf-8" if self._path else getattr(sys.stdout, "encoding", None) or "utf-8"
        self._write(content.encode(encoding, errors="backslashreplace"))

    def _write(self, data: bytes) -> None:
        if self._path is not None:
            self._pending.append(data)
            return
        try:
            self._console.out(data)
        except BrokenPipeError:
            raise
        except OSError as error:
            raise UsageError(f"cannot write to standard output: {error.strerror}") from None
