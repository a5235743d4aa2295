"""The law of a syndrome to relative precision, where few parities are open at a time.

A parity is open from the first fault that flips it to the last. The sweep keeps the odds of every value of
the open parities, adds the faults one by one, and drops the values at which a parity closes wrongly.

Soundness. Each fault rounds an entry three times, so it is within (1 + u)**(3 n) - 1 of the same sum over
the absolute values of the odds, where u = 2**-53. Nothing cancels, however rare the syndrome is.
"""

from collections.abc import Mapping

from flint import arb

from qasm_cost.analysis.domains.faults.words import ones
from qasm_cost.ir.effort import spend

MAX_OPEN = 22


class Sweep:
    def __init__(self, odds: Mapping[int, float], closing: int, width: int) -> None:
        """The parities from `closing` on stay open to the end."""
        self._closing, self._width, self._count = closing, width, len(odds)
        self._stages: list[list[tuple[int, float]]] = [[] for _ in range(closing + 1)]
        for pattern, weight in odds.items():
            self._stages[min(closing, (pattern & -pattern).bit_length() - 1)].append((pattern, weight))
        self._opened: list[int] = []
        self.work: float = 0
        seen = 0
        for parity, stage in enumerate(self._stages):
            touched = 1 << parity if parity < closing else (1 << width) - 1
            for pattern, _ in stage:
                touched |= pattern
            self._opened.append(touched & ~seen)
            seen |= touched
            size = seen.bit_count() - parity
            self.work += (len(stage) + 2) * (1000 + 2**size) if size <= MAX_OPEN else float("inf")

    def sums(self, syndrome: int, most: int) -> tuple[dict[int, arb], arb]:
        """The odds of this syndrome with the likeliest values of the parities that stay open, and with all
        their other values together."""
        import numpy as np

        is_signed = any(weight < 0 for stage in self._stages for _, weight in stage)
        table = np.ones((1 + is_signed, 1))
        slots: list[int] = []
        for parity, stage in enumerate(self._stages):
            slots += ones(self._opened[parity])
            table = np.pad(table, ((0, 0), (0, (1 << len(slots)) - table.shape[1])))
            places, indices = {open_: place for place, open_ in enumerate(slots)}, np.arange(table.shape[1])
            for pattern, weight in stage:
                spend(10 + table.size // 200)
                moved = table.take(indices ^ sum([1 << places[p] for p in ones(pattern)]), axis=1)
                moved *= np.array([[weight], [abs(weight)]][: len(table)])
                table += moved
            if parity < self._closing:
                halves = table.reshape(len(table), -1, 2, 1 << places[parity])
                table = halves[:, :, syndrome >> parity & 1].reshape(len(table), -1)
                slots.remove(parity)
        error = (4 * self._count + table.shape[1] + 4) * 2.0**-53

        def enclosed(value: float, size: float) -> arb:
            return arb(value, size * error + 1e-280)

        order = np.argsort(-table[-1], kind="stable")
        likeliest = {
            sum([1 << slots[place] - self._closing for place in ones(index)]): enclosed(
                *table[[0, -1], index]
            )
            for index in order[:most].tolist()
        }
        return likeliest, enclosed(*table[:, order[most:]].sum(axis=1)[[0, -1]])
