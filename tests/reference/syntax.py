"""Text to the openqasm3 syntax tree. A tick becomes a call and a noise line a gate, each on its own line."""

import re
from functools import lru_cache

from antlr4 import CommonTokenStream, InputStream
from antlr4.atn.PredictionMode import PredictionMode
from antlr4.error.Errors import ParseCancellationException
from antlr4.error.ErrorStrategy import BailErrorStrategy
from openqasm3.parser import QASMNodeVisitor, qasm3Lexer, qasm3Parser

TICK, NOISE = "__tick__", "__noise__"
_TICK_LINE = re.compile(r"^[ \t]*(?://[ \t]*)?@cost\.tick\b(.*)$", re.MULTILINE)
_NOISE_LINE = re.compile(r"^[ \t]*(?://[ \t]*)?@cost\.noise[ \t]+(.*)$", re.MULTILINE)


@lru_cache(maxsize=16)
def parse(text):
    text = _TICK_LINE.sub(lambda line: f"{TICK}({line[1].strip() or 1});", text)
    text = _NOISE_LINE.sub(lambda line: f"{NOISE}{line[1].rstrip(' ;')};", text)
    try:
        tree = _parse_tree(text, PredictionMode.SLL)
    except ParseCancellationException:
        tree = _parse_tree(text, PredictionMode.LL)
    return QASMNodeVisitor().visitProgram(tree).statements


def parse_expression(text):
    return parse(f"{TICK}({text});")[0].expression.arguments[0]


def _parse_tree(text, mode):
    parser = qasm3Parser(CommonTokenStream(qasm3Lexer(InputStream(text))))
    parser.removeErrorListeners()
    parser._errHandler = BailErrorStrategy()
    parser._interp.predictionMode = mode
    return parser.program()
