"""The JSON form of witnesses. Reading checks every value's shape and rebuilds every diagram."""

import math
import re
from collections.abc import Callable, Iterable, Sequence
from typing import Any

from flint import fmpq

from qasm_cost.analysis.expectation import closed, powers, symbols
from qasm_cost.analysis.expectation.algebra import accumulate, select
from qasm_cost.analysis.expectation.diagram import Diagram, Terms, leaf
from qasm_cost.analysis.expectation.factors import RADIANS, Factor, Power, Wave, factor_of, symbol_for
from qasm_cost.analysis.rules.invariant import InvariantWitness, LowerEnd
from qasm_cost.analysis.rules.positivity import Proof
from qasm_cost.analysis.rules.recurrence import RecurrenceWitness
from qasm_cost.analysis.rules.residual import ResidualWitness
from qasm_cost.analysis.rules.restart import RestartWitness
from qasm_cost.analysis.rules.scaling import ScalingWitness
from qasm_cost.analysis.rules.series import SeriesWitness
from qasm_cost.analysis.rules.unrolling import UnrollingWitness
from qasm_cost.analysis.rules.witness import Witness
from qasm_cost.ir import numbers
from qasm_cost.ir import polynomial as poly
from qasm_cost.ir.numbers import Exact
from qasm_cost.ir.polynomial import Monomial, Polynomial
from qasm_cost.solver.handelman import Certificate

FORMAT = "qasm-cost certificate"
VERSION = 2

_MAX_ORDER = 200

Name = Callable[[int], str]
Symbol = Callable[[Any], int]
"""From the name of a variable to its symbol."""


def expect_type(value: Any, kind: type) -> Any:
    if type(value) is not kind:
        raise ValueError(f"{str(value)[:40]!r} is not of type {kind.__name__}")
    return value


def _integer(value: Any, low: float, high: float = math.inf) -> int:
    if not low <= expect_type(value, int) <= high:
        raise ValueError(f"{value} is out of range")
    return int(value)


def read_rational(text: Any) -> fmpq:
    if not re.fullmatch(r"-?[0-9]+(/[1-9][0-9]*)?", expect_type(text, str)):
        raise ValueError(f"{text[:40]!r} is not a fraction")
    return fmpq(text)


def write_number(value: numbers.Real) -> Any:
    rational, root = numbers.parts(numbers.middle(value))
    return [str(rational), str(root)] if root else str(rational)


def read_number(data: Any) -> Exact:
    return numbers.surd(*map(read_rational, data)) if isinstance(data, list) else read_rational(data)


def _write_polynomial(terms: Iterable[tuple[Monomial, int]], name: Name) -> list[Any]:
    return [
        [[_write_factor(s, name) if s < -1 else name(s) for s in monomial], factor]
        for monomial, factor in terms
    ]


def _read_polynomial(data: Any, symbol: Symbol) -> Polynomial:
    total: Polynomial = {}
    for monomial, factor in data:
        total = poly.add(total, {tuple(sorted(map(symbol, monomial))): expect_type(factor, int)})
    return total


def _write_closed(factor: Factor, name: Name) -> dict[str, Any]:
    if isinstance(factor, Power):
        return {"base": write_number(factor.base), "exponent": _write_polynomial(factor.exponent, name)}
    if isinstance(factor, Wave):
        return {"sin" if factor.is_sine else "cos": {angle: str(slope) for angle, slope in factor.slopes}}
    return {
        "over": [[wave and _write_closed(wave, name), write_number(value)] for wave, value in factor.terms]
    }


def _read_wave(data: Any) -> Wave:
    ((kind, slopes),) = data.items()
    pairs = sorted((angle, numbers.fraction(read_rational(slope))) for angle, slope in slopes.items())
    if (
        kind not in ("sin", "cos")
        or pairs[0][1] < 0
        or [*slopes] == [RADIANS]
        or not all(s for _, s in pairs)
    ):
        raise ValueError("a wave is not in normal form")
    return Wave(tuple(pairs), kind == "sin")


def _read_closed(data: dict[str, Any], symbol: Symbol) -> int:
    if "over" in data:
        return closed.reciprocal(
            {wave and _read_wave(wave): read_number(value) for wave, value in data["over"]}
        )
    if "base" not in data:
        return symbol_for(_read_wave(data))
    base, exponent = read_number(data["base"]), _read_polynomial(data["exponent"], symbol)
    if not base > 1 or () in exponent or min(poly.symbols_of(exponent)) < 0:
        raise ValueError("a power is not in normal form")
    return powers.power(base, exponent)[0][0]


def _write_factor(symbol: int, name: Name) -> Any:
    if symbol >= 0:
        return name(symbol)
    if factor := factor_of(symbol):
        return _write_closed(factor, name)
    return [[name(inner), factor] for (inner,), factor in symbols.meaning(symbol)]


def _read_product(factors: Any, symbol: Symbol) -> Polynomial:
    """A bracket's normal form depends on the order of the symbols, so it may bring a sign."""
    product = poly.constant(1)
    for factor in factors:
        if isinstance(factor, dict):
            product = poly.multiply(product, {(_read_closed(factor, symbol),): 1})
            continue
        terms = [[[name], value] for name, value in factor] if isinstance(factor, list) else [[[factor], 1]]
        form, scale, _ = poly.normalise(linear := _read_polynomial(terms, symbol))
        if not form or symbols.STATE in poly.symbols_of(linear):
            raise ValueError("a factor is malformed")
        product = poly.multiply(product, {(symbols.bracket(form),): scale})
    return product


def write_diagram(diagram: Diagram, name: Name) -> list[Any]:
    """Children before their parents, the root last."""
    positions: dict[Diagram, int] = {}
    rows: list[Any] = []

    def place(part: Diagram) -> int:
        if part not in positions:
            if part.children:
                test = _write_polynomial(part.form, name)
                row: Any = {"test": test, "cuts": list(part.cuts), "cases": [place(c) for c in part.children]}
            else:
                terms = sorted(part.terms.items())
                row = {
                    "terms": [
                        [write_number(v), [_write_factor(s, name) for s in m], hex(op), hex(c)]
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


def read_diagram(rows: Any, symbol: Symbol) -> Diagram:
    parts: list[Diagram] = []
    for row in rows:
        if "terms" in row:
            terms: Terms = {}
            for value, factors, observable, channel in row["terms"]:
                ((monomial, scale),) = _read_product(factors, symbol).items()
                key = (_integer(int(channel, 16), -math.inf, 0), monomial, _read_observable(observable))
                accumulate(terms, key, read_number(value) * scale)
            parts.append(leaf(terms))
            continue
        test = _read_polynomial(row["test"], symbol)
        cuts = [expect_type(cut, int) for cut in row["cuts"]]
        cases = [parts[_integer(position, 0)] for position in row["cases"]]
        if len(cases) != len(cuts) + 1 or (
            symbols.STATE in poly.symbols_of(test) and test != {(symbols.STATE,): 1}
        ):
            raise ValueError("a test is malformed")
        parts.append(select(test, cuts, cases))
    return parts[-1]


def write_proofs(proofs: Sequence[Proof], name: Name) -> list[Any]:
    cases = []
    for premises, products in proofs:
        used = sorted({position for product in products for position in product})
        rows = [
            {
                "premises": [*map(used.index, product)],
                "weight": {hex(k): write_number(v) for k, v in weight.items()},
            }
            for product, weight in products.items()
        ]
        facts = [_write_polynomial(sorted(premises[position].items()), name) for position in used]
        cases += [{"facts": facts, "products": rows}] if rows else []
    return cases


def read_products(rows: Any) -> Certificate:
    return {
        tuple(_integer(position, 0) for position in row["premises"]): {
            _read_observable(k): read_number(v) for k, v in row["weight"].items()
        }
        for row in rows
    }


def read_proofs(cases: Any, symbol: Symbol) -> tuple[Proof, ...]:
    def symbol_or_factor(data: Any) -> int:
        return _read_closed(data, symbol) if isinstance(data, dict) else symbol(data)

    return tuple(
        Proof(
            [_read_polynomial(fact, symbol_or_factor) for fact in case["facts"]],
            read_products(case["products"]),
        )
        for case in cases
    )


def write_witness(witness: Witness | None, name: Name) -> dict[str, Any]:
    if witness is None:
        return {"rule": "none"}
    if isinstance(witness, UnrollingWitness):
        return {"rule": "unrolling"}
    if isinstance(witness, SeriesWitness):
        return {"rule": "series", **witness._asdict(), "weights": [*map(write_number, witness.weights)]}
    if isinstance(witness, RestartWitness):
        chance = write_diagram(witness.chance, name)
        return {"rule": "restart", "chance": chance, "proofs": write_proofs(witness.proofs, name)}
    if isinstance(witness, RecurrenceWitness):
        return {"rule": "recurrence", "coefficients": [write_diagram(a, name) for a in witness.coefficients]}
    if isinstance(witness, ScalingWitness):
        scale = write_diagram(witness.scale, name)
        return {"rule": "scaling", "scale": scale, "scaled": write_witness(witness.scaled, name)}
    if isinstance(witness, ResidualWitness):
        return {
            "rule": "residual",
            "invariant": write_diagram(witness.approximation, name),
            "rounds": write_diagram(witness.rounds, name),
            "most_rounds": write_number(witness.most_rounds),
        }
    return {
        "rule": "invariant",
        "invariant": write_diagram(witness.invariant, name),
        "nonnegative": write_proofs(witness.nonnegative, name),
        "inductive": write_proofs(witness.inductive, name),
        "decay": write_witness(witness.decay, name),
        "lower": witness.lower
        and {
            "shortfall": write_number(witness.lower.shortfall),
            "inductive": write_proofs(witness.lower.inductive, name),
        },
    }


def read_witness(data: Any, symbol: Symbol) -> Witness | None:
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
    if data["rule"] == "restart":
        return RestartWitness(read_diagram(data["chance"], symbol), read_proofs(data["proofs"], symbol))
    if data["rule"] == "recurrence":
        return RecurrenceWitness(tuple(read_diagram(rows, symbol) for rows in data["coefficients"]))
    if data["rule"] == "scaling":
        scaled = expect_type(read_witness(data["scaled"], symbol), InvariantWitness)
        return ScalingWitness(read_diagram(data["scale"], symbol), scaled)
    if data["rule"] == "residual":
        return ResidualWitness(
            read_diagram(data["invariant"], symbol),
            read_diagram(data["rounds"], symbol),
            read_rational(data["most_rounds"]),
        )
    decay = read_witness(data["decay"], symbol)
    if data["rule"] != "invariant" or not isinstance(decay, InvariantWitness | None):
        raise ValueError("a rule is not known")
    products = read_proofs(data["nonnegative"], symbol), read_proofs(data["inductive"], symbol)
    lower = data.get("lower")
    end = (
        LowerEnd(read_rational(lower["shortfall"]), read_proofs(lower["inductive"], symbol))
        if lower
        else None
    )
    return InvariantWitness(read_diagram(data["invariant"], symbol), *products, decay, end)
