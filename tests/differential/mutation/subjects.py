"""Programs that invite forgery. Between them they need every rule."""

from tests.differential.case import Case
from tests.differential.writing.dice import program


def _toss(bit, gate="h"):
    return f"reset q[0]; {gate} q[0]; {bit} = measure q[0];"


def _loop(test, price, body):
    return f"while ({test}) {{\n// @cost.tick {price}\n{body}\n}}"


def _case(*lines, **fields):
    text = program("qubit[2] q;", "bit flag = 0;", "bit more = 1;", *lines)
    return Case(text, **{"states": ("", "mm", "11", "+r", "1-")} | fields)


_COIN = _loop("more", 50, _toss("more"))
_RISE, _FALL = (f"while ({test}) {{ {_toss('flag')} }}" for test in ("!flag", "flag"))
_STEP = f"{_toss('more')} if (more) k += 2; else k -= 1;"
_ASK = f"flag = ask();\nif (flag) {{\n// @cost.tick 3\n}}\n{_toss('more')}"
_SIZES = tuple({"n": n} for n in (1, 4, -2))
_PRICES = {"cost_model": {"price": {"*": 3, "measure": 7, "branch": 1}}}

SUBJECTS = {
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
}
