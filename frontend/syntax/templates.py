"""Turns the reference parser's tree for one shape into a function that fills in names and numbers.

The reference parser needs about a millisecond a statement, and a long file has few shapes.
"""

from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

from openqasm3 import ast

from qasm_cost.frontend.limits import MAX_EXPRESSION_DEPTH
from qasm_cost.frontend.syntax.words import integer_value

Template: TypeAlias = Callable[[Sequence[str]], Any]


def compile_template(tree: ast.QASMNode) -> Template:
    """Raises RecursionError for a tree that is too deep."""
    return _template(tree, 0) or (lambda _: tree)


def _template(part: Any, depth: int) -> Template | None:
    """None if the part holds no name and no number, so that all statements can share it."""
    if depth > MAX_EXPRESSION_DEPTH:
        raise RecursionError
    if isinstance(part, ast.Identifier):
        return _leaf(part, int(part.name[1:]), str) if part.name[0] in "_$" else None
    if isinstance(part, ast.IntegerLiteral):
        return _leaf(part, part.value, integer_value)
    if isinstance(part, ast.FloatLiteral):
        return _leaf(part, int(part.value), float)
    if isinstance(part, list | tuple):
        return _sequence(part, depth)
    return _node(part, depth + 1) if isinstance(part, ast.QASMNode) else None


def _leaf(part: ast.QASMNode, placeholder: int, read: Callable[[str], Any]) -> Template:
    kind: Any = type(part)
    made: dict[str, Any] = {}

    def fill(words: Sequence[str]) -> Any:
        word = words[placeholder - 1]
        leaf = made.get(word)
        if leaf is None:
            leaf = made[word] = kind(read(word))
            leaf.span = part.span
        return leaf

    return fill


def _sequence(parts: Sequence[Any], depth: int) -> Template | None:
    templates = [_template(part, depth) for part in parts]
    if not any(templates):
        return None
    if isinstance(parts, list) and len(parts) == 1 and (only := templates[0]):
        return lambda words: [only(words)]
    pairs = list(zip(templates, parts, strict=True))
    kind = type(parts)
    return lambda words: kind([fill(words) if fill else part for fill, part in pairs])  # type: ignore[call-arg]


def _node(part: ast.QASMNode, depth: int) -> Template | None:
    kind, fields = type(part), vars(part)
    holes = [(name, fill) for name, value in fields.items() if (fill := _template(value, depth))]

    def build(words: Sequence[str]) -> Any:
        node = kind.__new__(kind)
        node.__dict__ = filled = fields.copy()
        for name, fill in holes:
            filled[name] = fill(words)
        return node

    return build if holes else None
