"""Reading noise as users give it."""

from fractions import Fraction

import pytest

from qasm_cost import UsageError, analyze
from qasm_cost.analysis.machine.noise import Rates
from qasm_cost.analysis.machine.noise_file import as_table, noise_from
from qasm_cost.ir.channel import Misread, pauli_channel

FILE = """[noise]  # Gemessen im März
"*" = 0.0003
t = { z = 1e-4, x = "1/3" }
measure = { read_1_as_0 = 0.02 }
t1 = "0.1 ms"
t2 = "80µs"
dt = "0.25ns"

[noise.on."q[1] q[0]"]
cx = 0.05
"""
PROGRAM = 'include "stdgates.inc"; qubit[2] q; qubit flag; cx q[0], q[1];'


def read(tmp_path, text, encoding="utf-8"):
    (tmp_path / "lab.toml").write_bytes(text.encode(encoding))
    return noise_from("lab.toml", "--noise", tmp_path)


@pytest.mark.parametrize(
    ("encoding", "end"), [("utf-8", "\n"), ("utf-8-sig", "\r\n"), ("utf-16", "\r\n"), ("cp1252", "\r\n")]
)
def test_a_file_is_read_exactly_however_it_is_saved(tmp_path, encoding, end):
    model = read(tmp_path, FILE.replace("\n", end), encoding)
    gates = {"*": Fraction(3, 10_000), "t": pauli_channel({"X": Fraction(1, 3), "Z": Fraction(1, 10_000)})}
    assert model.rates == Rates(gates, Misread(0, Fraction(1, 50)), None, 100_000, 80_000)
    assert model.overrides == {("q[1]", "q[0]"): Rates({"cx": Fraction(1, 20)})}
    assert model.dt_ns == Fraction(1, 4)


def test_a_name_in_an_unknown_code_page_is_not_guessed(tmp_path):
    with pytest.raises(UsageError, match="save it as UTF-8"):
        read(tmp_path, '[noise.on."ψ"]\nh = 0.1', "cp1253")


def test_the_table_in_a_report_reads_back(tmp_path):
    model = read(tmp_path, FILE)
    again = noise_from(as_table(model), "noise")
    assert (again.rates, again.overrides, again.dt_ns) == (model.rates, model.overrides, model.dt_ns)


@pytest.mark.parametrize("rate", [0.001, "0.001", "1e-3", "1/1000", Fraction(1, 1000)])
def test_one_rate_is_for_everything(rate):
    p = Fraction(1, 1000)
    assert noise_from(rate, "noise").rates == Rates({"*": p}, Misread(p, p), p)


@pytest.mark.parametrize(
    ("noise", "message"),
    [
        (1.5, "between 0 and 1"),
        ("-0.1", "between 0 and 1"),
        ("0,001", "between 0 and 1"),
        ("1%", "between 0 and 1"),
        (float("nan"), "between 0 and 1"),
        (True, "between 0 and 1"),
        ("pragma", "did you mean 'pragmas'"),
        ({"cx": 2}, r"noise\.cx: expected a rate"),
        ({"h": {"x": 0.6, "z": 0.5}}, r"noise\.h: the rates add up to 1\.1"),
        ({"h": {"Z": 0.1}}, "did you mean 'z'"),
        ({"measure": {"read_0_to_1": 0.1}}, "did you mean 'read_0_as_1'"),
        ({"measurement": 0.1}, "did you mean 'measure'"),
        ({"T1": "10us"}, "did you mean 't1'"),
        ({"CZ": 0.1}, "did you mean 'cz'"),
        ({"c*": 0.1}, "only wildcard"),
        ({"t1": 100}, "with its unit"),
        ({"t2": "0us"}, "above 0"),
        ({"on": 3}, "expected a table"),
        ({"on": {"flagg": {"h": 0.1}}}, "no qubit 'flagg' .did you mean 'flag'"),
        ({"on": {"q": {"h": 0.1}}}, "no qubit 'q'"),
        ({"on": {"flag flag": {"cx": 0.1}}}, "distinct qubits"),
        ({"on": {"flag": {"rset": 0.1}}}, r'noise\.on\."flag": .* mean \'reset\''),
        ({"on": {"q[0] flag": {"measure": 0.1}}}, "about one qubit"),
        ({"on": {"flag": {"dt": "1ns"}}}, "belongs in"),
    ],
)
def test_a_mistake_is_refused_with_its_place(noise, message):
    with pytest.raises(UsageError, match=message):
        analyze(PROGRAM, noise=noise)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "needs a .noise. table"),
        ("[Noise]", "mean 'noise'"),
        ("cx = 0.1", "rates go in"),
        ("[noise", "TOML"),
    ],
)
def test_a_file_needs_its_table(tmp_path, text, message):
    with pytest.raises(UsageError, match=f"lab.toml.*{message}"):
        read(tmp_path, text)
