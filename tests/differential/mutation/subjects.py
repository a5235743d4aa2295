"""Programs that invite forgery. Between them they need every rule."""

from functools import partial

from tests.differential.case import Case
from tests.differential.mutation import Subject
from tests.differential.writing.dice import program
from tests.reference import Estimate
from tests.reference.noise import NoisyMachine
from tests.reference.scheduled import Scheduled


def _toss(bit, gate="h"):
    return f"reset q[0]; {gate} q[0]; {bit} = measure q[0];"


def _loop(test, price, body):
    return f"while ({test}) {{\n// @cost.tick {price}\n{body}\n}}"


def _case(*lines, **fields):
    text = program("qubit[2] q;", "bit flag = 0;", "bit more = 1;", *lines)
    return Case(text, **{"states": ("", "mm", "11", "+r", "1-")} | fields)


def _on_device(length=30, error=0.01, misread=0.1, latency=50):
    """A round resets, flips and reads a qubit, until it reads 1. Each test waits for the latency."""

    def entries(**values):
        units = {name: "ns" if name.endswith("length") else "" for name in values}
        return [{"name": name, "unit": units[name], "value": value} for name, value in values.items()]

    qubit = entries(prob_meas1_prep0=0, prob_meas0_prep1=misread, readout_length=700)
    gates = [
        {"gate": "x", "qubits": [0], "parameters": entries(gate_length=length, gate_error=error)},
        {"gate": "reset", "qubits": [0], "parameters": entries(gate_length=900)},
    ]
    rounds = 1 / ((1 - error) * (1 - misread))
    time = Estimate(latency + rounds * (900 + length + 700 + latency), "converged")
    return Case(
        program("bit flag = 0;", "while (!flag) { reset $0; x $0; flag = measure $0; }"),
        ("duration_ns",),
        settings={"device": {"qubits": [qubit], "gates": gates}, "latency": f"{latency}ns"},
        totals=lambda _: [{"duration_ns": time}],
    )


_COIN = _loop("more", 50, _toss("more"))
_RISE, _FALL = (f"while ({test}) {{ {_toss('flag')} }}" for test in ("!flag", "flag"))
_STEP = f"{_toss('more')} if (more) k += 2; else k -= 1;"
_ASK = f"flag = ask();\nif (flag) {{\n// @cost.tick 3\n}}\n{_toss('more')}"
_SIZES = tuple({"n": n} for n in (1, 4, -2))
_PRICES = {"cost_model": {"price": {"*": 3, "measure": 7, "branch": 1}}}

_ANGLES = tuple({"theta": theta} for theta in (0.7, 2.0, -4.1))
_ALL_TAILS = f"more = 0;\nfor int i in [1:n] {{ {_toss('flag')} if (flag) more = 1; }}"
_TURN = _toss("flag", "ry(theta)")
_PARITY = "reset q; h q[0]; cx q[0], q[1]; flag = measure q[0]; more = measure q[1]; more ^= flag;"
_NOISE = {"cx": 0.1, "measure": 0.02}
_TIMES = {"cost_model": {"time": {"*": 3, "t": 20, "measure": 7, "branch": 1, "schedule": "parallel"}}}

_CASES = {
    "twins with a flag between them": _case(_COIN, _RISE, "more = 1;", _COIN, _FALL),
    "unlike loops": _case(_COIN, _RISE, "more = 1;", _loop("more", 3, _toss("more", "h q[0]; t q[0]; h"))),
    "kept state": _case(_loop("more", 1, "h q[0]; cx q[0], q[1]; t q[0]; h q[0]; more = measure q[0];")),
    "any angle": _case(_loop("more", 1, "ry(0.7) q[0]; cx q[1], q[0]; more = measure q[0];"), _COIN),
    "stuck at one": _case(_loop("!flag", 1, "reset q[0]; negctrl @ h q[1], q[0]; flag = measure q[0];")),
    "nest": _case(
        _loop("!flag", 1, f"more = 1;\n{_COIN}\n{_toss('flag')}"), metrics=("ticks", "expect:flag")
    ),
    "walk": _case("input int n;", "int k = 0;", _loop("k < n", 1, _STEP), inputs=_SIZES),
    "fixed walk": _case("input int n;", "int k = 0;", _loop("k < n", 1, _STEP), fixed={"n": 3}),
    "counted": _case("input int n;", "for int i in [1:n] {\n// @cost.tick i\nh q[0];\n}", inputs=_SIZES),
    "capped": _case("int k = 0;", _loop("more && k < 3", "1 + k", f"k += 1; {_toss('more')}")),
    "stake": _case("int k = 1;", _loop("more", "k", f"k += 2; {_toss('more')}"), "// @cost.tick k"),
    "choice": _case("extern ask() -> bit;", _loop("more", 1, _ASK), has_extern=True),
    "priced": _case(_COIN, metrics=("price",), settings=_PRICES),
    "restart": _case("input uint[8] n;", _loop("more", 1, _ALL_TAILS), inputs=({"n": 0}, {"n": 1}, {"n": 4})),
    "turned afresh": _case("input float theta;", _loop("!flag", 1, _TURN), inputs=_ANGLES),
    "turned on": _case(
        "input float theta;", _loop("!flag", 1, "ry(theta) q[0]; flag = measure q[0];"), inputs=_ANGLES
    ),
    "turned count": _case(
        "input float theta;",
        "input int n;",
        "int k = 0;",
        _loop("k < n", 1, f"{_TURN} if (flag) k += 1;"),
        inputs=tuple(angle | size for angle, size in zip(_ANGLES, _SIZES, strict=True)),
    ),
    "noisy parity": _case(
        _loop("more", 1, _PARITY), settings={"noise": _NOISE}, machine=partial(NoisyMachine, noise=_NOISE)
    ),
    "overlapping": _case(
        "t q[1];",
        _loop("more", 1, f"{_toss('more')} if (more) t q[1];"),
        metrics=("time",),
        settings=_TIMES,
        machine=partial(Scheduled, "time"),
    ),
    "on a device": _on_device(),
}
_METHODS = {
    "any angle": [("forward", "zero"), ("subspace", "any")],
    "kept state": [("forward", "zero"), ("subspace", "zero")],
    "stuck at one": [("faults", "zero"), ("forward", "zero")],
    "nest": [("forward", "zero"), ("faults", "any")],
    "twins with a flag between them": [("subspace", "any")],
    "capped": [("paths", "any"), ("outcomes", "any")],
    "noisy parity": [("faults", "any"), ("forward", "zero")],
}
_OTHER_DEVICES = [_on_device(**change) for change in ({"length": 90}, {"error": 0.2}, {"misread": 0.3})]
_OTHERS = {"on a device": {"device": _OTHER_DEVICES, "latency": [_on_device(latency=400)]}}

SUBJECTS = {
    name: partial(Subject, case, _METHODS.get(name, ()), _OTHERS.get(name)) for name, case in _CASES.items()
}
"""Each makes its Subject."""
