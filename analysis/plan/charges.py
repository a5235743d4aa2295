"""A metric summed over each block of a plan."""

from collections import Counter
from collections.abc import Iterable, Mapping
from fractions import Fraction

from flint import fmpq

from qasm_cost.analysis.machine.metrics import AtMost, Metric, metric_named, of_schedule, schedule_label
from qasm_cost.analysis.machine.prices import Prices
from qasm_cost.analysis.plan.build import Plan
from qasm_cost.analysis.plan.steps import Charge, Stop
from qasm_cost.ir import cfg
from qasm_cost.ir.effort import spend
from qasm_cost.ir.numbers import rational


class Charges:
    """One metric on some of the program's blocks."""

    def __init__(self, metric: Metric, origins: Iterable[int] = ()) -> None:
        self.metric = metric
        self.origins = frozenset(origins)
        self.constants: dict[int, fmpq] = {}
        self.blocks: set[int] = set()
        """The nodes that may charge something."""
        self.overpriced: set[int] = set()

    def rate(self, operation: cfg.Operation) -> fmpq:
        price = self.metric(operation)
        return rational(Fraction(price.price if isinstance(price, AtMost) else price))

    def rate_of(self, step: Charge) -> fmpq:
        return self.rate(step.operation) if step.origin in self.origins else fmpq(0)


class Inventory:
    """Each block's operations, grouped so that a metric prices one of each sort."""

    def __init__(self, plan: Plan, cost_model: Mapping[str, Prices]) -> None:
        self._plan, self._cost_model = plan, cost_model
        self._metrics: dict[str, Metric] = {}
        self._stock: dict[int, tuple[int, list[tuple[cfg.Operation, int]]]] = {}
        self._mixes: dict[object, tuple[int, list[tuple[cfg.Operation, int]]]] = {}
        self._sums: dict[tuple[Metric, int], tuple[fmpq, bool]] = {}
        self._varying = {
            block: found
            for block, node in plan.nodes.items()
            if (found := [step for step in node.steps if isinstance(step, Charge | Stop)])
        }

    def metric(self, name: str, loop: cfg.Loop | None = None) -> Metric:
        """For the whole program, or for one run of the loop."""
        is_scheduled = name in self._plan.program.schedules
        key = schedule_label(name, loop) if is_scheduled else name
        if key not in self._metrics:
            model = self._cost_model
            self._metrics[key] = of_schedule(name, model, loop) if is_scheduled else metric_named(name, model)
        return self._metrics[key]

    def _sorts(self, origin: int) -> tuple[int, list[tuple[cfg.Operation, int]]]:
        """A number that blocks with the same sorts share, and an example of each sort with its count."""
        if origin not in self._stock:
            operations = self._plan.program.blocks[origin].operations
            spend(len(operations))
            sorts = tuple([_sort_of(operation) for operation in operations])
            if sorts not in self._mixes:
                examples = dict(zip(reversed(sorts), reversed(operations), strict=True))
                counted = [(examples[sort], number) for sort, number in Counter(sorts).items()]
                self._mixes[sorts] = len(self._mixes), counted
            self._stock[origin] = self._mixes[sorts]
        return self._stock[origin]

    def _sum(self, metric: Metric, origin: int) -> tuple[fmpq, bool]:
        """A block's constant charge, and whether that may be too much."""
        mix, sorts = self._sorts(origin)
        if (metric, mix) not in self._sums:
            total: Fraction | int = 0
            overpriced = False
            for operation, number in sorts:
                price = metric(operation)
                if isinstance(price, AtMost):
                    overpriced, price = True, price.price
                if price and isinstance(operation, cfg.Tick | cfg.Delay):
                    price *= max(0, operation.amount) if isinstance(operation.amount, int) else 0
                total += price * number
            self._sums[metric, mix] = rational(Fraction(total)), overpriced
        return self._sums[metric, mix]

    def charges(self, metric: Metric, origins: Iterable[int] | None = None) -> Charges:
        homes, nodes = self._plan.fused.home, self._plan.nodes
        charges = Charges(metric, homes if origins is None else origins)
        for origin in sorted(charges.origins):
            block = homes.get(origin)
            if block is None or block not in nodes:
                continue
            total, overpriced = self._sum(metric, origin)
            if total:
                charges.constants[block] = charges.constants.get(block, 0) + total
            if overpriced:
                charges.overpriced.add(block)
            varying = self._varying.get(block, ())
            if (
                total
                or overpriced
                or any(step.operation is None or charges.rate(step.operation) for step in varying)
            ):
                charges.blocks.add(block)
        return charges

    def of(self, name: str, loop: cfg.Loop | None = None) -> list[Charges]:
        """What a metric adds up and, for an expected value, what it then takes away."""
        negated = [name.replace("expect:", "expect-negated:", 1)] if name.startswith("expect:") else []
        return [self.charges(self.metric(part, loop), loop and loop.blocks) for part in (name, *negated)]

    def rounds(self, loop: cfg.Loop) -> Charges:
        """1 for each round that the loop starts."""
        charges = Charges(lambda _: 0)
        for origin in sorted(loop.blocks):
            block = self._plan.fused.home.get(origin)
            if block is not None and (number := round_starts(self._plan.program, loop, origin)):
                charges.constants[block] = charges.constants.get(block, 0) + fmpq(number)
        charges.blocks = {*charges.constants, *(loop.blocks & self._varying.keys())}
        return charges


def round_starts(program: cfg.Program, loop: cfg.Loop, origin: int) -> int:
    return program.blocks[origin].operations.count(cfg.Event(loop.kind, loop.span))


def _sort_of(operation: cfg.Operation) -> object:
    if isinstance(operation, cfg.Gate):
        return (operation.name, len(operation.qubits), operation.kinds, operation.within)
    if isinstance(operation, cfg.Measure | cfg.Reset):
        return (type(operation), operation.name, operation.within)
    if isinstance(operation, cfg.Tick | cfg.Delay | cfg.GateCall):
        return (type(operation), *operation[:-1])
    return operation.kind if isinstance(operation, cfg.Event) else type(operation)
