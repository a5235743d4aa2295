"""Reads what follows `@cost.noise` or `#pragma braket noise`. It is written like a gate call."""

import re

from openqasm3 import ast

from qasm_cost.frontend.problems import Problems
from qasm_cost.frontend.syntax.fragments import FragmentError, Fragments
from qasm_cost.frontend.syntax.tree import Body, NoiseNode, Statement
from qasm_cost.ir.diagnostics import Span

KRAUS = "kraus"
_MATRICES = re.compile(rf"(?<=\b{KRAUS})\s*\(.*\)")


class ChannelReader:
    """Each method takes the rest of a line, and the span of the keywords that it follows."""

    def __init__(self, fragments: Fragments, problems: Problems, applies_pragmas: bool | None) -> None:
        self._fragments, self._problems, self._applies_pragmas = fragments, problems, applies_pragmas
        self._known: dict[str, NoiseNode] = {}
        self.lines = 0

    def pragma(self, rest: str, keywords: Span) -> Body:
        if self._applies_pragmas is None:
            message, help = "costs are for the program without this noise", "apply it with --noise pragmas"
            self._problems.warn("ignored-noise", message, keywords, help)
        if not self._applies_pragmas:
            return []
        return self.read(_MATRICES.sub(lambda matrices: " " * len(matrices[0]), rest), keywords)

    def misspelt(self, keyword: str, hint: str, span: Span) -> None:
        if self._applies_pragmas:
            self._problems.error("bad-noise", f"Braket has no pragma `{keyword}`", span, hint)

    def read(self, rest: str, keywords: Span) -> Body:
        self.lines += 1
        text = rest.partition("//")[0].strip().removesuffix(";") + ";"
        column = keywords.column + keywords.length + len(rest) - len(rest.lstrip())
        span = Span(keywords.line, column, max(1, len(text) - 1), keywords.path)
        if text not in self._known:
            call = self._call(text, span)
            if call is None:
                help = (
                    "write it like a gate, as in `depolarizing(0.001) q[0]`; a remark may follow after `//`"
                )
                self._problems.error("bad-noise", "cannot read this noise channel", span, help)
                return []
            self._known[text] = NoiseNode(call)
        return [Statement(self._known[text], span, text)]

    def _call(self, text: str, span: Span) -> object:
        if plain := self._fragments.plain.read(text):
            return None if plain.name in ("measure", "reset") else plain
        try:
            call = self._fragments.parse(text, "simple", span) if text.count(";") == 1 else None
        except FragmentError:
            return None
        return (
            call if isinstance(call, ast.QuantumGate) and not call.modifiers and not call.duration else None
        )
