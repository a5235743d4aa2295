"""The expected results that the programs in qasm_examples/ carry. That folder's README has the format."""

import re
import tomllib
from ast import literal_eval
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

EXAMPLES = Path(__file__).parents[2] / "qasm_examples"
_EXPECT = re.compile(r"// expect: (\S+) (exact|tight|bound|infinite|no-bound)(?: = (.+)| <= (.+))?")
_DETAIL = re.compile(r"//   ([\w-]+): (.+)")
_POINT = re.compile(r"([^|]*?) ?(?:\|(\S+)>)?(?: -> (\S+))?")


class Point(NamedTuple):
    inputs: dict
    state: str = ""
    value: float | None = None


@dataclass
class Expectation:
    path: Path
    metric: str
    want: str
    formula: str | None
    ceiling: str | None
    initial: str = "any"
    fixed: dict = field(default_factory=dict)
    points: list = field(default_factory=list)
    has_reference: bool = True
    noise: object = None
    is_slow: bool = False

    @property
    def name(self):
        return f"{self.path.parent.name}/{self.path.stem}:{self.metric}:{self.want}"

    @property
    def text(self):
        return self.path.read_text(encoding="utf-8")

    @property
    def is_finite(self):
        return self.want in ("exact", "tight", "bound")


def all_expectations():
    return [found for path in sorted(EXAMPLES.rglob("*.qasm")) for found in read_header(path)]


def read_header(path):
    found = []
    for line in path.read_text(encoding="utf-8").splitlines():
        if line.startswith("// expect:"):
            found.append(Expectation(path, *_EXPECT.fullmatch(line).groups()))
        elif found and (detail := _DETAIL.fullmatch(line)):
            _add_detail(found[-1], *detail.groups())
        else:
            break
    if not found:
        raise ValueError(f"{path} does not start with an `// expect:` line")
    return found


def _add_detail(expectation, key, text):
    match key:
        case "at":
            expectation.points += map(_point, text.split("; "))
        case "fix":
            expectation.fixed = _assignments(text)
        case "initial":
            expectation.initial = text
        case "noise":
            expectation.noise = tomllib.loads(f"noise = {text}")["noise"]
        case "no-reference":
            expectation.has_reference = False
        case "slow":
            expectation.is_slow = True
        case _:
            raise ValueError(f"{expectation.path}: unknown header key {key}")


def _point(text):
    inputs, state, value = _POINT.fullmatch(text).groups()
    return Point(_assignments(inputs), state or "", value and float(value))


def _assignments(text):
    return {name: literal_eval(value) for name, value in (part.split("=") for part in text.split())}
