"""The flags: their syntax, their help, and the combinations that make no sense."""

import argparse
import os
import sys
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, NoReturn

from qasm_cost.ir.version import __version__

if TYPE_CHECKING:
    from fractions import Fraction

FORMATS = ("qasm", "text", "json", "github", "sarif", "html")
SUFFIXES = (".qasm", ".qasm2", ".qasm3")
COLORS = ("auto", "always", "never")

HELP = """\
usage: qasm-cost FILE... [options]      FILE may be a folder, or - for stdin

Proves the expected cost of OpenQASM 3 programs, loops included.

  qasm-cost rus.qasm                        the program, annotated with its costs
  qasm-cost circuits/ --budget t-count=100  fail unless every file is within budget
  qasm-cost rus.qasm --confidence 0.999 --format html -o report.html

what to prove:
  --metric NAME          ticks, iterations, gates, two-qubit, t-count, toffoli,
                         rotations, measurements, resets, gate:NAME, depth,
                         two-qubit-depth, t-depth (repeatable)
  --cost-model FILE      further metrics, as prices per operation in TOML
  --noise NOISE          an error rate, a TOML file of rates, or pragmas (Braket's)
  --device FILE          IBM's backend properties: its noise, and duration_ns
  --latency TIME         what a run-time test takes on that device, such as 600ns
  --budget METRIC=LIMIT  exit 1 unless the worst case is proved to be at most LIMIT
  --expect EXPR          the expected value of a classical expression at the end
  --confidence P         the rounds after which each loop has ended with chance P
  --input NAME=VALUE     fix an input
  --initial STATES       the qubits' start states to cover: auto, any or zero
output:
  --format FORMAT        qasm, text, json, github, sarif or html; -o PATH saves it
  --annotate STYLE       comment (default) or native; --in-place rewrites the files
  --certificate PATH     write a proof that qasm-cost-verify checks
  --emit STAGE           show cfg, dot or constraints; --dump-smt DIR saves SMT-LIB
running:
  --solver NAME          z3 (default), one of --list-solvers, or --solver-command CMD
  --timeout SECONDS      for each file (default 60; inf for no limit)
  --jobs N  -I DIR  --no-config  --color WHEN  -q  -v  --version

exit: 0 proved, 1 over budget, 2 bad input, 3 unknown or infinite, 4 internal error
"""


class _Parser(argparse.ArgumentParser):
    def format_help(self) -> str:
        return HELP

    def error(self, message: str) -> NoReturn:
        sys.stderr.write(f"qasm-cost: error: {message}\nSee qasm-cost --help.\n")
        raise SystemExit(2)


def parse_arguments(argv: Sequence[str]) -> argparse.Namespace:
    """Raises SystemExit after --help, --version or a mistake."""
    words = list(argv)
    end = words.index("--") if "--" in words else len(words)
    parser = build_parser()
    arguments = parser.parse_intermixed_args(_complete_color([_as_path(word) for word in words[:end]]))
    arguments.files = [*arguments.files, *words[end + 1 :]]
    if conflict := _find_conflict(arguments):
        parser.error(conflict)
    return arguments


def build_parser() -> argparse.ArgumentParser:
    parser = _Parser(prog="qasm-cost", usage="qasm-cost FILE... [options]", allow_abbrev=False)
    add = parser.add_argument
    add("files", nargs="*", default=[])
    add("--metric", action="append", default=[])
    add("--cost-model")
    add("--noise")
    add("--device")
    add("--latency")
    add("--budget", action="append", default=[], type=_budget)
    add("--expect", action="append", default=[])
    add("--confidence", type=_confidence)
    add("--input", action="append", default=[], type=_input)
    add("--initial", choices=("auto", "any", "zero"))
    add("--format", choices=FORMATS)
    add("-o", "--output")
    add("--in-place", action="store_true")
    add("--annotate", choices=("comment", "native"), default="comment")
    add("--certificate")
    add("--emit", choices=("cfg", "dot", "constraints"))
    add("--dump-smt")
    add("--solver")
    add("--list-solvers", action="store_true")
    add("--solver-command", type=_command)
    add("--timeout", type=_positive(float, "a number of seconds"))
    add("-j", "--jobs", type=_positive(int, "a whole number"))
    add("-I", dest="include_dirs", action="append", default=[])
    add("--no-config", action="store_true")
    add("--color", choices=COLORS, default="auto")
    add("-q", "--quiet", action="store_true")
    add("-v", "--verbose", action="store_true")
    add("--version", action="version", version=f"qasm-cost {__version__}")
    return parser


def _as_path(word: str) -> str:
    """pre-commit and shell patterns pass file names as they are, and one that starts with - is no flag."""
    is_program = word.lower().endswith(SUFFIXES) and os.path.lexists(word)
    return os.path.join(os.curdir, word) if word.startswith("-") and is_program else word


def _complete_color(words: list[str]) -> list[str]:
    """A bare --color means always, and must not swallow the file name after it."""
    return [
        "--color=always" if word == "--color" and following not in COLORS else word
        for word, following in zip(words, [*words[1:], ""], strict=False)
    ]


def _find_conflict(arguments: argparse.Namespace) -> str | None:
    if not arguments.files and not arguments.list_solvers:
        return "name a file, a folder, or - for standard input"
    if arguments.in_place and "-" in arguments.files:
        return "--in-place cannot write to standard input"
    if arguments.emit and (arguments.format or arguments.in_place):
        return "--emit cannot be combined with --format or --in-place"
    if arguments.emit in ("cfg", "dot") and (arguments.budget or arguments.certificate or arguments.dump_smt):
        return (
            f"--emit {arguments.emit} stops before the analysis; drop --budget, --certificate and --dump-smt"
        )
    return None


def _number(text: str) -> "Fraction":
    from qasm_cost.analysis.machine.quantities import exact_number

    try:
        return exact_number(text)
    except ValueError as error:
        raise argparse.ArgumentTypeError(str(error)) from None


def _budget(text: str) -> tuple[str, "Fraction"]:
    # From the right, since the metric may be `expect:c == 1`.
    metric, _, limit = text.rpartition("=")
    metric = metric.removesuffix("<").strip()
    if not metric:
        raise argparse.ArgumentTypeError(f"expected METRIC=LIMIT, such as t-count=100, not {text!r}")
    return metric, _number(limit)


def _confidence(text: str) -> "Fraction":
    probability = _number(text)
    if not 0 < probability < 1:
        raise argparse.ArgumentTypeError(f"expected a probability between 0 and 1, such as 0.999, not {text}")
    return probability


def _input(text: str) -> tuple[str, str]:
    name, _, value = text.partition("=")
    if not name.strip() or not value.strip():
        raise argparse.ArgumentTypeError(f"expected NAME=VALUE, such as n=10, not {text!r}")
    return name.strip(), value.strip()


def _command(text: str) -> tuple[str, ...]:
    import shlex

    try:
        words = tuple(shlex.split(text))
    except ValueError as error:
        raise argparse.ArgumentTypeError(f"{str(error).lower()} in {text!r}") from None
    if not words:
        raise argparse.ArgumentTypeError("expected a command, such as 'z3 -in'")
    return words


def _positive(convert: Callable[[str], float], what: str) -> Callable[[str], float]:
    def parse(text: str) -> float:
        try:
            if (value := convert(text)) > 0:
                return value
        except ValueError:
            pass
        raise argparse.ArgumentTypeError(f"expected {what} above 0, not {text!r}")

    return parse
