"""Costs under noise against their derivations, in each domain that follows channels exactly."""

import math
from fractions import Fraction

import pytest

from qasm_cost.analysis.machine.noise_file import noise_from
from tests.analysis.programs import cost_of, outcome_of

pytestmark = pytest.mark.parametrize("domain", ["pauli", "subspace"])


def noisy(body, noise=None):
    """`NOISE ...;` stands for a line of noise."""
    head, *others = body.split("NOISE")
    text = head + "".join("\n// @cost.noise" + part.replace(";", "\n", 1) for part in others)
    return text, None if noise is None else noise_from(noise, "noise")


def rounds(domain, body, noise=None, before=""):
    text, model = noisy(f"{before} bit hit = 0; while (!hit) {{ {body} }}", noise)
    return cost_of(text, "iterations", noise=model, domain=domain)


def chance(domain, body, noise=None):
    """That `m` ends as 1."""
    text, model = noisy(f"reset c; reset q; bit m; {body}", noise)
    return cost_of(text, "expect:m", expect=("m",), noise=model, domain=domain)


@pytest.mark.parametrize(
    ("body", "noise", "expected"),
    [
        ("NOISE bit_flip(0.1) c;", None, "1/10"),
        ("NOISE phase_flip(0.1) c;", None, "0"),
        ("h c; NOISE pauli_channel(0.1, 0.2, 0.3) c; h c;", None, "1/2"),
        ("h c; s c; NOISE pauli_channel(0.1, 0.2, 0.3) c; sdg c; h c;", None, "2/5"),
        ("NOISE two_qubit_depolarizing(0.15) q[0], c;", None, "2/25"),
        ("h c; NOISE two_qubit_dephasing(0.3) c, q[0]; h c;", None, "1/5"),
        ("x c; NOISE amplitude_damping(0.36) c;", None, "16/25"),
        ("h c; NOISE amplitude_damping(0.36) c; h c;", None, "1/10"),
        ("h c; NOISE phase_damping(0.75) c; h c;", None, "1/4"),
        ("NOISE generalized_amplitude_damping(0.5, 0.8) c;", None, "1/10"),
        ("ccx q[0], q[1], c;", {"ccx": 0.63}, "8/25"),
        ("cx q[0], c;", {"cx": {"x": 0.1}}, "1/10"),
        ("id c; gphase(1);", {"*": 0.3}, "1/5"),
        ("", {"reset": 0.25}, "1/4"),
        ("x c;", {"measure": {"read_0_as_1": 0.1, "read_1_as_0": 0.2}}, "4/5"),
        ("m = measure c; if (m) x c;", {"measure": 0.1}, "9/50"),
        ("cx q[0], c;", {"cx": 0.15, "on": {"q[0] c": {"cx": 0.3}}}, "4/25"),
        ("cx q[0], c;", {"cx": 0.15, "on": {"c q[0]": {"cx": 0.3}, "c": {"*": 0.3}}}, "2/25"),
        ("ctrl @ x q[0], c;", {"on": {"c": {"x": 0.3}}}, "0"),
        ("z c;", {"z": 0, "on": {"c": {"*": 0.3}}}, "0"),
    ],
)
def test_each_channel(domain, body, noise, expected):
    cost = chance(domain, f"{body} m = measure c;", noise)
    assert (cost.status, cost.expression) == ("exact", expected)


@pytest.mark.parametrize(
    ("noise", "expected"),
    [
        ({"z": {"x": 0.1}}, "9/50"),
        ({"z": {"x": 0.1}, "twice": {"x": 0.3}}, "3/10"),
        ({"z": {"x": 0.1}, "twice": 0}, "0"),
        ({"z": {"x": 0.1}, "on": {"q[0]": {"twice": 0}}}, "9/50"),
    ],
)
def test_a_gate_of_the_file_fails_through_its_body_unless_it_is_named(domain, noise, expected):
    gates = "gate twice a { for int i in [1:2] { z a; } } gate outer a { twice a; }"
    assert chance(domain, f"{gates} twice q[0]; outer c; m = measure c;", noise).expression == expected


@pytest.mark.parametrize(
    ("times", "turn", "expected"),
    [
        ({"t1": "10us"}, "x", 1 - math.exp(-0.5)),
        ({"t1": "10us"}, "h", (1 - math.exp(-0.25)) / 2),
        ({"t1": "10us", "t2": "1ms"}, "h", (1 - math.exp(-0.25)) / 2),
        ({"t1": "10us", "t2": "4us"}, "h", (1 - math.exp(-1.25)) / 2),
        ({"t2": "4us"}, "x", 0),
        ({"t1": "10us", "on": {"c": {"t1": "5us"}}}, "x", 1 - math.exp(-1)),
    ],
)
def test_relaxation(domain, times, turn, expected):
    cost = chance(domain, f"{turn} c; delay[3us + 500dt] c; {turn} c; m = measure c;", times | {"dt": "4ns"})
    assert expected <= cost.worst_case <= expected + 1e-11


def test_a_delay_of_varying_length_is_taken_at_its_worst(domain):
    body = "x c; m = flip(q[0]); delay[int(m) * 1us] c; x c; m = measure c;"
    cost = chance(domain, body, {"t1": "1us"})
    assert cost.status == "unknown" if domain == "subspace" else cost.worst_case >= (1 - math.exp(-1)) / 2


def test_noise_ends_a_loop_that_hangs_without_it(domain):
    body = "reset c; hit = measure c;"
    assert rounds(domain, body, 0).status == "infinite"
    assert rounds(domain, body, {"measure": 0.01}).expression == "100"
    assert rounds(domain, body, {"measure": {"read_1_as_0": 0.5}}).status == "infinite"


def test_noise_hangs_a_loop_that_ends_without_it(domain):
    assert rounds(domain, "hit = flip(c);", {"measure": {"read_1_as_0": 1}}).status == "infinite"


def test_a_qubit_that_only_controls_is_still_flipped_by_noise(domain):
    # The control is set after 4 rounds on average, and the same round then ends the loop.
    body = "NOISE bit_flip(0.25) q[0]; reset c; cx q[0], c; hit = measure c;"
    assert rounds(domain, body, before="reset q[0];").expression == "4"


@pytest.mark.parametrize(
    ("noise", "expected"),
    [
        ({"on": {"q[1]": {"measure": 0.5}}}, 1 + 2),
        ({"on": {"q[1]": {"x": {"x": 0.75}}}}, 1 + 4),
        ({"on": {"q[0]": {"reset": 0.5}, "q[1]": {"reset": 0.8}}}, 2 + 5),
    ],
)
def test_loops_that_differ_only_in_their_noise_are_not_twins(domain, noise, expected):
    text = "def up(qubit a) { bit b = 0; while (!b) { reset a; x a; b = measure a; } } up(q[0]); up(q[1]);"
    assert cost_of(text, "iterations", noise=noise_from(noise, ""), domain=domain).worst_case == expected


def test_a_cap_follows_the_noise(domain):
    text, model = noisy("bit hit = 0; while (!hit) { reset c; x c; hit = measure c; }", {"measure": 0.1})
    (loop,) = outcome_of(text, noise=model, confidence=1 - Fraction(2, 10**6), domain=domain).report.loops
    assert loop.rounds_for_confidence == 6


@pytest.mark.parametrize("exponent", [4, 12, 20])
def test_a_rare_event_keeps_its_digits(domain, exponent):
    # Three qubits must all decay, and the angles make every number a ball.
    body = f"x q; NOISE amplitude_damping(1e-{exponent}) q; rx(0.5) q; h q; rz(-0.5) q; h q;"
    cost = chance(domain, f"{body} bit[3] r = measure q[0:2]; m = r == 0;")
    assert 1 <= Fraction(cost.worst_case) * 10 ** (3 * exponent) <= 1 + 1e-10


def test_a_long_circuit_is_enclosed_when_its_fractions_grow_too_long(domain):
    cost = chance(domain, "NOISE bit_flip(0.00001234567) c; " * 200 + "m = measure c;")
    expected = (1 - (1 - Fraction("0.00002469134")) ** 200) / 2
    assert cost.status == "bound" and 1 <= Fraction(cost.expression) / expected <= 1 + 1e-10
