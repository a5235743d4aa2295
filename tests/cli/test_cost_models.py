from fractions import Fraction

import pytest

from qasm_cost.analysis.machine.cost_model import load_cost_model
from qasm_cost.analysis.machine.prices import Prices
from tests.cli.support import HEADER, write

MODEL = '[metrics.time_us]\ncz = 0.1\n"*" = "1/3"\nmeasure = 2\nbranch = 0.6\ndelay = "us"\ndt_ns = 4\n'


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_prices_are_exact(encoding):
    assert load_cost_model(write("m.toml", MODEL.encode(encoding))) == {
        "time_us": Prices(
            {"cz": Fraction(1, 10)},
            other_gates=Fraction(1, 3),
            measure=Fraction(2),
            branch=Fraction(3, 5),
            delay_per_ns=Fraction(1, 1000),
            dt_ns=Fraction(4),
        )
    }


def test_gates_latency_and_delays_add_up(cli):
    write("m.toml", MODEL)
    body = "qubit[2] q;\nreset q;\nh q[0];\ndelay[250dt] q;\nbit b = measure q[0];\nif (b) cz q[0], q[1];\n"
    write("a.qasm", HEADER + body)
    call = cli("a.qasm", "--cost-model", "m.toml", "--format", "json")
    expected = Fraction(1, 3) + 1 + 2 + Fraction(3, 5) + Fraction(1, 10) / 2
    assert Fraction(call.file["metrics"]["time_us"]["expression"]) == expected


def test_a_gate_with_no_price_is_named(cli):
    write("m.toml", "[metrics.time]\nh = 1\nt = 1\n")
    call = cli("rus.qasm", "--cost-model", "m.toml")
    assert call.code == 2
    assert "cx" in call.err


@pytest.mark.parametrize(
    ("content", "complaint"),
    [
        ("", "at least one [metrics.NAME]"),
        ("[metric.time]", "did you mean 'metrics'"),
        ("[metrics]\ncz = 1", "metrics.cz must be a table"),
        ("[metrics.gates]", "built-in"),
        ('[metrics."gate:h"]', "'gate:h'"),
        ("[metrics.time]\ncz = -1", "metrics.time.cz: expected a number that is not negative"),
        ("[metrics.time]\ncz = inf", "metrics.time.cz"),
        ("[metrics.time]\ncz = [1]", "not a list"),
        ('[metrics.time]\ncz = "68ns"', "'68ns'"),
        ('[metrics.time]\n"c*" = 1', "only wildcard"),
        ("[metrics.time]\ndelay = 5", "unit"),
        ('[metrics.time]\ndelay = "dt"', "needs dt_ns"),
        ("[metrics.time]\ndt_ns = 0", "above 0"),
        ("[metrics.time]\n* = 1", "line 2"),
    ],
)
def test_mistakes_name_the_file_and_the_key(cli, content, complaint):
    write("m.toml", content)
    call = cli("rus.qasm", "--cost-model", "m.toml")
    assert call.code == 2
    assert "m.toml" in call.err
    assert complaint in call.err
