"""Reversible circuits with measurements in the X basis. Some outcomes are fair, and some only nearly."""

from functools import partial

from tests.differential.case import Case
from tests.differential.writing.dice import Dice, braced, program
from tests.reference.noise import NoisyMachine

SHARE = 5
_AND = "h {2}; t {2}; cx {0}, {2}; tdg {2}; cx {1}, {2}; t {2}; cx {0}, {2}; tdg {2}; h {2};"
_REVERSIBLE = ("x {0};", "cx {0}, {1};", "ccx {0}, {1}, {2};", "cp(0.3) {0}, {1};", "t {0};", "y {0};", _AND)
_OTHERS = (
    *("h {0};", "sx {0};", "ry(pi / 2) {0};", "ry(0.7) {0};", "ch {0}, {1};", "cy {0}, {1};"),
    *("swap {0}, {1};", "cswap {0}, {1}, {2};", "negctrl @ x {0}, {1};", "crx(pi) {0}, {1};"),
    *("h {0}; cz {0}, {1}; h {0};", "h {0}; cp(pi / 2) {0}, {1}; h {0};", "reset {0};", "measure {0};"),
)


def generate(rng):
    return Writer(rng).case()


class Writer(Dice):
    def __init__(self, rng):
        super().__init__(rng)
        self.qubits = [f"q[{k}]" for k in range(self.pick(3, 3, 4))]

    def case(self):
        body = ["reset q;"] * self.chance(75)
        body += [f"{self.pick('h', 'ry(0.7)', 'rx(2.1)')} {q};" for q in self.qubits[:2] if self.chance(70)]
        for bit in ("a", "b")[: self.pick(1, 2)]:
            body += self.erasure(bit)
        body = self.pick(body, body, braced("for int i in [0:1]", body), braced("while (a)", body))
        noise = self.pick(0, 0, 0.02, {"measure": {"read_1_as_0": 0.05}})
        return Case(
            program(f"qubit[{len(self.qubits)}] q;", "bit a = 1;", "bit b;", *body),
            ("gates", f"expect:{self.pick('a', 'a ^ b', 'a && b')}"),
            states=self.states(len(self.qubits)),
            settings={"noise": noise},
            options={"domain": "faults"},
            machine=partial(NoisyMachine, noise=noise),
        )

    def gates(self, *counts):
        shapes = [
            self.pick(*(_OTHERS if self.chance(25) else _REVERSIBLE)) for _ in range(self.pick(*counts))
        ]
        return [shape.format(*self.distinct(self.qubits, 3)) for shape in shapes]

    def erasure(self, bit):
        *sources, target = self.distinct(self.qubits, 3)
        compute = self.pick("ccx {0}, {1}, {2};", _AND, "cx {0}, {2};", "rz(0.4) {2};").format(
            *sources, target
        )
        lines = [*[f"reset {target};"] * self.chance(70), compute, *self.gates(0, 1, 3)]
        lines += [f"{self.pick('h', 'h', 'h', 'sx', 'ry(pi / 2)')} {target};", *self.gates(0, 0, 0, 1)]
        fix = [f"cz {sources[0]}, {sources[1]};", *self.gates(0, 0, 1)]
        return [*lines, f"{bit} = measure {target};", *braced(f"if ({bit})", fix)]
