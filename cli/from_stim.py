"""The `qasm-cost-from-stim` command: writes a Stim circuit as a loop that repeats it until it passes."""

import argparse
import re
import sys
from collections.abc import Sequence
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, NoReturn

from qasm_cost.cli.files import write_file
from qasm_cost.frontend.render import render
from qasm_cost.frontend.source import decode, from_text, read
from qasm_cost.ir.diagnostics import ProgramError, UsageError, one_line
from qasm_cost.ir.effort import TooLargeError
from qasm_cost.ir.version import __version__

if TYPE_CHECKING:
    from qasm_cost.frontend.stim.writer import Parity, Round

WRITTEN, BAD_USAGE, BUG, INTERRUPTED, BROKEN_PIPE = 0, 2, 4, 130, 141


def _ranges(text: str) -> list[range]:
    found = [re.fullmatch(r"\s*D?([0-9]{1,12})(?:-D?([0-9]{1,12}))?\s*", part) for part in text.split(",")]
    ranges = [range(int(part[1]), int(part[2] or part[1]) + 1) for part in found if part]
    if len(ranges) < len(found) or not all(ranges):
        raise argparse.ArgumentTypeError(f"`{text}` is not a list of numbers and ranges, such as 0-19,25")
    return ranges


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="qasm-cost-from-stim",
        description="Writes a Stim circuit, with its noise, as an OpenQASM 3 loop that repeats it until no "
        "chosen detector fires.",
        epilog="Example: qasm-cost-from-stim round.stim | qasm-cost - --metric iterations",
    )
    parser.add_argument("file", metavar="FILE", help="the circuit, or - for standard input")
    parser.add_argument("-o", dest="output", metavar="PATH", help="write here, not to standard output")
    parser.add_argument(
        "--detectors",
        type=_ranges,
        metavar="LIST",
        help="those that discard a round, as in 0-19,25 (default all)",
    )
    parser.add_argument(
        "--noiseless", action="store_true", help="leave the noise out, as for use with --noise"
    )
    parser.add_argument("--version", action="version", version=f"qasm-cost-from-stim {__version__}")
    return parser


def convert(text: str, detectors: Sequence[range] | None = None, *, noisy: bool = True) -> str:
    """Raises ProgramError or UsageError."""
    from qasm_cost.frontend.stim import reader, writer

    circuit = reader.parse(text)
    steps = list(reader.steps_of(circuit))
    whole = writer.Round(steps, noisy=noisy)
    count = len(whole.detectors)
    if not count:
        raise reader.refusal("the circuit has no DETECTOR, so nothing would make it repeat")
    if beyond := [part[-1] for part in detectors or () if part[-1] >= count]:
        raise UsageError(f"there is no detector {beyond[0]}; the circuit has 0 to {count - 1}")
    chosen = {number for part in detectors or [range(count)] for number in part}
    parities = [*[whole.detectors[number] for number in chosen], *filter(None, whole.observables.values())]
    if all(step.is_clifford for step in steps):
        records = writer.usual_records(circuit)
        usual = [sum([records[record] for record in parity.records]) % 2 for parity in parities]
    else:
        usual = _without_stim(writer.Round(steps, noisy=False), parities)
    return whole.loop(chosen, {parity for parity, value in zip(parities, usual, strict=True) if value})


def _without_stim(noiseless: "Round", parities: "list[Parity]") -> list[int]:
    from qasm_cost.analysis.domains.faults.reference import likelier_values
    from qasm_cost.frontend.load import load

    program = load(from_text(noiseless.once(), "<circuit>"))
    try:
        return likelier_values(program, [[f"m[{record}]" for record in p.records] for p in parities])
    except TooLargeError as cap:
        raise UsageError(f"cannot tell what the detectors read without noise: {cap}") from None


def _fail(code: int, message: str) -> int:
    print(f"qasm-cost-from-stim: {one_line(message)}", file=sys.stderr)
    return code


def _write(arguments: argparse.Namespace) -> None:
    if find_spec("stim") is None:
        raise UsageError("it needs Stim; install it with: pip install 'qasm-cost[stim]'")
    name, output = arguments.file, arguments.output
    source = decode(sys.stdin.buffer.read(), name) if name == "-" else read(Path(name))
    if output and name != "-" and Path(output).exists() and Path(output).samefile(name):
        raise UsageError(f"-o {output} would overwrite the circuit")
    data = convert(source.text, arguments.detectors, noisy=not arguments.noiseless).encode()
    if output:
        write_file(output, data)
    else:
        sys.stdout.buffer.write(data)
        sys.stdout.flush()


def main(argv: Sequence[str]) -> int:
    arguments = _parser().parse_args(argv)
    try:
        _write(arguments)
    except ProgramError as error:
        for diagnostic in error.diagnostics:
            print(render(diagnostic, "<stdin>" if arguments.file == "-" else arguments.file), file=sys.stderr)
        return BAD_USAGE
    except UsageError as error:
        return _fail(BAD_USAGE, str(error))
    except BrokenPipeError:
        return BROKEN_PIPE
    except OSError as error:
        return _fail(BAD_USAGE, f"cannot write {arguments.output or 'the program'}: {error.strerror}")
    except KeyboardInterrupt:
        return INTERRUPTED
    except Exception as error:
        return _fail(BUG, f"this is a bug in qasm-cost: {error!r}")
    return WRITTEN


def run() -> NoReturn:
    sys.exit(main(sys.argv[1:]))
