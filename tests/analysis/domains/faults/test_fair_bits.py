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


def cost_of(body, metric, **settings):
    outcome = analyse(HEADER + body, [metric], settings=settings, certificate=True)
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


def test_each_correction_of_a_ghz_state_is_needed_half_of_the_time():
    body = """reset a; reset w; h a; cx a[0:28], w[0:28]; cx a[1:29], w[0:28]; m = measure w; bit flip = 0;
    for int i in [0:28] { flip ^= m[i]; if (flip) x a[i + 1]; }"""
    assert cost_of(body, "gate:x").expression == "29/2"


def test_a_semiclassical_fourier_transform_of_a_basis_state():
    body = """reset a; x a[3]; for int i in [0:11] {
      for int j in [0:i - 1] { if (m[j]) p(pi / 2 ** (i - j)) a[i]; }
      h a[i]; m[i] = measure a[i];
    }"""
    assert cost_of(body, "gate:p").expression == str(12 * 11 // 4)
