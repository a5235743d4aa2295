"""The exceptions by which lowering drops a statement, or asks for it to be lowered another way."""

from collections.abc import Sequence

from qasm_cost.ir.expr import Var
from qasm_cost.ir.unitary import Unmodelled


class AbandonedError(Exception):
    """Ends the lowering of a statement whose error has been recorded."""


class UnsupportedError(Exception):
    """Ends the lowering of a valid statement that the CFG cannot express."""

    def __init__(self, cause: Unmodelled) -> None:
        self.cause = cause


class SplitError(Exception):
    """Asks for the statement to be lowered once for each of these values of a variable."""

    def __init__(self, variable: Var, values: Sequence[int], size: int) -> None:
        self.variable, self.values = variable, values
        self.size = size
        """Of the register or array that is sliced."""


class Trial:
    """A `for` over a constant range that is being lowered as a loop, and could be unrolled instead."""

    def __init__(self, depth: int, rounds: int) -> None:
        self.depth, self.rounds = depth, rounds
        self.is_open = True


class UnrollError(Exception):
    """Ends a trial, because a value is needed that unrolling would give."""

    def __init__(self, trial: Trial, is_for_index: bool) -> None:
        self.trial, self.is_for_index = trial, is_for_index
