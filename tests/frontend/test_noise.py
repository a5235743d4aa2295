"""Channels in the text: where they land in the CFG, and with which exact rates."""

from fractions import Fraction

import pytest

from qasm_cost.ir.cfg import Gate, Noise
from qasm_cost.ir.channel import Damping, depolarizing, pauli_channel
from qasm_cost.ir.diagnostics import ProgramError
from qasm_cost.ir.unitary import Unmodelled
from tests.frontend.harness import lower, operations

TENTH = Fraction(1, 10)
PRAGMA = "qubit[2] q;\n#pragma braket noise bit_flip(0.1) q[1]\n"


def noise_of(line, before="", **options):
    return operations(lower(f"qubit[2] q; qubit[2] r; {before}\n{line}\nbarrier q;", **options), Noise)


@pytest.mark.parametrize(
    ("call", "channel"),
    [
        ("bit_flip(0.1)", pauli_channel({"X": TENTH})),
        ("bit_flip (1e-1)", pauli_channel({"X": TENTH})),
        ("phase_flip(1/3)", pauli_channel({"Z": Fraction(1, 3)})),
        ("depolarizing(2 * p)", depolarizing(2 * TENTH, 1)),
        ("depolarizing(given)", depolarizing(Fraction(3, 1000), 1)),
        ("pauli_channel(0.1, 0.2, .7)", pauli_channel({"X": TENTH, "Y": 2 * TENTH, "Z": 7 * TENTH})),
        ("generalized_amplitude_damping(0.1, 0.3)", Damping(Fraction(3, 100), Fraction(7, 100), 9 * TENTH)),
    ],
)
def test_rates_are_exact(call, channel):
    before = "const float p = 0.1; input float given;"
    (noise,) = noise_of(f"// @cost.noise {call} q[1] // a remark", before, inputs={"given": "0.003"})
    assert (noise.channel, noise.qubits) == (channel, (1,))


@pytest.mark.parametrize(
    ("line", "qubits"),
    [
        ("@cost.noise bit_flip(0.1) q", [(0,), (1,)]),
        ("//@cost.noise two_qubit_dephasing(0.1) q, r;", [(0, 2), (1, 3)]),
        ("// @cost.noise two_qubit_depolarizing(0.1) r[-1], q[0:1]", [(3, 0), (3, 1)]),
        ("// @cost.noise bit_flip(0.1) $7", [(4,)]),
        ("// @cost.noise amplitude_damping(0) q", []),
        ("for int i in [0:1] {\n// @cost.noise bit_flip(0.1) r[i]\n}", [(2,), (3,)]),
    ],
)
def test_broadcasting(line, qubits):
    assert [noise.qubits for noise in noise_of(line)] == qubits


def test_a_repeated_line_keeps_its_own_place():
    first, second = noise_of("// @cost.noise bit_flip(0.1) q[0]\n" * 2)
    assert second.span.line == first.span.line + 1


def test_in_a_gate_it_acts_at_each_call():
    program = lower("gate g a {\nx a;\n// @cost.noise bit_flip(0.1) a\n}\nqubit[2] q; g q;")
    found = [(type(each), each.qubits) for each in operations(program, Gate | Noise)]
    assert found == [(Gate, (0,)), (Noise, (0,)), (Gate, (1,)), (Noise, (1,))]


@pytest.mark.parametrize(
    ("line", "code"),
    [
        ("// @cost.noise", "bad-noise"),
        ("// @cost.noise bit_flip(0.1)", "bad-noise"),
        ("// @cost.noise reset q", "bad-noise"),
        ("// @cost.noise bit_flip(10%) q", "bad-noise"),
        ("// @cost.noise inv @ bit_flip(0.1) q", "bad-noise"),
        ("// @cost.noise bit_flip(0.1) q; bit_flip(0.1) r", "bad-noise"),
        ("// @cost.noise bit_flip(1.0000000000000000000001) q[0]", "bad-noise"),
        ("// @cost.noise bit_flip q[0]", "argument-count"),
        ("// @cost.noise bit_flip(0,1) q[0]", "argument-count"),
        ("// @cost.noise depolarizing(0.1) q[0], q[1]", "argument-count"),
        ("// @cost.noise two_qubit_depolarizing(0.1) q", "argument-count"),
        ("// @cost.noise two_qubit_depolarizing(0.1) q[0], q[0]", "repeated-qubit"),
        ("// @cost.noise bit_flip(0.1) s", "undeclared"),
        ("// @cost.noise bit_flip(0.1) q[2]", "index-out-of-range"),
        ("// @cost.noise DEPOLARIZE1(0.1) q", "unknown-channel"),
        ("// @cost.nosie bit_flip(0.1) q", "unknown-cost-keyword"),
        ("/* @cost.noise bit_flip(0.1) q */", "misplaced-noise"),
        ("@other // @cost.noise bit_flip(0.1) q", "misplaced-noise"),
        ("def unused(qubit a) {\n// @cost.noise bitflip(0.1) a\n}", "unknown-channel"),
    ],
)
def test_a_mistake_never_reads_as_no_noise(line, code):
    with pytest.raises(ProgramError) as refusal:
        noise_of(line)
    assert [found.code for found in refusal.value.diagnostics] == [code]


@pytest.mark.parametrize(("applies", "channels", "warnings"), [(None, 0, 1), (False, 0, 0), (True, 1, 0)])
def test_pragmas_apply_on_request(applies, channels, warnings):
    program = lower(PRAGMA, noise_pragmas=applies)
    assert len(operations(program, Noise)) == program.noise_lines == channels
    assert len(program.warnings) == warnings


@pytest.mark.parametrize(
    "line",
    [
        "#pragma braket noise kraus([[0.9, 0], [0, 0.9]], [[0, 0.4im], [0.4im, 0]]) q[0]",
        "// @cost.noise bit_flip(open) q[0]",
    ],
)
def test_what_cannot_be_modelled_is_kept_as_such(line):
    (noise,) = noise_of(line, "input float open;", noise_pragmas=True)
    assert isinstance(noise.channel, Unmodelled)
