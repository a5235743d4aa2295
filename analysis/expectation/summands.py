"""An expectation as a list of summands, which would have too many cases if they were added up."""

import math

from qasm_cost.analysis.expectation import algebra, symbols
from qasm_cost.analysis.expectation.context import Context, clip, symbol_range
from qasm_cost.analysis.expectation.diagram import Diagram, leaves
from qasm_cost.ir import polynomial as poly


def grouped_by_variables(values: list[Diagram], apart_above: float = 1024) -> list[Diagram]:
    """Adds up summands that share a variable; independent ones read better, and cost less, apart."""
    groups: dict[int, list[Diagram]] = {}
    for value in values:
        sharing = [reads for reads in groups if reads & value.reads or reads == value.reads]
        merged = [part for reads in sharing for part in groups.pop(reads)]
        groups[value.reads | sum(sharing)] = [*merged, value]
    sums = []
    for reads in sorted(groups, key=lambda reads: (not reads, reads & -reads)):
        apart = math.prod(len(leaves(part)) for part in groups[reads]) > apart_above
        sums += groups[reads] if apart else [algebra.add(*groups[reads])]
    return sums


def specialised(expectation: Diagram, given: Context) -> Diagram:
    ranges = {symbol: symbol_range(symbol, given) for symbol in symbols.members(expectation.reads)}
    fixed = {symbol: poly.constant(int(low)) for symbol, (low, high) in ranges.items() if low == high}
    return clip(algebra.substitute(expectation, fixed), given)
