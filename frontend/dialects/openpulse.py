"""OpenPulse outside `cal` blocks, as oqpy writes it. Its values are opaque, and its functions are externs."""

import re
from collections.abc import Sequence
from itertools import pairwise
from typing import ClassVar

from qasm_cost.frontend.syntax.dialect import Dialect, blanked
from qasm_cost.frontend.syntax.markers import Separated, calibrations
from qasm_cost.frontend.syntax.reference import OPAQUE, Word, closing
from qasm_cost.frontend.syntax.words import CALLED, NAME

_TYPE = r"\b(?:port|frame|waveform)\b"
_DECLARED = re.compile(rf"{_TYPE}\s+(\w+)\s*[;=]")
_EXTERN = re.compile(r"\bextern\s+(\w+)\s*\(([^;()]*)\)\s*(->[^;]*)?;")
_BUILT_IN = {
    **dict.fromkeys(("play", "swap_phases", "set_phase", "set_frequency", "set_scale"), ""),
    **dict.fromkeys(("shift_phase", "shift_frequency", "shift_scale"), ""),
    **dict.fromkeys(("get_phase", "get_frequency"), "-> float"),
    **dict.fromkeys(("gaussian", "sech", "gaussian_square", "drag", "constant", "sine"), "-> waveform"),
    **dict.fromkeys(("mix", "sum", "phase_shift", "scale", "capture_v3"), "-> waveform"),
    **dict.fromkeys(("capture", "capture_v0", "capture_v2"), "-> bit"),
    "newframe": "-> frame",
    "capture_v1": "-> complex",
    "capture_v4": "-> int",
}
"""The functions that need no declaration, with their results."""
_FIELD = re.compile(r"\.\s*(phase|frequency)\b")
_ASSIGNMENTS = ("=", "+=", "-=", "*=", "/=")


class Reader(Dialect):
    code = "openpulse"
    reading = (
        "reading OpenPulse outside `cal`: pulses are free and touch no qubit, and a capture is an extern"
    )
    allows_bare_lengths: ClassVar = True

    def __init__(self, sign: re.Pattern[str]) -> None:
        super().__init__(sign)
        self.keywords.update(("port", "frame", "waveform"))
        self._declarations: dict[str, str] = {}
        """By name, what the program may use without declaring it outside `cal`."""
        self._declared: set[str] = set()
        self._frames: set[str] = set()

    def prepare(self, file: Separated) -> str:
        blocks = calibrations(file.code)
        inside, outside = " ".join(file.code[start:end] for start, end in blocks), blanked(file.code, blocks)
        results = {name: _BUILT_IN[name] for name in CALLED.findall(outside) if name in _BUILT_IN}
        results.update((name, result) for name, _, result in _EXTERN.findall(inside))
        self._declarations.update((name, f"extern {name}() {result};") for name, result in results.items())
        self._declarations.update((name, f"frame {name};") for name in _DECLARED.findall(inside))
        self._declared.update(re.findall(r"\b(?:def|gate|extern|defcal)\s+(\w+)", outside))
        self.keywords -= set(re.findall(r"\bgate\s+(\w+)", outside))
        self._declared.update(_DECLARED.findall(outside))
        used = set(re.findall(r"\w+", outside))
        self._declared.update(self._declarations.keys() - used)
        self._frames.update(re.findall(r"\bframe\s+(\w+)", file.code))
        self.untyped.update(f".{field}" for field in _FIELD.findall(outside))
        # oqpy lists the arguments of a pulse in any order, so their types are not checked.
        externs = [match for match in _EXTERN.finditer(outside) if re.search(_TYPE, match.group())]
        self.untyped |= {match[1] for match in externs} | (results.keys() - self._declared)
        return blanked(file.code, [match.span(2) for match in externs])

    def respell(self, words: list[Word], texts: list[str]) -> list[Word]:
        words = [
            word._replace(shape=OPAQUE) if self._is_type(words, index, texts) else word
            for index, word in enumerate(words)
        ]
        words = self._with_fields_as_calls(words, texts) if "." in texts else words
        if [word.shape for word in words[:2]] == ["extern", OPAQUE]:
            words = words[1:]
        is_pulse = words and (words[0].shape == OPAQUE or texts[0] in self.untyped)
        return _without_samples(words) if is_pulse else words

    def prelude(self) -> str:
        fields = [f"extern {name}() -> float;" for name in sorted(self.untyped) if name[0] == "."]
        return " ".join(
            [*fields, *(text for name, text in self._declarations.items() if name not in self._declared)]
        )

    def _with_fields_as_calls(self, words: list[Word], texts: list[str]) -> list[Word]:
        """`f.phase` is `.phase(f)` and `f.phase += x;` is `.phase(f, x);`, for an extern of that name."""
        for index in range(len(words) - 3, -1, -1):
            owner, dot, field = words[index : index + 3]
            name, rest = f".{texts[field.position]}", words[index + 3 :]
            is_owned = owner.shape == "extern" or texts[owner.position] in self._frames
            if dot.shape != "." or name not in self.untyped or not is_owned:
                continue
            texts[field.position] = name
            opens, comma, closes = (Word(shape, field.position) for shape in "(,)")
            if owner.shape == "extern":
                words = [owner, field, *rest]
            elif index == 0 and rest and rest[0].shape in _ASSIGNMENTS:
                words = [field, opens, owner, comma, *rest[1:-1], closes, rest[-1]]
            else:
                words = [*words[:index], field, opens, owner, closes, *rest]
        return words

    def _is_type(self, words: list[Word], index: int, texts: Sequence[str]) -> bool:
        text, following = texts[words[index].position], [word.shape for word in words[index + 1 : index + 2]]
        if text not in self.keywords:
            return False
        return following == [NAME] or (index > 0 and words[index - 1].shape == "->" and texts[0] != "measure")


def _without_samples(words: list[Word]) -> list[Word]:
    """A list of samples becomes their sum if it calls something, and is dropped otherwise."""
    for index, (shape, position) in enumerate(words):
        if shape in ("{", "[") and words[index - 1].shape in ("=", "(", ","):
            end = closing(words, index)
            samples = words[index + 1 : end]
            if any((a.shape, b.shape) == (NAME, "(") for a, b in pairwise(samples)):
                kept = _summed(samples)
            else:
                kept = [Word("false", position)]
            return _without_samples([*words[:index], *kept, *words[end + 1 :]])
    return words


def _summed(samples: list[Word]) -> list[Word]:
    depth, terms = 0, []
    for word in samples:
        depth += (word.shape in ("(", "[")) - (word.shape in (")", "]"))
        terms.append(word._replace(shape="+") if word.shape == "," and not depth else word)
    return terms
