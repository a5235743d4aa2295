"""What scheduling and a device add to the time of a run. `python -m benchmarks schedules`"""

import sys
from importlib.util import find_spec
from pathlib import Path

from benchmarks import families
from benchmarks.measure import print_table
from benchmarks.targets import SAME_TIME

PRICES = '"*" = 32\nrz = 0\ncx = 132\nmeasure = 1500\nreset = 1600\nbranch = 600\ndelay = "ns"\n'
MODEL = f'[metrics.serial]\n{PRICES}[metrics.parallel]\nschedule = "parallel"\n{PRICES}'
HEADER = 'OPENQASM 3.0;\ninclude "stdgates.inc";\n'
QISKIT_DEPTH = "import sys; from qiskit import qasm3; print(qasm3.load(sys.argv[1]).depth())"
RETRY = "bit again = 1;\nwhile (again) { reset $0; reset $1; sx $0; sx $1; cz $0, $1; again = measure $0; }\n"


def report(bench):
    columns = ("comparison", "seconds", "against, seconds", "ratio", "most ratio", "met")
    print_table("Schedules and devices", columns, _rows(bench))


def _rows(bench):
    model = str(bench.write("model.toml", MODEL))

    def timed(text, metric):
        return bench.analyse(bench.write("timed.qasm", text), "--cost-model", model, "--metric", metric)

    for name, text in (
        ("100 loops in a row", families.loops(100).text),
        ("20,000 lines", families.long_file(20_000).text),
        ("1,000 branches", families.branches(1000).text),
        ("n syndrome rounds on 199 qubits", _syndrome_rounds(100)),
    ):
        yield _row(f"scheduled against serial: {name}", timed(text, "parallel"), timed(text, "serial"), 1.5)
    runs = [timed(_pipeline(rounds), "parallel") for rounds in (1_000_000, 10)]
    yield _row("1,000,000 pipelined rounds against 10", *runs, SAME_TIME)

    path = bench.write("deep.qasm", _gates(100_000))
    ours = bench.analyse(path, "--metric", "depth", repeat=1)
    theirs = bench.run(sys.executable, "-c", QISKIT_DEPTH, str(path), repeat=1)
    assert theirs.code or ours.answer()["expression"] == theirs.output.strip()
    name = "`depth` of 100,000 gates against `qiskit.qasm3.load` and `depth()`"
    if theirs.code < 0:
        name, theirs = f"{name}, stopped unfinished", theirs._replace(code=0)
    yield _row(name, ours, theirs, 1)

    snapshots = Path(find_spec("qiskit_ibm_runtime").origin).parent / "fake_provider" / "backends"
    path, flags = bench.write("retry.qasm", HEADER + RETRY), ("--metric", "iterations")
    device = bench.analyse(path, *flags, "--device", str(snapshots / "fez" / "props_fez.json"))
    bare = bench.analyse(path, *flags)
    added = device._replace(seconds=max(0, device.ratio - bare.ratio) * device.unit)
    yield _row(
        "what a 156-qubit device adds, against the imports", added, added._replace(seconds=added.unit), 1
    )


def _row(name, run, other, most):
    ratio = run.ratio / other.ratio
    met = f"no: exit {run.code or other.code}" if run.code or other.code else "yes" if ratio <= most else "no"
    return name, f"{run.seconds:.2f}", f"{other.seconds:.2f}", f"{ratio:.2f}", most, met


def _pipeline(rounds):
    chain = " ".join(f"cx q[{k}], q[{k + 1}];" for k in range(19))
    return f"{HEADER}qubit[20] q;\nfor int i in [1:{rounds}] {{ {chain} }}\n"


def _syndrome_rounds(width):
    registers = f"qubit[{width}] d;\nqubit[{width - 1}] a;\nbit[{width - 1}] s;\n"
    body = f"reset a; cx d[0:{width - 2}], a; cx d[1:{width - 1}], a; s = measure a;"
    return f"{HEADER}input uint n;\n{registers}for uint i in [1:n] {{ {body} }}\n"


def _gates(count):
    """Those of `families.long_file`, without its loop."""
    return families.long_file(count).text.partition("again = 1;")[0]
