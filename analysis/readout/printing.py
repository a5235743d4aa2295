"""Writes pieces as a Python expression, simplified and factored as a person would write it."""

import math
from collections.abc import Mapping

from flint import fmpq, fmpz_mpoly_ctx

from qasm_cost.analysis.domains.pauli.words import spelled
from qasm_cost.analysis.expectation import symbols
from qasm_cost.analysis.expectation.context import Context, facts
from qasm_cost.analysis.expectation.factors import has_factors
from qasm_cost.analysis.readout.closed_forms import ClosedForms
from qasm_cost.analysis.readout.pieces import Piece
from qasm_cost.analysis.readout.sums import Term, add_up, join
from qasm_cost.ir import numbers
from qasm_cost.ir import polynomial as poly
from qasm_cost.ir.numbers import Exact, Surd
from qasm_cost.ir.polynomial import Monomial, Polynomial
from qasm_cost.solver.polyhedra import implies

_MAX_FACTORED = 10**6


class Printer:
    def __init__(self, names: Mapping[int, str], given: Context) -> None:
        self._names, self._given = names, given

    def expression(self, pieces: list[Piece]) -> str:
        ordered = sorted(pieces, key=lambda piece: -max(len(monomial) for monomial, _ in piece.coefficients))
        texts = [self._piece(piece) for piece in ordered]
        return add_up([f"- {text[1:]}" if text[0] == "-" else f"+ {text}" for text in texts])

    def condition(self, context: Context) -> str:
        (text,) = self._indicator(self._conditions(context)) or ["true"]
        return text[1:-1] if text[0] == "(" else text

    def _powers(self, monomial: Monomial) -> list[str]:
        counts = {symbol: monomial.count(symbol) for symbol in monomial}
        return [self._names[s] if power == 1 else f"{self._names[s]}**{power}" for s, power in counts.items()]

    def _terms(self, polynomial: Mapping[Monomial, Exact]) -> list[Term]:
        return [(polynomial[m], self._powers(m)) for m in sorted(polynomial, key=lambda m: (-len(m), m))]

    def sum(self, polynomial: Polynomial) -> str:
        return join(
            self._terms({monomial: fmpq(value) for monomial, value in polynomial.items()}), decimal=False
        )

    def _conditions(self, context: Context) -> list[Polynomial]:
        known = facts({form: span for form, span in self._given.items() if form in context})
        kept = [fact for fact in facts(context) if fact not in known]
        for fact in list(kept):
            bit = any(symbols.is_bit(symbol) for symbol in poly.symbols_of(fact))
            always = bit and sum(min(0, value) if m else value for m, value in fact.items()) >= 0
            if always or (not bit and implies(known + [other for other in kept if other is not fact], fact)):
                kept.remove(fact)
        return kept

    def _comparison(self, fact: Polynomial, equal: bool) -> str:
        offset = fact.get((), 0)
        left = {monomial: value for monomial, value in fact.items() if monomial and value > 0}
        right = {monomial: -value for monomial, value in fact.items() if monomial and value < 0}
        if not left:
            return f"{self.sum(right)} {'==' if equal else '<='} {offset}"
        if right and offset == -1 and not equal:
            return f"{self.sum(left)} > {self.sum(right)}"
        limit = poly.add(right, poly.constant(-offset))
        return f"{self.sum(left)} {'==' if equal else '>='} {self.sum(limit)}"

    def _indicator(self, conditions: list[Polynomial]) -> list[str]:
        texts = []
        for position, fact in enumerate(conditions):
            opposite = poly.add({}, fact, -1)
            (symbol, *_) = poly.symbols_of(fact)
            if symbols.is_bit(symbol):
                texts.append(self._names[symbol] if fact[symbol,] > 0 else f"not {self._names[symbol]}")
            elif opposite not in conditions[:position]:
                texts.append(self._comparison(fact, opposite in conditions))
        text = " and ".join(texts)
        return [f"({text})" if " " in text else text] if texts else []

    def _piece(self, piece: Piece) -> str:
        conditions = self._conditions(piece.context)
        by_word: dict[int, dict[Monomial, Exact]] = {}
        for (monomial, word), value in piece.coefficients.items():
            by_word.setdefault(word, {})[monomial] = value
        terms: list[Term] = []
        for word in sorted(by_word):
            pauli = [f"pauli('{spelled(word)}')"] if word else []
            if any(map(has_factors, by_word[word])):
                forms = ClosedForms(self, self._given, piece.context)
                factored = forms.terms(by_word[word], lambda part: self._factored(part, []), piece.rounded)
            else:
                factored = self._factored(by_word[word], conditions if len(by_word) == 1 else [])
            terms += [(value, factors + pauli) for value, factors in factored]
        indicator = self._indicator(conditions)
        if len(terms) == 1 or not indicator:
            return join([(value, factors + indicator) for value, factors in terms], decimal=piece.rounded)
        return f"({join(terms, decimal=piece.rounded)})*{indicator[0]}"

    def _factored(self, polynomial: dict[Monomial, Exact], conditions: list[Polynomial]) -> list[Term]:
        """Takes from `conditions` those that a max(factor, 0) expresses."""
        lead = polynomial[max(polynomial, key=lambda m: (len(m), m))]
        ratios = {monomial: value / lead for monomial, value in polynomial.items()}
        common = math.lcm(*[int(numbers.parts(ratio)[0].q) for ratio in ratios.values()])
        simple = all(not isinstance(r, Surd) and abs(r) * common <= _MAX_FACTORED for r in ratios.values())
        if not any(polynomial) or not simple:
            return self._terms(polynomial)
        content, factors = _factorise(
            {m: int(numbers.parts(ratio * common)[0].p) for m, ratio in ratios.items()}
        )
        coefficient = lead * content / common
        odd = [i for i, (factor, power) in enumerate(factors) if power % 2 and len(factor) > 1]
        if numbers.sign(coefficient) < 0 and odd:
            turned = next((i for i in odd if min(factors[i][0].values()) < 0), odd[0])
            coefficient, factors[turned] = (
                -coefficient,
                (poly.add({}, factors[turned][0], -1), factors[turned][1]),
            )
        texts = []
        for factor, power in factors:
            text, flipped = self._factor(factor, conditions)
            coefficient = -coefficient if flipped and power % 2 else coefficient
            texts.append(text if power == 1 else f"{text}**{power}")
        if len(texts) == 1 and coefficient == 1 and texts[0][0] + texts[0][-1] == "()" and not conditions:
            return self._terms(polynomial)
        return [(coefficient, texts)]

    def _factor(self, factor: Polynomial, conditions: list[Polynomial]) -> tuple[str, bool]:
        for sign in (1, -1):
            signed = poly.add({}, factor, sign)
            for fact in conditions:
                if poly.add(signed, fact, -1) in ({}, {(): 1}) and not any(
                    map(symbols.is_bit, poly.symbols_of(fact))
                ):
                    conditions.remove(fact)
                    return f"max({self.sum(signed)}, 0)", sign < 0
        return (
            self.sum(factor) if len(factor) == 1 and min(factor.values()) > 0 else f"({self.sum(factor)})"
        ), False


def _factorise(polynomial: Polynomial) -> tuple[int, list[tuple[Polynomial, int]]]:
    variables = sorted(poly.symbols_of(polynomial))
    ring = fmpz_mpoly_ctx.get([f"x{position}" for position in range(len(variables))], "lex")
    exponents = {tuple(monomial.count(s) for s in variables): value for monomial, value in polynomial.items()}
    content, factors = ring.from_dict(exponents).factor()
    found = [
        (
            {
                tuple(s for s, k in zip(variables, powers, strict=True) for _ in range(k)): int(value)
                for powers, value in factor.to_dict().items()
            },
            int(power),
        )
        for factor, power in factors
    ]
    return int(content), sorted(found, key=lambda item: (len(item[0]), sorted(item[0].items())))
