"""Counters that are too long for the interpreter, or never arrive. Their distributions are summed here."""

import math
from fractions import Fraction
from functools import cached_property

import numpy as np

from tests.differential.case import Case
from tests.differential.writing.dice import Dice, braced, branch, program
from tests.reference import Estimate

SHARE = 2
_COINS = {"h": 0.5, "ry(pi / 3)": 0.25, "ry(2 * pi / 3)": 0.75, "rx(1.3)": math.sin(0.65) ** 2}
_NEGLIGIBLE = 1e-13


class Walk:
    """A counter that makes each move with its chance, until it has gone the distance."""

    def __init__(self, moves, distance):
        self.moves, self.distance = moves, distance
        self.arrives = sum(move * chance for move, chance in moves.items()) > 1e-9

    @cached_property
    def beyond(self):
        """The chance of more than n rounds, for each n until it is negligible."""
        alive, behind, chances = np.ones(1), 0, []
        low, high = min(0, *self.moves), max(self.moves)
        spread = [self.moves.get(move, 0) for move in range(low, high + 1)]
        while (mass := alive.sum()) > _NEGLIGIBLE:
            chances.append(mass)
            behind -= low
            alive = np.convolve(alive, spread)[: behind + self.distance]
            faint = int(np.argmax(alive > 1e-30))
            alive, behind = alive[faint:], behind - faint
        return chances

    def __call__(self, _):
        rounds = Estimate(sum(self.beyond), "converged") if self.arrives else Estimate(math.inf, "diverges")
        return [{"iterations": rounds}]


def generate(rng):
    dice = Dice(rng)
    coin, sign = dice.pick(*_COINS), dice.pick(1, -1)
    heads, tails = dice.pick((1, 0), (1, 0), (2, 1), (3, 0), (1, -1), (3, -1), (2, -1))
    start, distance = dice.pick(0, 7, -40), dice.pick(150, 240, 400)
    arrived = f"k {'>=' if sign > 0 else '<='} {start + sign * distance}"
    body = ["reset q;", f"{coin} q;", "bit m = measure q;"]
    body += branch("m", [f"k += {sign * heads};"], [f"k += {sign * tails};"])
    loop = dice.pick(
        braced(f"while (!({arrived}))", body), braced("while (true)", [*body, f"if ({arrived}) break;"])
    )
    return Case(
        program("qubit q;", f"int k = {start};", *loop),
        ("iterations",),
        has_wide_counter=True,
        settings={"confidence": dice.pick("0.9", "0.999", "0.999999")},
        totals=Walk({heads: _COINS[coin], tails: 1 - _COINS[coin]}, distance),
    )


def check(case, report, verdict):
    walk, cap = case.totals, report.loops[0].rounds_for_confidence
    if cap is None or not walk.arrives:
        return
    verdict.count("cap of a long walk")
    risk = 1 - Fraction(case.settings["confidence"])
    least = sum(chance > risk for chance in walk.beyond)
    if cap < least:
        verdict.add("cap-too-low", f"{cap} rounds, but it takes {least}")
    elif cap > 2 * least:
        verdict.add("loose", f"a cap of {cap} rounds, but {least} would do")
