"""The gate table against Qiskit's matrices and the specification's formulas, phases included."""

import itertools
from fractions import Fraction
from functools import cache, reduce

import numpy as np
import pytest
from qiskit.circuit import library as qiskit_gates
from qiskit.exceptions import QiskitError
from qiskit.quantum_info import Clifford, Operator

from qasm_cost.frontend.gates.library import LIBRARY
from qasm_cost.ir.cfg import Assumption, Gate, GateCall
from qasm_cost.ir.unitary import Angle, Hadamard, Phase, Scramble, Unmodelled
from tests.frontend.harness import lower, operations, run

ONE = np.eye(2)
PAULI = {"X": np.array([[0, 1], [1, 0]]), "Y": np.array([[0, -1j], [1j, 0]]), "Z": np.diag([1, -1])}
H = (PAULI["X"] + PAULI["Z"]) / np.sqrt(2)
NAMED = qiskit_gates.get_standard_gate_name_mapping()
ALIASES = {
    "phase": "p", "cphase": "cp", "CX": "cx", "i": "id", "si": "sdg", "ti": "tdg", "v": "sx", "vi": "sxdg",
    "cv": "csx", "cnot": "cx", "ccnot": "ccx", "phaseshift": "p", "cphaseshift": "cp", "xx": "rxx",
    "yy": "ryy", "zz": "rzz", "prx": "r", "c3sqrtx": "c3sx", "rc3x": "rcccx",
}  # fmt: skip


def cis(angle):
    return np.exp(1j * angle)


def specified_u(theta, phi, lam):
    plus, minus = 1 + cis(theta), 1 - cis(theta)
    return np.array([[plus, -1j * cis(lam) * minus], [1j * cis(phi) * minus, cis(phi + lam) * plus]]) / 2


def control(matrix, bit=1):
    identity = np.eye(len(matrix))
    return np.kron(np.diag([bit, 1 - bit]), identity) + np.kron(np.diag([1 - bit, bit]), matrix)


def exchange(diagonal, off):
    return np.array([[1, 0, 0, 0], [0, diagonal, off, 0], [0, off, diagonal, 0], [0, 0, 0, 1]])


def equator(phi):
    return np.cos(phi) * PAULI["X"] + np.sin(phi) * PAULI["Y"]


FORMULAS = {
    "U": specified_u,
    "gphase": lambda angle: np.array([[cis(angle)]]),
    "u3": lambda *angles: cis(-sum(angles) / 2) * specified_u(*angles),
    "u2": lambda phi, lam: FORMULAS["u3"](np.pi / 2, phi, lam),
    "u0": lambda _: ONE,
    "c3x": lambda: control(control(control(PAULI["X"]))),
    "c4x": lambda: control(FORMULAS["c3x"]()),
    "cphaseshift00": lambda angle: np.diag([cis(angle), 1, 1, 1]),
    "cphaseshift01": lambda angle: np.diag([1, cis(angle), 1, 1]),
    "cphaseshift10": lambda angle: np.diag([1, 1, cis(angle), 1]),
    "xy": lambda angle: exchange(np.cos(angle / 2), 1j * np.sin(angle / 2)),
    "pswap": lambda angle: exchange(0, cis(angle)),
    "gpi": equator,
    "gpi2": lambda phi: (ONE - 1j * equator(phi)) / np.sqrt(2),
    "ms": lambda a, b, t: np.cos(t / 2) * np.eye(4) - 1j * np.sin(t / 2) * np.kron(equator(a), equator(b)),
}


def expected(name, angles):
    """The first qubit is the most significant."""
    if name in FORMULAS:
        return FORMULAS[name](*angles)
    return Operator(NAMED[ALIASES.get(name, name)].base_class(*angles)).reverse_qargs().data


def tensor(width, factors):
    return reduce(np.kron, [factors.get(qubit, ONE) for qubit in range(width)])


@cache
def projector_on(width, conditions):
    return tensor(width, {q: (ONE + (-1) ** bit * PAULI[axis]) / 2 for q, axis, bit in conditions})


def matrix(program):
    width = len(program.qubits)
    result = np.eye(2**width)
    for step in (step for each in run(program).trace if isinstance(each, Gate) for step in each.steps):
        if isinstance(step, Hadamard):
            result = tensor(width, {step.qubit: H}) @ result
            continue
        projector = projector_on(width, step.conditions)
        result = (
            result + (cis(np.pi * float(step.angle.pis) + float(step.angle.radians)) - 1) * projector @ result
        )
    return result


def call(name, angles, modifiers="", controls=0):
    width = LIBRARY[name].targets + LIBRARY[name].controls + controls
    parameters = f"({', '.join(map(repr, map(float, angles)))})" if len(angles) else ""
    statement = f"{modifiers} {name}{parameters} {', '.join(f'q[{i}]' for i in range(width))};"
    return lower(f"qubit[{width}] q; {statement} {statement}")


def samples(name, count=8):
    """Arbitrary angles, multiples of pi/4, and mixtures."""
    size, random = LIBRARY[name].parameters, np.random.default_rng(5)
    yield random.uniform(-7, 7, size)
    for _ in range(count if size else 0):
        yield np.where(
            random.random(size) < 0.85, random.integers(-8, 9, size) * np.pi / 4, random.random(size)
        )


def assert_same_but_for_phase(actual, wanted):
    assert abs(np.vdot(actual, wanted)) == pytest.approx(len(wanted), abs=1e-10)


def principal_power(unitary, exponent):
    values, vectors = np.linalg.eig(unitary)
    phases = np.where(np.isclose(values, -1), np.pi, np.angle(values))
    return vectors @ np.diag(cis(phases * exponent)) @ np.linalg.inv(vectors)


@pytest.mark.parametrize("name", LIBRARY)
def test_matrix_alone_and_under_modifiers(name):
    # Each program holds the call twice, since the second of a kind takes the shortcut.
    for angles in samples(name):
        twice = np.linalg.matrix_power(expected(name, angles), 2)
        if name != "gphase":
            assert_same_but_for_phase(matrix(call(name, angles)), twice)
        assert np.allclose(matrix(call(name, angles, "ctrl @", 1)), control(twice))
        if name != "gphase":
            assert_same_but_for_phase(matrix(call(name, angles, "inv @")), twice.conj().T)
        inverse_cube = np.linalg.matrix_power(twice, -3)
        assert np.allclose(
            matrix(call(name, angles, "inv @ negctrl @ pow(3) @", 1)), control(inverse_cube, 0)
        )


@pytest.mark.parametrize("name", LIBRARY)
def test_one_controlled_call_and_its_fractional_powers(name):
    for angles in samples(name, 6):
        wanted = expected(name, angles)
        width = len(wanted).bit_length()
        parameters = f"({', '.join(map(repr, map(float, angles)))})" if len(angles) else ""
        tail = f"{name}{parameters} {', '.join(f'q[{i}]' for i in range(width))};"
        assert np.allclose(matrix(lower(f"qubit[{width}] q; ctrl @ {tail}")), control(wanted))
        for modifier, base in (("pow(0.3) @", wanted), ("pow(0.3) @ inv @", wanted.conj().T)):
            program = lower(f"qubit[{width}] q; ctrl @ {modifier} {tail}")
            if any(isinstance(step, Scramble) for step in operations(program, Gate)[0].steps):
                assert name in ("U", "u", "u2", "u3", "cu", "cu3", "ecr", "dcx")
            else:
                assert np.allclose(matrix(program), control(principal_power(base, 0.3)))


@pytest.mark.parametrize("name", [name for name in LIBRARY if name != "gphase"])
def test_clifford_gates_are_those_that_qiskit_finds_clifford(name):
    for angles in samples(name):
        try:
            is_clifford = bool(Clifford.from_matrix(expected(name, angles)))
        except QiskitError:
            is_clifford = False
        for gate in operations(call(name, angles), Gate):
            assert (gate.kinds == ("clifford",)) == is_clifford, angles


def test_euler_angles_that_are_multiples_of_a_quarter_pi_stay_so():
    for eighths in itertools.product(range(8), repeat=3):
        angles = [count * np.pi / 4 for count in eighths]
        program = lower(f"qubit[2] q; ctrl @ U({', '.join(map(str, angles))}) q[0], q[1];")
        assert all(4 % pis.denominator == 0 for pis in run(program).angles)
        assert np.allclose(matrix(program), control(specified_u(*angles)))


@pytest.mark.parametrize(
    ("statement", "kinds", "steps"),
    [
        ("x a", "clifford", 1), ("h a", "clifford", 1), ("id a", "clifford", 0),
        ("rz(4*pi) a", "clifford", 0),
        ("t a", "t", 1), ("ti a", "t", 1), ("rz(pi/4) a", "t", 1), ("p(3*pi/4) a", "t", 1),
        ("u3(pi/4, 0, 0) a", "t", 1), ("U(pi/4, pi, pi) a", "t", 1), ("pow(3) @ t a", "t", 1),
        ("pow(0.25) @ x a", "t", 1), ("ctrl @ gphase(pi/4) a", "t", 1), ("U(0, pi/8, pi/8) a", "t", 1),
        ("pow(2) @ t a", "clifford", 1), ("crz(pi) a, b", "clifford", 2), ("cp(pi) a, b", "clifford", 1),
        ("U(pi/2, 0, pi) a", "clifford", 2), ("swap a, b", "clifford", 3), ("cx a, b", "clifford", 1),
        ("ccx a, b, c", "toffoli", 1), ("ctrl @ cx a, b, c", "toffoli", 1), ("cswap a, b, c", "toffoli", 3),
        ("negctrl(2) @ x a, b, c", "toffoli", 1), ("ctrl @ swap a, b, c", "toffoli", 3),
        ("ch a, b", "rotation", 3), ("ctrl @ s a, b", "rotation", 1),
        ("ctrl(3) @ x a, b, c, d", "rotation", 1),
        ("rz(0.78539816) a", "rotation", 1), ("rzz(pi/4) a, b", "rotation", 3),
        ("ccz a, b, c", "rotation", 1),
        ("pow(1.0/3) @ p(3*pi/4) a", "t", 1), ("U(0, 0.3, pi/4 - 0.3) a", "t", 1),
        ("pow(3) @ rx(0.2617993877991494) a", "t", 1), ("pow(3) @ pow(1.0/3) @ x a", "clifford", 1),
        ("U(pi, 0.3, 0.3 + pi) a", "clifford", 1), ("cu(0, 0.3, pi - 0.3, 0) a, b", "clifford", 1),
        ("pow(2**43) @ p(pi / 2**45) a", "t", 1), ("pow(10**13) @ p(1e-13) a", "rotation", 1),
        ("pow(10**6 + 1) @ p(0.7853981633974483) a", "t", 1),
        ("pow(2) @ U(1, 0.3, pi - 0.3) a", "clifford rotation", 5),
        ("rz(theta) a", "clifford t rotation", 1), ("cp(theta) a, b", "clifford rotation", 1),
        ("pow(theta) @ ccx a, b, c", "clifford toffoli rotation", 1),
    ],
)  # fmt: skip
def test_kinds_and_step_counts(statement, kinds, steps):
    (gate,) = operations(lower(f"input float theta; qubit a; qubit b; qubit c; qubit d; {statement};"), Gate)
    assert (gate.kinds, len(gate.steps)) == (tuple(kinds.split()), steps)


@pytest.mark.parametrize(
    ("angle", "wanted", "is_snapped"),
    [
        ("pi/4", Angle(Fraction(1, 4)), False),
        ("pi/128", Angle(Fraction(1, 128)), False),
        ("-(tau - pi) / 3 + 0", Angle(Fraction(-1, 3)), False),
        ("pi*0.25", Angle(Fraction(1, 4)), False),
        ("0.7853981633974483", Angle(Fraction(1, 4)), True),
        ("0.78539816339844", Angle(Fraction(1, 4)), True),
        ("0.78539816339845", Angle(Fraction(0), Fraction(0.78539816339845)), False),
        ("0.1 + 0.2", Angle(Fraction(0), Fraction(0.1 + 0.2)), False),
        ("float[32](pi/4)", Angle(Fraction(0), Fraction(float(np.float32(np.pi / 4)))), False),
        ("angle[3](0.9)", Angle(Fraction(1, 4)), False),
    ],
)
def test_angles_are_exact(angle, wanted, is_snapped):
    program = lower(f"qubit q; p(0.5) q; p({angle}) q;")
    assert operations(program, Gate)[1].steps[0].angle == wanted
    assert (Assumption.SNAPPED in program.assumptions) == is_snapped


OWN = """
gate inner(a) x, y { rx(a) x; cx x, y; gphase(a / 3); }
gate outer(a) x, y {
  let z = y;
  for int i in [1:12] { inner(a * i) z, x; }
  for int i in {1, 2} { rz(i) x; h x; }
}
qubit[3] q;
"""


@pytest.mark.parametrize(
    ("modifiers", "power"), [("", 1), ("inv @", -1), ("pow(-2) @ inv @", 2), ("pow(0) @", 0)]
)
def test_modifiers_distribute_over_a_body(modifiers, power):
    swap, body = exchange(0, 1), np.eye(4)
    for angle in 0.3 * np.arange(1, 13):
        body = (
            cis(angle / 3) * swap @ expected("cx", ()) @ np.kron(expected("rx", [angle]), ONE) @ swap @ body
        )
    for angle in (1, 2):
        body = np.kron(H @ expected("rz", [angle]), ONE) @ body
    program = lower(f"{OWN} negctrl @ {modifiers} outer(0.3) q[0], q[1], q[2];")
    assert np.allclose(matrix(program), control(np.linalg.matrix_power(body, power), 0))


def test_own_gates_are_marked_and_win_over_the_library():
    program = lower("gate h a { x a; } gate two a { h a; h a; } qubit[2] q; two q;")
    assert [(gate.name, gate.within) for gate in operations(program, Gate)] == [("x", ("two", "h"))] * 4
    assert [call.name for call in operations(program, GateCall)] == ["two", "h", "h"] * 2


def test_a_body_keeps_the_gate_that_it_was_written_with():
    assert run("gate a q { x q; } gate x q { a q; z q; } qubit q; x q;").gates == [("x", 0), ("z", 0)]


def test_a_root_passes_through_a_body_of_one_gate_only():
    assert run("gate g a { z a; } qubit q; pow(0.25) @ g q;").angles == [Fraction(1, 4)]
    assert run("gate g a {\n// @cost.tick\nz a; } qubit q; pow(0.25) @ g q;").angles == [Fraction(1, 4)]


def test_a_root_of_several_gates_is_unknown_and_priced_as_one_pass():
    text = "gate g a, b {\n// @cost.tick 5\ns a; s b; } qubit a; qubit b; pow(K) @ g a, b;"
    program = lower(text.replace("K", "0.5"))
    whole, *parts = operations(program, Gate)
    assert (type(whole.steps[0]), whole.steps[0].qubits) == (Scramble, (0, 1))
    assert ["t" in gate.kinds for gate in parts] == [True, True] and run(program).ticks == 5
    assert not run(text.replace("K", "2.5")).is_supported
    assert run(text.replace("K", "0.5) @ pow(0")).ticks == 0


@pytest.mark.parametrize(
    "body",
    [
        "let others = b ++ c; swap a, others; ry(1) b;",
        "ry(turn) a; const float turn = 2; rz(turn) a; ry(turn) a;",
        "let r = a; h r; { cx r, b; let r = c; cx b, r; t r; } s r;",
        "let r = a ++ b; for int i in [1:2] { ry(turn) c; const float turn = 3; crx(turn * i) r, c; }",
    ],
)
def test_a_gate_and_its_inverse_cancel(body):
    calls = "g q[0], q[1], q[2]; inv @ g q[0], q[1], q[2];"
    program = lower(f"const float turn = 0.7; gate g a, b, c {{ {body} }} qubit[3] q; {calls}")
    assert_same_but_for_phase(matrix(program), np.eye(8))


def test_a_high_power_of_an_own_gate_is_a_loop():
    program = lower("gate g a { t a; h a; } qubit q; pow(40000) @ g q;")
    assert len(operations(program, Gate)) == 2
    assert len(run(program).gates) == 80_000


@pytest.mark.parametrize("definition", ["opaque g(a) x, y;", "defcal g(angle a) $0, $1 { play(f, {w}); }"])
def test_a_gate_without_a_body_is_an_unknown_operation(definition):
    (gate,) = operations(lower(f"{definition} g(1) $1, $0;"), Gate)
    assert (gate.name, gate.kinds, gate.steps[0].qubits) == ("g", ("clifford", "rotation"), (1, 0))


def test_a_matrix_in_a_pragma_is_an_unknown_operation():
    text = (
        "qubit[2] q;\n#pragma braket unitary([[0, -1im], [1im, 0]]) q[1]\n#pragma braket result probability"
    )
    (gate,) = operations(lower(text), Gate)
    assert (gate.name, gate.steps[0].qubits, type(gate.steps[0])) == ("unitary", (1,), Scramble)


def test_a_free_angle_names_the_option_that_fixes_it():
    (gate,) = operations(lower("input float θ; gate g(a) q { rx(2 * a) q; } qubit q; g(θ) q;"), Gate)
    assert isinstance(gate.steps[0], Phase) and isinstance(gate.steps[0].angle, Unmodelled)
    assert "--input θ=VALUE" in gate.steps[0].angle.reason


def test_cu_of_version_2_is_that_of_qiskit_too():
    program = lower("qreg q[2]; cu(1, 2, 3, 1/2) q[0], q[1];", 'OPENQASM 2.0; include "qelib1.inc";')
    assert np.allclose(matrix(program), Operator(qiskit_gates.CUGate(1, 2, 3, 0.5)).reverse_qargs().data)
