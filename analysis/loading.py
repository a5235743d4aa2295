"""From decoded text to the program that every claim is about. The prover and the checker share this."""

from qasm_cost.analysis.options import Options
from qasm_cost.analysis.plan.noise import load_settings, with_noise
from qasm_cost.frontend.load import load
from qasm_cost.frontend.source import Source
from qasm_cost.ir.cfg import Program
from qasm_cost.ir.deadline import Deadline


def program_of(source: Source, options: Options, deadline: Deadline) -> Program:
    """Raises ProgramError, UsageError or OutOfTimeError."""
    program = load(
        source,
        inputs=options.inputs,
        expect=options.expect,
        include_dirs=options.include_dirs,
        deadline=deadline,
        **load_settings(options.noise),
    )
    return with_noise(program, options.noise)
