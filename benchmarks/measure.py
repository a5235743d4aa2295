"""Whole-process time and peak memory of a command."""

import json
import os
import subprocess
import sys
import tempfile
import threading
import time
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

EXAMPLES = Path(__file__).parents[1] / "qasm_examples"
QASM_COST = str(Path(sys.executable).with_name("qasm-cost"))
IMPORTS = "import openqasm3.parser, networkx, z3, pysmt.environment"
LONG = 10
"""Seconds past which a command is not repeated."""


class Run(NamedTuple):
    seconds: float
    megabytes: float
    code: int
    output: str
    unit: float = 1
    """The seconds that the imports took at that time."""

    @property
    def ratio(self):
        return self.seconds / self.unit

    def answer(self, metric=None):
        """The JSON result for a metric of the first file, by default for the first metric."""
        if self.code not in (0, 3):
            return {"status": "stopped" if self.code < 0 else f"exit {self.code}", "expression": None}
        metrics = json.loads(self.output)["files"][0]["metrics"]
        return metrics[metric or next(iter(metrics))]


def run_once(command, limit):
    # A child's peak memory starts at its parent's, so this process must stay small until all is measured.
    with tempfile.TemporaryFile() as output:
        started = time.perf_counter()
        child = subprocess.Popen(command, stdout=output, stderr=subprocess.DEVNULL)
        timer = threading.Timer(limit, child.kill)
        timer.daemon = True
        timer.start()
        _, status, usage = os.wait4(child.pid, 0)
        seconds = time.perf_counter() - started
        child.returncode = os.waitstatus_to_exitcode(status)
        timer.cancel()
        output.seek(0)
        megabytes = usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e6 / 1024)
        return Run(seconds, megabytes, child.returncode, output.read().decode())


class Bench:
    def __init__(self, folder, repeat, limit, solver, cultivation=None):
        self.folder, self.repeat, self.limit, self.solver = folder, repeat, limit, solver
        self.cultivation = cultivation
        """The path of a Stim circuit with Clifft's T gates."""

    def run(self, *command, repeat=None):
        """The shortest time and the largest peak memory of several runs.

        The speed of a shared machine drifts, so the imports are timed again before each run.
        """
        runs, imports = [], []
        while not runs or (len(runs) < (repeat or self.repeat) and runs[0].seconds < LONG):
            imports.append(run_once((sys.executable, "-c", IMPORTS), 60).seconds)
            runs.append(run_once(command, self.limit))
        seconds, megabytes = min(run.seconds for run in runs), max(run.megabytes for run in runs)
        return runs[0]._replace(seconds=seconds, megabytes=megabytes, unit=min(imports))

    def analyse(self, path, *options, repeat=None):
        settings = ("--format", "json", "--solver", self.solver, "--timeout", str(self.limit))
        return self.run(QASM_COST, str(path), *settings, *options, repeat=repeat)

    def example(self, name, *options):
        return self.analyse(EXAMPLES / f"{name}.qasm", *options)

    def instance(self, instance, repeat=None):
        return self.analyse(
            self.write("instance.qasm", instance.text), "--metric", instance.metric, repeat=repeat
        )

    def write(self, name, text):
        path = self.folder / name
        path.parent.mkdir(exist_ok=True)
        path.write_text(text, encoding="utf-8")
        return path

    @cached_property
    def baseline(self):
        run_once((sys.executable, "-c", IMPORTS), 60)  # Warms the file cache.
        return self.run(sys.executable, "-c", IMPORTS, repeat=max(self.repeat, 5))

    def figures(self, run):
        return f"{run.seconds:.2f}", f"{run.ratio:.2f}", f"{run.megabytes:.0f}"


FIGURES = ("seconds", "ratio to imports", "MB")


def print_table(title, columns, rows):
    print(f"\n## {title}\n")
    for row in (columns, ["---"] * len(columns)):
        _print_row(row)
    for row in rows:
        _print_row(row)


def _print_row(cells):
    print("| " + " | ".join(str(cell).replace("|", "\\|") for cell in cells) + " |", flush=True)


def shown(answer):
    return f"`{answer['expression']}`" if answer["expression"] else answer["status"]
