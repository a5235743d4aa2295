"""An SVG timeline: a lane for each qubit, a bar for each operation, and the critical path marked."""

import math
from collections.abc import Iterator, Sequence
from html import escape

from qasm_cost.analysis.results import Slot, Timeline
from qasm_cost.ir.diagnostics import one_line

WIDTH, LEFT, RIGHT, TOP, AXIS = 1100, 84, 1076, 6, 24
TALLEST_LANE, LOWEST_LANE, USUAL_HEIGHT = 26, 3, 700
LETTER_WIDTH, LINE_HEIGHT, LONGEST_NAME = 6.6, 12, 11

_KINDS = {"measure": "measure", "reset": "measure", "test": "test", "delay": "wait", "box": "wait"}
LEGEND = {
    "gate": "gate",
    "measure": "measurement or reset",
    "test": "test",
    "wait": "delay or box",
    "critical": "critical path",
}


def timeline_plot(timeline: Timeline, names: Sequence[str]) -> str:
    plot = _Plot(timeline)
    # The critical path comes last, so that nothing covers it.
    slots = sorted(timeline.slots, key=lambda slot: slot.is_critical)
    parts = [*plot.grid(), *plot.lanes(names), *(plot.bar(slot, names) for slot in slots)]
    label = escape(f"When each operation runs, in {timeline.metric}")
    height = plot.bottom + AXIS
    return f'<svg viewBox="0 0 {WIDTH} {height}" role="img" aria-label="{label}">{"".join(parts)}</svg>'


def amount(time: float) -> str:
    return f"{time:,.0f}" if 1000 <= time < 1e12 else f"{time:.4g}"


class _Plot:
    def __init__(self, timeline: Timeline) -> None:
        qubits = sorted({qubit for slot in timeline.slots for qubit in slot.qubits})
        self._rows = {qubit: row for row, qubit in enumerate(qubits)}
        self._lane = max(LOWEST_LANE, min(TALLEST_LANE, USUAL_HEIGHT // max(1, len(qubits))))
        self._end = timeline.end
        self.bottom = TOP + self._lane * max(1, len(qubits))

    def _x(self, time: float) -> float:
        return round(LEFT + (RIGHT - LEFT) * (time / self._end), 1)

    def grid(self) -> Iterator[str]:
        scale = 10.0 ** math.floor(math.log10(self._end) - 1)
        step = next(size * scale for size in (1, 2, 5, 10, 20) if self._end <= 10 * size * scale)
        for number in range(int(self._end / step * (1 + 1e-9)) + 1):
            x = self._x(number * step)
            yield f'<path class="grid" d="M{x} {TOP}V{self.bottom + 4}"/>'
            yield f'<text x="{x}" y="{self.bottom + 17}" text-anchor="middle">{amount(number * step)}</text>'

    def lanes(self, names: Sequence[str]) -> Iterator[str]:
        every = math.ceil(LINE_HEIGHT / self._lane)
        for qubit, row in self._rows.items():
            y, name = TOP + self._lane * (row + 0.5), one_line(names[qubit])
            yield f'<path class="grid" d="M{LEFT} {y}H{RIGHT}"/>'
            if row % every == 0:
                short = name if len(name) <= LONGEST_NAME else f"…{name[1 - LONGEST_NAME :]}"
                yield f'<text x="{LEFT - 6}" y="{y + 4}" text-anchor="end">{escape(short)}</text>'

    def bar(self, slot: Slot, names: Sequence[str]) -> str:
        """A slot with no qubit is a test that everything waits for."""
        x, name = self._x(slot.start), one_line(slot.name)
        width, gap = round(max(1.0, self._x(slot.end) - x), 1), min(3, self._lane // 6)
        rows = sorted(self._rows[qubit] for qubit in slot.qubits)
        boxes = [(TOP + self._lane * row + gap, self._lane - 2 * gap) for row in rows]
        boxes = boxes or [(TOP, self.bottom - TOP)]
        shapes = [f'<path d="M{x + width / 2:.1f} {boxes[0][0]}V{boxes[-1][0]}"/>'] if len(boxes) > 1 else []
        for y, height in boxes:
            shapes.append(f'<rect x="{x}" y="{y}" width="{width}" height="{height}"/>')
            if height >= LINE_HEIGHT and width >= LETTER_WIDTH * len(name) + 2:
                shapes.append(f'<text x="{x + width / 2:.1f}" y="{y + height / 2 + 4}">{escape(name)}</text>')
        qubits = ", ".join(names[qubit] for qubit in slot.qubits[:4]) + ", …" * (len(slot.qubits) > 4)
        title = (
            f"{name} {qubits}".rstrip() + f": line {slot.line}, {amount(slot.start)} to {amount(slot.end)}"
        )
        kind = _KINDS.get(slot.name, "gate") + " critical" * slot.is_critical
        return f'<g class="{kind}"><title>{escape(one_line(title))}</title>{"".join(shapes)}</g>'
