"""Random valid programs. Most of them loop, and have a finite cost.

Only constructs with one reading are generated: narrow integers wrap in assignments only, and no call stands
on the right of && or ||.
"""

from typing import NamedTuple

from hypothesis import strategies

from tests.reference import BUILT_IN_METRICS

EXACT_ANGLES = ("pi / 2", "pi / 4", "-pi / 4", "pi", "3 * pi / 4", "0.7853981633974483", "-pi / 2")
ANY_ANGLES = ("0.7", "1.1", "2.0", "-0.4", "pi / 3", "pi / 8", "2.6", "arccos(0.6)")
FLIP = ["def flip(qubit a) -> bit {", "  reset a;", "  h a;", "  return measure a;", "}"]


class Case(NamedTuple):
    text: str
    metrics: tuple
    fixed: dict
    """The inputs that are fixed before the analysis."""
    inputs: tuple
    """Values of the other inputs, at which the answers are compared."""
    states: tuple
    has_extern: bool
    has_wide_counter: bool


class Scope(NamedTuple):
    qubits: tuple
    bits: tuple
    numbers: tuple = ()
    """Integers that may be read."""
    depth: int = 0
    """How many blocks are open."""
    loops: int = 0
    in_def: bool = False

    def block(self):
        return self._replace(depth=self.depth + 1)

    def loop(self, *numbers):
        return self._replace(depth=self.depth + 1, loops=self.loops + 1, numbers=self.numbers + numbers)


def cases():
    return strategies.randoms(use_true_random=False).map(generate)


def generate(rng):
    return Writer(rng).case()


def braced(head, body):
    return [f"{head} {{", *(f"  {line}" for line in body), "}"]


def branch(test, then, otherwise):
    return braced(f"if ({test})", then)[:-1] + braced("} else", otherwise)


class Writer:
    def __init__(self, rng):
        self.rng = rng
        self.any_angles, self.counters, self.externs = self.chance(25), self.chance(35), self.chance(10)
        self.loops_left, self.names = self.pick(1, 2, 2, 3, 4), 0
        self.declarations, self.inputs, self.used = [], [], set()

    def pick(self, *options):
        return options[self.rng.randrange(len(options))]

    def chance(self, percent):
        return self.rng.randrange(100) >= 100 - percent

    def weighted(self, weights):
        return self.pick(*(option for option, weight in weights.items() for _ in range(weight)))

    def distinct(self, items, count):
        rest = list(items)
        return [rest.pop(self.rng.randrange(len(rest))) for _ in range(count)]

    def name(self, stem):
        self.names += 1
        return f"{stem}{self.names}"

    def case(self):
        width = self.pick(1, 2, 2) if self.counters else self.pick(2, 2, 1, 2, 3, 3)
        scope = Scope(tuple(f"q[{k}]" for k in range(width)), ("a", "b", "c[0]", "c[1]"))
        body = ["reset q;"] * self.chance(35) + self.statements(scope, 0, 2) + self.loop(scope)
        body += self.statements(scope, 0, 3)
        metrics = ["ticks", *self.distinct([*BUILT_IN_METRICS[1:], "gate:h"], self.pick(0, 1, 2))]
        if self.chance(25):
            metrics.append("expect:" + self.pick("a", "int(a) + 2 * int(b)", "c == 2", "tally", "tally > 1"))
        lines = ["OPENQASM 3.0;", 'include "stdgates.inc";', *self.definitions(), *self.declarations]
        lines += [f"qubit[{width}] q;", "bit a;", "bit b = 1;", "bit[2] c;", "int tally = 0;", *body]
        fixed = {name: self.pick(2, 0, 1, 5) for name in self.inputs if self.chance(15)}
        free = [name for name in self.inputs if name not in fixed]
        ranges = ((1, 2, 3), (4, 6), (0, -1, -3, 1))[: 3 if free else 1]
        states = ["".join(self.pick(*"+-rl01") for _ in range(width)) for _ in range(2)]
        return Case(
            "\n".join(lines) + "\n",
            tuple(metrics),
            fixed,
            tuple({name: self.pick(*values) for name in free} for values in ranges),
            ("", "m" * width, "1" * width, *states),
            "extern" in self.used,
            "wide" in self.used,
        )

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

    def statements(self, scope, least, most):
        count = least + self.rng.randrange(most - least + 1)
        return [line for _ in range(count) for line in self.statement(scope)]

    def statement(self, scope):
        shallow, top = scope.depth < 3, not scope.in_def
        return self.weighted(
            {
                self.gate: 12,
                self.tick: 4,
                self.measure: 3,
                self.reset: 1,
                self.assignment: 2,
                self.conditional: 4 * shallow,
                self.switch: shallow and top,
                self.loop: 6 * (shallow and scope.loops < 3 and self.loops_left > 0),
                self.leave: 3 if scope.loops else 1,
                self.call: 2 * (top and len(scope.qubits) > 1),
                self.extern: 5 * (top and self.externs),
            }
        )(scope)

    def angle(self):
        return self.pick(*(ANY_ANGLES if self.any_angles and self.chance(70) else EXACT_ANGLES))

    def library_gate(self, qubits):
        arity = min(len(qubits), self.pick(1, 2, 1, 2, 1, 3))
        one = ["h", "t", "h", "x", "s", "tdg", "y", "z", "sx", "sdg", "rx(%)", "ry(%)", "rz(%)", "p(%)"]
        one += ["U(%, %, %)", "inv @ t", "pow(3) @ t", "pow(0.5) @ s", "inv @ pow(2) @ ry(%)"]
        two = ["cx", "cx", "cz", "cx", "cy", "swap", "ch", "negctrl @ x", "ctrl @ s", "negctrl @ h", "cp(%)"]
        two += ["crz(%)", "cry(%)", "ctrl @ inv @ sx"] + ["ctrl @ U(%, %, %)"] * self.any_angles
        three = ["ccx", "ccx", "cswap", "ctrl(2) @ x", "ctrl @ ch", "ctrl @ negctrl @ h"]
        gate = self.pick(*(one, two, three)[arity - 1])
        while "%" in gate:
            gate = gate.replace("%", self.angle(), 1)
        return f"{gate} {', '.join(self.distinct(qubits, arity))};"

    def gate(self, scope):
        if not scope.in_def and self.chance(8):
            return [self.pick("h q;", "t q;", "x q;", "barrier q;", "gphase(pi / 4);")]
        if len(scope.qubits) > 1 and self.chance(8):
            self.used.add("mix")
            operands = ", ".join(self.distinct(scope.qubits, 2))
            return [f"{self.pick('', 'inv @ ')}mix({self.angle()}) {operands};"]
        return [self.library_gate(scope.qubits)]

    def tick(self, scope):
        amounts = ["1", "1", "2", "3", "0.5", f"1 + 2 * int({self.pick(*scope.bits)})"]
        if scope.numbers:
            number = self.pick(*scope.numbers)
            amounts += [f"int({number})", f"int({number}) - 1", f"3 - int({number})"]
        return [f"// @cost.tick {self.pick(*amounts)}"]

    def measure(self, scope):
        if not scope.in_def and len(scope.qubits) > 1 and self.chance(25):
            return [self.pick("c = measure q[0:1];", "c = measure q[{1, 0}];")]
        return [self.pick(*(f"{bit} = " for bit in scope.bits), "") + f"measure {self.pick(*scope.qubits)};"]

    def reset(self, scope):
        return [f"reset {self.pick(*scope.qubits)};"]

    def assignment(self, scope):
        target, left, right = (self.pick(*scope.bits) for _ in range(3))
        if not scope.in_def and self.chance(35):
            return [self.pick("tally += 1;", "tally += 1;", 'c = "10";', "c = ~c;")]
        return [
            f"{target} = {self.pick('0', '1', left, f'~{left}', f'{left} ^ {right}', f'{left} & {right}')};"
        ]

    def condition(self, scope):
        left, right = self.pick(*scope.bits), self.pick(*scope.bits)
        tests = [left, f"!{left}", f"{left} == 1", f"{left} != {right}", f"{left} && !{right}"]
        tests += [f"{left} || {right}"] + ["c == 2", "c != 0", "uint[2](c) < 2"] * (not scope.in_def)
        tests += [
            f"{number} {self.pick('>', '==', '<', '!=')} {self.pick(1, 0, 2)}" for number in scope.numbers
        ]
        return self.pick(*tests)

    def conditional(self, scope):
        lines = self.measure(scope) if self.chance(50) else []
        test, then = self.condition(scope), self.statements(scope.block(), 1, 2)
        if self.chance(40):
            return lines + branch(test, then, self.statements(scope.block(), 1, 2))
        return lines + braced(f"if ({test})", then)

    def switch(self, scope):
        arms = [self.pick("case 0", "case 1"), self.pick("case 2", "case 2, 3")] + ["default"] * self.chance(
            50
        )
        body = [line for arm in arms for line in braced(arm, self.gate(scope) + self.tick(scope))]
        return braced("switch (uint[2](c))", body)

    def leave(self, scope):
        bit = self.pick(*scope.bits)
        ways = (
            ["break;", "continue;"] * 3 * bool(scope.loops) + ["end;"] + [f"return {bit};"] * 3 * scope.in_def
        )
        lines, test = (self.toss(scope, bit), bit) if self.chance(85) else ([], self.condition(scope))
        return lines + braced(f"if ({test})", [self.pick(*ways)])

    def call(self, scope):
        self.used.add("attempt")
        return [f"{self.pick(*scope.bits)} = attempt({', '.join(self.distinct(scope.qubits, 2))});"]

    def extern(self, scope):
        self.used.add("extern")
        if self.chance(40):
            return braced(f"if (decode(c) == {self.pick(0, 3, 1)})", self.statements(scope.block(), 1, 2))
        return [f"{self.pick(*scope.bits)} = decide({self.pick(*scope.bits)});"]

    def stir(self, scope, qubit):
        """Gates after which `qubit` will probably have both outcomes."""
        turns = [["h"], ["h", "t", "h"], ["sx"], ["h", "t", "h", "t", "h"]]
        turns += [[f"ry({self.pick(*ANY_ANGLES)})"]] * 4 * self.any_angles
        lines = [f"{gate} {qubit};" for gate in ["reset"] * self.chance(45) + self.pick(*turns)]
        others = [other for other in scope.qubits if other != qubit]
        if others and self.chance(40):
            lines.append(f"{self.pick('cx', 'ch', 'cz', 'cy')} {self.pick(*others)}, {qubit};")
        return lines

    def toss(self, scope, bit):
        qubit = self.pick(*scope.qubits)
        if self.chance(50 if self.counters else 15):
            self.used.add("flip")
            return [f"{bit} = flip({qubit});"]
        return [*self.stir(scope, qubit), f"{bit} = measure {qubit};"]

    def loop(self, scope):
        self.loops_left -= 1
        top = not scope.in_def
        return self.weighted(
            {
                self.retry: 7,
                self.until_break: 3,
                self.until_register: 3 * (top and len(scope.qubits) > 1),
                self.until_call: 2,
                self.capped: 2,
                self.narrow: 3,
                self.counted: 3,
                self.over_qubits: top,
                self.wild: 2,
                self.wide: 20 * (top and self.counters),
                self.counted_by_input: 6 * (top and self.counters),
            }
        )(scope)

    def body(self, scope, *numbers):
        inner = scope.loop(*numbers)
        return (self.tick(inner) if self.chance(90) else []) + self.statements(inner, 0, 3)

    def retry(self, scope):
        bit, value = self.pick(*scope.bits), self.pick(1, 0)
        start = [f"{bit} = {value};"] if self.chance(70) else self.toss(scope, bit)
        body = self.body(scope) + self.toss(scope, bit) + self.statements(scope.loop(), 0, 1)
        return start + braced(f"while ({bit if value else '!' + bit})", body)

    def until_break(self, scope):
        bit = self.pick(*scope.bits)
        body = self.body(scope) + self.toss(scope, bit) + [f"if ({bit}) break;"]
        return braced("while (true)", body + self.statements(scope.loop(), 0, 2))

    def until_register(self, scope):
        test = self.pick("c != 0", "c == 1", "c[0] || c[1]", "c[0] != c[1]", "uint[2](c) < 3", 'c != "10"')
        toss = self.stir(scope, "q[0]") + self.stir(scope, "q[1]") + ["c = measure q[0:1];"]
        return ['c = "01";', *braced(f"while ({test})", self.body(scope) + toss)]

    def until_call(self, scope):
        self.used.add("flip")
        call = f"flip({self.pick(*scope.qubits)})"
        if not scope.in_def and len(scope.qubits) > 1 and self.chance(50):
            self.used.add("attempt")
            call = f"attempt({', '.join(self.distinct(scope.qubits, 2))})"
        return braced(f"while ({self.pick('!', '')}{call})", self.body(scope) + self.gate(scope))

    def capped(self, scope):
        bit, tries = self.pick(*scope.bits), self.name("k")
        cap = self.input() if self.counters and not scope.in_def else self.pick(2, 3, 5)
        body = [f"{tries} += 1;", *self.body(scope, tries), *self.toss(scope, bit)]
        return [f"int {tries} = 0;", f"{bit} = 1;", *braced(f"while ({bit} && {tries} < {cap})", body)]

    def narrow(self, scope):
        k, bit = self.name("k"), self.pick(*scope.bits)
        declared = self.pick("uint[2]", "uint[2]", "int[2]", "int[3]", "uint[3]")
        test = self.pick(f"{k} != 0", f"{k} > 0", f"{k} != 0", f"{k} >= 0", f"{k} < 3", f"{k} < 4")
        steps = [f"{k} += 1;", f"{k} -= 1;", f"{k} += 1;", f"{k} -= 2;", f"{k} *= 2;"]
        step = branch(bit, [self.pick(*steps)], [self.pick(*steps)])
        return [
            f"{declared} {k} = 1;",
            *braced(f"while ({test})", self.body(scope, k) + self.toss(scope, bit) + step),
        ]

    def counted(self, scope):
        i = self.name("i")
        values = self.pick("[0:2]", "[1:2]", "[3:-1:1]", "{1, 4}", "[0:3:7]", "[1:0]", "[-1:1]", "[1:12]")
        return braced(f"for int {i} in {values}", self.body(scope, i) + self.gate(scope))

    def over_qubits(self, scope):
        i = self.name("i")
        body = [f"{self.pick('h', 't', f'rx({i} * pi / 4)')} q[{i}];", *self.body(scope, i)]
        return braced(f"for int {i} in [0:{len(scope.qubits) - 1}]", body)

    def wild(self, scope):
        """Nothing makes this loop end."""
        return braced(f"while ({self.condition(scope)})", self.body(scope) + self.measure(scope))

    def input(self):
        self.used.add("wide")
        if not self.inputs or (len(self.inputs) < 2 and self.chance(40)):
            self.inputs.append("nm"[len(self.inputs)])
            self.declarations.append(f"input {self.pick('int', 'int[32]')} {self.inputs[-1]};")
        return self.pick(*self.inputs)

    def limit(self, scope):
        self.used.add("wide")
        if scope.numbers and self.chance(40):
            return f"int({self.pick(*scope.numbers)})"
        return self.input() if self.chance(85) else self.pick("3", "6")

    def wide(self, scope):
        w, bit, limit = self.name("w"), self.pick(*scope.bits), self.limit(scope)
        start, test, sign = self.weighted(
            {
                ("0", f"{w} < {limit}", "+"): 4,
                (limit, f"{w} > 0", "-"): 4,
                ("1", f"{w} <= {limit}", "+"): 1,
                ("1", f"0 < {w} && {w} < {limit}", "+"): 2,
                ("0", f"{w} != {limit}", "+"): 1,
            }
        )
        moves = self.weighted(
            {(1, 0): 8, (1, 2): 3, (2, -1): 3, (1, 1): 2, (3, 0): 1, (1, -1): 1, (1, -2): 1}
        )
        then, otherwise = ([f"{w} {sign}= {move};"] if move else self.gate(scope) for move in moves)
        body = self.body(scope, w) + self.toss(scope, bit) + branch(bit, then, otherwise)
        return [f"int {w} = {start};", *braced(f"while ({test})", body)]

    def counted_by_input(self, scope):
        i = self.name("i")
        values = self.pick("[1:%]", "[0:% - 1]", "[%:-1:1]", "[0:2:%]").replace("%", self.limit(scope))
        return braced(f"for int {i} in {values}", self.body(scope, i) + self.gate(scope))
