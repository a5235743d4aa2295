"""The program with every measurement's outcome left to choice, so that no quantum state is followed.

Its worst case bounds the real program's cost. That is finite if the counters alone end each loop, however
large the circuit is.
"""

from dataclasses import replace

from qasm_cost.ir.cfg import Havoc, Measure, Operation, Program
from qasm_cost.ir.unitary import Unmodelled

_CAUSE = Unmodelled("a measurement is taken at its dearer outcome")


def _freed(operation: Operation) -> tuple[Operation, ...]:
    if isinstance(operation, Measure) and operation.target is not None:
        return operation._replace(target=None), Havoc(operation.target, _CAUSE, operation.span)
    return (operation,)


def with_free_outcomes(program: Program) -> Program:
    """Blocks and loops keep their numbers."""
    blocks = [
        block._replace(
            operations=tuple([part for operation in block.operations for part in _freed(operation)])
        )
        for block in program.blocks
    ]
    return replace(program, blocks=tuple(blocks))
