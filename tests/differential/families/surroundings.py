"""A loop whose own figure differs from what the code around it suggests: costs that are infinite after it,
loops that never end inside it, and copies of it that are entered in different states."""

from tests.differential.writing.dice import braced, branch
from tests.differential.writing.programs import ProgramWriter

SHARE = 6


def generate(rng):
    return Writer(rng).case()._replace(has_wide_counter=True)


class Writer(ProgramWriter):
    def __init__(self, rng):
        super().__init__(rng)
        self.loops_left, self.externs = 1, False

    def width(self):
        return self.pick(1, 1, 2)

    def settings(self):
        return {"confidence": "0.9"} if self.chance(60) else {}

    def main(self, scope):
        return self.pick(self.payout, self.endless_arms, self.endless_after, self.copies)(scope)

    def endless(self, scope):
        head = f"while ({self.pick('true', 'true', '1 < 2', 'b || !b')})"
        loop = braced(head, self.tick(scope) * self.chance(80) + self.gate(scope))
        around = self.pick("{0, 1}", "[0:1]", "[1:20]", "[1:0]")
        return (
            braced(f"for int {self.name('i')} in {around}", self.tick(scope) + loop)
            if self.chance(60)
            else loop
        )

    def payout(self, scope):
        growth = self.pick("*= 2", "*= 2", "*= 3", "+= 1")
        loop = braced("while (b)", [*self.tick(scope), *self.toss(scope, "b"), f"stake {growth};"])
        paid = self.pick(
            ["// @cost.tick stake"], braced("while (stake > 0)", ["// @cost.tick", "stake -= 1;"])
        )
        return ["int stake = 1;", *loop, *paid]

    def endless_arms(self, scope):
        other = self.pick(self.endless, self.loop)
        return self.toss(scope, "a") + branch("a", self.endless(scope), other(scope.block()))

    def endless_after(self, scope):
        return (
            self.loop(scope)
            + braced(f"if ({self.condition(scope)})", self.endless(scope))
            + self.retry(scope)
        )

    def copies(self, scope):
        i = self.name("i")
        inner = scope.loop(i)
        return braced(
            f"for int {i} in {self.pick('{0, 2}', '{3, 1, 0}')}", self.gate(inner) + self.loop(inner)
        )
