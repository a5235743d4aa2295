"""Cuts noisy blocks into stages, each with subspaces of its own.

The paths through a block multiply at every channel. At the end of a stage they meet again, so the work only
adds up. A channel is alone in its stage, because some of its terms have negative weights, and a bound
that a choice gives must never be multiplied by one of those.
"""

from itertools import count

from qasm_cost.analysis.expectation.diagram import ONE
from qasm_cost.analysis.plan.build import Plan
from qasm_cost.analysis.plan.masks import Masks
from qasm_cost.analysis.plan.steps import Circuit, Fault, Node, Observe, Step

END = -1
"""Stands for the block after the last."""
_ALL_VARIABLES = Masks(-1)


class Stages:
    def __init__(self, plan: Plan) -> None:
        self.nodes: dict[int, Node] = {}
        self.of: dict[int, list[int]] = {}
        """Each block's stages in order. The first has the block's number, and the others are below END."""
        spare = count(END - 1, -1)
        for block, node in plan.nodes.items():
            *earlier, last = _cut(node.steps)
            numbers = self.of[block] = [block, *[next(spare) for _ in earlier]]
            parts = [
                node._replace(steps=steps, test=ONE, then=following, otherwise=None)
                for steps, following in zip(earlier, numbers[1:], strict=True)
            ]
            for number, part in zip(numbers, [*parts, node._replace(steps=last)], strict=True):
                self.nodes[number] = part if number == block else part._replace(at_entry=_ALL_VARIABLES)


def _cut(steps: tuple[Step, ...]) -> list[tuple[Step, ...]]:
    stages: list[list[Step]] = [[]]
    for step in steps:
        if not isinstance(step, Circuit) or Fault not in map(type, step.steps):
            stages[-1].append(step)
            stages += [[]] if isinstance(step, Observe) and step.misread else []
            continue
        for part in step.steps:
            if isinstance(part, Fault):
                stages += [[Circuit((part,))], []]
            else:
                stages[-1].append(Circuit((part,)))
    return [tuple(stage) for stage in stages[:-1] if stage] + [tuple(stages[-1])]
