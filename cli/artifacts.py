"""The files that a run writes beside its report: annotated programs, SMT-LIB and certificates."""

import dataclasses
import os
from argparse import Namespace
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from qasm_cost.cli.files import fingerprint, write_file
from qasm_cost.cli.plan import STDIN, Job
from qasm_cost.cli.result import FileResult, file_error
from qasm_cost.ir.diagnostics import UsageError


class Artifacts:
    def __init__(self, arguments: Namespace, jobs: Sequence[Job]) -> None:
        self._arguments = arguments
        self._as_found = {job.path: fingerprint(job.path) for job in jobs if arguments.in_place}
        self._rewritten: set[str] = set()
        self._names: Counter[str] = Counter()
        if arguments.dump_smt is not None:
            try:
                os.makedirs(arguments.dump_smt, exist_ok=True)
            except OSError as error:
                raise UsageError(f"cannot make the folder {arguments.dump_smt}: {error.strerror}") from None

    def save(self, result: FileResult) -> FileResult:
        """Returns the result, with an error added if something could not be written."""
        try:
            self._save_program(result)
            self._save_systems(result)
            self._save_certificate(result)
        except UsageError as error:
            diagnostics = (*result.report.diagnostics, file_error("cannot-write", str(error)))
            result = result._replace(report=dataclasses.replace(result.report, diagnostics=diagnostics))
        return result._replace(systems=(), certificate=None)

    def _save_program(self, result: FileResult) -> None:
        if not self._arguments.in_place or result.output is None:
            return
        path = result.report.path
        if os.path.realpath(path) in self._rewritten:
            return
        if not os.path.isfile(path):
            raise UsageError(f"cannot annotate {path} in place: it is not a regular file")
        if fingerprint(path) != self._as_found[path]:
            raise UsageError(f"{path} changed during the analysis, and was left as it is")
        write_file(path, result.output)
        self._rewritten.add(os.path.realpath(path))

    def _save_systems(self, result: FileResult) -> None:
        if self._arguments.dump_smt is None:
            return
        stem = "stdin" if result.report.path == STDIN else Path(result.report.path).stem
        for system in result.systems:
            loop = f"{stem}.{system.line}.{system.column}"
            self._names[loop] += 1
            path = os.path.join(self._arguments.dump_smt, f"{loop}.{self._names[loop]}")
            write_file(f"{path}.smt2", system.smtlib.encode())
            write_file(f"{path}.optimum.smt2", system.optimum.encode())

    def _save_certificate(self, result: FileResult) -> None:
        if result.certificate is not None:
            import json

            write_file(
                self._arguments.certificate, (json.dumps(result.certificate, indent=1) + "\n").encode()
            )
