"""CUDA-Q's OpenQASM 2, which writes some calls of a gate as `@name`, where OpenQASM 3 has an annotation."""

import re

from qasm_cost.frontend.syntax.dialect import Dialect, blanked
from qasm_cost.frontend.syntax.markers import VERSION, Separated, separate

_CALL = re.compile(r"(@_*)(\w+)[ \t(][^;]*;")


class Reader(Dialect):
    code = "cuda-q"
    reading = "reading this file as CUDA-Q's: `@name q;` calls the gate `name`, and is no annotation"

    def first_sign(self, file: Separated) -> tuple[int, int] | None:
        return next((call.span(2) for call in _calls(file)), None)

    def uncover(self, file: Separated) -> Separated:
        return separate(blanked(file.text, [call.span(1) for call in _calls(file)]), file.pragma_is_name)


def _calls(file: Separated) -> list[re.Match[str]]:
    """The definition drops the underscores that a name starts with, and the call does not."""
    header = VERSION.match(file.code)
    is_version_2 = header and header[1] != "3" and "qreg" in file.code
    gates = set(re.findall(r"\bgate\s+(\w+)", file.code)) if is_version_2 else set()
    found = (_CALL.match(file.text, each.start, each.end) for each in file.markers)
    return [call for call in found if call and call[2] in gates]
