"""Programs of any size, each with its true cost in closed form."""

import math
from collections.abc import Callable
from typing import NamedTuple

HEADER = ["OPENQASM 3.0;", 'include "stdgates.inc";']
TICK = "// @cost.tick 1"
WEAK_ANGLE = 2 * math.atan(21 / 220)


class Instance(NamedTuple):
    text: str
    cost: float
    metric: str = "ticks"


def _program(*lines):
    return "\n".join([*HEADER, *lines]) + "\n"


def _block(head, *lines):
    return [f"{head} {{", *(f"  {line}" for line in lines), "}"]


def _each(register, count):
    return [f"{register}[{k}]" for k in range(count)]


def _controlled(gate, controls, target, modifier="ctrl"):
    return f"{modifier}({len(controls)}) @ {gate} {', '.join([*controls, target])};"


def _retry(data):
    """Succeeds with probability 3/4, whatever the state of `data`."""
    circuit = ["h anc;", "t anc;", f"cx anc, {data};", "h anc;", f"cx anc, {data};", "t anc;", "h anc;"]
    return ["again = 1;", *_block("while (again)", TICK, "reset anc;", *circuit, "again = measure anc;")]


def grover(width, angle=WEAK_ANGLE):
    """Grover search on `width` key qubits, with a weak measurement of strength `angle` after each round.

    The closed form was fitted to simulations, and the tests check it at other widths and angles.
    """
    key = _each("key", width)
    look = [_controlled(f"ry({angle!r})", key, "probe"), "found = measure probe;"]
    mark = _controlled("z", key[:-1], key[-1])
    text = _program(
        *(
            f"qubit[{width}] key;",
            "qubit probe;",
            "bit found;",
            "reset key;",
            "reset probe;",
            "h key;",
            *look,
        ),
        *_block("while (!found)", TICK, mark, "h key;", "x key;", mark, "x key;", "h key;", *look),
    )
    kept = math.cos(angle / 2)
    return Instance(text, kept / (1 - kept) + 2 ** (width - 2) * (1 - kept) / (1 + kept))


def amplification(width, angle=WEAK_ANGLE):
    """Like `grover`, from an entangled state that arbitrary angles prepare."""
    key, turns = _each("key", width), [1.7 + 0.03 * k for k in range(width)]
    steps = [("ry", turn, qubit) for turn, qubit in zip(turns, key, strict=True)]
    steps += [("cry", 0.4, f"{key[k]}, {key[k + 1]}") for k in range(width - 1)]
    prepare = [f"{gate}({turn!r}) {qubits};" for gate, turn, qubits in steps]
    undo = [f"{gate}({-turn!r}) {qubits};" for gate, turn, qubits in reversed(steps)]
    look = [_controlled(f"ry({angle!r})", key, "probe"), "found = measure probe;"]
    mark = _controlled("z", key[:-1], key[-1])
    start = [f"qubit[{width}] key;", "qubit probe;", "bit found;", "reset key;", "reset probe;", *prepare]
    loop = _block("while (!found)", TICK, mark, *undo, "x key;", mark, "x key;", *prepare, *look)
    chance = math.prod([math.sin((turn + 0.4 * bool(k)) / 2) ** 2 for k, turn in enumerate(turns)])
    kept = math.cos(angle / 2)
    return Instance(
        _program(*start, *look, *loop), kept / (1 - kept) + (1 - kept) / (1 + kept) / (4 * chance)
    )


def walk(width):
    """A Hadamard walk on a circle of 2^width places, from 1 until it is seen at 0."""
    pos = _each("pos", width)
    moves = [
        _controlled("x", ["coin", *pos[:k]], pos[k], modifier)
        for modifier in ("ctrl", "negctrl")
        for k in reversed(range(width))
    ]
    look = ["reset flag;", _controlled("x", pos, "flag", "negctrl"), "home = measure flag;"]
    text = _program(
        *("qubit coin;", f"qubit[{width}] pos;", "qubit flag;", "reset coin;", "reset pos;", "x pos[0];"),
        *("bit home = 0;", *_block("while (!home)", TICK, "h coin;", *moves, *look)),
    )
    return Instance(text, 2**width - 1)


def cat(width, angle=math.pi / 4):
    """A cat state whose last qubit is turned by `angle`, kept only when its ends agree."""
    last = f"q[{width - 1}]"
    prepare = ["reset q;", "reset check;", "h q[0];", f"for int i in [1:{width - 1}] cx q[i - 1], q[i];"]
    compare = [f"rx({angle!r}) {last};", "cx q[0], check;", f"cx {last}, check;", "bad = measure check;"]
    loop = _block("while (bad)", TICK, *prepare, *compare)
    return Instance(
        _program(f"qubit[{width}] q;", "qubit check;", "bit bad = 1;", *loop), math.cos(angle / 2) ** -2
    )


def coins(width, angle=math.pi / 2):
    """Tosses `width` independent coins until all read 0."""
    loop = _block("while (c != 0)", TICK, "reset q;", f"ry({angle!r}) q;", "c = measure q;")
    text = _program(f"qubit[{width}] q;", f"bit[{width}] c = 1;", *loop)
    return Instance(text, math.cos(angle / 2) ** (-2 * width))


def loops(count):
    """`count` retry loops in a row, on entangled data."""
    lines = [f"qubit[{count + 1}] data;", "qubit anc;", "bit again;"]
    for k in range(count):
        lines += [*_retry(f"data[{k}]"), f"cx data[{k}], data[{k + 1}];"]
    return Instance(_program(*lines), count * 4 / 3)


def rounds(count):
    """One retry loop, inside a `for` of `count` rounds."""
    loop = _block(f"for int i in [1:{count}]", *_retry("data"))
    return Instance(_program("qubit data;", "qubit anc;", "bit again;", *loop), count * 4 / 3)


def long_file(length):
    """`length` lines of gates on 50 qubits, and then a retry loop of 7 gates."""
    shapes = ("h q[{0}];", "cx q[{0}], q[{1}];", "t q[{1}];", "rz(0.{2}) q[{0}];", "cz q[{1}], q[{0}];")
    gates = [shapes[k % 5].format(k * 7 % 47, k * 7 % 47 + k % 3 + 1, k) for k in range(length)]
    text = _program("qubit[50] q;", "qubit anc;", "bit again;", *gates, *_retry("q[0]"))
    return Instance(text, length + 7 * 4 / 3, "gates")


def branches(count, ring=50):
    """`count` fair measurements on a ring of qubits, each with a correction: four lines for each."""
    lines = [f"qubit[{ring}] q;", f"bit[{ring}] c;", "reset q;"]
    for k in range(count):
        qubit, following, bit = f"q[{k % ring}]", f"q[{(k + 1) % ring}]", f"c[{k % ring}]"
        lines += [
            f"h {qubit};",
            f"cx {qubit}, {following};",
            f"{bit} = measure {qubit};",
            f"if ({bit}) x {qubit};",
        ]
    return Instance(_program(*lines), count * 2.5, "gates")


class Family(NamedTuple):
    build: Callable
    unit: str
    sizes: tuple
    largest: int
    """Where the search for the largest size gives up."""


FAMILIES = {
    "grover": Family(grover, "key qubits", (2, 5, 10, 15), 512),
    "walk": Family(walk, "position qubits", (2, 3, 4, 5, 6), 16),
    "cat": Family(cat, "qubits", (20, 200, 2000), 1_000_000),
    "coins": Family(coins, "coins", (4, 12, 24, 48), 1000),
    "loops": Family(loops, "loops", (10, 100, 1000), 100_000),
    "length": Family(long_file, "lines", (1000, 10_000, 100_000), 3_000_000),
}
