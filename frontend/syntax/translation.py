"""Applies a program's dialects, each in turn, to its files and its statements."""

from collections.abc import Callable, Sequence

from qasm_cost.frontend.problems import Problems
from qasm_cost.frontend.syntax.dialect import Dialect, DialectError
from qasm_cost.frontend.syntax.markers import Separated
from qasm_cost.frontend.syntax.tree import Body, Extensions, Statement
from qasm_cost.ir.diagnostics import Span


class Translation:
    def __init__(self, dialects: Sequence[Dialect], problems: Problems) -> None:
        self._dialects, self._problems = dialects, problems
        self._signs: dict[Dialect, Span] = {}

    def prepare(self, file: Separated, path: str | None) -> Separated:
        for dialect in self._dialects:
            if dialect not in self._signs and (sign := dialect.first_sign(file)):
                span = self._signs[dialect] = _span(file.text, *sign, path)
                self._problems.warn(dialect.code, dialect.reading, span)
            file = dialect.uncover(file)
            file = file._replace(code=dialect.prepare(file))
        return file

    def keywords(self) -> set[str]:
        return {keyword for dialect in self._dialects for keyword in dialect.keywords}

    def rewrite(self, body: Body, read: Callable[[str], Body]) -> Body:
        """`read` parses a text. What a dialect declares stands at the place of its sign."""
        preludes: Body = []
        for dialect in self._dialects:
            body = self._rewritten(dialect, body)
            preludes += _placed(read(dialect.prelude()), self._signs.get(dialect, Span(1, 1)))
        return preludes + body if preludes else body

    def _rewritten(self, dialect: Dialect, body: Body) -> Body:
        rewritten: Body = []
        for statement in body:
            if statement.bodies:
                bodies = tuple(self._rewritten(dialect, inner) for inner in statement.bodies)
                statement = statement._replace(bodies=bodies)
            try:
                rewritten += dialect.rewrite(statement)
            except DialectError as error:
                self._problems.error(error.code, error.message, statement.span, error.help)
        return rewritten

    def extensions(self) -> Extensions:
        dialects = self._dialects
        return Extensions(
            includes={name: gates for dialect in dialects for name, gates in dialect.includes.items()},
            gates={name: gate for dialect in dialects for name, gate in dialect.gates.items()},
            functions={name: each for dialect in dialects for name, each in dialect.functions.items()},
            untyped={name for dialect in dialects for name in dialect.untyped},
            allows_bare_lengths=any(dialect.allows_bare_lengths for dialect in dialects),
        )


def _span(text: str, start: int, end: int, path: str | None) -> Span:
    length = len(text[start:end].partition("\n")[0])
    return Span(text.count("\n", 0, start) + 1, start - text.rfind("\n", 0, start), max(1, length), path)


def _placed(body: Body, span: Span) -> Body:
    return [
        Statement(each.node, span, each.text, tuple(_placed(inner, span) for inner in each.bodies))
        for each in body
    ]
