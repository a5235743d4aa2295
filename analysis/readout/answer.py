"""From the summands of an expectation without hazards to a `Cost`."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Literal, NamedTuple

from qasm_cost.analysis.domains.pauli.words import from_zero
from qasm_cost.analysis.expectation import algebra
from qasm_cost.analysis.expectation.context import Context
from qasm_cost.analysis.expectation.diagram import ZERO, leaves
from qasm_cost.analysis.expectation.summands import grouped_by_variables, specialised
from qasm_cost.analysis.readout import extremes
from qasm_cost.analysis.readout.pieces import Piece, finest_step, pieces_of
from qasm_cost.analysis.readout.printing import Printer
from qasm_cost.analysis.readout.sums import add_up
from qasm_cost.analysis.results import Cost
from qasm_cost.analysis.rules.extremes import total
from qasm_cost.analysis.transformer.equation import Bound
from qasm_cost.ir import numbers
from qasm_cost.ir.numbers import Exact


class Readout(NamedTuple):
    """An expression, as a sum of groups of disjoint pieces."""

    groups: list[list[Piece]]
    given: Context
    loose: bool

    def top(self, *, at_zero: bool = False) -> Exact | None:
        tops = []
        for pieces in self.groups:
            everywhere = len(pieces) == 1 and all(
                self.given.get(f) == span for f, span in pieces[0].context.items()
            )
            chosen = [extremes.at_zero(piece) for piece in pieces] if at_zero else pieces
            tops.append(extremes.worst_case(chosen, complete=everywhere))
        return total(tops)


def read_out(summands: list[Bound], given: Context) -> Readout:
    loose = any(summand.loose for summand in summands)
    values = [specialised(summand.value, given) for summand in summands]
    return Readout(
        [pieces_of(group, given, loose=loose) for group in grouped_by_variables(values)], given, loose
    )


def at_least(summands: list[Bound], given: Context) -> float | None:
    """A lower bound from |0...0>, over all inputs. Only an enclosure has one."""
    if any(summand.loose for summand in summands):
        return None
    negated = [Bound(algebra.subtract(ZERO, from_zero(summand.value))) for summand in summands]
    above = extremes.float_above(read_out(negated, given).top())
    return None if above is None else 0.0 - above


def finite_cost(
    summands: list[Bound], given: Context, names: Mapping[int, str], initial: Literal["any", "zero"]
) -> Cost:
    readout = read_out(summands, given)
    pieces = [piece for group in readout.groups for piece in group]
    printer = Printer(names, readout.given)
    texts = [printer.expression(group) for group in readout.groups if group]
    expression = add_up([f"- {text[1:]}" if text[0] == "-" else f"+ {text}" for text in texts])
    worst = readout.top()
    quantum = any(word for piece in pieces for _, word in piece.coefficients)
    zero = readout.top(at_zero=True) if quantum else worst
    status: Literal["exact", "bound"] = (
        "bound" if readout.loose or any(p.rounded for p in pieces) else "exact"
    )
    ceiling = None if worst is None else tuple(map(numbers.fraction, numbers.parts(worst)))
    return Cost(
        status,
        initial,
        expression,
        extremes.float_above(worst),
        extremes.float_above(zero),
        at_least=at_least(summands, given),
        _ceiling=None if ceiling is None else (ceiling[0], ceiling[1]),
    )


def never_negative(cost: Cost) -> Cost:
    """For a sum of charges, whose formula may seem to go below 0 when it is taken term by term."""
    is_weak = cost.status == "exact" if cost.at_least is None else cost.at_least < 0
    return replace(cost, at_least=0.0) if is_weak else cost


def is_precise(summands: list[Bound], *, however_small: bool = False) -> bool:
    """Whether every ball is narrow enough for the digits that are promised: of a rare event, its own."""
    wholes = [summand.value for summand in summands if summand.value.has_balls]
    wholes += [from_zero(whole) for whole in wholes if however_small]
    for part in [part for whole in wholes for part in leaves(whole)]:
        values = [value for key, value in part.terms.items() if not key[0]]
        size = max(
            [numbers.magnitude(value) for value in values] + [numbers.ZERO if however_small else numbers.ONE]
        )
        error = sum(map(numbers.radius, values), numbers.ZERO)
        if error and max(error, finest_step()) * 10**11 > size:
            return False
    return True
