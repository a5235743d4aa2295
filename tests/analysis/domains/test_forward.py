"""Forward runs enclose what the reference simulates, and refuse what they cannot prove."""

import math
from functools import partial

import pytest

from tests.differential.product import analyse, refusal
from tests.reference import expected_costs, load
from tests.reference.machine import Machine
from tests.reference.noise import NoisyMachine

HEADER = 'OPENQASM 3.0;\ninclude "stdgates.inc";\n'
ROUTED = "sx {0}; sx {1}; cz {0}, {1}; sx {0}; sx {1}; cz {1}, {0}; sx {0}; sx {1}; cz {0}, {1};"
PREPARE = """qubit[3] q; qubit f; bit m = 0;
gate prepare a, b, c { ry(1.1) a; cry(0.8) a, b; ry(0.9) b; ccx a, b, c; ry(1.4) c; }
reset q; prepare q[0], q[1], q[2];"""
UNDO, REDO = "inv @ prepare q[0], q[1], q[2];", "prepare q[0], q[1], q[2];"
DIFFUSE = f"{UNDO} x q; ctrl(2) @ z q[0], q[1], q[2]; x q; {REDO}"
PROBE = "reset f; ctrl(2) @ ry(0.7) q[0], q[2], f; m = measure f;"
AMPLIFY = f"cz q[0], q[2]; {DIFFUSE} {PROBE}"
MARK = "ctrl(2) @ z q[0], q[1], q[2]; ctrl(3) @ ry(0.6) q[0], q[1], q[2], f;"
SCORED = """qubit[2] q; bit[6] c; int score = 0;
while (score < 4) {
  reset q;
  for int i in [0:5] { ry(0.9 + i) q[0]; cx q[0], q[1]; c[i] = measure q[i %% 2]; }
  score = 0;
  for int i in [0:5] { %s }
}"""

CHAIN = """qubit[4] q; reset q; x q[0]; bit m = 0;
gate xx(t) a, b { h a; h b; cx a, b; rz(t) b; cx a, b; h a; h b; }
gate yy(t) a, b { rx(pi / 2) a; rx(pi / 2) b; cx a, b; rz(t) b; cx a, b; rx(-pi / 2) a; rx(-pi / 2) b; }
while (!m) { for int i in [0:2] { xx(0.6) q[i], q[i + 1]; yy(%s) q[i], q[i + 1]; } m = measure q[3]; }"""

# These never end from most states, so they are only bounded where the reflections are found.
ALTERNATING = {
    "a Toffoli gate in the preparation": f"{PREPARE} while (!m) {{ {AMPLIFY} }}",
    "a first round before the loop": f"{PREPARE} {AMPLIFY} while (!m) {{ {AMPLIFY} }}",
    "an inner loop": f"""{PREPARE} int k = 1;
        while (!m) {{ for int i in [1:k] {{ cz q[0], q[2]; {DIFFUSE} }} {PROBE} if (k < 3) k += 1; }}""",
    "two marked items": f"""{PREPARE}
        while (!m) {{ reset f; {MARK} x q[1]; {MARK} x q[1]; m = measure f; {DIFFUSE} }}""",
    "a measured flag": f"{PREPARE} m = measure q[2]; while (!m) {{ {DIFFUSE} m = measure q[2]; }}",
    "a qubit that kicks back": f"""{PREPARE} qubit k; reset k; x k; h k;
        while (!m) {{ ccx q[0], q[2], k; {UNDO} negctrl(3) @ x q[0], q[1], q[2], k; {REDO} {PROBE} }}""",
}
PROGRAMS = ALTERNATING | {
    "a chain that never ends once it is empty": CHAIN % "0.6",
    "a fresh round with an early abort": """qubit[3] q; bit a = 1; bit b = 1;
        while (a || b) { reset q; ry(0.8) q; cry(1.3) q[0], q[1]; a = measure q[1]; if (a) continue;
        crx(2.1) q[0], q[2]; b = measure q[2]; }""",
    "kept state and an angle that a counter sets": """qubit[2] q; reset q; bit m = 0; int k = 0;
        while (!m) { ry(0.4 + k) q[0]; crx(1.2) q[0], q[1]; m = measure q[1]; k = (k + 1) % 3; }""",
    "a register that is summed": SCORED % "score += int(c[i] ^ c[(i + 1) % 6]);",
    "a register that is tested bit by bit": SCORED % "if (c[i]) score += 1; else c[(i + 2) % 6] = 1;",
}


def forward(body, metric="gates", noise=None, **options):
    return analyse(HEADER + body, [metric], settings={"noise": noise}, **{"domain": "forward", **options})


def simulated(body, metric="gates", noise=None):
    machine = partial(NoisyMachine, noise=noise) if noise else Machine
    [costs] = expected_costs(load(HEADER + body, [metric]), machine=machine)
    assert costs[metric].kind == "converged"
    return costs[metric].value


def check_encloses(cost, true):
    assert cost.status == "bound", cost.reason
    assert cost.at_least * (1 - 1e-12) <= true <= cost.zero_state * (1 + 1e-12)
    assert cost.zero_state - cost.at_least < 1e-7 * true


@pytest.mark.parametrize("name", PROGRAMS)
def test_enclosure(name):
    outcome = forward(PROGRAMS[name], certificate=True)
    check_encloses(outcome.report.metrics["gates"], simulated(PROGRAMS[name]))
    assert refusal(HEADER + PROGRAMS[name], outcome.certificate) is None


def test_a_start_outside_the_two_ranges_gets_no_bound():
    body = f"{PREPARE} rx(0.01) q[1]; while (!m) {{ {AMPLIFY} }}"
    assert forward(body).report.metrics["gates"].status == "unknown"


def test_a_sum_that_is_only_nearly_conserved_gets_no_bound():
    """From two excitations it leaks into the empty chain, which takes some 1e20 rounds to leave."""
    body = (CHAIN % "0.6 + 1e-10").replace("x q[0];", "x q[0]; x q[1];")
    assert forward(body).report.metrics["gates"].status == "unknown"


@pytest.mark.parametrize("noise", [0.01, {"sx": {"x": 0.05, "z": 0.02}, "cz": {"y": 0.1}, "measure": 0.1}])
def test_noise_inside_a_swap(noise):
    body = f"""qubit[3] q; reset q; bit m = 0;
        while (!m) {{ ry(0.7) q[0]; {ROUTED.format("q[0]", "q[1]")} crx(1.3) q[1], q[2]; m = measure q[2];
        cx q[0], q[1]; s q[1]; cx q[1], q[0]; cx q[0], q[1]; }}"""
    check_encloses(forward(body, noise=noise).report.metrics["gates"], simulated(body, noise=noise))


def test_kept_state_with_noise_and_damping():
    body = """qubit[4] q; reset q; bit m = 0;
        while (!m) { ry(0.7) q[0]; cx q[0], q[1]; cry(1.9) q[1], q[2]; crx(1.3) q[2], q[3]; cz q[3], q[0];
        \n// @cost.noise amplitude_damping(0.1) q[1]\n m = measure q[3]; }"""
    check_encloses(forward(body, noise=0.02).report.metrics["gates"], simulated(body, noise=0.02))


def test_a_gate_that_steers_nothing_is_priced_by_its_angle():
    """Of the 100 multiples of pi/8, the 50 odd ones are rotations."""
    body = "qubit q; int k = 0; while (k < 100) { k += 1; rz(pi * k / 8) q; }"
    assert forward(body, "rotations").report.metrics["rotations"].zero_state == pytest.approx(50)


def test_a_counter_that_only_sets_a_price_is_followed():
    """Round k is reached with a chance of 2**(1 - k), and has a T gate if k is odd."""
    body = """qubit q; qubit c; bit m = 0; int k = 0;
        while (!m) { reset c; h c; m = measure c; k = (k + 1) % 4; rz(pi * k / 4) q; }"""
    outcome = forward(body, "t-count", domain="auto", certificate=True)
    check_encloses(outcome.report.metrics["t-count"], 4 / 3)
    assert refusal(HEADER + body, outcome.certificate) is None


def test_a_loose_bound_for_every_start_has_the_lower_end_of_the_runs_from_zero():
    body = "qubit q; int k = 0; while (k < 70) { k += 1; ry(k) q; bit m = measure q; if (m) x q; }"
    outcome = forward(body, domain="auto", certificate=True)
    cost, true = outcome.report.metrics["gates"], sum(1 + math.sin(k / 2) ** 2 for k in range(1, 71))
    assert (cost.initial, cost.at_least) == ("any", pytest.approx(true, rel=1e-9))
    assert cost.at_least in [claim["at_least"] for claim in outcome.certificate["claims"]]
    assert refusal(HEADER + body, outcome.certificate) is None


@pytest.mark.parametrize(("declaration", "word"), [("int[16] w;", "is 0"), ("int w = 1;", "overflow")])
def test_a_variable_that_only_sets_an_angle_brings_its_assumption(declaration, word):
    body = f"""qubit q; {declaration} uint[8] k = 0;
        while (k < 70) {{ k += 1; w += 3; reset q; ry(w) q; bit m = measure q; if (m) x q; }}"""
    assert any(word in each for each in forward(body).report.metrics["gates"].assumptions)


def test_gadgets_in_a_wide_round():
    """Whatever its outcome, each of the 21 turns the phase of a cat state by pi/4."""
    body = """qubit[12] q; qubit a; bit m = 0;
        while (!m) { reset q; h q[0]; rz(0.9) q[0]; for int i in [0:10] { cx q[i], q[i + 1]; }
        for int i in [0:20] { reset a; h a; t a; cx q[i % 12], a; bit b = measure a; if (b) s q[i % 12]; }
        for int i in [10:-1:0] { cx q[i], q[i + 1]; } h q[0]; m = measure q[0]; }"""
    cost = forward(body, "iterations").report.metrics["iterations"]
    check_encloses(cost, math.sin((0.9 + 21 * math.pi / 4) / 2) ** -2)


def test_inner_loops_in_a_round_too_wide_to_keep():
    """Each failure in the first turns the phase of a cat state by 0.5. The second takes 2 rounds."""
    body = """qubit[12] q; qubit a; bit m = 0;
        while (!m) { reset q; h q[0]; for int i in [0:10] { cx q[i], q[i + 1]; }
        bit b = 0; while (!b) { reset a; ry(1.4) a; b = measure a; if (!b) rz(0.5) q[5]; }
        b = 0; while (!b) { reset a; h a; b = measure a; }
        for int i in [10:-1:0] { cx q[i], q[i + 1]; } h q[0]; m = measure q[0]; }"""
    leaving = math.sin(0.7) ** 2
    chance = sum(leaving * (1 - leaving) ** k * math.sin(0.25 * k) ** 2 for k in range(100))
    check_encloses(forward(body, "iterations").report.metrics["iterations"], (3 + 1 / leaving) / chance)


@pytest.mark.parametrize("noise", [0.002, {"measure": 0.05, "t1": "50us", "t2": "30us"}])
def test_the_runs_without_a_fault_bracket_a_noisy_cost(noise):
    body = PROGRAMS["a fresh round with an early abort"].replace(
        "reset q;", "reset q; h q; delay[100ns] q; h q;"
    )
    outcome = forward(body, noise=noise, domain="faultless", certificate=True)
    cost, true = outcome.report.metrics["gates"], simulated(body, noise=noise)
    assert 0.7 * true < cost.at_least <= true <= cost.zero_state < 1.4 * true
    assert refusal(HEADER + body, outcome.certificate) is None


def test_a_noisy_round_too_wide_for_a_density_matrix():
    """Only the 48 `rz` gates are noisy. They turn a cat state's phase by 2, and each may flip its sign."""
    body = """qubit[12] q; bit m = 0;
        while (!m) { reset q; h q[0]; for int i in [0:10] { cx q[i], q[i + 1]; }
        for int i in [0:3] { rz(2.0 / 48) q; }
        for int i in [10:-1:0] { cx q[i], q[i + 1]; } h q[0]; m = measure q[0]; }"""
    settings = {"noise": {"rz": {"z": 0.002}}, "confidence": 0.99}
    report = analyse(HEADER + body, ["iterations"], settings=settings, domain="faultless").report
    cost, faultless = report.metrics["iterations"], 0.998**48 * math.sin(1) ** 2
    assert cost.at_least < 2 / (1 - 0.996**48 * math.cos(2)) < cost.zero_state
    assert cost.zero_state == pytest.approx(1 / faultless, rel=1e-3)
    assert report.loops[0].rounds_for_confidence == math.ceil(math.log(0.01) / math.log(1 - faultless))


def test_routing_over_more_qubits_than_can_be_kept():
    hops = [ROUTED.format(f"q[{k}]", f"q[{k + 1}]") for k in range(13)]
    body = f"""qubit[14] q; reset q; bit m = 0;
        while (!m) {{ ry(0.7) q[0]; {"".join(hops)} m = measure q[13]; {"".join(reversed(hops))} }}"""
    check_encloses(forward(body, "iterations").report.metrics["iterations"], math.sin(0.35) ** -2)


def test_a_loop_that_some_runs_skip():
    body = "qubit q; reset q; ry(1.0) q; bit m = measure q; while (!m) { ry(0.7) q; m = measure q; }"
    [loop] = forward(body, "iterations").report.loops
    cost = loop.metrics["iterations"]
    assert cost.worst_case == pytest.approx(math.sin(0.35) ** -2, rel=1e-9)
    assert not cost.at_least


def test_a_loop_after_postponed_measurements_has_no_average_for_a_figure():
    body = """qubit[6] q; reset q; ry(0.4) q; bit[6] c = measure q;
        for int i in [0:5] { if (c[i]) {\n// @cost.tick\n} }"""
    report = forward(body, "ticks").report
    check_encloses(report.metrics["ticks"], 6 * math.sin(0.2) ** 2)
    assert (report.loops[0].metrics["ticks"].worst_case or math.inf) >= 6


def test_past_the_cap_the_reason_names_it():
    stir = "ry(0.3) q; for int i in [0:11] { cry(0.5) q[i], q[i + 1]; cry(0.7) q[12 - i], q[11 - i]; }"
    cost = forward(
        f"qubit[13] q; reset q; bit m = 0; while (!m) {{ {stir} m = measure q[0]; }}"
    ).report.metrics
    assert "keeps 12 qubits from round to round, and 10 is the cap" in cost["gates"].reason


@pytest.mark.parametrize("shots", ["shots", "100000"])
def test_a_wide_round_inside_a_long_loop(shots):
    """The last qubit turns by 0.2 for each of the others that is 1, so its chance of 1 is a binomial sum."""
    body = f"""input uint shots; qubit[11] q; qubit a;
        for uint s in [1:{shots}] {{ bit m = 0; while (!m) {{ reset q; reset a; ry(1.0) q;
        for int i in [0:10] {{ cry(0.2) q[i], a; }} m = measure a; }} }}"""
    one = math.sin(0.5) ** 2
    chance = sum(
        math.comb(11, k) * one**k * (1 - one) ** (11 - k) * math.sin(0.1 * k) ** 2 for k in range(12)
    )
    cost = forward(body, "iterations", domain="faults").report.metrics["iterations"]
    assert eval(cost.expression, {"shots": 100_000}) == pytest.approx(100_000 / chance, rel=1e-8)
