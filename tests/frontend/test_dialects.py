"""Each vendor's forms, against the meaning that its own documents give them."""

import subprocess
import sys

import numpy as np
import pytest
from scipy.linalg import expm

from qasm_cost.ir.cfg import Delay, Measure, Reset
from tests.frontend.harness import errors, lower, operations, run
from tests.frontend.test_gates import PAULI, assert_same_but_for_phase, control, expected, matrix

HQS = 'OPENQASM 2.0; include "hqslib1_dev.inc"; '


def interaction(**angles):
    return expm(-0.5j * sum(angle * np.kron(PAULI[axis], PAULI[axis]) for axis, angle in angles.items()))


@pytest.mark.parametrize(
    ("call", "wanted"),
    [
        ("U1q(0.3, 1.1) q[0]", expected("rz", [1.1]) @ expected("rx", [0.3]) @ expected("rz", [-1.1])),
        ("Rz(0.3) q[0]", expected("rz", [0.3])),
        ("ZZ() q[0], q[1]", interaction(Z=np.pi / 2)),
        ("RZZ(2^-2) q[0], q[1]", interaction(Z=0.25)),
        ("Rxxyyzz(0.3, -1, 2.5) q[0], q[1]", interaction(X=0.3, Y=-1, Z=2.5)),
        ("c4x q[0], q[1], q[2]", expected("ccx", [])),
        ("c3sqrtx q[0], q[1], q[2], q[3]", control(control(control(expected("sxdg", []))))),
    ],
)
def test_quantinuum_gates(call, wanted):
    program = lower(f"qreg q[{len(wanted).bit_length() - 1}]; {call};", HQS)
    assert_same_but_for_phase(matrix(program), wanted)


@pytest.mark.parametrize(
    ("assignment", "wanted"),
    [
        ("c = a ^ b", 5), ("c = a", 3), ("c = ~a", 12), ("c = a - b", 13), ("c = a * b * b", 108 % 16),
        ("c = b << 2 | 1", 9), ("c = (a + b) >> 1", 4), ("c = b / a ^ 7", 5), ("c = a ** 2", 9),
        ("c = 18", 2), ("c[1] = a[0] + a[1]", 0), ("c[2] = a[0] & ~b[0]", 4), ("c[0] = b[1] ^ a[0] ^ 1", 1),
        ("if (b >= 6) c = b", 6), ("a = b; c = a", 2),
    ],
)  # fmt: skip
def test_quantinuum_registers(assignment, wanted):
    text = f"qreg q[2]; creg a[2]; creg b[3]; creg c[4]; measure q -> a; b = 6; {assignment};"
    values = run(lower(text, HQS), [1, 1]).values
    assert sum(values[f"c[{i}]"] << i for i in range(4)) == wanted


def test_quantinuum_hints_and_calls_of_the_host():
    text = """qreg q[2]; creg c[2]; extern [2] = decode([2]); order2 q[0], q[1]; sleep(0.5) q[0];
    barrier q, c; RNGseed(c); c = JOB_shotnum; c = decode(c, c); if (c == 2) x q[0];"""
    result = run(lower(text, HQS), [0, 0, 0, 0, 1])
    assert (result.gates, result.charges["ns"]) == ([("x", 0)], 5 * 10**8)


def test_quantinuum_forms_under_the_standard_header():
    header = 'OPENQASM 2.0; include "qelib1.inc"; qreg q[4]; '
    root = control(control(control(expected("sx", []))))
    program = lower("ZZ q[0], q[1]; c3sqrtx q[0], q[1], q[2], q[3];", header)
    assert_same_but_for_phase(matrix(program), root @ np.kron(interaction(Z=np.pi / 2), np.eye(4)))
    assert errors("qubit q; Rz(1) q;")[0].code == "unknown-gate"


def test_the_free_parameters_of_pytket_are_inputs():
    text = """OPENQASM 2.0; include "qelib1.inc"; gate g(t) a { rz(t*pi) a; } qreg q[1]; creg c[1];
    g((0.5 + 2*alpha)*pi/pi) q[0]; if (c == 0) rx((1e-01*sqrt(angle))*pi) q[0];"""
    assert lower(text, "").input_names == ("alpha", "angle")
    assert run(lower(text, "", inputs={"alpha": "-0.125", "angle": "25"})).angles == [0.25, 0.5]
    assert errors(text + "rz(alfa) q[0];", "")[0].code == "undeclared"


def test_a_call_of_the_host_may_have_several_results():
    text = "qreg q[2]; creg a[1]; creg b[1]; a, b = f(a); if (a == 1) x q[0]; if (b == 1) x q[1];"
    assert [run(lower(text, HQS), each).gates for each in ([1, 0], [0, 1])] == [[("x", 0)], [("x", 1)]]


@pytest.mark.parametrize("declarations", ["", "defcal measure_2 $0 -> bit {} defcal reset_2 $0 {}"])
def test_ibm_measurements_and_resets(declarations):
    text = """def f(qubit q) -> bit { return measure_2 q; } bit a = measure_2 $0; reset_2(2.5) $0;
    bit b = f($0); a = measure_reset $0; measure_3 $0 -> b;"""
    program = lower(declarations + text)
    kinds = [type(each) for each in operations(program, Measure | Reset)]
    assert kinds == [Measure, Reset, Measure, Measure, Reset, Measure]
    assert run(program, [0, 0, 1, 0]).values["a"] == 1


def test_the_files_own_gate_wins_over_a_vendors():
    assert run("gate reset_2 a { x a; } reset_2 $0; bit c = measure_2 $0;").gates == [("x", 0)]


@pytest.mark.parametrize(
    "text",
    [
        "measure_ff(7) $0; measure_ff(123456) $1; cc_prx(pi, 0, 123456) $2; cc_prx(pi, 0, 7) $3;",
        "for int k in [0:1] { measure_ff(k) $0; } cc_prx(pi, 0, 1) $2; cc_prx(pi, 0, 0) $3; barrier $1;",
    ],
)
def test_iqm_feed_forward(text):
    assert [run(text, outcomes).gates for outcomes in ([0, 0], [1, 0], [0, 1])] == [
        [], [("prx", 3)], [("prx", 2)],
    ]  # fmt: skip


def test_iqm_refuses_a_key_that_nothing_stores():
    assert [found.code for found in errors("measure_ff(0) $0; cc_prx(1, 0, 1) $0;")] == ["undeclared"]


def test_ms_entangles_fully_without_its_third_angle():
    program = lower("si $0; s $0; ms(0.1, 0.2, 0.3) $0, $1; ms(0.4, 0.5) $0, $1; i $1;")
    wanted = expected("ms", [0.4, 0.5, np.pi / 2]) @ expected("ms", [0.1, 0.2, 0.3])
    assert_same_but_for_phase(matrix(program), wanted)
    assert ["radians" in found.message for found in program.warnings] == [True]


def test_qdk():
    text = """include "qdk.inc";
    @SimulatableIntrinsic
    def flip(qubit a) { x a; }
    gate g a { flip(a); } qubit[2] q; g q[1]; int r = mresetz_checked(q[0]);"""
    result = run(text, [1])
    assert (result.gates, result.values["r"], type(result.trace[-3])) == ([("x", 1)], 1, Reset)
    assert not run(text + "ctrl @ g q[0], q[1];").is_supported
    assert not run(text + "postselectz(1, q[0]);").is_supported


def test_qiskit_exports():
    text = """gate turn(t) { gphase(t); } gate idle {} qubit a; qubit b; bit c; bit d;
    let r = {b, a}; let one = {r[1]}; let bits = {d, c}; turn(1) ; idle; inv @ turn(2);
    ctrl @ turn(2 * asin(abs(-1))) one[0]; x r; bits[0] = measure one[0];"""
    result = run(text, [1])
    assert result.gates[-3:] == [("gphase", 0), ("x", 1), ("x", 0)]
    assert (result.angles[0], result.values["d"]) == (1, 1)


def test_openpulse():
    text = """cal { extern port p; frame early = newframe(p, 5e9, 0); extern listen(frame) -> int; }
    extern shape(duration, waveform) -> waveform; port port; frame frame = newframe(port, 5e9, 0);
    def paid() -> float { x $0; return 1; } def send(frame f, waveform w) { play(f, w); }
    waveform w = {0.1, paid(), 1im}; send(frame, shape(1ns, w)); play(early, {1, 0});
    delay[20ns] frame, early; barrier frame; if (capture(frame, w) && listen(early) > 2) z $0;"""
    program = lower(text)
    assert run(program, [1, 3]).gates == [("x", 0), ("z", 0)] and run(program).gates == [("x", 0)]
    assert [(delay.scale, delay.qubits) for delay in operations(program, Delay)] == [(20, ())]


def test_the_fields_of_a_frame():
    text = """frame f; frame g; float phase = 1; def paid() -> float { x $0; return 1; }
    def turn(frame own) { own.phase -= phase; } f.frequency = g.frequency + paid(); turn(f);
    duration d = 1ns; d = 2; delay[d] f; if (2 * f.phase > phase) z $0;"""
    assert [run(text, [taken]).gates for taken in (0, 1)] == [[("x", 0)], [("x", 0), ("z", 0)]]
    assert run(text).charges["ns"] == 0 and errors(text + "phase.phase = 1;")


def test_cuda_q_calls_gates_with_an_at_sign_and_measures_in_them():
    text = """OPENQASM 2.0; gate flip(t) a, b { rx(t) b; creg c[1]; measure a -> c[0]; if (c == 1) z b; }
    qreg q[2]; creg out[1];
    @__flip(pi) q[0], q[1]; // ; h q;
    @other remark
    flip(pi) q[1], q[0];"""
    assert run(lower(text, ""), [1, 0]).gates == [("rx", 1), ("z", 1), ("rx", 0)]
    assert errors(text.replace("-> c[0]", "-> out[0]"), "")[0].code == "misplaced"


@pytest.mark.parametrize("calls", ["@x q[0]; @cz q[0], q[1];\n", "x q[0];\n@cz q[0],\nq[1];"])
def test_no_call_with_an_at_sign_is_skipped(calls):
    text = f'OPENQASM 2.0; include "qelib1.inc"; qreg q[2];\n{calls} h q[1];'
    assert run(lower(text, "")).gates == [("x", 0), ("cz", 0, 1), ("h", 1)]
    assert errors(text.replace("cz", "undefined"), "")[0].code == "unknown-gate"


def test_keywords_as_names_and_loose_declarations_of_braket_and_the_qdk():
    text = """output bit r; output bit r; input bit[n] idle; qubit[2] q; int im = 1;
    gate g(angle) a { rz(angle / 2) a; } def f(int[32] qubit, qubit a) -> angle { g(pi) q[qubit]; return 0; }
    f(im, q[0]);"""
    assert (run(text).gates, run(text).angles) == ([("rz", 1)], [0.5])
    assert errors(text + "r = idle[0];")[0].code == "undeclared"
    assert errors(text + "r = 1; output bit r;")[0].code == "redeclared"


def test_a_break_after_a_case_leaves_the_loop_running():
    cases = "case 0: { x $0; } break; case 1, 2: { z $0; break; } default: { h $0; } break;"
    text = f"for int i in [0:3] {{ switch (i) {{ {cases} }} }}"
    assert [name for name, _ in run(text).gates] == ["x", "z", "z", "h"]
    assert errors(text.replace("z $0; break;", "if (i == 1) break; z $0;"))[0].code == "misplaced"


def test_stacked_labels_share_a_body():
    cases = "case 0:\ncase 2: { x $0; } break; case 1: default: { h $0; } break;"
    text = f"for int i in [0:3] {{ switch (i) {{ {cases} }} }}"
    assert [name for name, _ in run(text).gates] == ["x", "h", "x", "h"]
    # Qiskit means this `break` for the loop, and C for the switch.
    assert errors(text.replace("x $0;", "x $0; break;"))[0].code == "misplaced"


def test_qe_compiler_spellings_and_defaults():
    text = """input int n = 2; qubit[n] q; qubit[8] $0; cbit[4] c = 9; complex[32] z;
    extern f(int a, bit[n] b); int r = c + n + int(ln(ε) + 0.5);"""
    assert [run(lower(text, inputs=given)).values["r"] for given in ({}, {"n": "5"})] == [12, 15]


def test_pennylane_needs_a_file_without_version_or_include():
    text = """bit a = "10"; const int n = a + 1; const float[2] f = {0.5, 2}; int r = n * f[1];
    gate both p { x p[0]; z p[1]; } qubit[3] q; both q;"""
    result = run(lower(text, ""))
    assert (result.values["r"], result.gates) == (6, [("x", 0), ("z", 1)])
    assert errors(text, "OPENQASM 3.0;")[0].code == "type-mismatch"


def test_a_dialect_may_show_in_an_include_and_keeps_errors_in_place(tmp_path):
    (tmp_path / "coin.inc").write_text("def coin(qubit q) -> bit { return measure_2 q; }")
    found = errors('include "coin.inc"; bit b = coin($0);\nreset_2 nowhere;', include_dirs=[tmp_path])
    assert [(each.code, each.span[:2]) for each in found] == [("undeclared", (2, 9))]


def test_only_the_dialect_in_use_is_loaded():
    script = """import sys
from qasm_cost.frontend.load import load
from qasm_cost.frontend.source import from_text
for text in ("input int n; h $0;", "reset_2 $0;"):
    load(from_text(text, 'a.qasm'))
    print(sorted(name.rpartition(".")[2] for name in sys.modules if ".dialects." in name))"""
    lines = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout.splitlines()
    assert lines == ["['registry']", "['ibm', 'registry']"]
