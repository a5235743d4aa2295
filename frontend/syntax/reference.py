"""Drives the reference parser over the words of one statement."""

import re
from collections.abc import Sequence
from typing import Any, NamedTuple

from antlr4 import CommonTokenStream, PredictionMode, Token
from antlr4.error.Errors import ParseCancellationException
from antlr4.error.ErrorStrategy import BailErrorStrategy
from antlr4.ListTokenSource import ListTokenSource
from antlr4.Token import CommonToken
from openqasm3 import ast, parser

from qasm_cost.frontend.syntax.tree import OpaqueType
from qasm_cost.frontend.syntax.words import FLOAT, INTEGER, NAME, PHYSICAL
from qasm_cost.ir.deadline import Deadline

_Parser: Any = parser.qasm3Parser  # type: ignore[attr-defined]

FILLER = "sizeof"
"""A word that the grammar takes for a name, and that no program can use as one."""
OPAQUE = "<opaque>"
"""A word that the grammar takes for a type."""

_TOKEN_TYPES: dict[str, int] = {
    **{name[1:-1]: number for number, name in enumerate(_Parser.literalNames) if name[0] == "'"},
    **dict.fromkeys(("==", "!="), _Parser.EqualityOperator),
    **dict.fromkeys(("<", ">", "<=", ">="), _Parser.ComparisonOperator),
    **dict.fromkeys(("<<", ">>"), _Parser.BitshiftOperator),
    **dict.fromkeys(
        [f"{symbol}=" for symbol in (*"+-*/%&|^", "<<", ">>", "**")],
        _Parser.CompoundAssignmentOperator,
    ),
    **dict.fromkeys(("true", "false"), _Parser.BooleanLiteral),
    FILLER: _Parser.Identifier,
    OPAQUE: _Parser.STRETCH,
    NAME: _Parser.Identifier,
    INTEGER: _Parser.DecimalIntegerLiteral,
    FLOAT: _Parser.FloatLiteral,
    PHYSICAL: _Parser.HardwareQubit,
}

# A name or a number is handed over as its position, so that one parse serves every statement of a shape.
_PLACEHOLDERS = {NAME: "_{}", PHYSICAL: "${}", INTEGER: "{}", FLOAT: "{}.0"}


class Word(NamedTuple):
    shape: str
    position: int
    """Among the words of the text. A word that a dialect adds takes the position of a neighbour."""


def closing(words: Sequence[Word], start: int) -> int:
    """The index of the bracket that closes the one at `start`, or that of the last word."""
    depth = 0
    for index in range(start, len(words)):
        depth += (words[index].shape in ("(", "[", "{")) - (words[index].shape in (")", "]", "}"))
        if depth == 0:
            return index
    return len(words) - 1


class Rejected(NamedTuple):
    accepted: int
    """How many words come before the first one that cannot continue the statement."""


class InvalidError(Exception):
    """The words are grammatical, but the reference parser finds them senseless."""

    def __init__(self, message: str, position: int) -> None:
        self.message, self.position = message, position


def parse_words(words: Sequence[Word], deadline: Deadline) -> ast.Statement | Rejected:
    tree = _recognise(words, PredictionMode.SLL, deadline)
    if isinstance(tree, Rejected):
        tree = _recognise(words, PredictionMode.LL, deadline)
    if isinstance(tree, Rejected):
        return tree
    statements = tree.statementOrScope()
    if len(statements) != 1:
        return Rejected(statements[1].start.tokenIndex if statements else 0)
    try:
        statement: ast.Statement = _Visitor().visitProgram(tree).statements[0]
    except parser.QASM3ParsingError as error:
        message = str(error).partition(": ")[2].partition(", but received")[0].replace("'", "`")
        raise InvalidError(message, error.column or 0) from None
    return statement


def accepted_length(words: Sequence[Word], deadline: Deadline) -> int:
    """How many of the words the grammar accepts; one more than all of them if they are complete."""
    tree = _recognise(words, PredictionMode.SLL, deadline)
    return tree.accepted if isinstance(tree, Rejected) else len(words) + 1


def _recognise(words: Sequence[Word], mode: Any, deadline: Deadline) -> Any:
    recogniser = _Parser(_PollingStream(_tokens(words), deadline))
    recogniser.removeErrorListeners()
    recogniser._errHandler = BailErrorStrategy()
    recogniser._interp.predictionMode = mode
    try:
        return recogniser.program()
    except ParseCancellationException as error:
        return Rejected(error.args[0].offendingToken.tokenIndex)


def _tokens(words: Sequence[Word]) -> list[Any]:
    tokens = []
    for shape, position in words:
        token = CommonToken(type=_token_type(shape, words[0].shape), start=0, stop=0)
        token.text = _PLACEHOLDERS[shape].format(position + 1) if shape in _PLACEHOLDERS else shape
        token.line, token.column = 1, position
        tokens.append(token)
    end = CommonToken(type=Token.EOF, start=0, stop=0)
    end.text, end.line, end.column = "", 1, len(words)
    return [*tokens, end]


def _token_type(shape: str, first: str) -> Any:
    if shape == "++" and first != "let":
        # The specification joins arrays in assignments too, which its grammar has no rule for.
        return _Parser.DOUBLE_PIPE
    if shape in _TOKEN_TYPES:
        return _TOKEN_TYPES[shape]
    if shape[0] in "0123456789.":
        return _Parser.ImaginaryLiteral if shape.endswith("im") else _Parser.TimingLiteral
    if first in ("include", "defcalgrammar") and shape[0] in "\"'" and len(shape) > 2:
        return _Parser.StringLiteral
    return _Parser.BitstringLiteral if re.fullmatch(r'"[01]+(_[01]+)*"', shape) else _Parser.VOID


class _PollingStream(CommonTokenStream):  # type: ignore[misc]
    def __init__(self, tokens: list[Any], deadline: Deadline) -> None:
        super().__init__(ListTokenSource(tokens))
        self._deadline = deadline

    def consume(self) -> None:
        self._deadline.check()
        super().consume()


class _Visitor(parser.QASMNodeVisitor):
    """Leaves it to lowering to say where a statement may stand, and keeps what the stock visitor drops."""

    def __init__(self) -> None:
        self._contexts = []

    def _in_global_scope(self) -> bool:
        return True

    _in_loop = _in_subroutine = _in_global_scope

    def visitAssignmentStatement(self, ctx: Any) -> Any:
        node = super().visitAssignmentStatement(ctx)
        if isinstance(node, ast.QuantumMeasurementStatement) and ctx.op.text != "=":
            operator = ast.AssignmentOperator[ctx.op.text]
            return parser.add_span(ast.ClassicalAssignment(node.target, operator, node.measure), node.span)  # type: ignore[arg-type]
        return node

    def visitArgumentDefinition(self, ctx: Any) -> Any:
        if not ctx.CREG():
            return super().visitArgumentDefinition(ctx)
        name = ctx.Identifier()
        named = parser.add_span(ast.Identifier(name.getText()), parser.get_span(name))
        return parser.add_span(ast.ClassicalArgument(self._register_type(ctx), named), parser.get_span(ctx))

    def visitExternArgument(self, ctx: Any) -> Any:
        if not ctx.CREG():
            return super().visitExternArgument(ctx)
        return parser.add_span(ast.ExternArgument(self._register_type(ctx)), parser.get_span(ctx))

    def _register_type(self, ctx: Any) -> ast.BitType:
        size = self.visit(ctx.designator()) if ctx.designator() else None
        return parser.add_span(ast.BitType(size), parser.get_span(ctx))

    def visitScalarType(self, ctx: Any) -> Any:
        if ctx.start.text != OPAQUE:
            return super().visitScalarType(ctx)
        return parser.add_span(OpaqueType(), parser.get_span(ctx))

    def visitRangeExpression(self, ctx: Any) -> Any:
        node = super().visitRangeExpression(ctx)
        if getattr(node.end, "name", None) == FILLER:
            node.end = None
        return node

    def visitDesignator(self, ctx: Any) -> Any:
        return self.visit(ctx.expression())

    def visitLogicalOrExpression(self, ctx: Any) -> Any:
        if ctx.op.text != "++":
            return super().visitLogicalOrExpression(ctx)
        joined = ast.Concatenation(self.visit(ctx.expression(0)), self.visit(ctx.expression(1)))
        return parser.add_span(joined, parser.get_span(ctx))
