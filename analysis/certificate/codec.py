"""The JSON form of witnesses, format 1. Reading checks every value's shape and rebuilds every diagram."""

import re
from collections.abc import Mapping
from fractions import Fraction
from typing import Any

from flint import fmpq

from qasm_cost.analysis.expectation import symbols
from qasm_cost.analysis.expectation.algebra import accumulate, select
from qasm_cost.analysis.expectation.diagram import Diagram, Terms, leaf
from qasm_cost.analysis.machine.prices import Prices
from qasm_cost.analysis.rules.invariant import InvariantWitness
from qasm_cost.analysis.rules.residual import ResidualWitness
from qasm_cost.analysis.rules.series import SeriesWitness
from qasm_cost.analysis.rules.unrolling import UnrollingWitness
from qasm_cost.analysis.rules.witness import Witness
from qasm_cost.ir import numbers
from qasm_cost.ir import polynomial as poly
from qasm_cost.ir.numbers import Exact
from qasm_cost.solver.handelman import Certificate

FORMAT = "qasm-cost certificate"
VERSION = 1

_MAX_SYMBOL = 1 << 26
_MAX_ORDER = 200


def expect_type(value: Any, kind: type) -> Any:
    if type(value) is not kind:
        raise ValueError(f"{str(value)[:40]!r} is not of type {kind.__name__}")
    return value


def _integer(value: Any, low: int, high: float = float("inf")) -> int:
    if not low <= expect_type(value, int) <= high:
        raise ValueError(f"{value} is out of range")
    return int(value)


def _rational(text: Any) -> fmpq:
    if not re.fullmatch(r"-?[0-9]+(/[1-9][0-9]*)?", expect_type(text, str)):
        raise ValueError(f"{text[:40]!r} is not a fraction")
    return fmpq(text)


def write_number(value: numbers.Real) -> Any:
    rational, root = numbers.parts(numbers.middle(value))
    return [str(rational), str(root)] if root else str(rational)


def read_number(data: Any) -> Exact:
    return numbers.surd(*map(_rational, data)) if isinstance(data, list) else _rational(data)


def _write_factor(symbol: int) -> Any:
    return symbol if symbol >= 0 else [[inner, factor] for (inner,), factor in symbols.meaning(symbol)]


def _read_factor(data: Any) -> int:
    if not isinstance(data, list):
        return _integer(data, 0, _MAX_SYMBOL)
    form = tuple(((_integer(symbol, 0, _MAX_SYMBOL),), expect_type(factor, int)) for symbol, factor in data)
    if not form or poly.normalise(poly.add({}, dict(form))) != (form, 1, 0):
        raise ValueError("a linear form is not in normal form")
    return symbols.bracket(form)


def write_diagram(diagram: Diagram) -> list[Any]:
    """Children before their parents, the root last."""
    positions: dict[Diagram, int] = {}
    rows: list[Any] = []

    def place(part: Diagram) -> int:
        if part not in positions:
            if part.children:
                test = [[list(monomial), factor] for monomial, factor in part.form]
                row: Any = {"test": test, "cuts": list(part.cuts), "cases": [place(c) for c in part.children]}
            else:
                terms = sorted(part.terms.items())
                row = {
                    "terms": [
                        [write_number(v), [*map(_write_factor, m)], hex(op), hex(c)]
                        for (c, m, op), v in terms
                    ]
                }
            positions[part] = len(rows)
            rows.append(row)
        return positions[part]

    place(diagram)
    return rows


def _read_observable(text: Any) -> int:
    return _integer(int(text, 16), 0)


def read_diagram(rows: Any) -> Diagram:
    parts: list[Diagram] = []
    for row in rows:
        if "terms" in row:
            terms: Terms = {}
            for value, factors, observable, channel in row["terms"]:
                monomial = tuple(sorted(map(_read_factor, factors)))
                accumulate(
                    terms, (int(channel, 16), monomial, _read_observable(observable)), read_number(value)
                )
            parts.append(leaf(terms))
            continue
        test = {
            tuple(sorted(_integer(s, symbols.STATE, _MAX_SYMBOL) for s in monomial)): expect_type(factor, int)
            for monomial, factor in row["test"]
        }
        cuts = [expect_type(cut, int) for cut in row["cuts"]]
        cases = [parts[_integer(position, 0)] for position in row["cases"]]
        if len(cases) != len(cuts) + 1 or (
            symbols.STATE in poly.symbols_of(test) and test != {(symbols.STATE,): 1}
        ):
            raise ValueError("a test is malformed")
        parts.append(select(poly.add({}, test), cuts, cases))
    return parts[-1]


def write_products(certificates: tuple[Certificate, ...]) -> list[Any]:
    return [
        [
            {"premises": list(product), "weight": {hex(k): write_number(v) for k, v in weight.items()}}
            for product, weight in case.items()
        ]
        for case in certificates
    ]


def read_products(cases: Any) -> tuple[Certificate, ...]:
    return tuple(
        {
            tuple(_integer(position, 0) for position in entry["premises"]): {
                _read_observable(k): read_number(v) for k, v in entry["weight"].items()
            }
            for entry in case
        }
        for case in cases
    )


def write_witness(witness: Witness | None) -> dict[str, Any]:
    if witness is None:
        return {"rule": "none"}
    if isinstance(witness, UnrollingWitness):
        return {"rule": "unrolling"}
    if isinstance(witness, SeriesWitness):
        return {"rule": "series", **witness._asdict(), "weights": [*map(write_number, witness.weights)]}
    if isinstance(witness, ResidualWitness):
        return {
            "rule": "residual",
            "invariant": write_diagram(witness.approximation),
            "rounds": write_diagram(witness.rounds),
            "most_rounds": write_number(witness.most_rounds),
        }
    return {
        "rule": "invariant",
        "invariant": write_diagram(witness.invariant),
        "nonnegative": write_products(witness.nonnegative),
        "inductive": write_products(witness.inductive),
        "decay": write_witness(witness.decay),
    }


def read_witness(data: Any) -> Witness | None:
    if data["rule"] == "none":
        return None
    if data["rule"] == "unrolling":
        return UnrollingWitness()
    if data["rule"] == "series":
        return SeriesWitness(
            tuple(map(read_number, data["weights"])),
            _integer(data["order"], 0, _MAX_ORDER),
            expect_type(data["rounded"], bool),
        )
    if data["rule"] == "residual":
        return ResidualWitness(
            read_diagram(data["invariant"]), read_diagram(data["rounds"]), _rational(data["most_rounds"])
        )
    decay = read_witness(data["decay"])
    if data["rule"] != "invariant" or not isinstance(decay, InvariantWitness | None):
        raise ValueError("a rule is not known")
    products = read_products(data["nonnegative"]), read_products(data["inductive"])
    return InvariantWitness(read_diagram(data["invariant"]), *products, decay)


def write_prices(prices: Prices) -> dict[str, Any]:
    plain = {
        name: str(value) for name, value in vars(prices).items() if name != "gates" and value is not None
    }
    return {"gates": {name: str(price) for name, price in prices.gates.items()}, **plain}


def read_prices(data: Mapping[str, Any]) -> Prices:
    def price(text: Any) -> Fraction:
        if _rational(text) < 0:
            raise ValueError("a price is negative")
        return numbers.fraction(_rational(text))

    plain = {name: price(text) for name, text in data.items() if name != "gates"}
    return Prices({name: price(text) for name, text in data["gates"].items()}, **plain)
