"""Hazards: channels of an expectation that say where its cost channel cannot be believed.

A state in which every hazard is 0 has the cost that the cost channel gives. A state in which a
divergence is not 0 has an infinite cost. A doubt proves nothing either way. Hazards are pulled back
through the program like any expectation, so one that no run can reach vanishes on the way.
"""

from collections.abc import Iterator
from typing import NamedTuple

from qasm_cost.analysis.expectation.algebra import accumulate, keep
from qasm_cost.analysis.expectation.cells import cell_of, nonzero_cases
from qasm_cost.analysis.expectation.context import Context
from qasm_cost.analysis.expectation.diagram import ZERO, Diagram, Terms, keys_of, leaf, map_terms
from qasm_cost.ir.numbers import ONE

_PLACES = 1 << 32
_ORDERS = 1 << 8


class Hazard(NamedTuple):
    place: int
    """A loop's header, or a Forget or Stop."""
    is_doubt: bool


def _channel(hazard: Hazard, order: int, source: int) -> int:
    # Signed parts of one divergence get channels of their own, so that they cannot cancel.
    return -1 - (((-source * _ORDERS + order) * _PLACES + hazard.place) * 2 + hazard.is_doubt)


def hazard_of(channel: int) -> Hazard:
    rest, is_doubt = divmod(-1 - channel, 2)
    return Hazard(rest % _PLACES, bool(is_doubt))


def doubt(place: int) -> Diagram:
    return leaf({(_channel(Hazard(place, True), 0, 0), (), 0): ONE})


def as_doubt(warnings: Diagram) -> Diagram:
    """A doubt in every state, which names the place that one of these hazards names."""
    return doubt(hazard_of(max(key[0] for key in keys_of(warnings))).place)


def from_pole(pole: Diagram, hazard: Hazard, order: int) -> Diagram:
    """Turns what grows without end in each channel into a hazard. A doubt that piles up stays a doubt."""

    def relabel(terms: Terms) -> Terms:
        moved: Terms = {}
        for (source, monomial, observable), value in terms.items():
            if source <= 0:
                cause = hazard_of(source) if source else hazard
                named = Hazard(cause.place, cause.is_doubt or hazard.is_doubt)
                accumulate(moved, (_channel(named, order, source), monomial, observable), value)
        return moved

    return map_terms(pole, relabel)


def only_hazards(expectation: Diagram) -> Diagram:
    return keep(expectation, lambda key: key[0] < 0) if expectation.has_hazards else ZERO


def without_hazards(expectation: Diagram) -> Diagram:
    return keep(expectation, lambda key: key[0] >= 0) if expectation.has_hazards else expectation


def remaining(expectation: Diagram, given: Context) -> Iterator[tuple[Context, list[int]]]:
    """Each case in which some hazards do not vanish, with their channels."""
    for case, part in nonzero_cases(only_hazards(expectation), given):
        cell = cell_of(case)
        total: Terms = {}
        for (channel, monomial, word), value in part.terms.items():
            for image, factor in cell.expand(monomial).items():
                accumulate(total, (channel, image, word), value * factor)
        if channels := sorted({key[0] for key, value in total.items() if value}, reverse=True):
            yield case, channels
