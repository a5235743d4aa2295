"""Programs whose operations overlap in time, against the plain scheduler."""

from functools import partial

from tests.differential.case import Case
from tests.differential.writing.dice import Dice, braced, branch, program
from tests.reference.scheduled import Scheduled

SHARE = 10

_BITS = ("a", "b", "c")
_DEFINITIONS = (
    "gate pair u, v { h u; cx u, v; t v; }",
    "def toss(qubit u) -> bit { reset u; h u; return measure u; }",
    "def mend(qubit u, bit wrong) { if (wrong) x u; }",
)


def generate(rng):
    return _Writer(rng).case()


class _Writer(Dice):
    def case(self):
        self.qubits = [f"q[{k}]" for k in range(self.pick(1, 2, 2, 3, 3, 3))]
        self.has_input = False
        metric = self.pick("time", "time", "time", "time", "depth", "two-qubit-depth", "t-depth")
        body = self.statements(self.pick(3, 4, 6), 0, in_loop=False, in_box=False)
        inputs = ["input int n;"] * self.has_input
        variables = [f"qubit[{len(self.qubits)}] q;", "bit a;", "bit b = 1;", "bit c;"]
        return Case(
            program(*_DEFINITIONS, *inputs, *variables, *body),
            (metric,),
            inputs=tuple({"n": n} for n in (0, 1, 2, 3, 7)) if self.has_input else ({},),
            states=self.states(len(self.qubits))[:4],
            has_wide_counter=self.has_input,
            settings={"cost_model": {"time": self.table()}} if metric == "time" else {},
            machine=partial(Scheduled, metric),
        )

    def table(self):
        table = {
            key: self.pick(0, 1, 2, 3, 5, 8, 21) for key in ("*", "x", "cx", "measure", "reset", "branch")
        }
        table |= {"pair": self.pick(1, 9)} if self.chance(30) else {}
        return table | {"schedule": "parallel"} | ({"delay": "ns"} if self.chance(85) else {})

    def statements(self, number, depth, in_loop, in_box):
        return [line for _ in range(number) for line in self.statement(depth, in_loop, in_box)]

    def statement(self, depth, in_loop, in_box):
        def inner(*numbers, in_loop=in_loop, in_box=in_box):
            return self.statements(self.pick(*numbers), depth + 1, in_loop, in_box)

        nested = {"if": 5, "switch": 1, "for": 4, "box": 1} | ({} if in_box else {"while": 2})
        jumps = {"jump": 1} if in_loop and not in_box else {}
        qubit, bit = self.pick(*self.qubits), self.pick(*_BITS)
        match self.weighted({"simple": 12 + 6 * depth, **jumps, **(nested if depth < 3 else {})}):
            case "if" if self.chance(60):
                return braced(f"if ({self.condition()})", inner(1, 1, 2))
            case "if":
                return branch(self.condition(), inner(1, 2), inner(1, 2))
            case "switch":
                arms = [
                    *braced("case 0", inner(1)),
                    *braced("case 2", inner(1)),
                    *braced("default", inner(0, 1)),
                ]
                return braced("switch (int(a) + 2 * int(b))", arms)
            case "for":
                last = self.pick("n", "n", 0, 2, 3, 9, 14) if depth == 0 else self.pick(1, 2, 3, 9)
                self.has_input |= last == "n"
                return braced(f"for int {self.name('i')} in [1:{last}]", inner(1, 2, 3, 4, in_loop=True))
            case "box":
                return braced(self.pick("box", "box[4ns]", "box[30ns]"), inner(1, 2, in_box=True))
            case "while" if self.chance(30):
                return braced(f"while (toss({qubit}))", inner(0, 1, 2, in_loop=True))
            case "while":
                return braced(f"while ({bit})", [*inner(0, 1, 2, in_loop=False), f"{bit} = toss({qubit});"])
            case "jump":
                return braced(f"if ({bit})", [*inner(0, 1), self.pick("break;", "continue;", "end;")])
        return [self.simple(qubit, bit)]

    def condition(self):
        first, second = self.distinct(_BITS, 2)
        return self.pick(first, first, f"!{first}", f"{first} && {second}", f"{first} != {second}")

    def simple(self, qubit, bit):
        some = ", ".join(self.distinct(self.qubits, min(2, len(self.qubits))))
        pairs = [f"cx {some};", f"cx {some};", f"cx {some};", f"pair {some};"] * (len(self.qubits) > 1)
        return self.pick(
            *pairs,
            *(f"{gate} {qubit};" for gate in ("x", "h", "t", "x[7ns]", "reset", "delay[6ns]")),
            *(f"{bit} = {value};" for value in (f"measure {qubit}", f"toss({qubit})", f"toss({qubit})")),
            f"{bit} = {self.pick('0', '1', 'a ^ b', 'c', 'b & 0')};",
            self.pick(f"barrier {some};", "barrier;", f"delay[2ns] {some};", "h q;"),
            self.pick(f"mend({qubit}, {bit});", f"delay[int({bit}) * 5ns] {qubit};"),
        )
