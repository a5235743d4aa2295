"""Random loops. Most of them end, at a finite cost."""

from tests.differential.writing.dice import braced, branch
from tests.differential.writing.statements import StatementWriter


class LoopWriter(StatementWriter):
    def __init__(self, rng, counters=False):
        super().__init__(rng, counters)
        self.loops_left = self.pick(1, 1, 2, 2, 3)

    def kinds(self, scope):
        fits = scope.depth < 3 and scope.loops < 3 and self.loops_left > 0
        return super().kinds(scope) | {self.loop: 6 * fits}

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
