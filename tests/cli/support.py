"""Programs with derived costs, results built by hand, and ways to call the command."""

import json
import math
import subprocess
import sys
from fractions import Fraction
from pathlib import Path
from typing import NamedTuple

import jsonschema

from qasm_cost.analysis.options import Options
from qasm_cost.analysis.results import Cost, LoopReport, Report
from qasm_cost.cli.result import FileResult

ROOT = Path(__file__).parents[2]
COMMAND = str(Path(sys.executable).with_name("qasm-cost"))
SCHEMA = json.loads((ROOT / "docs" / "report.schema.json").read_text())

HEADER = 'OPENQASM 3.0;\ninclude "stdgates.inc";\n'
# The loop is at line 6. It succeeds with probability 3/4, so it runs 4/3 rounds of two T gates.
RUS = (ROOT / "docs" / "examples" / "rus.qasm").read_text()
# 4 rounds of two measurements at line 6, then the loop of RUS at line 13.
SHOT = (ROOT / "docs" / "examples" / "shot.qasm").read_text()
ONE_T = HEADER + "qubit q;\nt q;\n"
INVALID = HEADER + "qubit q;\nh r;\n"
ENDLESS = HEADER + "qubit q;\nbit done = 0;\nwhile (!done) {\n  reset q;\n  t q;\n  done = measure q;\n}\n"
# The extern may keep the loop going for ever, or may not.
UNDECIDED = HEADER + "extern more() -> bit;\nqubit q;\nwhile (more()) {\n  t q;\n}\n"
# Two rounds from |00>; with the control at |1> it never ends.
NEEDS_ZERO = (
    HEADER + "qubit control;\nqubit q;\nbit hit = 0;\nwhile (!hit) {\n  // @cost.tick\n  reset q;\n"
    "  negctrl @ h control, q;\n  hit = measure q;\n}\n"
)


class Call(NamedTuple):
    code: int
    out: str
    err: str

    @property
    def json(self):
        document = json.loads(self.out)
        jsonschema.validate(document, _closed(SCHEMA))
        return document

    @property
    def file(self):
        (only,) = self.json["files"]
        return only


def _closed(schema):
    """The published schema allows new keys; ours must all be described."""
    if isinstance(schema, list):
        return [_closed(item) for item in schema]
    if not isinstance(schema, dict):
        return schema
    closed = {key: _closed(value) for key, value in schema.items()}
    return {**closed, "additionalProperties": False} if "required" in schema else closed


def installed(*words, stdin=b""):
    done = subprocess.run([COMMAND, *words], input=stdin, capture_output=True, timeout=120)
    return Call(done.returncode, done.stdout.decode(), done.stderr.decode())


def write(name, text):
    path = Path(name)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(text if isinstance(text, bytes) else text.encode())
    return path


def cost(expression, worst=None, status="exact", initial="any", **fields):
    """A finite cost whose worst case is the rational `worst`."""
    if worst is None:
        return Cost(status, initial, expression, **fields)
    worst = Fraction(worst)
    above = float(worst) if float(worst) >= worst else math.nextafter(float(worst), math.inf)
    return Cost(status, initial, expression, above, _ceiling=(worst, Fraction(0)), **fields)


def number(text):
    return cost(text, text)


def loop(line, metrics, depth=1, **fields):
    return LoopReport(line, 1, depth, "while", metrics, **fields)


def result(metrics, loops=(), path="a.qasm", diagnostics=(), options=None, **fields):
    report = Report(path, ("q[0]", "q[1]"), (), metrics, tuple(loops), tuple(diagnostics))
    return FileResult(report, options or Options(), **fields)
