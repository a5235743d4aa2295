"""Does one job. Whatever goes wrong becomes a diagnostic, so that the other files go on."""

import dataclasses
import gc
from collections.abc import Callable
from importlib import import_module
from pathlib import Path

from qasm_cost.analysis.results import Report
from qasm_cost.cli.budgets import Verdict, judge
from qasm_cost.cli.plan import Job
from qasm_cost.cli.result import USAGE, FileResult, failure, file_error, internal_error
from qasm_cost.frontend.source import Source, decode, read
from qasm_cost.ir.deadline import Deadline, OutOfTimeError
from qasm_cost.ir.diagnostics import ProgramError, UsageError

Progress = Callable[[str], None]

COLLECT_EVERY = (100_000, 50)
"""The collector's thresholds. The analysis makes few cycles, so the defaults mostly waste time."""


def import_analysis(jobs: list[Job]) -> None:
    """Loads the libraries once, before any worker is forked. Raises UsageError for a missing solver."""
    if any(job.emit in ("cfg", "dot") for job in jobs):
        import qasm_cost.frontend.load
    else:
        import qasm_cost.analysis.pipeline
        from qasm_cost.solver.backends import FROM_PIP, require

        for solver, command in dict.fromkeys((j.options.solver, j.options.solver_command) for j in jobs):
            require(solver, command)
            # One file with no loop needs no solver, but each of several workers would load its own.
            if len(jobs) > 1 and not command and solver in FROM_PIP:
                import qasm_cost.solver.smt  # noqa: F401

                import_module(FROM_PIP[solver][0])
    if not gc.isenabled():
        gc.freeze()
        gc.set_threshold(*COLLECT_EVERY)
        gc.enable()


def do_job(job: Job, progress: Progress | None = None) -> FileResult:
    try:
        source = read(Path(job.path)) if job.data is None else decode(job.data, job.path, Path())
        return _emit_graph(job, source) if job.emit in ("cfg", "dot") else _analyse(job, source, progress)
    except ProgramError as error:
        return failure(job.path, job.options, error.diagnostics)
    except UsageError as error:
        return failure(job.path, job.options, [file_error(USAGE, str(error))])
    except Exception as error:
        import traceback

        diagnostic = internal_error(traceback.format_exception_only(error)[-1].strip()[:200])
        return failure(job.path, job.options, [diagnostic])._replace(traceback=traceback.format_exc())


def _analyse(job: Job, source: Source, progress: Progress | None) -> FileResult:
    from qasm_cost.analysis import pipeline

    outcome = pipeline.run(source, job.options, progress)
    report = dataclasses.replace(outcome.report, path=job.path)
    output = None
    if job.annotate is not None:
        from qasm_cost.cli.formats.qasm import annotated

        output = annotated(source, report, job.options, job.annotate)
    elif job.emit == "constraints":
        output = "".join(
            f"# {job.path}:{system.line}:{system.column}\n{system.text.rstrip()}\n\n"
            for system in outcome.systems
        ).encode(errors="backslashreplace")
    return FileResult(
        report,
        job.options,
        _verdicts(job, source, report, progress),
        output,
        tuple(source.lines()) if job.keep_lines else (),
        outcome.systems,
        outcome.certificate,
    )


def _verdicts(job: Job, source: Source, report: Report, progress: Progress | None) -> tuple[Verdict, ...]:
    """Shares cost time, so a second run finds them, and only to explain a miss."""
    from qasm_cost.analysis import pipeline

    verdicts = judge(report, job.budgets)
    missed = [v.metric for v in verdicts if not v.holds and report.metrics[v.metric].worst_case is not None]
    missed = [metric for metric in missed if metric in job.options.extra_metrics]
    if not missed or not report.loops or job.options.shares:
        return verdicts
    options = dataclasses.replace(
        job.options,
        metrics=tuple(missed),
        extra_metrics=(),
        expect=(),
        confidence=None,
        shares=True,
        noise_shares=False,
        certificate=False,
        keep_systems=False,
    )
    loops = pipeline.run(source, options, progress).report.loops
    explained = judge(dataclasses.replace(report, loops=loops), job.budgets)
    return tuple(new if new.metric in missed else old for old, new in zip(verdicts, explained, strict=True))


def _emit_graph(job: Job, source: Source) -> FileResult:
    from qasm_cost.analysis.loading import load_program
    from qasm_cost.ir.dot import format_dot
    from qasm_cost.ir.text import format_program

    options = job.options
    try:
        program = load_program(source, options, Deadline(options.timeout)).program
    except OutOfTimeError:
        raise UsageError(f"reading the file took over {options.timeout:g} s; raise --timeout") from None
    text = format_dot(program) if job.emit == "dot" else format_program(program)
    report = Report(job.path, program.qubits, program.input_names, {}, (), program.warnings)
    return FileResult(report, options, output=(text.rstrip("\n") + "\n").encode(errors="backslashreplace"))
