"""Each block as instructions for a forward run: without swaps, sliced, and with each gate put off."""

from typing import NamedTuple, TypeAlias

from qasm_cost.analysis.domains.forward.circuits import Gates, Move, sliced
from qasm_cost.analysis.domains.forward.needs import Needs
from qasm_cost.analysis.domains.forward.postponing import Placed, reordered
from qasm_cost.analysis.domains.forward.swaps import without_swaps
from qasm_cost.analysis.plan.build import Plan
from qasm_cost.analysis.plan.dataflow import settle
from qasm_cost.analysis.plan.nest import blocks_of
from qasm_cost.analysis.plan.schedule import Scheduler
from qasm_cost.analysis.plan.slicing import Priced, qubit_mask
from qasm_cost.analysis.plan.steps import Clear, Fault, Quantum, qubits_under
from qasm_cost.ir import cfg
from qasm_cost.ir.effort import spend
from qasm_cost.ir.recipe import cells
from qasm_cost.ir.unitary import Angle, Hadamard, Phase, Step, Unmodelled


class Late(NamedTuple):
    """A gate whose angles only a run can tell. Its recipe, if it has one, acts on these wires.

    Without wires it reaches no measurement, and is only there for its price.
    """

    operation: cfg.Gate | cfg.Noise
    wires: tuple[int, ...]
    origin: int


Instruction: TypeAlias = (
    Gates | Late | Priced | cfg.Measure | cfg.Assign | cfg.Havoc | cfg.Compute | cfg.Unsupported
)


class Point(NamedTuple):
    """What matters at a place in a block."""

    needs: Needs
    qubits: int
    cells: list[int]


class Script(NamedTuple):
    instructions: list[Instruction]
    points: dict[int, Point]
    """By the position of the next instruction: at the start, and after each measurement."""
    end: cfg.Jump | cfg.Branch | None
    is_behind: bool
    """Whether it starts with measurements that were put off, so that its first node is not a run's state."""


def known_steps(steps: tuple[Step, ...]) -> list[Phase | Hadamard] | None:
    known = [
        step
        for step in steps
        if isinstance(step, Hadamard) or (isinstance(step, Phase) and isinstance(step.angle, Angle))
    ]
    return known if len(known) == len(steps) else None


def _quantum(operation: cfg.Operation) -> list[Quantum] | None:
    if isinstance(operation, cfg.Gate):
        return None if (known := known_steps(operation.steps)) is None else [*known]
    if isinstance(operation, cfg.Noise) and not isinstance(operation.channel, Unmodelled):
        return [Fault(operation.channel, operation.qubits)]
    return [Clear(operation.qubit)] if isinstance(operation, cfg.Reset) else None


def _in_order(operations: list[Placed], kept: int) -> list[Instruction]:
    """Putting off a gate on the `kept` qubits would save nothing, and might part it from its neighbours."""
    instructions: list[Instruction] = []
    scheduler, wires = Scheduler(), dict[int, int]()
    waiting: list[Quantum] = []
    touched: set[int] = set()

    def prepare(qubits: tuple[int, ...] | None) -> tuple[int, ...]:
        """Places what must come before an operation on these qubits, or on all, and gives their wires."""
        for step in without_swaps(waiting, wires):
            scheduler.quantum(step)
            touched.update([qubit for qubit in qubits_under(step) if not kept >> qubit & 1])
        waiting.clear()
        moved = None if qubits is None else tuple([wires.get(qubit, qubit) for qubit in qubits])
        touched.difference_update(moved or ())
        instructions.append(Gates(scheduler.take(moved if touched else None)))
        return moved or ()

    spend(10 * len(operations))
    for origin, operation in operations:
        if (steps := _quantum(operation)) is not None:
            waiting += steps
        elif isinstance(operation, cfg.Gate | cfg.Noise):
            instructions.append(Late(operation, prepare(operation.qubits), origin))
        elif isinstance(operation, cfg.Measure):
            instructions.append(operation._replace(qubit=prepare((operation.qubit,))[0]))
        elif isinstance(operation, cfg.Assign | cfg.Havoc | cfg.Compute | cfg.Unsupported):
            instructions.append(operation)
        elif isinstance(operation, cfg.Tick | cfg.Delay) and not isinstance(operation.amount, int):
            instructions.append(Priced(operation, origin))
    prepare(None)
    moves = tuple([(wire, qubit) for qubit, wire in wires.items() if wire != qubit])
    return [*instructions, Gates((Move(moves),))] if moves else instructions


def _kept(
    instruction: Instruction, needs: Needs, qubits: int, prices_all: bool
) -> tuple[Instruction | None, Needs, int]:
    """The part of an instruction that matters, and what matters before it."""
    match instruction:
        case Gates():
            steps, qubits = sliced(instruction.steps, qubits)
            return Gates(steps) if steps else None, needs, qubits
        case Late(operation, wires) if qubits & qubit_mask(list(wires)):
            recipe = operation.recipe if isinstance(operation, cfg.Gate) else None
            return instruction, needs.reading(recipe or 0), qubits | qubit_mask(list(wires))
        case Late(cfg.Gate(recipe=recipe)) if recipe is not None and needs.exact.issuperset(cells(recipe)):
            return instruction._replace(wires=()), needs, qubits
        case Late(cfg.Gate(recipe=recipe)) if recipe is not None and prices_all:
            return instruction._replace(wires=()), needs.reading(recipe), qubits
        case cfg.Measure(qubit, target) if target and needs.has(target.number):
            return instruction, needs.before_writing(target.number), qubits | 1 << qubit
        case cfg.Measure(qubit) if qubits >> qubit & 1:
            return instruction._replace(target=None, misread=None), needs, qubits
        case cfg.Assign(target, value) if needs.has(target.number):
            return instruction, needs.before_writing(target.number, value), qubits
        case cfg.Havoc() | cfg.Compute() if needs.has(instruction.target.number):
            return (
                instruction,
                needs.before_writing(instruction.target.number, instruction.recipe or 0),
                qubits,
            )
        case Priced(operation) if not isinstance(operation.amount, Unmodelled):
            return instruction, needs.reading(operation.amount), qubits
        case Priced() | cfg.Unsupported():
            return instruction, needs, qubits
    return None, needs, qubits


def scripts_of(plan: Plan, *, prices_all: bool = False) -> dict[int, Script]:
    """With `prices_all`, a variable is followed even if it only sets an angle that steers nothing."""
    blocks = reordered(plan)
    whole = {block: _in_order(part.operations, plan.slices[block].qubits) for block, part in blocks.items()}
    ends = {block: plan.unscaled.blocks[chain[-1]].terminator for block, chain in plan.fused.chains.items()}
    scripts = {
        block: Script([], {0: Point(Needs(), 0, [])}, ends[block], blocks[block].is_behind) for block in whole
    }

    def visit(block: int) -> list[int]:
        needs, qubits, end = Needs(), 0, ends[block]
        for following in [scripts[target].points[0] for target in plan.fused.successors[block]]:
            needs, qubits = needs.join(following.needs), qubits | following.qubits
        needs = needs.reading(end.condition) if isinstance(end, cfg.Branch) else needs
        kept: list[Instruction] = []
        from_end = {}
        for instruction in reversed(whole[block]):
            spend(10)
            after = needs, qubits
            part, needs, qubits = _kept(instruction, needs, qubits, prices_all)
            if isinstance(part, cfg.Measure):
                from_end[len(kept)] = Point(*after, after[0].live())
            kept += [] if part is None else [part]
        before = scripts[block].points[0]
        needs = needs.join(before.needs)
        points = {len(kept) - distance: point for distance, point in from_end.items()}
        points[0] = Point(needs, qubits, needs.live())
        scripts[block] = scripts[block]._replace(instructions=kept[::-1], points=points)
        return [] if (needs, qubits) == before[:2] else plan.nest.predecessors[block]

    order = list(blocks_of(plan.nest.pieces))[::-1]
    settle(order, order, visit)
    return scripts
