"""Fix-ups are charged by their chance, on more qubits than a state vector could hold."""

import math

import pytest

from tests.differential.product import analyse, refusal

HEADER = 'include "stdgates.inc"; qubit[30] a; qubit[30] b; qubit[30] w; bit[30] m;\n'
START = "reset a; reset b; reset w; ry(0.7) a; rx(1.1) b;\n"
CLIFFORD_T = (
    "h w[i]; t w[i]; cx a[i], w[i]; tdg w[i]; cx b[i], w[i]; t w[i]; cx a[i], w[i]; tdg w[i]; h w[i];"
)
TIED = "for int i in [1:29] { cx w[i - 1], a[i]; ccx a[i], b[i], w[i]; }"


def cost_of(body, metric, domain="auto", **settings):
    outcome = analyse(HEADER + body, [metric], settings=settings, certificate=True, domain=domain)
    assert refusal(HEADER + body, outcome.certificate) is None
    return outcome.report.metrics[metric]


def erased(turn="h"):
    return f"for int i in [29:-1:0] {{ {turn} w[i]; m[i] = measure w[i]; if (m[i]) cz a[i], b[i]; }}"


@pytest.mark.parametrize(
    "compute", [f"ccx a[0], b[0], w[0]; {TIED}", f"for int i in [0:29] {{ {CLIFFORD_T} }}"]
)
def test_an_and_is_erased_with_a_fix_up_half_of_the_time(compute):
    cost = cost_of(START + compute + erased(), "gate:cz")
    assert (cost.status, cost.expression) == ("exact", "15")


def test_only_the_readout_makes_a_fair_bit_unfair():
    noise = {"*": 0.01, "measure": {"read_0_as_1": 0.02, "read_1_as_0": 0.1}}
    cost = cost_of(f"{START} ccx a[0], b[0], w[0]; {TIED} {erased()}", "gate:cz", noise=noise)
    assert (cost.at_least, cost.zero_state) == pytest.approx([30 * (0.02 + 0.9) / 2] * 2)


def test_a_qubit_that_nothing_determines_is_not_fair():
    """ry(0.7) and then `h` read 1 with the chance (1 - sin 0.7) / 2, as `ccx` does nothing here."""
    cost = cost_of("reset a; reset w; ry(0.7) w; ccx a, b, w;" + erased(), "gate:cz", initial="zero")
    assert cost.zero_state == pytest.approx(15 * (1 - math.sin(0.7)))


@pytest.mark.parametrize("test", ["flip", "count % 2 == 1", "(popcount(m[0:i]) & 1) == 1"])
def test_each_correction_of_a_ghz_state_is_needed_half_of_the_time(test):
    body = f"""reset a; reset w; h a; cx a[0:9], w[0:9]; cx a[1:10], w[0:9]; m = measure w;
    bit flip = 0; int count = 0;
    for int i in [0:9] {{ flip ^= m[i]; count += int(m[i]); if ({test}) x a[i + 1]; }}"""
    assert cost_of(body, "gate:x", domain="faults").expression == "5"


@pytest.mark.parametrize(("start", "true"), [("x a[3];", 8 * 7 / 4), ("h a;", 0)])
def test_a_semiclassical_fourier_transform(start, true):
    """Every bit is fair from a basis state, and 0 from the uniform one."""
    turns = [[f"if (m[{j}]) p(pi / {2 ** (i - j)}) a[{i}];" for j in range(i)] for i in range(8)]
    body = "".join(f"{''.join(each)} h a[{i}]; m[{i}] = measure a[{i}];" for i, each in enumerate(turns))
    assert cost_of(f"reset a; {start} {body}", "gate:p", domain="faults").zero_state == pytest.approx(
        true, abs=1e-9
    )


def test_a_loop_over_parities_gets_its_dearest_case_and_not_a_table():
    body = (
        "reset w; h w; m = measure w; bit flip = 0; for int i in [0:11] { flip ^= m[i]; if (flip) x a[i]; }"
    )
    (loop,) = analyse(HEADER + body, ["gate:x"], domain="pauli").report.loops
    assert (loop.metrics["gate:x"].status, loop.metrics["gate:x"].expression) == ("bound", "12")
