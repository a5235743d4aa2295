"""Rounds with checks on parities, under noise, for fault following alone to answer."""

from functools import partial

from tests.differential.case import Case
from tests.differential.writing.dice import Dice, braced, program
from tests.reference.noise import NoisyMachine

SHARE = 8
_UNDOING = {"h": "h", "s": "sdg", "sdg": "s", "x": "x", "y": "y", "sx": "inv @ sx"}
_TURNS = {"t": "tdg", "tdg": "t", "ry(0.7)": "ry(-0.7)", "rx(pi / 4)": "rx(-pi / 4)"}


def generate(rng):
    return Writer(rng).case()


class Writer(Dice):
    def __init__(self, rng):
        super().__init__(rng)
        self.data = [f"q[{k}]" for k in range(self.pick(2, 2, 3))]
        self.gates = _UNDOING | (_TURNS if self.chance(40) else {})
        self.scale = self.pick(0.002, 0.01, 0.01, 0.04)
        self.is_pauli = self.chance(50)

    def case(self):
        declarations = [f"qubit[{len(self.data)}] q;", "qubit a;", "bit[3] m;", "bit r;", "bit bad = 1;"]
        text = program(*declarations, "int n = 0;", *self.main(), *self.readout())
        noise, value = self.table(), self.pick("r", "bad", "r ^ m[0]", "n", "m == 0")
        return Case(
            text,
            (self.pick("iterations", "gates", "gates", "measurements"), f"expect:{value}"),
            states=self.states(len(self.data) + 1)[:3],
            settings={"noise": noise} | ({"confidence": "0.9"} if self.chance(20) else {}),
            options={"domain": "faults"},
            machine=partial(NoisyMachine, noise=noise),
        )

    def rate(self):
        return round(self.scale * self.pick(0.3, 1, 1, 2.5), 6)

    def table(self):
        table = {key: self.rate() for key in ("*", "cx", "measure", "reset") if self.chance(60)}
        table |= {"h": {"x": self.rate(), "z": self.rate()}} if self.chance(20) else {}
        if not self.is_pauli and self.chance(70):
            table["measure"] = {"read_0_as_1": self.pick(0, self.rate()), "read_1_as_0": 2 * self.rate()}
        return table

    def main(self):
        body = ["reset q;"] * self.chance(95) + ["bad = 0;", *self.round()]
        match self.pick("retry", "retry", "capped", "counted", "break", "twice"):
            case "retry":
                return braced("while (bad)", body)
            case "capped":
                return braced("while (bad && n < 3)", ["n += 1;", *body])
            case "counted":
                return braced("while (n < 2)", [*body, "if (!bad) n += 1;"])
            case "break":
                return braced("while (true)", [*body, "if (!bad) break;"])
        return [line for line in body if "continue" not in line] + braced("if (bad)", ["n = 1;", *body[:4]])

    def round(self):
        forwards, backwards = self.circuit()
        lines = forwards
        for _ in range(self.pick(1, 1, 2)):
            lines += self.pick(self.repeated, self.repeated, self.teleported, self.steered)()
            lines += ["if (bad) continue;"] * self.chance(15)
        if self.chance(70):
            lines += backwards
        bits = [f"m[{k}]" for k in range(self.pick(1, 2, len(self.data)))]
        lines += [f"{bit} = measure {qubit};" for bit, qubit in zip(bits, self.data, strict=False)]
        tests = (" ^ ".join(bits), " || ".join(bits), " && ".join(bits), f"{bits[0]} != {bits[-1]}")
        return [*lines, self.flagged(self.pick(*tests))]

    def flagged(self, test):
        return self.pick(f"if ({test}) bad = 1;", f"bad = bad || ({test});")

    def circuit(self):
        """Some gates, and those that undo them."""
        forwards, backwards = [], []
        for _ in range(self.pick(2, 3, 5)):
            gate, qubits = self.pick(*self.gates), self.pick(*self.data)
            inverse = self.gates[gate]
            if self.chance(40):
                gate = inverse = self.pick("cx", "cx", "cz", "cy", "swap")
                qubits = ", ".join(self.distinct(self.data, 2))
            forwards += [f"{gate} {qubits};", *self.channel()]
            backwards.append(f"{inverse} {qubits};")
        return forwards, backwards[::-1]

    def channel(self):
        rate = self.rate()
        calls = [f"bit_flip({rate})", f"depolarizing({rate})", f"pauli_channel({rate}, 0, {self.rate()})"]
        if not self.is_pauli:
            calls += [f"amplitude_damping({rate})", f"generalized_amplitude_damping({rate}, 0.3)"]
        return [f"// @cost.noise {self.pick(*calls)} {self.pick(*self.data)}", "barrier q;"] * self.chance(30)

    def probe(self):
        """The gates that put a Pauli product on the ancilla."""
        factors = [f"c{self.pick(*'xzzy')} a, {q};" for q in self.distinct(self.data, self.pick(1, 2, 2))]
        return ["reset a;", "h a;", *factors, "h a;"]

    def repeated(self):
        """A check that usually reads the same twice, though each outcome may be random."""
        probe = self.probe()
        first, second = [[*probe, f"m[{k}] = measure a;", *self.channel()] for k in (0, 1)]
        return [*first, *second, self.flagged("m[0] ^ m[1]")]

    def teleported(self):
        qubit = self.pick(*self.data)
        move = ["reset a;", f"cx {qubit}, a;", f"h {qubit};", f"m[2] = measure {qubit};", "if (m[2]) z a;"]
        return [*move, f"swap a, {qubit};"]

    def steered(self):
        gates = [f"{self.pick(*self.gates)} {self.pick(*self.data)};" for _ in range(self.pick(1, 1, 2))]
        return [*self.probe(), "m[2] = measure a;", *braced(f"if ({self.pick('', '!')}m[2])", gates)]

    def readout(self):
        return [f"{self.pick('h', 'id', 'id')} {self.data[-1]};", f"r = measure {self.data[-1]};"]
