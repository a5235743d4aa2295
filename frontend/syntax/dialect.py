"""How a vendor's dialect tells the parser and lowering what its forms mean in the standard language."""

import copy
import re
from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Any, ClassVar

from qasm_cost.frontend.gates.parts import LibraryGate
from qasm_cost.frontend.syntax.markers import Separated
from qasm_cost.frontend.syntax.reference import Word
from qasm_cost.frontend.syntax.tree import Body, Statement


class DialectError(Exception):
    """Refuses the statement that is being rewritten."""

    def __init__(self, code: str, message: str, help: str | None = None) -> None:
        self.code, self.message, self.help = code, message, help


class Dialect:
    """One reading of one program. The methods are called in their order here, and each does nothing."""

    code: ClassVar[str]
    reading: ClassVar[str]
    """The code and the message of its one warning."""
    is_version_2: ClassVar = False
    allows_bare_lengths: ClassVar = False
    """Whether a `duration` may be given a number without a unit. Its length is then not known."""
    includes: ClassVar[Mapping[str, Collection[str]]] = {}
    """Files that are built in, with the library gates that each makes available."""
    functions: ClassVar[Mapping[str, Callable[[float], float]]] = {}

    def __init__(self, sign: re.Pattern[str]) -> None:
        self.sign = sign
        """What shows that a file is in this dialect."""
        self.gates: dict[str, LibraryGate] = {}
        """Those that it adds to the library, or replaces there."""
        self.keywords: set[str] = set()
        """Names that `respell` must see, although a statement that starts with one looks like a gate."""
        self.untyped: set[str] = set()
        """Externs that take any arguments."""

    def first_sign(self, file: Separated) -> tuple[int, int] | None:
        """Where its warning points."""
        match = self.sign.search(file.code)
        return match.span() if match else None

    def uncover(self, file: Separated) -> Separated:
        """The file, with what the standard language does not take for code made code."""
        return file

    def prepare(self, file: Separated) -> str:
        """The code of each file, changed without moving any character."""
        return file.code

    def respell(self, words: list[Word], texts: list[str]) -> list[Word]:
        """One simple statement, or the head of a compound one, as the grammar accepts it.

        Names are filled in from `texts`, so a change to that list renames a word.
        """
        return words

    def rewrite(self, statement: Statement) -> Body:
        """What stands for a statement, whose own bodies have been rewritten. Nodes are shared: copy them."""
        return [statement]

    def prelude(self) -> str:
        """Declarations that go before the program."""
        return ""


def changed(node: Any, **fields: Any) -> Any:
    """A copy of a node, with its place in the text."""
    other = copy.copy(node)
    vars(other).update(fields)
    return other


def blanked(code: str, stretches: Sequence[tuple[int, int]]) -> str:
    """Spaces in place of these stretches, with the lines kept."""
    parts: list[str] = []
    offset = 0
    for start, end in sorted(stretches):
        parts += code[offset:start], re.sub(".", " ", code[max(start, offset) : end])
        offset = max(offset, end)
    return "".join(parts) + code[offset:]
