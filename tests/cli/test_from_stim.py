"""qasm-cost-from-stim: each instruction keeps its meaning, and a mistake is refused with its place."""

import io
import math
import sys
from pathlib import Path

import pytest
import stim

from qasm_cost import analyze
from qasm_cost.cli import from_stim
from qasm_cost.cli.from_stim import convert
from tests.cli.support import Call, write

PAIR = "R 0 1\nH 0\nCX 0 1\nX_ERROR(0.2) 1\nM 0 1\nDETECTOR rec[-1] rec[-2]\n"


@pytest.fixture
def command(capsys, monkeypatch):
    def call(*words, stdin=b""):
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(stdin)))
        return Call(from_stim.main(words), *capsys.readouterr())

    return call


def chance_to_pass(circuit, *detectors):
    return 1 / analyze(convert(circuit, *detectors), metrics="iterations").metrics["iterations"].zero_state


def test_every_unitary_gate_has_the_stabilisers_of_its_tableau():
    """Each gate acts on halves of Bell pairs, whose stabilisers then tell it from every other gate."""
    lines = []
    for name, gate in stim.gate_data().items():
        if gate.is_unitary and not gate.takes_pauli_targets:
            width = len(tableau := gate.tableau)
            lines += ["R 0 1 2 3", "H 0 1", "CX 0 2 1 3", f"{name} {'0 1'[: 2 * width - 1]}"]
            for qubit in range(width):
                for letter, image in (("X", tableau.x_output(qubit)), ("Z", tableau.z_output(qubit))):
                    factors = [f"{' XYZ'[image[k]]}{k}" for k in range(width) if image[k]]
                    lines += [f"MPP {'*'.join(factors)}*{letter}{qubit + 2}", "DETECTOR rec[-1]"]
    assert len(lines) > 400
    assert chance_to_pass("\n".join(lines)) == 1


# Each circuit ends in `DETECTOR rec[-1]`.
CIRCUITS = {
    "X_ERROR(0.1) 0; M 0": 0.9,
    "RY 0; Z_ERROR(0.1) 0; Y_ERROR(0.3) 0; MY !0": 0.9,
    "RX 0; PAULI_CHANNEL_1(0.3, 0.1, 0.05) 0; MX 0": 0.85,
    "DEPOLARIZE1(0.3) 0; I_ERROR(0.5) 0; II_ERROR(0.5) 0 1; TICK; M 0": 0.8,
    "DEPOLARIZE2(0.15) 0 1; MZZ 0 1": 0.92,
    "PAULI_CHANNEL_2(0.1, 0, 0, 0.3, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0.05, 0) 0 1; M 1": 0.85,
    "E(0.1) X0 X1; ELSE_CORRELATED_ERROR(0.2) X0; ELSE_CORRELATED_ERROR(0.5) Y1; M 1": 0.9 * (1 - 0.8 * 0.5),
    "HERALDED_ERASE(0.2) 0; DETECTOR rec[-1]; M 0": 0.8,
    "HERALDED_PAULI_CHANNEL_1(0.3, 0.1, 0.05, 0.2) 0; M 0": 0.85,
    "M(0.3) 0; M(0.1) 0": 0.9,
    "X 0; MR(0.3) 0; M 0": 1,
    "MRX 0; MRY(0.1) 1; MXX(0.2) 0 2; MX 0; DETECTOR rec[-1]; MY 1": 1,
    "H 0; CX 0 1; MYY(0.1) 0 1; DETECTOR rec[-1]; MPP(0.2) !X0*X1": 0.9 * 0.8,
    "MPAD(0.1) 1": 0.9,
    "H 0; M(0.1) 0; CX rec[-1] 0; CZ sweep[0] 0; M 0": 0.9,
    "H 0; M(0.1) 0; YCZ 0 rec[-1]; M 0": 0.9,
    "SPP X0*Z1; SPP_DAG !X0*Z1; X_ERROR(0.1) 0; M 0": 0.9,
    "REPEAT 2 {; REPEAT 3 {; X_ERROR(0.1) 0; MR 0; DETECTOR rec[-1]; }; }": 0.9**6,
    "RX 0; T 0; MX 0": math.cos(math.pi / 8) ** 2,
    "RX 0; T 0; T_DAG[tag] 0; Z 0; Z_ERROR(0.1) 0; MX 0": 0.9,
    "RX 0; T 0; R_Z(-0.25) 0; MX 0": 1,
    "R_X(0.25) 0; R_XX(0.1) 0 1; R_PAULI(-0.1) X0*X1; U3(-0.25, -0.5, 0.5) 0; R_Y(0.2) 0; M 0": math.cos(
        0.1 * math.pi
    )
    ** 2,
}


@pytest.mark.parametrize("circuit", CIRCUITS)
def test_an_instruction_keeps_its_meaning(circuit):
    assert chance_to_pass(circuit.replace("; ", "\n") + "\nDETECTOR rec[-1]") == pytest.approx(
        CIRCUITS[circuit]
    )


def test_detectors_can_be_chosen_and_noise_left_out(command):
    write(
        "a.stim",
        "X_ERROR(0.1) 0\nX_ERROR(0.2) 1\nX_ERROR(0.5) 2\nM 0 1 2\n"
        + "DETECTOR rec[-3]\nDETECTOR rec[-2]\nDETECTOR rec[-1]\n",
    )
    for flags, rounds in ((["--detectors", "0,D2"], 1 / 0.45), (["--noiseless"], 1)):
        assert command("a.stim", "-o", "a.qasm", *flags).code == 0
        assert analyze(Path("a.qasm").read_text()).metrics["iterations"].zero_state == pytest.approx(rounds)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_file_from_windows_reads_the_same(command, encoding):
    data = f"# Schrödinger\n{PAIR}".replace("\n", "\r\n").encode(encoding)
    assert command("-", stdin=data) == (0, convert(PAIR), "")


@pytest.mark.parametrize(
    ("text", "place", "cause"),
    [
        ("M 0\nDEPOLARISE1(0.1) 0", "2:1", "DEPOLARISE1"),
        ("M 0\n  X_ERROR(1.5) 0", "2:3", "probability"),
        ("PAULI_CHANNEL_1(0.5, 0.5, 0.5) 0", "1:1", "sum to more than 1"),
        ("CX 0 1 2", "1:1", "even number"),
        ("M 0\nDETECTOR rec[-2]", "2:1", "before the first measurement"),
        ("M 0\nCX 1 rec[-1]", "2:1", "classical bit"),
        ("MPP X0*Z0", "1:1", "Hermitian"),
        ("M 0\nREPEAT 2 {\nM 0", "2:1", "never closed"),
        ("M 0\n}", "2:1", "closes no block"),
        ("REPEAT 999999999999 {\nM 0\n}", "1:1", "REPEAT counts"),
        ("R_Z(pi) 0", "1:1", "one number"),
        ("", "1:1", "no DETECTOR"),
    ],
)
def test_a_mistake_is_refused_with_its_place(command, text, place, cause):
    code, out, err = command(str(write("a.stim", text)))
    assert (code, out) == (2, "")
    assert err.startswith(f"a.stim:{place}: error") and cause in err


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["a.stim", "--detectors", "1"], "no detector 1"),
        (["a.stim", "-o", "a.stim"], "overwrite"),
        (["missing.stim"], "missing.stim"),
    ],
)
def test_bad_usage(command, words, cause):
    write("a.stim", PAIR)
    code, _, err = command(*words)
    assert code == 2 and cause in err
