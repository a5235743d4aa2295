"""Writes a system over Q(sqrt 2) in QF_LRA, where backends are fast and agree.

An unknown becomes u + v sqrt(2). An equation splits in two, and `>= 0` follows from its two instances
at the ends of a rational enclosure of sqrt(2).
"""

import math
from typing import Any

from flint import fmpq
from pysmt.smtlib.printers import to_smtlib
from pysmt.typing import REAL

from qasm_cost.ir.numbers import Exact, Surd, parts, surd
from qasm_cost.solver.system import System


class Encoding:
    def __init__(self, system: System, manager: Any) -> None:
        self._manager = manager
        numbers = [value for row in system.rows for value in (row.value, *row.coefficients.values())]
        self._irrational = any(isinstance(value, Surd) for value in numbers)
        suffixes = ("", "_sqrt2") if self._irrational else ("",)
        pairs = [[manager.Symbol(name + suffix, REAL) for suffix in suffixes] for name in system.names]
        self.symbols = [symbol for pair in pairs for symbol in pair]
        self.assertions = []
        for row in system.rows:
            split = [(pairs[unknown], *parts(value)) for unknown, value in row.coefficients.items()]
            plain = [(a, pair[0]) for pair, a, _ in split]
            if self._irrational:
                plain += [(2 * b, pair[1]) for pair, _, b in split]
                roots = [(b, pair[0]) for pair, _, b in split] + [(a, pair[1]) for pair, a, _ in split]
                self.assertions.append(manager.Equals(self._sum(roots), self._number(parts(row.value)[1])))
            self.assertions.append(manager.Equals(self._sum(plain), self._number(parts(row.value)[0])))
        ends = _enclose_root(numbers) if self._irrational else [fmpq(0)]
        for unknown, pair in enumerate(pairs):
            for end in ends if unknown not in system.free else []:
                value = self._sum(list(zip([fmpq(1), end], pair, strict=False)))
                self.assertions.append(manager.GE(value, manager.Real(0)))

    def _number(self, value: fmpq) -> Any:
        return self._manager.Real((int(value.p), int(value.q)))

    def _sum(self, terms: list[tuple[fmpq, Any]]) -> Any:
        products = [s if c == 1 else self._manager.Times(self._number(c), s) for c, s in terms if c]
        return self._manager.Plus(products) if products else self._manager.Real(0)

    def decode(self, values: list[fmpq]) -> list[Exact]:
        if not self._irrational:
            return list(values)
        return [surd(u, v) for u, v in zip(values[::2], values[1::2], strict=True)]

    def script(self) -> str:
        lines = ["(set-logic QF_LRA)"]
        lines += [f"(declare-fun {symbol.symbol_name()} () Real)" for symbol in self.symbols]
        lines += [f"(assert {to_smtlib(assertion, daggify=False)})" for assertion in self.assertions]
        return "\n".join([*lines, "(check-sat)", ""])


def _enclose_root(numbers: list[Exact]) -> list[fmpq]:
    # u + v sqrt(2) can be as small as 1 / |v|, so the enclosure narrows as the numbers grow.
    bits = 64 + 4 * max(part.height_bits() for value in numbers for part in parts(value))
    low = math.isqrt(2 << 2 * bits)
    return [fmpq(low, 1 << bits), fmpq(low + 1, 1 << bits)]
