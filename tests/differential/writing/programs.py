"""Whole random programs around at least one loop, with the questions to ask about them."""

from tests.differential.case import Case
from tests.differential.writing.dice import braced, program
from tests.differential.writing.loops import LoopWriter
from tests.differential.writing.statements import Scope
from tests.reference import BUILT_IN_METRICS

FLIP = ["def flip(qubit a) -> bit {", "  reset a;", "  h a;", "  return measure a;", "}"]


class ProgramWriter(LoopWriter):
    """A family may override `width`, `main`, `metrics`, `settings`, `definitions` and `kinds`."""

    def case(self):
        width = self.width()
        body = self.main(Scope(tuple(f"q[{k}]" for k in range(width)), ("a", "b", "c[0]", "c[1]")))
        variables = [f"qubit[{width}] q;", "bit a;", "bit b = 1;", "bit[2] c;", "int tally = 0;"]
        text = program(*self.definitions(), *self.declarations, *variables, *body)
        fixed = {name: self.pick(2, 0, 1, 5) for name in self.inputs if self.chance(15)}
        free = [name for name in self.inputs if name not in fixed]
        ranges = ((1, 2, 3), (4, 6), (0, -1, -3, 1))[: 3 if free else 1]
        return Case(
            text,
            tuple(self.metrics()),
            fixed,
            tuple({name: self.pick(*values) for name in free} for values in ranges),
            self.states(width),
            has_extern="extern" in self.used,
            has_wide_counter="wide" in self.used,
            settings=self.settings(),
        )

    def width(self):
        return self.pick(1, 1, 2) if self.counters else self.pick(2, 2, 1, 2, 1, 3)

    def main(self, scope):
        body = ["reset q;"] * self.chance(35) + self.statements(scope, 0, 2) + self.loop(scope)
        return body + self.statements(scope, 0, 2)

    def metrics(self):
        metrics = ["ticks", *self.distinct([*BUILT_IN_METRICS[1:], "gate:h"], self.pick(0, 0, 1))]
        if self.chance(25):
            values = ("a", "int(a) + 2 * int(b)", "c == 2", "tally", "tally > 1", "int(b) - 2 * int(c[1])")
            metrics.append(f"expect:{self.pick(*values)}")
        return metrics

    def settings(self):
        return {"confidence": self.pick("0.5", "0.9", "0.9", "0.99")} if self.chance(30) else {}

    def definitions(self):
        lines = []
        if "attempt" in self.used:
            inner = Scope(("u", "v"), ("m",), depth=1, in_def=True)
            body = ["bit m;", *self.statements(inner, 1, 2), *self.toss(inner, "m")]
            body += [*braced("if (m)", [*self.statements(inner.block(), 0, 1), "return m;"])]
            body += [*self.statements(inner, 1, 2), self.pick("return measure u;", "return m;")]
            lines += braced("def attempt(qubit u, qubit v) -> bit", body)
        if "mix" in self.used:
            body = [self.library_gate(("u", "v")) for _ in range(2)] + ["rz(turn) v;"]
            lines = braced("gate mix(turn) u, v", body) + lines
        externs = ["extern decide(bit) -> bit;", "extern decode(bit[2]) -> uint[2];"]
        return externs * ("extern" in self.used) + FLIP * ("flip" in self.used) + lines
