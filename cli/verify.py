"""The `qasm-cost-verify` command: checks a certificate against a program."""

import argparse
import json
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, NoReturn

from qasm_cost.ir.diagnostics import ProgramError, one_line
from qasm_cost.ir.version import __version__

if TYPE_CHECKING:
    from qasm_cost.analysis.certificate.verification import Verified
    from qasm_cost.analysis.machine.device import Device

PROVED, REFUSED, BAD_USAGE, BUG, INTERRUPTED = 0, 1, 2, 4, 130


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="qasm-cost-verify",
        description="Checks a certificate from `qasm-cost --certificate`, with no search and no SMT solver.",
        epilog="Exit 0: the stated bounds are proved. 1: refused. 2: bad usage, or an invalid program.",
    )
    parser.add_argument("file", type=Path, metavar="FILE", help="the OpenQASM program")
    parser.add_argument("certificate", type=Path, metavar="CERTIFICATE", help="the certificate")
    parser.add_argument(
        "-I",
        dest="include",
        type=Path,
        action="append",
        default=[],
        metavar="DIR",
        help="search DIR for includes",
    )
    parser.add_argument(
        "--timeout", type=float, default=600, metavar="SECONDS", help="refuse after this long (default 600)"
    )
    parser.add_argument("--version", action="version", version=f"qasm-cost-verify {__version__}")
    return parser


def _lines(verified: "Verified") -> list[str]:
    """The settings are part of the claim, so they are shown with it."""
    options = verified.options
    lines = [f"with input {name} = {value}" for name, value in options.inputs.items()]
    for name, prices in options.cost_model.items():
        others = {key: value for key, value in vars(prices).items() if key != "gates" and value}
        others |= {"schedule": "parallel"} if others.pop("is_parallel", False) else {}
        lines.append(
            f"with prices for {name}: "
            + ", ".join(f"{k} = {v}" for k, v in [*prices.gates.items(), *others.items()])
        )
    if options.noise is not None:
        from qasm_cost.analysis.machine.noise_file import as_table

        pragmas = "and with" if options.noise.pragmas else "but without"
        lines.append(f"with noise {json.dumps(as_table(options.noise))}, {pragmas} any Braket noise pragmas")
    lines += _device_lines(options.device) if options.device else ()
    for metric, stated, loop in verified.claims:
        relation = "=" if stated.status == "exact" else "<="
        start = "from every start state" if stated.initial == "any" else "from the all-zero start"
        inside = f" for the loop at line {loop.line}" + f" of {loop.path}" * bool(loop.path) if loop else ""
        lines.append(f"proved {metric} {relation} {stated.expression}{inside} {start}")
        if stated.status != "exact" and stated.at_least:
            lines.append(f"proved {metric} >= {stated.at_least!r}{inside} from the all-zero state")
    return lines + [f"assuming: {assumption}" for assumption in verified.assumptions]


def _device_lines(device: "Device") -> list[str]:
    def listed(**values: object) -> str:
        return ", ".join(f"{name} = {value}" for name, value in values.items() if value is not None)

    tables = {"": listed(qubits=len(device.qubits), latency_ns=device.latency_ns, dt_ns=device.dt_ns)}
    for number, (t1_ns, t2_ns, misread) in enumerate(device.qubits):
        up, down = misread or (None, None)
        tables[f", qubit {number}"] = listed(t1_ns=t1_ns, t2_ns=t2_ns, read_0_as_1=up, read_1_as_0=down)
    for (name, qubits), known in device.operations.items():
        tables[f", {name} on {' '.join(map(str, qubits))}"] = listed(**known._asdict())
    return [f"with device {device.name}{part}: {table}" for part, table in tables.items() if table]


def _fail(code: int, message: str) -> int:
    print(f"qasm-cost-verify: {one_line(message)}", file=sys.stderr)
    return code


def _check(arguments: argparse.Namespace, certificate: Any) -> int:
    from qasm_cost.analysis.certificate.verification import RefusedError, verify
    from qasm_cost.frontend.source import read

    try:
        verified = verify(read(arguments.file), certificate, arguments.include, arguments.timeout)
    except RefusedError as refusal:
        return _fail(REFUSED, f"refused: {refusal}")
    except ProgramError as error:
        from qasm_cost.frontend.render import render

        for diagnostic in error.diagnostics:
            print(render(diagnostic, str(arguments.file)), file=sys.stderr)
        return BAD_USAGE
    sys.stdout.buffer.write(
        "".join(f"{one_line(line)}\n" for line in _lines(verified)).encode(errors="replace")
    )
    return PROVED


def main(argv: Sequence[str]) -> int:
    arguments = _parser().parse_args(argv)
    try:
        certificate = json.loads(arguments.certificate.read_bytes())
    except OSError as error:
        return _fail(BAD_USAGE, f"cannot read {arguments.certificate}: {error.strerror}")
    except (ValueError, RecursionError) as error:
        return _fail(REFUSED, f"refused: {arguments.certificate} is not JSON: {error}")
    try:
        return _check(arguments, certificate)
    except KeyboardInterrupt:
        return INTERRUPTED
    except Exception as error:
        return _fail(BUG, f"this is a bug in qasm-cost, and nothing is proved: {error!r}")


def run() -> NoReturn:
    sys.exit(main(sys.argv[1:]))
