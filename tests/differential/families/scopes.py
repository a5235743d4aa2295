"""Names and what they stand for: shadowing, aliases, arguments by value and by reference, and the
variables and ranges of `for` loops whose bodies write what they came from."""

from tests.differential.case import Case
from tests.differential.writing.dice import Dice, braced, branch, program

SHARE = 10
_GLOBALS = [
    "qubit[2] q;",
    "const int N = 2;",
    "int[4] n = 1;",
    "uint[3] m = 2;",
    'bit[3] r = "101";',
    "array[int[4], 3] list = {2, -1, 3};",
    "array[uint[2], 2, 2] grid = {{0, 1}, {2, 3}};",
]
_CALLED = {
    "toss": braced("def toss(qubit u) -> bit", ["reset u;", "h u;", "return measure u;"]),
    "twice": braced("def twice(int[4] n) -> int[3]", ["n *= 2;", "if (n > 3) return 1;", "return n + N;"]),
    "bump": braced(
        "def bump(mutable array[int[4], #dim = 1] items, int[4] by)",
        ["for int i in [0:sizeof(items) - 1] { items[i] += by; by = items[0]; }"],
    ),
    "first": braced(
        "def first(readonly array[int[4], 3] items, int[4] above) -> int[4]",
        ["for int[4] item in items { if (item > above) return item; }", "return -1;"],
    ),
    "both": braced(
        "def both(qubit[2] pair, bit[3] r) -> bit[2]",
        ["r[0] = !r[0];", "if (r[0]) x pair[0];", "cx pair[0], pair[1];", "return measure pair;"],
    ),
}


def generate(rng):
    return Writer(rng).case()


class Writer(Dice):
    def case(self):
        self.used, self.tosses = set(), 0
        body = self.statements(self.pick(2, 3, 4), ("n", "m"), 0, False)
        body += [f"// @cost.tick 20 + {self.pick('n', 'list[1]')} + 3 * {self.number(('n', 'm'))}"]
        called = [line for name, lines in _CALLED.items() if name in self.used for line in lines]
        metrics = (
            "ticks",
            *self.pick((), (), ("expect:n",), ("expect:list[0] + list[2]",), ("expect:r == 5",)),
        )
        return Case(program(*_GLOBALS, *called, *body), metrics, states=self.states(2)[:4])

    def call(self, name, *arguments):
        self.used.add(name)
        return f"{name}({', '.join(arguments)})"

    def place(self, names, size):
        """An index that is in range. It may count from the end."""
        name = self.pick(*names)
        return self.pick("0", "-1", "N - 1", "int(r[1])", f"int({name} > 1)", f"int({name}) % {size}")

    def number(self, names):
        element = f"list[{self.place(names, 3)}]"
        cell = f"grid[{self.place(names, 2)}, {self.place(names, 2)}]"
        return f"int({self.pick(*names, *names, element, cell, 'N', f'r[{self.place(names, 3)}]')})"

    def condition(self, names):
        if self.tosses < 3 and self.chance(45):
            self.tosses += 1
            return self.call("toss", f"q[{self.place(names, 2)}]")
        left, right = self.number(names), self.pick("1", "2", self.number(names))
        return f"{left} {self.pick('<', '>', '==', '!=')} {right}"

    def statements(self, count, names, depth, in_loop):
        return [line for _ in range(count) for line in self.statement(names, depth, in_loop)]

    def statement(self, names, depth, in_loop):
        def block(*further, in_loop=in_loop):
            return self.statements(self.pick(1, 2, 2), (*names, *further), depth + 1, in_loop)

        nested = {"if": 3, "for": 4, "shadow": 2, "switch": 1, "alias": 1} if depth < 2 else {}
        match self.weighted({"simple": 9, "tick": 3, "jump": 2 * in_loop, **nested}):
            case "if":
                return branch(self.condition(names), block(), block() * self.chance(50))
            case "for":
                name = self.pick(self.name("i"), self.name("i"), "n")
                declared, values = self.values(names)
                return braced(f"for {declared} {name} in {values}", block(name, in_loop=True))
            case "shadow":
                name = self.pick("n", "m")
                inner = [f"{self.pick('int[4]', 'uint[2]')} {name}{self.pick('', ' = 3', ' = list[0]')};"]
                return braced("if (true)", self.simple(names) + inner + block())
            case "switch":
                arms = [
                    *braced("case 1, N", block()),
                    *braced("case -1", block()),
                    *braced("default", block()),
                ]
                return braced(f"switch ({self.number(names)})", arms)
            case "alias":
                name, qubits = self.name("u"), self.pick("q[{1, 0}]", "q[1:-1:0]", "q[1:1] ++ q[0:0]", "q")
                uses = [f"h {name}[0];", f"cx {name}[0], {name}[-1];", f"r[1:2] = measure {name};"]
                return [f"let {name} = {qubits};", *self.distinct(uses, 3)]
            case "jump":
                return braced(
                    f"if ({self.condition(names)})", [self.pick("break;", "continue;", "continue;", "end;")]
                )
            case "tick":
                return [f"// @cost.tick {self.number(names)} + 2"]
        return self.simple(names)

    def values(self, names):
        a, b = self.number(names), self.number(names)
        ranges = [f"[0:{a}]", f"[{a}:-1:0]", f"[{a}:2:{b}]", f"{{{a}, {b}}}", "[1:N]", "[0:5]", "list"]
        return self.pick(*[("int[4]", values) for values in ranges], ("bit", "r"), ("uint[2]", "grid[1]"))

    def simple(self, names):
        target = self.pick("n", "m", f"list[{self.place(names, 3)}]", f"grid[{self.place(names, 2)}, 1]")
        value = self.number(names)
        ways = {
            lambda: f"{target} {self.pick('=', '+=', '-=')} {value};": 6,
            lambda: f"{target} = {self.call('twice', value)} + {self.pick('0', self.number(names))};": 2,
            lambda: f"{target} = {self.call('first', 'list', value)};": 1,
            lambda: f"{self.call('bump', 'list', value)};": 1,
            lambda: (
                f"r[{self.pick('0:1', '{2, 0}')}] = {self.call('both', self.pick('q', 'q[{1, 0}]'), 'r')};"
            ): 1,
            lambda: f"r[{self.place(names, 3)}] = {self.condition(names)};": 2,
            lambda: self.pick(
                "list[0:1] = list[1:2];", "list[1:2] = list[0:1];", "r[0:1] = r[1:2];", "grid[0] = grid[1];"
            ): 2,
        }
        return [self.weighted(ways)()]
