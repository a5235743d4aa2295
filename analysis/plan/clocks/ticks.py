"""Turns each scheduled metric into ticks, so that the rest of the analysis sees a sum like any other.

The end time of a run is a maximum of sums. But where everything is waited for, all clocks are equal, so
it is the sum of the times between such places. Each of those depends only on the ways taken in between,
and on the counts of loops and delays. New variables remember these until the tick that reads them.
"""

from collections.abc import Mapping
from dataclasses import replace

from qasm_cost.analysis.machine.durations import Durations
from qasm_cost.analysis.machine.metrics import schedule_label
from qasm_cost.analysis.plan.clocks.board import Stepper
from qasm_cost.analysis.plan.clocks.cells import without_unread_cells
from qasm_cost.analysis.plan.clocks.loops import Loops
from qasm_cost.analysis.plan.clocks.stretches import time_part
from qasm_cost.analysis.plan.clocks.writer import Writer
from qasm_cost.ir import cfg, timing


def with_schedules(program: cfg.Program, schedules: Mapping[str, Durations]) -> cfg.Program:
    """The program must have been loaded with `timing`. Blocks, loops and variables keep their numbers.

    Raises ProgramError for an operation that has no price, or OutOfTimeError.
    """
    marked = [loop._replace(is_timed_apart=_overlaps_its_neighbours(program, loop)) for loop in program.loops]
    program = replace(program, loops=tuple(marked), schedules=frozenset(schedules))
    writer, program = Writer(program), without_unread_cells(program)
    for name, durations in schedules.items():
        stepper = Stepper(durations)
        loops = Loops(program, stepper)
        writer.write(time_part(program, stepper, loops, range(len(program.blocks))), name)
        for loop in program.loops:
            if loop.is_timed_apart:
                writer.write(time_part(program, stepper, loops, loop.blocks), schedule_label(name, loop))
    return writer.program()


def _overlaps_its_neighbours(program: cfg.Program, loop: cfg.Loop) -> bool:
    """If so, the ticks that stand in it are not the time of one run from its entry."""
    if loop.kind == "for":
        return True
    before = program.blocks[loop.entry - 1].operations
    return not before or not isinstance(before[-1], timing.Sync)
