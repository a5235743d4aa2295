"""Writes a system over Q(sqrt 2) in QF_LRA, where backends are fast and agree.

An unknown becomes u + v sqrt(2). An equation splits in two, and an inequality follows from its two
instances at the ends of a rational enclosure of sqrt(2).
"""

import math
from collections.abc import Iterator
from typing import Any

from flint import fmpq
from pysmt.smtlib.printers import to_smtlib
from pysmt.typing import REAL

from qasm_cost.ir.numbers import ONE, ZERO, Exact, parts, surd
from qasm_cost.solver.system import Row, System


class Encoding:
    def __init__(self, system: System, manager: Any) -> None:
        self._manager, self._count = manager, len(system.names)
        _, bits, irrational = system.extent()
        # u + v sqrt(2) can be as small as 1 / |v|, so the enclosure narrows as the numbers grow.
        scale = 1 << 64 + 2 * bits
        self._ends = [fmpq(math.isqrt(2 * scale**2) + step, scale) for step in (0, 1)] if irrational else []
        used = sorted({unknown for row in system.rows for unknown in row.coefficients})
        self.symbols = {
            (unknown, part): manager.Symbol(system.names[unknown] + suffix, REAL)
            for unknown in used
            for part, suffix in enumerate(["", "_sqrt2"][: 1 + irrational])
        }
        signs = [Row({unknown: ONE}, ZERO, True) for unknown in used if unknown not in system.free]
        self.assertions = [assertion for row in system.rows + signs for assertion in self._encoded(row)]

    def _encoded(self, row: Row) -> Iterator[Any]:
        """Each view is a rational and a root part's weights, and makes a rational row of this one."""
        views = [(ONE, end) for end in self._ends] if row.at_least else [(ONE, ZERO), (ZERO, ONE)]
        for plain, root in views if self._ends else [(ONE, ZERO)]:
            products = []
            for unknown, value in row.coefficients.items():
                a, b = parts(value)
                factors = [a * plain + b * root, 2 * b * plain + a * root][: 1 + bool(self._ends)]
                products += [self._times(f, self.symbols[unknown, k]) for k, f in enumerate(factors) if f]
            a, b = parts(row.value)
            total = self._manager.Plus(products) if products else self._manager.Real(0)
            yield (self._manager.GE if row.at_least else self._manager.Equals)(
                total, self._number(a * plain + b * root)
            )

    def _number(self, value: fmpq) -> Any:
        return self._manager.Real((int(value.p), int(value.q)))

    def _times(self, factor: fmpq, symbol: Any) -> Any:
        return symbol if factor == 1 else self._manager.Times(self._number(factor), symbol)

    def decode(self, values: list[fmpq]) -> list[Exact]:
        """An unknown that no row holds is 0."""
        found = dict(zip(self.symbols, values, strict=True))
        return [surd(found.get((j, 0), ZERO), found.get((j, 1), ZERO)) for j in range(self._count)]

    def script(self) -> str:
        lines = ["(set-logic QF_LRA)"]
        lines += [f"(declare-fun {symbol.symbol_name()} () Real)" for symbol in self.symbols.values()]
        lines += [f"(assert {to_smtlib(assertion, daggify=False)})" for assertion in self.assertions]
        return "\n".join([*lines, "(check-sat)", ""])
