"""An SVG plot of a cost against the error rate."""

import math
from collections.abc import Sequence

from qasm_cost.cli.formats.plot import BOTTOM, HEIGHT, LEFT, RIGHT, TOP, WIDTH

_LOGARITHMIC_ABOVE = 20
"""The ratio of the largest cost to the smallest."""
_MARGIN = 14


def rate_plot(points: Sequence[tuple[float, float]], rate: float) -> str:
    """From pairs of a factor on all rates and the cost. `rate` is the one rate, if there is one, or 0."""
    costs = [cost for _, cost in points]
    is_logarithmic = min(costs) > 0 and max(costs) > _LOGARITHMIC_ABOVE * min(costs)
    heights = list(map(math.log10, costs)) if is_logarithmic else costs
    levels = _levels(min(heights), max(heights), whole=is_logarithmic)
    first, last = math.log(points[0][0]), math.log(points[-1][0])

    def x(factor: float) -> float:
        return round(
            LEFT + _MARGIN + (RIGHT - LEFT - 2 * _MARGIN) * (math.log(factor) - first) / (last - first), 1
        )

    def y(height: float) -> float:
        return round(BOTTOM - (BOTTOM - TOP) * (height - levels[0]) / (levels[-1] - levels[0]), 1)

    parts = []
    for level in levels:
        label = _power_of_ten(int(level)) if is_logarithmic else f"{level:.6g}"
        parts.append(f'<path class="grid" d="M{LEFT} {y(level)}H{RIGHT}"/>')
        parts.append(f'<text x="{LEFT - 6}" y="{y(level) + 4:.1f}" text-anchor="end">{label}</text>')
    places = [(x(factor), y(height)) for (factor, _), height in zip(points, heights, strict=True)]
    parts.append(f'<path class="curve" d="M{"L".join(f"{left} {top}" for left, top in places)}"/>')
    for (factor, cost), (left, top) in zip(points, places, strict=True):
        label = f"{factor * rate:.3g}" if rate else f"{factor:g}\N{MULTIPLICATION SIGN}"
        kind = ' class="given"' if factor == 1 else ""
        parts.append(f'<circle{kind} cx="{left}" cy="{top}" r="4"><title>{cost:.6g}</title></circle>')
        parts.append(f'<text{kind} x="{left}" y="{BOTTOM + 16}" text-anchor="middle">{label}</text>')
    axis = "error rate" if rate else "all rates, as a multiple of the given ones"
    parts.append(f'<text x="{(LEFT + RIGHT) // 2}" y="{HEIGHT - 6}" text-anchor="middle">{axis}</text>')
    label = "Upper bound on the cost against the error rate"
    return f'<svg viewBox="0 0 {WIDTH} {HEIGHT}" role="img" aria-label="{label}">{"".join(parts)}</svg>'


def _levels(low: float, high: float, *, whole: bool) -> list[float]:
    """A few round numbers, from at most `low` to at least `high`."""
    span = max(high - low, abs(high) * 1e-4) or 1
    unit = 10.0 ** math.floor(math.log10(span / 4))
    step = next(factor * unit for factor in (1, 2, 5, 10) if 5 * factor * unit >= span)
    step = max(step, 1) if whole else step
    first = math.floor(low / step)
    return [number * step for number in range(first, max(first + 1, math.ceil(high / step)) + 1)]


def _power_of_ten(exponent: int) -> str:
    return f"{10.0**exponent:g}" if abs(exponent) < 4 else f"1e{exponent}"
