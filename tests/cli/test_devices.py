"""`--device` and `--latency`, on the manual's made-up device."""

import json
import re
from fractions import Fraction

import pytest

import qasm_cost
from qasm_cost.cli import verify
from tests.cli.support import HEADER, ROOT, write

EXAMPLES = ROOT / "docs" / "examples"
# Reset, x, the delay, cz, cz, sx and the readout. Without noise there is one round.
ROUND = 1700 + 32 + 2000 + 68 + 84 + 32 + 1400
ON_DEVICE = ("--device", "device.json", "--format", "json")


@pytest.fixture(autouse=True)
def device(workspace):
    write("parity.qasm", (EXAMPLES / "parity.qasm").read_text())
    return json.loads(write("device.json", (EXAMPLES / "device.json").read_text()).read_text())


def run(cli, body, *flags):
    write("a.qasm", f"{HEADER}{body}\n")
    return cli("a.qasm", *ON_DEVICE, *flags)


def test_the_time_of_a_shot_with_and_without_latency(cli):
    free, slow = [
        cli("parity.qasm", *ON_DEVICE, "--noise", "0", *flags).file["metrics"]["duration_ns"]
        for flags in ((), ("--latency", "0.6us"))
    ]
    assert (free["status"], free["worst_case"], slow["worst_case"]) == ("exact", ROUND, ROUND + 1200)
    assert ["--latency" in " ".join(cost["assumptions"]) for cost in (free, slow)] == [True, False]


def test_the_noise_is_that_of_each_qubit(cli):
    # An error of 0.0003 is depolarising with p = 0.00045, of which two thirds flip the qubit.
    call = run(cli, "reset $1; x $1; bit b = measure $1;", "--expect", "b")
    cost = call.file["metrics"]["expect:b"]
    assert Fraction(cost["expression"]) == Fraction("0.9997") * Fraction("0.97") + Fraction("0.0003") / 100
    assert "example_chip" in call.file["noise"]["description"]
    assert any("delay" in assumption for assumption in cost["assumptions"])
    # T1 is 100 us, and 25,000 samples last as long.
    call = run(cli, "reset $1; x $1; delay[25000dt] $1; bit b = measure $1;", "--expect", "b")
    assert call.file["metrics"]["expect:b"]["worst_case"] == pytest.approx(
        0.01 + 0.96 * 0.9997 / 2.718281828459045
    )


def test_a_native_gate_counts_by_its_name_and_another_by_its_body(cli):
    text = "gate x a { U(pi, 0, pi) a; } gate twice a { x a; x a; } twice $0;"
    costs = qasm_cost.analyze(text, device="device.json", metrics="duration_ns").metrics
    assert costs["duration_ns"].expression == "64"


def test_declared_qubits_are_laid_out_in_order_with_a_note(cli):
    call = run(cli, "qubit[2] q; cz q[0], q[1]; cz $0, q[0];")
    (note,) = call.file["diagnostics"]
    assert (call.code, note["severity"], call.file["metrics"]["duration_ns"]["worst_case"]) == (
        0,
        "note",
        152,
    )
    assert "`q[1]` is qubit 2" in note["message"]


def test_a_dead_gate_gets_a_warning(cli, device):
    device["gates"][-1]["parameters"][1]["value"] = 1
    write("device.json", json.dumps(device))
    call = run(cli, "cz $0, $1;\ncz $2, $1;")
    assert (call.code, [(d["code"], d["line"]) for d in call.file["diagnostics"]]) == (0, [("dead-gate", 4)])


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("h $0;", "has no `h`"),
        ("cz $0, $2;", "no `cz` on qubits 0, 2"),
        ("ctrl @ x $0, $1;", "no `x` on qubits 0, 1"),
        ("delay[4ns] $3;", "no qubit 3"),
        ("qubit[4] q; measure q;", "no qubit 3 for `q[2]`"),
    ],
)
def test_what_the_device_lacks_is_an_error_at_its_line(cli, line, cause):
    call = run(cli, f"x $0;\n{line}", "--metric", "gates")
    (error,) = call.file["diagnostics"]
    assert (call.code, error["line"]) == (2, 4)
    assert cause in error["message"]


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("{", "", "not backend properties in JSON"),
        ('"gates"', '"basis_gates"', "a backend's configuration"),
        ('"gate_length"', '"length"', "gates[0], rz on [0]: it has no gate_length"),
        ('"us"', '"fortnights"', "qubits[0]: T1 has the unknown unit 'fortnights'"),
        ("120", "-120", "qubits[0]: T1: expected a number that is not negative"),
        ("120", "NaN", "qubits[0]: T1: expected a number"),
        ("120", "0", "T1 must be above 0"),
        ("0.004}]", "4}]", "cz on [0, 1]: gate_error is a probability"),
        ("[1, 2]", "[1, 3]", "gates[13]: cz needs distinct qubits below 3"),
        ("[1, 2]", "[0, 1]", "listed twice"),
        ('"qubits": [0]', '"qubits": "0"', "must be a list of whole numbers"),
    ],
)
def test_a_bad_file_is_refused_with_its_place(cli, old, new, cause):
    write("device.json", (EXAMPLES / "device.json").read_text().replace(old, new, 1))
    call = cli("parity.qasm", "--device", "device.json")
    assert call.code == 2
    assert "device.json" in call.err and cause in call.err


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (("--latency", "600ns"), "--latency needs a device"),
        (("--device", "device.json", "--latency", "600"), "with its unit"),
        (("--device", "missing.json"), "cannot read missing.json"),
        (("--metric", "duration_ns"), "--device"),
        (("--device", "device.json", "-o", "device.json"), "would overwrite an input"),
    ],
)
def test_bad_flags(cli, flags, cause):
    call = cli("parity.qasm", *flags)
    assert call.code == 2 and cause in call.err


def test_a_delay_in_samples_needs_dt(cli, device):
    write("device.json", json.dumps(device | {"general": []}))
    call = run(cli, "delay[8dt] $0;")
    assert call.code == 2 and "dt" in call.file["diagnostics"][0]["message"]


def test_dt_may_come_from_ibms_configuration_beside_the_properties(cli, device):
    write("props_chip.json", json.dumps(device | {"general": []}))
    write("conf_chip.json", '{"dt": 0.2222222222222222}')
    report = qasm_cost.analyze("delay[18dt] $0;", device="props_chip.json", metrics="duration_ns")
    assert report.metrics["duration_ns"].expression == "4"
    write("conf_chip.json", '{"dt": "short"}')
    call = cli("parity.qasm", "--device", "props_chip.json")
    assert call.code == 2 and "conf_chip.json: dt" in call.err


def test_the_configuration_names_them_and_flags_win(cli):
    write("qasm-cost.toml", 'device = "device.json"\nlatency = "100ns"\nnoise = 0\n')
    calls = [cli("parity.qasm", "--format", "json", *flags) for flags in ((), ("--latency", "0"))]
    assert [call.file["metrics"]["duration_ns"]["worst_case"] for call in calls] == [ROUND + 200, ROUND]


def test_a_certificate_holds_what_it_needs_of_the_device(cli, capsys):
    flags = ("--latency", "600ns", "--metric", "duration_ns", "--certificate", "proof.json")
    assert cli("parity.qasm", *ON_DEVICE, *flags).code == 0
    write("device.json", "")
    assert verify.main(["parity.qasm", "proof.json"]) == 0
    printed = capsys.readouterr().out
    assert "latency_ns = 600" in printed and "cz on 1 2: length_ns = 84, error = 9/1000" in printed
    with open("proof.json") as proof:
        write("slower.json", proof.read().replace('"84"', '"85"'))
    assert verify.main(["parity.qasm", "slower.json"]) == 1


def test_the_timeline_marks_the_critical_path(cli):
    page = cli(
        "parity.qasm",
        "--device",
        "device.json",
        "--latency",
        "600ns",
        "--metric",
        "duration_ns",
        "--format",
        "html",
    ).out
    critical = re.findall(r'critical"><title>(\w+).*?, ([\d,]+) to ([\d,]+)</title>', page)
    assert [name for name, *_ in critical] == ["test", "reset", "x", "delay", "cz", "cz", "sx", "measure"]
    assert [start for _, start, _ in critical[1:]] == [end for *_, end in critical[:-1]]
    assert critical[-1][2] == f"{600 + ROUND:,}"
    assert re.findall(r'text-anchor="end">(\$\d)<', page) == ["$0", "$1", "$2"]


def test_the_timeline_follows_a_bit_and_draws_a_lane_for_each_of_many_qubits(cli):
    write("a.qasm", f"{HEADER}qubit[100] q;\nh q;\nbit m = measure q[7];\nif (m) x q[99];\n")
    page = cli("a.qasm", "--metric", "depth", "--format", "html").out
    assert re.findall(r'critical"><title>(.*?):', page) == ["h q[7]", "measure q[7]", "x q[99]"]
    assert len(set(re.findall(r'<rect x="[\d.]+" y="(\d+)"', page))) == 100
