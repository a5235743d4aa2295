"""Programs shaped like researchers' algorithms, each put to the forward domain alone."""

from functools import partial

from tests.differential.case import Case
from tests.differential.writing.dice import Dice, braced, program
from tests.reference import expected_costs, load
from tests.reference.noise import NoisyMachine

SHARE = 10
TICK = "// @cost.tick"
_SWAPS = (
    "swap {0}, {1};",
    "cx {0}, {1}; cx {1}, {0}; cx {0}, {1};",
    "sx {0}; sx {1}; cz {0}, {1}; sx {0}; sx {1}; cz {1}, {0}; sx {0}; sx {1}; cz {0}, {1};",
    "cx {0}, {1}; s {1}; cx {1}, {0}; cx {0}, {1};",
    "cz {0}, {1}; h {0}; h {1}; cz {0}, {1}; h {0}; h {1}; cz {0}, {1};",
)


def generate(rng):
    writer = Writer(rng)
    if writer.chance(10):
        return _widened(writer)
    shapes = (writer.fresh, writer.kept, writer.adaptive, writer.register, writer.scored, writer.alternating)
    shapes += (writer.conserving,)
    text = program(f"qubit[{len(writer.qubits)}] q;", "qubit a;", "bit m = 0;", *writer.pick(*shapes)())
    metrics = ("ticks", *writer.distinct(["gates", "t-count", "rotations", "measurements", "expect:m"], 2))
    noise = writer.pick(*[0] * 6, 0.02, {"cx": 0.1, "ry": {"x": 0.05, "z": 0.2}, "measure": 0.1})
    settings = {"confidence": writer.pick(0.5, 0.9, 0.999)} | ({"noise": noise} if noise else {})
    case = Case(text, metrics, states=writer.states(len(writer.qubits) + 1)[:3], settings=settings)
    # The other domains take seconds on many of these.
    forced = {"domain": "faultless" if noise and writer.chance(30) else "forward"}
    case = case._replace(options=forced) if writer.chance(60) else case._replace(rival=forced)
    return case._replace(machine=partial(NoisyMachine, noise=noise)) if noise else case


def _widened(writer):
    """Ten copies of a qubit that nothing else touches change no count, so the reference leaves them out."""
    *others, copied = writer.qubits
    near = [*others, "a"]
    retry = [
        TICK,
        "reset a;",
        "ry(1.3) a;",
        writer.gate(near),
        "m = measure a;",
        f"if (!m) {{ {writer.gate(near)} }}",
    ]
    gadget = ["reset a;", "h a;", "t a;", "cx q[0], a;", "m = measure a;", "if (m) s q[0];"]
    middle = [
        line for _ in range(2) for line in writer.pick(gadget, ["m = 0;", *braced("while (!m)", retry)])
    ]
    before, after = writer.stir(), [*writer.stir(), *writer.look()]
    metrics = ("ticks", "measurements")

    def text(declarations, copies, undone):
        body = [TICK, "reset q;", *before, *copies, *middle, *undone, *after]
        return program(
            f"qubit[{len(near)}] q;", "qubit a;", *declarations, "bit m = 0;", *braced("while (!m)", body)
        )

    wide = text(["qubit[10] w;"], ["reset w;", f"cx {copied}, w;"], [f"cx {copied}, w;", f"cx w, {copied};"])
    narrow = load(text([], [], []), metrics)
    return Case(wide, metrics, options={"domain": "forward"}, totals=lambda _: expected_costs(narrow))


class Writer(Dice):
    def __init__(self, rng):
        super().__init__(rng)
        self.qubits = [f"q[{k}]" for k in range(self.pick(2, 3, 3))]

    def angle(self):
        return self.pick(f"{self.rng.uniform(0.4, 2.7):.3f}", f"{self.rng.uniform(-2.7, -0.4):.3f}", "pi / 4")

    def gate(self, qubits, angle=None):
        first, second = self.distinct(qubits, 2)
        angle = angle or self.angle()
        return self.pick(
            *[f"{name}({angle}) {first};" for name in ("rx", "ry", "rz")],
            *[f"{name}({angle}) {first}, {second};" for name in ("cry", "cp", "negctrl @ rx")],
            *[f"{name} {first}, {second};" for name in ("cx", "cy", "ch")],
            self.pick(f"h {first};", f"x {first};", f"y {first};", f"t {first};"),
            self.pick(*_SWAPS).format(first, second),
        )

    def stir(self, qubits=None):
        qubits = qubits or self.qubits
        turns = [f"ry({self.angle()}) {qubit};" for qubit in qubits]
        return turns + [self.gate(qubits) for _ in range(self.pick(1, 3, 5))]

    def look(self):
        """Sets `m`, in a way that may leave a qubit behind in any state."""
        first, second = self.distinct(self.qubits, 2)
        weak = ["reset a;", "ry(0.6) a;", f"cry({self.angle()}) {first}, a;", "m = measure a;"]
        aside = self.pick([], [], [f"reset {second};"], [f"measure {second};"])
        fix = self.pick([], [f"if (m) {{ {self.gate(self.qubits)} }}"])
        return [*aside, *self.pick(weak, [f"m = measure {first};"]), *fix]

    def fresh(self):
        abort = self.pick([], [*self.look(), "if (m) { m = 0; continue; }", *self.stir()])
        inner = self.pick([], braced("while (!m)", [TICK, *self.stir(), *self.look()]))
        return braced(
            "while (!m)", [TICK, "reset q;", *self.stir(), *abort, *inner, *self.stir(), *self.look()]
        )

    def kept(self):
        start = self.pick([], ["reset q;"], ["reset q;", *self.stir(), *self.look()])
        step = ["k = (k + 1) % 3;", self.gate(self.qubits, "0.7 * k")] * self.chance(40)
        guard = self.pick("!m", "!m", "!m || k != 0")
        return [*start, "int k = 0;", *braced(f"while ({guard})", [TICK, *step, *self.stir(), *self.look()])]

    def conserving(self):
        """Excitations hop along a chain, which never ends once it is empty. Some gates add or take."""

        def hop(first, second):
            angle, pair = self.angle(), f"{first}, {second}"
            return self.pick(
                *[f"xx({angle}) {pair}; yy({other}) {pair};" for other in (angle, angle, f"-({angle})", 1)],
                f"cx {pair}; crx({angle}) {second}, {first}; cx {pair};",
                f"cp({angle}) {pair}; xx(1) {pair}; yy(1) {pair}; rz({angle}) {first};",
            )

        chain = [*self.qubits, "a"]
        aside = self.pick([], [], [self.gate(chain)], [f"cswap {', '.join(self.distinct(chain, 3))};"])
        look = self.pick(["m = measure a;"], ["m = measure q[1];"], ["measure q[1];", "m = measure a;"])
        return [
            "gate xx(t) u, v { h u; h v; cx u, v; rz(t) v; cx u, v; h u; h v; }",
            "gate yy(t) u, v { sx u; sx v; cx u, v; rz(t) v; cx u, v; inv @ sx u; inv @ sx v; }",
            *("reset q;", "reset a;", "x q[0];", *self.pick([], ["x q[1];"], ["h q[1];"])),
            *braced("while (!m)", [TICK, *map(hop, chain, chain[1:]), *aside, *look]),
        ]

    def adaptive(self):
        """Floats that earlier outcomes set, and a count that doubles."""
        update = self.pick(
            ["if (m) phi += pi;", "phi /= 2;"],
            ["float old = phi;", "phi = width;", "if (m) width = old + 0.3;"],
            ["width *= 0.7;", "if (m) phi += width; else phi -= width;"],
            ["phi = pi * count / 8;", "count = 2 * count + int(m);"],
        )
        power = self.pick([], ["pow(count - 2) @ turn q[0], q[1];"])
        body = [
            self.pick(TICK, f"{TICK} width + 0.25"),
            *self.pick([], ["reset q;"]),
            self.gate(self.qubits, "phi"),
            f"turn_by(width * k - phi) {', '.join(self.qubits[:2])};",
            *power,
            *self.look(),
            *update,
            "k += 1;",
        ]
        return [
            "gate turn u, v { ry(0.4) u; cx u, v; }",
            "gate turn_by(theta) u, v { ry(theta / 2 + 1) u; crx(theta) u, v; }",
            f"{self.pick('float', 'float', 'float[32]')} phi{self.pick('', ' = 0.9')};",
            *("float width = 1.1;", "int count = 1;", "int k = 0;", "reset q;"),
            *braced(f"while (k < 3 && {self.pick('width > 0.6', 'phi < 2', 'true')})", body),
        ]

    def register(self):
        """Tests on many bits, which are told apart only as far as they matter."""
        value = self.rng.randrange(64)
        tests = (
            *(f"c == {value}", f"uint[6](c) < {value + 1}", f"int[6](c) >= {value - 33}"),
            *(f"popcount(c) == {value % 5 + 1}", "popcount(c) % 3 == 1", f"(uint[6](c) & {value}) == 0"),
            *("c[0] || c[1] && c[2] || !c[3] && c[4] && c[5]", "c[0] ^ c[1] ^ c[2] ^ c[3] ^ c[4] ^ c[5]"),
        )
        reads = [
            line
            for k in self.distinct(range(6), 6)
            for line in (*self.stir(self.qubits[:2])[1:3], f"c[{k}] = measure {self.pick(*self.qubits[:2])};")
        ]
        copy = self.pick([], ["c[1] = c[4];"], ["if (c[2]) c[3] = 0;"], ["c[0] = !c[5];"])
        after = [f"if ({self.pick(*tests)}) {{ t a; }}", f"m = {self.pick(*tests)};", "k += 1;"]
        body = [TICK, "reset q;", "h q;", *reads, *copy, *after]
        return ["bit[6] c;", "int k = 0;", *braced("while (!m && k < 2)", body)]

    def scored(self):
        """Many bits are measured first and used later, so that the measurements are put off."""
        reads = [
            line
            for k in self.distinct(range(6), 6)
            for line in (
                self.stir()[k % 2],
                self.gate(self.qubits),
                f"c[{k}] = measure {self.pick(*self.qubits)};",
            )
        ]
        use = self.pick(
            "score += int(c[i] ^ c[(i + 1) % 6]);",
            "if (c[i] && c[5 - i]) score += 1;",
            "if (c[i]) score += 1; else c[(i + 2) % 6] = 1;",
            f"if (c[i]) {{\n{TICK} 1 + i\nscore += 1; }}",
            "if (c[i]) { score += 1; if (score > 2) break; }",
            "if (c[i]) { score += 1; if (i == 3) h q[0]; }",
        )
        after = [
            "score = 0;",
            f"for int i in [0:5] {{ {use} }}",
            self.gate(self.qubits),
            "m = score > 1;",
            "k += 1;",
        ]
        body = [TICK, *self.pick([], ["reset q;"]), *reads, *after]
        return ["bit[6] c;", "int k = 0;", "int score;", "reset q;", *braced("while (!m && k < 2)", body)]

    def alternating(self):
        """Projectors in turn. A flaw in the form lets a run reach states from which it never ends."""
        names = ["u", "v", "w"][: len(self.qubits)]
        data = ", ".join(self.qubits)
        flaw = self.pick(*[None] * 6, "start", "frame", "third")
        reflect = ["x q;", f"ctrl({len(names) - 1}) @ p({self.pick('pi', 1.9)}) {data};", "x q;"]
        clean = ["reset a;", f"negctrl({len(names)}) @ x {data}, a;", "measure a;"]
        both = ["cz q[0], q[1];", "ctrl(2) @ ry(1.3) q[0], q[1], a;"]
        look = self.pick(
            ["z q[0];", "reset a;", "cry(1.3) q[0], a;", "m = measure a;"],
            ["reset a;", *both, *self.pick([], ["x q[0];", *both, "x q[0];"]), "m = measure a;"],
            ["m = measure q[0];"],
        )
        turn = [
            f"inv @ prepare {data};",
            *self.pick(reflect, clean),
            *[self.gate(self.qubits)] * (flaw == "frame"),
            f"prepare {data};",
            *["s q[1];"] * (flaw == "third"),
        ]
        body = self.pick(
            [*look, "if (m) break;", *turn], [*turn, *look], [*braced("for int i in [0:k]", turn), *look]
        )
        start = ["reset q;", *[self.gate(self.qubits)] * (flaw == "start"), f"prepare {data};"]
        return [
            *braced(f"gate prepare {', '.join(names)}", self.stir(names)),
            *("int k = 0;", *start, *self.pick([], look, [*turn, *look])),
            *braced("while (!m)", [TICK, *body, "k = 1 - k;"]),
        ]
