"""CUDA-Q's OpenQASM 2, which writes some calls of a gate as `@name`, where OpenQASM 3 has an annotation."""

import re

from qasm_cost.frontend.syntax.dialect import Dialect, blanked
from qasm_cost.frontend.syntax.markers import VERSION, Separated, separate

_HEAD = re.compile(r"@_*(\w+)(?![\w.])([^\n]*?)(?://|$)")
_MARK = re.compile(r"@_*(?=\w+(?![\w.]))")


class Reader(Dialect):
    code = "cuda-q"
    reading = "reading this file as CUDA-Q's: `@name q;` calls the gate `name`, and is no annotation"

    def first_sign(self, file: Separated) -> tuple[int, int] | None:
        return next(iter(_marks(file)), None)

    def uncover(self, file: Separated) -> Separated:
        return separate(blanked(file.text, _marks(file)), file.pragma_is_name)


def _marks(file: Separated) -> list[tuple[int, int]]:
    """What stands before each called name. A definition drops the underscores that a name starts with."""
    header = VERSION.match(file.code)
    if not header or header[1] == "3" or "qreg" not in file.code:
        return []
    gates = set(re.findall(r"\bgate\s+(\w+)", file.code))
    heads = filter(None, (_HEAD.match(file.text, each.start, each.end) for each in file.markers))
    # Version 2 has no annotations, so a line that ends like a call is one, wherever its gate is from.
    calls = [head for head in heads if head[1] in gates or (header[1] and re.search(r";|,\s*$", head[2]))]
    return [mark.span() for call in calls for mark in _MARK.finditer(file.text, call.start(), call.end(2))]
