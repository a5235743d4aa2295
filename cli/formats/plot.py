"""An SVG plot of the chance that a loop is still running after n rounds."""

import math
from collections.abc import Sequence
from fractions import Fraction

WIDTH, HEIGHT = 420, 200
LEFT, RIGHT, TOP, BOTTOM = 48, 404, 10, 160
MAX_DECADES = 6


def survival_plot(points: Sequence[tuple[int, float]], cap: int | None, confidence: Fraction | None) -> str:
    """A staircase on a log scale. The chance never rises, so each bound holds up to the next point."""
    risk = None if confidence is None or cap is None else max(float(1 - confidence), 1e-300)
    decades = _decades(points, risk)
    points = _visible(points, 10.0**-decades)
    last = max(points[-1][0], cap or 0, 1)

    def x(rounds: int) -> float:
        return round(LEFT + (RIGHT - LEFT) * (rounds / last), 1)

    def y(chance: float) -> float:
        depth = -math.log10(min(1.0, max(chance, 10.0**-decades)))
        return round(TOP + (BOTTOM - TOP) * depth / decades, 1)

    parts = []
    for decade in range(0, decades + 1, math.ceil(decades / MAX_DECADES)):
        level = y(10.0**-decade)
        label = f"{10.0**-decade:g}" if decade < 4 else f"1e-{decade}"
        parts.append(f'<path class="grid" d="M{LEFT} {level}H{RIGHT}"/>')
        parts.append(f'<text x="{LEFT - 6}" y="{level + 4:.1f}" text-anchor="end">{label}</text>')
    for rounds in range(0, last + 1, _tick_step(last)):
        parts.append(f'<text x="{x(rounds)}" y="{BOTTOM + 16}" text-anchor="middle">{_count(rounds)}</text>')
    stairs = f"M{LEFT} {TOP}" + "".join(f"H{x(n)}V{y(chance)}" for n, chance in points) + f"H{RIGHT}"
    parts.append(f'<path class="area" d="{stairs}V{BOTTOM}H{LEFT}Z"/><path class="curve" d="{stairs}"/>')
    if risk is not None and cap is not None:
        parts.append(f'<path class="cap" d="M{LEFT} {y(risk)}H{x(cap)}V{BOTTOM}"/>')
        parts.append(f'<text class="cap" x="{LEFT + 6}" y="{y(risk) - 5:.1f}">cap: {_count(cap)}</text>')
    parts.append(f'<text x="{(LEFT + RIGHT) // 2}" y="{HEIGHT - 6}" text-anchor="middle">rounds, n</text>')
    label = "Upper bound on the chance of more than n rounds"
    return f'<svg viewBox="0 0 {WIDTH} {HEIGHT}" role="img" aria-label="{label}">{"".join(parts)}</svg>'


def _decades(points: Sequence[tuple[int, float]], risk: float | None) -> int:
    """Enough to show the curve, within reason, and always the line of the confidence."""
    least = min(chance for _, chance in points)
    needed = MAX_DECADES if least <= 0 else min(MAX_DECADES, math.ceil(-math.log10(least)))
    return max(1, needed, 0 if risk is None else math.floor(-math.log10(risk)) + 1)


def _visible(points: Sequence[tuple[int, float]], floor: float) -> list[tuple[int, float]]:
    ordered = sorted(points)
    end = next((index for index, (_, chance) in enumerate(ordered) if chance <= floor), len(ordered))
    return ordered[: end + 1]


def _tick_step(last: int) -> int:
    scale = 10 ** max(0, len(str(last)) - 2)
    return int(next(step * scale for step in (1, 2, 5, 10, 20) if last <= 7 * step * scale))


def _count(rounds: int) -> str:
    digits = str(rounds)
    significant = digits.rstrip("0")
    return (
        digits
        if len(digits) < 6 or len(significant) > 2
        else f"{significant}e{len(digits) - len(significant)}"
    )
