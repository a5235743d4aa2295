"""Cost models that add up, on programs with delays, boxes and gates of a given length."""

from tests.differential.writing.dice import braced
from tests.differential.writing.programs import ProgramWriter

SHARE = 8
_PRICES = (0, 1, 32, 68, 0.1, "1/3", 1500)


def generate(rng):
    return Writer(rng).case()


class Writer(ProgramWriter):
    def __init__(self, rng):
        super().__init__(rng)
        self.loops_left = min(self.loops_left, 2)
        self.declarations.append("const duration pause = 40ns;")

    def kinds(self, scope):
        return super().kinds(scope) | {self.delay: 6, self.box: 5 * (scope.depth < 3), self.timed_gate: 3}

    def duration(self, scope):
        lengths = ["20ns", "0.5us", "16dt", "2 * pause", "pause + 3dt", "0ns"]
        return self.pick(*lengths, f"int({self.pick(*scope.bits)}) * 100ns")

    def delay(self, scope):
        return [f"delay[{self.duration(scope)}] {self.pick(*scope.qubits, ', '.join(scope.qubits))};"]

    def box(self, scope):
        body = self.gate(scope) + self.pick(self.tick, self.measure, self.delay, self.gate)(scope)
        # What a box holds must fit in it.
        return braced(self.pick("box", "box[1ms]", "box[250000dt]"), body)

    def timed_gate(self, scope):
        return [
            f"{self.pick('x', 'h', 'rz(pi / 4)')}[{self.pick('2us', '500dt')}] {self.pick(*scope.qubits)};"
        ]

    def metrics(self):
        return ["price"]

    def settings(self):
        keys = self.distinct(["h", "t", "cx", "mix", "rz", "measure", "reset", "branch"], self.pick(1, 3, 5))
        table = {key: self.pick(*_PRICES) for key in ["*", *keys]}
        if self.chance(75):
            table |= {"delay": self.pick("ns", "ns", "us", "dt"), "dt_ns": self.pick(4, 0.5)}
            table = {
                key: 0 if key in ["*", *keys] and table["delay"] != "ns" else value
                for key, value in table.items()
            }
        return {"cost_model": {"price": table}}
