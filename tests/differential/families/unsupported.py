"""Statements that qasm-cost may not follow. The reference runs them, so no claim can rest on a skip."""

from tests.differential.writing.dice import braced
from tests.differential.writing.programs import ProgramWriter

SHARE = 10
_DEFINITIONS = {
    "descend": [
        *braced(
            "def descend(int[8] left, qubit u) -> bit",
            [
                "// @cost.tick 2",
                "h u;",
                *braced("if (left <= 0)", ["return measure u;"]),
                "return descend(left - 1, u);",
            ],
        )
    ],
    "pulse": ['defcalgrammar "openpulse";', "defcal pulse u { }", "defcal probe u -> bit { }"],
    "step": braced("gate step u", ["// @cost.tick", "sx u;"]),
    "table": ['bit[6] table = "101101";', "array[int[8], 3] levels = {0, 2, 1};"],
}


def generate(rng):
    case = Writer(rng).case()._replace(has_wide_counter=True)
    # These domains follow only the runs that arrive, and some arrive past such a statement.
    return case._replace(rival=rng.choice([{}, {"domain": "faults"}, {"domain": "subspace"}]))


class Writer(ProgramWriter):
    def __init__(self, rng):
        super().__init__(rng)
        self.loops_left, self.externs = min(self.loops_left, 2), False
        self.hard = self.pick(
            self.slice, self.recursion, self.calibrated, self.power, self.index, self.free_angle
        )

    def width(self):
        return self.pick(1, 2)

    def main(self, scope):
        places = [self.hard(scope) * self.chance(50) for _ in range(2)]
        return places[0] + self.loop(scope) + places[1] + self.conditional(scope) + self.tick(scope)

    def kinds(self, scope):
        return super().kinds(scope) | {self.hard: 10 * (not scope.in_def)}

    def definitions(self):
        return [
            line for name, lines in _DEFINITIONS.items() if name in self.used for line in lines
        ] + super().definitions()

    def metrics(self):
        return ["ticks", *self.pick([], [], ["iterations"], ["expect:c == 1"], ["expect:a"])]

    def settings(self):
        return {"confidence": "0.9"} if self.chance(60) else {}

    def position(self):
        """0 or 1, known only at run time."""
        return f"int({self.pick('a', 'b', 'c[0]')})"

    def slice(self, scope):
        self.used.add("table")
        k = self.position()
        return [
            self.pick(
                f"c = table[{k}:{k} + 1];", f"table[{k}:{k} + 1] = c;", f"c = table[2 * {k}:2 * {k} + 1];"
            )
        ]

    def recursion(self, scope):
        self.used.add("descend")
        bit, depth = self.pick(*scope.bits), self.pick("2", self.position())
        return [f"{bit} = descend({depth}, {self.pick(*scope.qubits)});"]

    def calibrated(self, scope):
        self.used.add("pulse")
        return [f"{self.pick('pulse', f'{self.pick(*scope.bits)} = probe')} {self.pick(*scope.qubits)};"]

    def hidden(self):
        """Lines that leave 0 or 1 in a variable, in a way that an analysis of ranges misses; and its name."""
        name, bit = self.name("n"), self.pick("a", "b")
        return [f"int {name} = 100 * int({bit});", f"{name} = {name} * {name} - 9999 * int({bit});"], name

    def power(self, scope):
        self.used.add("step")
        lines, amount = self.hidden()
        return [*lines, f"pow({amount}) @ step {self.pick(*scope.qubits)};"]

    def index(self, scope):
        self.used.add("table")
        lines, k = self.hidden()
        uses = [f"a = table[{k}];", f"c[{k}] = 1;", f"tally = levels[{k}];", f"// @cost.tick levels[{k}]"]
        return [*lines, self.pick(*uses, *[f"x q[{k}];"] * (len(scope.qubits) > 1))]

    def free_angle(self, scope):
        lines, k = self.hidden()
        return [*lines, f"ry(arccos(0.5 * {k})) {self.pick(*scope.qubits)};"]
