"""What the exploration needs to know of a program's shape."""

from functools import cached_property
from typing import NamedTuple

import networkx as nx

from qasm_cost.analysis.plan.build import Plan
from qasm_cost.analysis.plan.charges import round_starts
from qasm_cost.analysis.plan.slicing import GateStep
from qasm_cost.ir import cfg


class Diamond(NamedTuple):
    """An `if` whose arms are straight, and only assign, apply gates and cost fixed amounts."""

    arms: tuple[int | None, int | None]
    """The block taken where the test is true, and where it is false; None for an empty arm."""
    join: int
    is_free: bool
    """Whether no metric can tell which arm ran."""


class Landmarks:
    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        home = plan.fused.home
        self.rounds = {
            home[origin]: header
            for header, loop in plan.loops.items()
            if header in plan.nest.cycles
            for origin in loop.blocks
            if origin in home and round_starts(plan.program, loop, origin)
        }
        """The header of the loop whose rounds start in each such block."""
        self.entries = {loop.entry: loop for loop in plan.program.loops if loop.entry in plan.slices}
        self.diamonds = {block: found for block in plan.slices if (found := self._diamond(block))}
        plain = {diamond.join for diamond in self.diamonds.values()}
        arrivals = plan.nest.predecessors
        self.joins = {block for block in plan.slices if len(arrivals[block]) > 1 + (block in plain)}
        """Where ways meet, other than just the arms of a diamond."""

    def _is_arm(self, block: int) -> bool:
        plan = self._plan
        if len(plan.nest.predecessors[block]) != 1 or len(plan.fused.successors[block]) != 1:
            return False
        simple = all(
            isinstance(op, GateStep | cfg.Noise | cfg.Assign) for op in plan.slices[block].operations
        )
        return simple and block not in self.rounds and block not in self.entries

    def _diamond(self, block: int) -> Diamond | None:
        fused, blocks = self._plan.fused, self._plan.program.blocks
        if len(targets := fused.successors[block]) != 2:
            return None
        then, otherwise = [target if self._is_arm(target) else None for target in targets]
        for arms in ((then, otherwise), (then, None), (None, otherwise)):
            ends = {
                end if arm is None else fused.successors[arm][0]
                for arm, end in zip(arms, targets, strict=True)
            }
            if len(ends) == 1:
                origins = [origin for arm in arms if arm is not None for origin in fused.chains[arm]]
                is_free = all(isinstance(op, cfg.Assign) for o in origins for op in blocks[o].operations)
                return Diamond(arms, ends.pop(), is_free)
        return None

    @cached_property
    def _dominators(self) -> dict[int, int]:
        graph: nx.DiGraph[int] = nx.DiGraph()
        graph.add_edges_from(
            (block, to) for block, ends in self._plan.fused.successors.items() for to in ends
        )
        return dict(nx.immediate_dominators(graph, 0))

    def changed_before(self, join: int) -> int:
        """About the variables that may differ between the ways to a join. Blocks are in the text's order."""
        plan = self._plan
        if join in plan.footprints:
            return plan.footprints[join].variables
        between = range(self._dominators[join] + 1, join)
        return plan.footprint(block for block in between if block in plan.slices).variables
