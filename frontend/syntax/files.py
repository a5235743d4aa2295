"""Parses a file together with those that it includes."""

import os
from collections.abc import Sequence
from pathlib import Path

from openqasm3 import ast

from qasm_cost.frontend.limits import MAX_BYTES, MAX_INCLUDES
from qasm_cost.frontend.problems import Problems, did_you_mean
from qasm_cost.frontend.source import Source, read
from qasm_cost.frontend.syntax.channels import ChannelReader
from qasm_cost.frontend.syntax.dialect import Dialect
from qasm_cost.frontend.syntax.directives import Directives
from qasm_cost.frontend.syntax.drafts import version_2_shapes
from qasm_cost.frontend.syntax.fragments import Fragments
from qasm_cost.frontend.syntax.markers import VERSION, Separated, separate
from qasm_cost.frontend.syntax.outline import Outline
from qasm_cost.frontend.syntax.translation import Translation
from qasm_cost.frontend.syntax.tree import Body, Module, Statement
from qasm_cost.frontend.syntax.words import Shapes
from qasm_cost.ir.deadline import Deadline
from qasm_cost.ir.diagnostics import ProgramError, Span

_BUILT_IN = ("stdgates.inc", "qelib1.inc")
_BUILT_IN_IF_MISSING = ("braket_gates.inc",)


def parse(
    source: Source,
    include_dirs: Sequence[Path],
    problems: Problems,
    deadline: Deadline,
    noise_pragmas: bool | None = None,
    dialects: Sequence[Dialect] = (),
) -> Module:
    return _Files(source, include_dirs, problems, deadline, noise_pragmas, dialects).module


class _Files:
    def __init__(
        self,
        source: Source,
        include_dirs: Sequence[Path],
        problems: Problems,
        deadline: Deadline,
        noise_pragmas: bool | None,
        dialects: Sequence[Dialect],
    ) -> None:
        self._include_dirs, self._problems, self._deadline = include_dirs, problems, deadline
        self._open = [os.path.realpath(source.directory / Path(source.path).name)] if source.directory else []
        self._size, self._includes, self._characters = 0, 0, len(source.text)
        self._has_ticks = False
        file = separate(source.readable())
        header = VERSION.match(file.code)
        version = 2 if (header and header.group(1) == "2") or any(d.is_version_2 for d in dialects) else 3
        self._pragma_is_name = file.pragma_is_name
        shapes = version_2_shapes(file.code) if version == 2 else Shapes()
        self._fragments = Fragments(problems, deadline, version, shapes, dialects)
        self._translation = Translation(dialects, problems)
        self._built_in = {*_BUILT_IN, *(name for dialect in dialects for name in dialect.includes)}
        self._channels = ChannelReader(self._fragments, problems, noise_pragmas)
        statements = self._statements(file, None, source.directory)
        statements = self._translation.rewrite(
            statements, lambda text: self._outline(separate(text, self._pragma_is_name), None).parse(0)
        )
        physical_qubits = sorted(self._fragments.physical_qubits)
        self.module = Module(
            statements,
            version,
            physical_qubits,
            self._has_ticks,
            self._size,
            self._fragments.parse_in_full,
            self._channels.lines,
            self._translation.extensions(),
        )

    def _outline(self, file: Separated, path: str | None) -> Outline:
        directives = Directives(file, path, self._fragments, self._channels, self._problems, self._deadline)
        return Outline(file.code, directives, self._fragments, self._problems, self._deadline)

    def _statements(self, file: Separated, path: str | None, directory: Path | None) -> Body:
        file = self._translation.prepare(file, path)
        self._fragments.plain.keywords |= self._translation.keywords()
        outline = self._outline(file, path)
        statements: Body = []
        for statement in outline.parse(self._version_end(file.code, outline)):
            is_include = isinstance(statement.node, ast.Include)
            statements += self._include(statement, directory) if is_include else (statement,)
        self._size += outline.size + outline.directives.size
        self._has_ticks |= outline.directives.has_ticks
        return statements

    def _version_end(self, code: str, outline: Outline) -> int:
        header = VERSION.match(code)
        if not header or not header.group(1):
            return 0
        major, minor, semicolon = header.groups()
        number = major + (minor or "")
        span = outline.span(header.start(1), len(number))
        if major not in ("2", "3"):
            raise self._problems.fatal("version", f"OpenQASM {number} is not supported, only 2 and 3", span)
        if not semicolon:
            self._problems.error(
                "missing-semicolon", f"expected `;` after `{number}`", outline.span(header.end(), 1)
            )
        if major == "2":
            self._problems.warn(
                "openqasm-2", "reading this file as OpenQASM 2, where `^` in an angle is a power", span
            )
        return header.end()

    def _include(self, statement: Statement, directory: Path | None) -> Body:
        name = statement.node.filename
        if name in self._built_in:
            return [statement]
        folders = [directory, *self._include_dirs] if directory else self._include_dirs
        path = next((folder / name for folder in folders if os.path.isfile(folder / name)), None)
        span = statement.span_of(statement.node)
        if path is None and name in _BUILT_IN_IF_MISSING:
            return [statement]
        if path is None:
            help = did_you_mean(name, _BUILT_IN) or "name the folder that holds it with -I DIR"
            self._problems.error("include-not-found", f"cannot find `{name}`", span, help)
            return []
        if os.path.realpath(path) in self._open:
            self._problems.error("include-cycle", f"`{name}` includes itself", span)
            return []
        return self._included_statements(path, span)

    def _included_statements(self, path: Path, span: Span) -> Body:
        try:
            source = read(path)
        except ProgramError as error:
            cause = error.diagnostics[0]
            self._problems.error(cause.code, f"in `{path}`: {cause.message}", span, cause.help)
            return []
        self._includes += 1
        self._characters += len(source.text)
        if self._includes > MAX_INCLUDES or self._characters > MAX_BYTES:
            message = f"the includes pass the limit of {MAX_INCLUDES:,} files or {MAX_BYTES >> 20} MiB"
            raise self._problems.fatal("limit", message, span)
        self._problems.add_source(source.path, source, span)
        self._open.append(os.path.realpath(path))
        file = separate(source.readable(), self._pragma_is_name)
        statements = self._statements(file, source.path, source.directory)
        self._open.pop()
        return statements
