"""From decoded text to the program that every claim is about. The prover and the checker share this."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

from qasm_cost.analysis.machine import durations
from qasm_cost.analysis.machine.device import Device
from qasm_cost.analysis.machine.noise import NoiseModel
from qasm_cost.analysis.machine.placement import Placement
from qasm_cost.analysis.options import Options, scheduled
from qasm_cost.analysis.plan.noise import load_settings, with_noise
from qasm_cost.frontend.load import load
from qasm_cost.frontend.source import Source
from qasm_cost.ir import effort
from qasm_cost.ir.cfg import Assumption, Event, Program
from qasm_cost.ir.deadline import Deadline


class Loaded(NamedTuple):
    program: Program
    noise: NoiseModel | None
    """That of the options, or else the device's."""
    device: Device | None
    """As far as the program uses it."""
    marked: Program
    """As the frontend gave it."""
    schedules: Mapping[str, durations.Durations]


def load_program(source: Source, options: Options, deadline: Deadline) -> Loaded:
    """Raises ProgramError, UsageError or OutOfTimeError."""
    names, device, noise = scheduled(options), options.device, options.noise
    settings = load_settings(noise)
    priced = [options.cost_model[name].gates for name in names if name in options.cost_model]
    named = frozenset(settings.pop("marked_gates", ())).union(*priced, device.gates if device else ())
    marked = program = load(
        source,
        inputs=options.inputs,
        expect=options.expect,
        include_dirs=options.include_dirs,
        deadline=deadline,
        marked_gates=named,
        timing=bool(names),
        **settings,
    )
    placement = Placement(device, program) if device else None
    schedules = {name: durations.of_metric(name, options.cost_model, placement) for name in names}
    if schedules:
        from qasm_cost.analysis.plan.clocks.ticks import with_schedules

        with effort.limit(math.inf, deadline):
            program = with_schedules(program, schedules)
    if placement:
        program = _with_remarks(program, placement, options)
        noise, device = noise or placement.noise(), placement.device_in_use()
    return Loaded(with_noise(program, noise), noise, device, marked, schedules)


def _with_remarks(program: Program, placement: Placement, options: Options) -> Program:
    assumptions = set() if options.noise else {Assumption.QUIET_IDLING}
    operations = (operation for block in program.blocks for operation in block.operations)
    is_timed = any(name in program.schedules for name in options.device_metrics)
    if (
        is_timed
        and placement.device.latency_ns is None
        and any(isinstance(each, Event) and each.kind == "test" for each in operations)
    ):
        assumptions.add(Assumption.NO_LATENCY)
    warnings = (*program.warnings, *placement.remarks())
    return replace(program, assumptions=program.assumptions | assumptions, warnings=warnings)
