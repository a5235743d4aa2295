"""Library gates and the file's own under stacks of modifiers, between a preparation and a measurement."""

from inspect import signature

from tests.differential.case import Case
from tests.differential.writing.dice import Dice, braced, program
from tests.reference.gates import LIBRARY

SHARE = 14

_NAMES = "U p phase u1 u2 u3 x y z h s sdg t tdg sx rx ry rz cx cy cz ch cp crx cry crz cu swap cswap ccx"
_EXACT = ("0", "pi / 2", "pi / 4", "-pi / 4", "pi", "3 * pi / 4", "-pi / 2", "3 * pi / 2", "5 * pi / 2")
_ANY = ("0.3", "pi / 4 - 0.3", "-1.1", "pi / 12", "4.0")
_ROOTS = ("0.5", "0.5", "-0.5", "1.0 / 3", "1.5", "0.25")


def generate(rng):
    return Writer(rng).case()


def _shape(name):
    """How many angles and how many qubits a library gate takes."""
    angles = len(signature(LIBRARY[name]).parameters)
    if name[0] == "c" and name != "cu":
        angles = int(name in ("cp", "crx", "cry", "crz"))
    return angles, len(LIBRARY[name](*[0] * angles)).bit_length() - 1


_SHAPES = {name: _shape(name) for name in _NAMES.split()}


class Writer(Dice):
    def case(self):
        self.shapes, self.has_root_of_body = dict(_SHAPES), False
        # How often a root of a repeated body passes its ticks is only a convention.
        self.powers_of_bodies = self.pick(("pow(2)", "pow(3)"), ("pow(2)", "pow(3)"), ("root", "root"))
        self.angles = _EXACT + _ANY * self.chance(35)
        qubits = [f"q[{k}]" for k in range(self.pick(2, 3, 3))]
        lines = ["const float turn = pi / 2;"]
        lines += [line for _ in range(self.pick(0, 1, 1, 2)) for line in self.definition(len(qubits))]
        lines += [f"qubit[{len(qubits)}] q;", "bit done;"]
        body = ["reset q;", *(f"{self.pick('h', 'h', 'sx', 'x', 'id')} {qubit};" for qubit in qubits)]
        for _ in range(self.pick(1, 2, 2)):
            call = self.call(qubits, self.angles, own_first=True)
            body += [call, *[f"inv @ {call}"] * self.chance(15)]
        probe = self.pick(*qubits)
        body += [f"{self.pick('h', 'h', 'sx', 'id')} {probe};", f"done = measure {probe};"]
        if self.chance(25):
            lines += braced("while (!done)", ["// @cost.tick", *body])
        else:
            lines += body + braced("if (done)", ["// @cost.tick 100"])
        counts = self.distinct(["gates", "two-qubit", "t-count", "t-count", "toffoli", "rotations"], 2)
        # Which gates a root of a body applies is up to the compiler.
        metrics = dict.fromkeys(["ticks", *counts * (not self.has_root_of_body)])
        return Case(program(*lines), tuple(metrics), states=("", "m" * len(qubits)))

    def definition(self, most):
        name, qubits = self.name("g"), ["u", "v", "w"][: self.pick(*range(1, most + 1))]
        angles, body = (*self.angles, *["theta", "turn", "theta / 2"] * 2), []
        for _ in range(self.pick(1, 2, 2, 3)):
            if self.chance(20):
                body.append(f"// @cost.tick {self.pick(1, 5)}")
            if self.chance(15):
                body += braced("for int i in [1:2]", [self.call(qubits, ("i * pi / 4",)) for _ in range(2)])
            else:
                body.append(self.call(qubits, angles))
        if len(qubits) == 3 and self.chance(50):
            body += ["let others = v ++ w;", self.pick("swap u, others;", "cx others, u;", "ch u, others;")]
        if self.chance(25):
            body = ["ry(turn) u;", "const float turn = pi;", *body, "rz(turn) u;"]
        body += [f"gphase({self.pick(*angles)});"] * self.chance(20)
        self.shapes[name] = 1, len(qubits)
        return braced(f"gate {name}(theta) {', '.join(qubits)}", body)

    def call(self, qubits, angles, own_first=False):
        fitting = [name for name, (_, arity) in self.shapes.items() if arity <= len(qubits)]
        own = [name for name in fitting if name not in _SHAPES]
        name = self.pick(*(own if own and self.chance(70 if own_first else 30) else fitting))
        (count, arity), words = self.shapes[name], []
        for _ in range(self.pick(0, 1, 1, 2, 3) if own_first else self.pick(0, 0, 1)):
            powers = self.powers_of_bodies if name in own else ("pow(2)", "pow(3)", "root")
            word = self.pick("inv", "inv", "ctrl", "negctrl", "ctrl", "pow(-1)", "pow(0)", *powers)
            if word == "root":
                word = f"pow({self.pick(*_ROOTS)})"
                self.has_root_of_body |= name in own
            if "ctrl" not in word or arity < len(qubits):
                arity += "ctrl" in word
                words.append(word)
        arguments = f"({', '.join(self.pick(*angles) for _ in range(count))})" if count else ""
        return f"{' @ '.join([*words, name])}{arguments} {', '.join(self.distinct(qubits, arity))};"
