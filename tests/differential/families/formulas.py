"""Loops whose costs hold powers or sines of inputs, counters with strides or remainders, and walks."""

from functools import partial

from tests.differential.case import Case
from tests.differential.writing.dice import Dice, braced, branch, program
from tests.reference.noise import NoisyMachine

SHARE = 6
_TICK = "// @cost.tick"
_COINS = ("h", "h", "ry(pi / 3)", "rx(2 * pi / 3)", "ry(pi / 4)", "ry(1.1)", "rx(2.3)")
_ANGLES = ("a", "a", "2 * a", "a / 2", "-a", "a + pi / 4", "a - 0.3", "a + b", "b")


def generate(rng):
    return Writer(rng).case()


def check(case, report, verdict):
    for cost in report.metrics.values():
        for form, sign in (("power", "**n"), ("power", "**("), ("wave", "sin("), ("wave", "cos(")):
            if sign in (cost.expression or ""):
                verdict.count(f"formula with a {form}")
                return


class Writer(Dice):
    def case(self):
        kinds = {self.streak: 4, self.restart: 2, self.capped: 2, self.retry: 4, self.collect: 2}
        kind = self.weighted(kinds | {self.stride: 2, self.remainder: 2, self.walk: 2})
        self.has_angles = kind in (self.retry, self.collect) or (kind == self.capped and self.chance(50))
        body = kind()
        if self.chance(15) and kind != self.walk:
            body = [*self.pick([], ["ok = 0;"]), *braced("for int again in [0:1]", body)]
        inputs = [f"input {self.pick('int', 'uint', 'uint[16]')} n;"]
        inputs += ["input float a;", "input float b;"] * self.has_angles
        variables = ["qubit[2] q;", "bit m;", "bit ok;", "int x = 0;"]
        points = [{"n": n} for n in (0, self.pick(1, 2), self.pick(3, 4, 5))]
        for point in points if self.has_angles else ():
            point |= {name: round(self.rng.uniform(-7, 7), 3) for name in "ab"}
        metric = "expect:x" if kind == self.walk else self.pick("ticks", "ticks", "gates", "measurements")
        case = Case(
            program(*inputs, *variables, *body),
            (metric, *["resets"] * (kind == self.walk)),
            inputs=tuple(points),
            states=self.states(2),
            has_wide_counter=True,
        )
        if self.chance(20):
            noise = self.pick(0.01, {"measure": {"read_0_as_1": 0.02, "read_1_as_0": 0.1}})
            return case._replace(settings={"noise": noise}, machine=partial(NoisyMachine, noise=noise))
        return case

    def turn(self):
        if self.has_angles and self.chance(85):
            return f"{self.pick('rx', 'ry')}({self.pick(*_ANGLES)})"
        return self.pick(*_COINS)

    def toss(self, qubit="q[0]"):
        """Leaves the outcome in `m`."""
        lines = [f"reset {qubit};"] * self.chance(85) + [f"{self.turn()} {qubit};"]
        if qubit != "q[0]" or self.chance(75):
            return [*lines, f"m = measure {qubit};"]
        link = self.pick("cx", "ch", "cry(0.9)", f"ctrl @ {self.turn()}")
        return [*lines, "reset q[1];", f"{link} q[0], q[1];", "m = measure q[1];"]

    def round(self, counter=None):
        return [f"{_TICK} {counter} + 1" if counter and self.chance(15) else _TICK, *self.toss()]

    def outcome(self):
        return self.pick("m", "!m")

    def streak(self):
        start, guard, step, back = self.pick(
            ("0", "k < n", "k += 1;", "k = 0;"),
            ("0", "k != n", "k += 1;", "k = 0;"),
            ("n", "k > 0", "k -= 1;", "k = n;"),
            ("0", "k <= n", "k += 2;", "k = 0;"),
            ("0", "k < n", "k += 1;", "k = 1;"),
            ("0", "k < n", "k += 1;", "if (k > 0) k -= 1;"),
        )
        body = self.round("k") + branch(self.outcome(), [step], [back, *["x q[1];"] * self.chance(30)])
        return [f"int k = {start};", *braced(f"while ({guard})", body)]

    def restart(self):
        failure = braced(f"if ({self.outcome()})", ["ok = 0;", *["break;"] * self.chance(50)])
        attempt = braced("for int i in [1:n]", self.round() + failure)
        return ["ok = 0;", *braced("while (!ok)", ["ok = 1;", *[_TICK] * self.chance(50), *attempt])]

    def capped(self):
        limit = "3" if self.has_angles else "n"
        body = [*self.round("k"), "k += 1;", f"if ({self.outcome()}) break;"]
        if self.chance(50):
            body = [f"{_TICK} wait", f"wait = {self.pick('2 * wait', '3 * wait + 1', 'wait << 2')};", *body]
        return ["int k = 0;", "int wait = 1;", *braced(f"while (k < {limit})", body)]

    def retry(self):
        second = [f"ok = {self.outcome()};", *self.toss(), f"ok = ok {self.pick('&', '|', '^')} m;"]
        body = self.round() + self.pick(["ok = m;"], ["ok = !m;"], second)
        return ["ok = 0;", *braced("while (!ok)", body)]

    def collect(self):
        limit, otherwise = self.pick(("n", []), ("n", []), ("2", ["k = 0;"]))
        body = self.round() + branch(self.outcome(), ["k += 1;"], otherwise)
        return ["int k = 0;", *braced(f"while (k < {limit})", body)]

    def stride(self):
        step, declared = self.pick(2, 3, 4), self.pick("uint", "uint[16]", "int", "uint[5]")
        start = self.pick(f"{step} * n", 5 * step, 5 * step + 1)
        guard = self.pick("k > 0", "k != 0", "k > 1")
        body = self.round() + branch(
            self.outcome(), [f"k -= {step};"], self.pick([], [], [f"k -= {2 * step};"])
        )
        return [f"{declared} k = {start};", *braced(f"while ({guard})", body)]

    def remainder(self):
        period = self.pick(2, 3, 4)
        extra = braced(f"if ((i + {self.pick(0, 1, -7)}) % {period} == {self.pick(0, 1, -1)})", [_TICK])
        body = [*self.toss("q[i % 2]"), *braced("if (m)", [_TICK]), *extra * self.chance(60)]
        return braced(f"for int i in [{self.pick(0, 1)}:n]", body)

    def walk(self):
        steps = [[f"x += {self.pick(1, 1, 2, 0)};"], [f"x -= {self.pick(1, 1, 3)};"]]
        move = self.pick(branch(self.outcome(), *steps), ["int step = 2 * int(m) - 1;", "x += step;"])
        body = self.toss() + move
        loop = self.pick(
            braced("for int i in [1:n]", body),
            ["int k = 0;", *braced("while (k < n)", ["k += 1;", *body])],
            braced("for int i in [1:n]", [*body, *self.toss(), "if (m) break;"]),
        )
        return [f"x = {self.pick(0, 4, -2, 'n')};", *loop]
