"""Chooses dialects. A valid program keeps its standard meaning, so most are tried only after a refusal."""

import importlib
import re
from collections.abc import Collection, Iterable

from qasm_cost.frontend.syntax.dialect import Dialect
from qasm_cost.frontend.syntax.markers import VERSION, separate

_IBM_NAME = r"(?:(?:measure|reset)_[0-9]+|measure_reset(?:_[0-9]+)?)"
_TYPE = r"(?:bit|bool|u?int|float|angle|complex|duration|stretch|array|qubit)"
_SIGNS = {
    "cudaq": r"@\w+[\s(]",
    "quantinuum": r"""["'](?:hqslib1(?:_dev)?|oqclib1)\.inc|\b(?:U1q|Rz|R?ZZ|Rxxyyzz)\b|[\w\]]\s*=(?!=)"""
    r"|(?<=[(*/+ -])(?!pi\b)[A-Za-z_]\w*+(?=(?!\s*\()[^;\n]{0,200}\*pi\b)",
    "ibm": rf"\b{_IBM_NAME}(?=\s+[$\w]|\s*\([^;()]*\)\s*[$\w])",
    "iqm": r"\b(?:measure_ff|cc_prx)(?=\s*\()",
    "qdk": rf"""["']qdk\.inc|(?:\b(?:def|{_TYPE})|\])\s+im\b""",
    "braket": rf"\b(?:def\s+\w+\s*\([^;{{]*?[\w\]]\s+|gate\s+\w+\s*\([\w\s,]*?\b){_TYPE}\s*[,)]"
    r"|\binput\s+\w+\s*\[\s*([^\W\d]\w*)\s*\](?!(?s:.*)\b\1\b)"
    r"|\b(output\b[^;]*;)(?:\s*(?:in|out)put\b[^;]*;){0,99}?\s*\2",
    "qiskit": r"\b(?:asin|acos|atan|abs|sign|conj)(?=\s*\()|\blet\s+\w+\s*=\s*\{"
    r"|\bgate\s+\w+\s*(?:\([^(){};]*\)\s*)?\{",
    "openpulse": r"\b(?:port|frame|waveform)(?=\s+[^\W\d]|\s*[,)])|->\s*waveform\b",
    "qe_compiler": r"\b(?:case\b[^;{}:]*|default\s*):|\bcbit\b|\binput\b[^;{}=]*=|\bε\b|\bln\s*\("
    r"|\bcomplex\s*\[\s*[0-9]|\bqubit\s*\[[^];]*\]\s*\$"
    r"|\bextern\s+\w+\s*\([^;()]*[\w\]]\s+[^\W\d]\w*\s*[,)]",
    "pennylane": r"\bbit\s+\w+\s*=|\b(?:const|gate)\b|->\s*bit\b",
    "headless": r"\bqreg\b",
}
# Nothing marks their files but the lack of a version, and of these.
_LAST_RESORTS = {"pennylane": r"\binclude\b", "headless": r"stdgates\.inc|[\w\]]\s*=(?!=)|\$"}
# These files are refused only late, or are valid but mean more in the dialect.
_CERTAIN = {"quantinuum": r"hqslib1(?:_dev)?\.inc", "ibm": rf"(?:defcal|opaque)\s+{_IBM_NAME}\b"}
_HINTS = ("hqslib1", "defcal", "opaque")


def certain(text: str) -> set[str]:
    """The dialects to read a file in from the start."""
    # CUDA-Q's calls are no code to the standard language, which would accept the file without them.
    found = {"cudaq"} if "qreg" in text and re.search(_SIGNS["cudaq"], text) else set()
    if not any(hint in text for hint in _HINTS):
        return found
    code = separate(text).code
    return found | {name for name, sign in _CERTAIN.items() if re.search(sign, code)}


def suspected(texts: Iterable[str]) -> set[str]:
    """Those that may explain why a program, with its includes, was refused."""
    codes = [separate(text).code for text in texts]
    header = VERSION.match(codes[0])
    excluded = {*_LAST_RESORTS} if header and header.group(1) == "2" else {*_LAST_RESORTS, "quantinuum"}
    signs = {name: sign for name, sign in _SIGNS.items() if name not in excluded}
    return {name for name, sign in signs.items() if any(re.search(sign, code) for code in codes)}


def last_resorts(text: str) -> list[str]:
    """Those to try one at a time, and to keep only if the program is then accepted."""
    code = separate(text).code
    header = VERSION.match(code)
    if header and header.group(1):
        return []
    return [
        name
        for name, foreign in _LAST_RESORTS.items()
        if re.search(_SIGNS[name], code) and not re.search(foreign, code)
    ]


def readers(names: Collection[str]) -> list[Dialect]:
    return [
        importlib.import_module(f"{__package__}.{name}").Reader(re.compile(sign))
        for name, sign in _SIGNS.items()
        if name in names
    ]
