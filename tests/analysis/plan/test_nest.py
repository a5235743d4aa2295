"""The loop nest of a small graph."""

import pytest

from qasm_cost.analysis.plan.nest import Cycle, Nest

# 1 heads an outer loop. 2 enters an inner loop, which 3 heads, and whose body 4 can leave both through 6.
GRAPH = {0: (1,), 1: (2, 7), 2: (3,), 3: (4, 5), 4: (3, 6), 5: (1,), 6: (7,), 7: ()}


def shape(pieces):
    return [shape(piece.body) if isinstance(piece, Cycle) else piece for piece in pieces]


def test_cycles_nest():
    assert shape(Nest(GRAPH).pieces) == [0, [1, 2, [3, 4], 5], 6, 7]


@pytest.mark.parametrize(
    ("blocks", "entry", "expected"),
    [
        ({2, 3, 4, 5}, 2, [2, [3, 4], 5]),
        ({2, 3, 4, 6}, 2, [2, [3, 4], 6]),
        ({2, 3}, 2, [2, 3]),
        ({3, 4}, 3, [3, 4]),
    ],
)
def test_a_region_is_arranged_whether_or_not_it_is_made_of_whole_pieces(blocks, entry, expected):
    assert shape(Nest(GRAPH).arrange(blocks, entry)) == expected
