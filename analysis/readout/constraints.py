"""Writes a loop's upper-invariant conditions as the paper does, with their solution."""

from collections.abc import Iterator, Sequence
from itertools import islice
from typing import NamedTuple

from qasm_cost.analysis.domains.pauli.domain import PauliDomain
from qasm_cost.analysis.domains.pauli.words import spelled
from qasm_cost.analysis.expectation import algebra, symbols
from qasm_cost.analysis.expectation.cells import cases
from qasm_cost.analysis.expectation.context import Context, about
from qasm_cost.analysis.expectation.diagram import ONE, ZERO, Diagram, Terms, keys_of, map_terms
from qasm_cost.analysis.expectation.factors import factor_of
from qasm_cost.analysis.expectation.hazards import without_hazards
from qasm_cost.analysis.expectation.symbols import names_of
from qasm_cost.analysis.readout.closed_forms import ClosedForms
from qasm_cost.analysis.readout.printing import Printer
from qasm_cost.analysis.readout.sums import add_up, join
from qasm_cost.analysis.transformer.equation import Equation
from qasm_cost.ir import numbers
from qasm_cost.ir.numbers import Exact, Real

_MAX_TERMS = 60
_MAX_CASES = 24
_AT_LEAST = "{} |- {} >= {}"


class Posed(NamedTuple):
    equation: Equation
    invariant: Diagram
    """G, with the system's unknowns."""
    image: Diagram
    """c + L(G)."""


def times_unknown(expectation: Diagram, unknown: int) -> Diagram:
    known = without_hazards(expectation)
    return map_terms(known, lambda terms: {(unknown + 1, *key[1:]): value for key, value in terms.items()})


def with_values(expectation: Diagram, values: dict[int, Exact]) -> Diagram:
    def instance(terms: Terms) -> Terms:
        result: Terms = {}
        for (channel, monomial, word), value in terms.items():
            if channel - 1 not in values:
                algebra.accumulate(result, (channel, monomial, word), value)
            elif values[channel - 1]:
                algebra.accumulate(result, (0, monomial, word), value * values[channel - 1])
        return result

    return map_terms(expectation, instance) if values else expectation


def _number(value: Real) -> str:
    """A long one is shown to six digits."""
    exact = numbers.middle(value)
    if exact is value and all(part.height_bits() < 40 for part in numbers.parts(exact)):
        return join([(exact, [])], decimal=False)
    return numbers.ball(exact).str(6, radius=False)


class _Writer:
    def __init__(self, equation: Equation, reads: int) -> None:
        self._names = {**names_of(equation.transformer.plan.program), symbols.STATE: "pattern"}
        self._context = about(equation.context, reads)
        self._printer = Printer(self._names, self._context)
        self._in_words = isinstance(equation.domain, PauliDomain)

    def _symbol(self, symbol: int) -> str:
        if factor_of(symbol):
            return ClosedForms(self._printer, {}, {}).factor(symbol)
        return self._names.get(symbol) or f"({self._printer.sum(dict(symbols.meaning(symbol)))})"

    def _formula(self, part: Diagram) -> str:
        terms = []
        for (channel, monomial, word), value in sorted(without_hazards(part).terms.items())[:_MAX_TERMS]:
            number = _number(value)
            factors = [f"({number})" if " " in number else number.lstrip("-")]
            factors += [f"u{channel - 1}"] * bool(channel)
            factors += map(self._symbol, monomial)
            factors += [f"pauli('{spelled(word)}')" if self._in_words else f"a{word}"] * bool(word)
            sign = "- " if number[0] == "-" and " " not in number else "+ "
            terms.append(sign + "*".join(factors).removeprefix("1*"))
        return add_up(terms + ["+ ..."] * (len(part.terms) > _MAX_TERMS))

    def lines(self, title: str, pattern: str, where: Diagram, *sides: Diagram) -> list[str]:
        """One for each case in which `where` is not 0. `pattern` takes its premise and the sides."""

        def split(case: Context, rest: Sequence[Diagram]) -> Iterator[tuple[Context, list[Diagram]]]:
            for inner, part in cases(rest[0], case):
                yield from (
                    (c, [part, *more]) for c, more in (split(inner, rest[1:]) if rest[1:] else [(inner, [])])
                )

        wanted = (
            pair for c, part in cases(where, self._context) if part is not ZERO for pair in split(c, sides)
        )
        found = [
            "    " + pattern.format(self._printer.condition(case), *map(self._formula, parts))
            for case, parts in islice(wanted, _MAX_CASES + 1)
        ]
        return [title, *found[:_MAX_CASES], *["    ..."] * (len(found) > _MAX_CASES)]


def explained(rule: str, loops: list[Posed], values: list[Exact]) -> str:
    lines = [f"rule: {rule}"]
    for position, (equation, invariant, image) in enumerate(loops):
        guard = equation.problem.admissible if equation.choice else equation.returning
        write = _Writer(equation, invariant.reads | image.reads | guard.reads).lines
        lines += [f"together with {equation.transformer.plan.describe(equation.place)}"] * bool(position)
        lines += write("invariant", "{} |- G = {}", ONE, invariant)
        if equation.choice:
            lines += write("any choice |- G >= continuation", _AT_LEAST, guard, invariant, image)
        else:
            lines += write("guard |- G >= c + L(G)", _AT_LEAST, guard, invariant, image)
            ended = algebra.subtract(ONE, guard)
            lines += write("not guard |- G >= continuation", _AT_LEAST, ended, invariant, image)
        lines += write("G >= 0", "{} |- {} >= 0", guard, invariant)
        unknowns = sorted({key[0] - 1 for key in keys_of(invariant) if key[0] > 0})
        solution = "solution: " + ", ".join(f"u{k} = {_number(values[k])}" for k in unknowns)
        lines += write(solution, "{} |- G = {}", ONE, with_values(invariant, dict(enumerate(values))))
    return "\n".join(lines)
