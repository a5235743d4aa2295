"""One call of the command: plan the jobs, run them, and report."""

import contextlib
import os
import sys
from argparse import Namespace
from collections.abc import Callable, Generator, Sequence
from functools import partial

from qasm_cost.cli.artifacts import Artifacts
from qasm_cost.cli.console import Console, is_terminal
from qasm_cost.cli.files import find_files
from qasm_cost.cli.plan import Job, check_outputs, choose_format, plan_jobs
from qasm_cost.cli.reporter import Reporter
from qasm_cost.cli.result import BAD_INPUT, BUG, PROVED, FileResult, Run, worst_exit_code
from qasm_cost.cli.work import do_job, import_analysis
from qasm_cost.ir.diagnostics import UsageError, one_line


def execute(arguments: Namespace) -> int:
    console = Console()
    try:
        return _list_solvers(console) if arguments.list_solvers else _run(arguments, console)
    except UsageError as error:
        console.err(f"qasm-cost: error: {error}\n")
        return BAD_INPUT
    except BrokenPipeError:
        raise
    except Exception as error:
        _confess(error, arguments, console)
        return BUG


def _list_solvers(console: Console) -> int:
    from qasm_cost.solver.backends import available

    console.out("".join(f"{name}\n" for name in available()).encode())
    return PROVED


def _run(arguments: Namespace, console: Console) -> int:
    output_format = choose_format(arguments)
    reporter = Reporter(arguments, output_format, console)
    jobs: list[Job] = []
    errors, codes = [], []
    try:
        paths = find_files(arguments.files)
        check_outputs(arguments, output_format, paths)
        reporter.output_is_safe = True
        jobs = plan_jobs(arguments, output_format, paths)
        import_analysis(jobs)
        _do_jobs(jobs, arguments, console, reporter)
    except UsageError as error:
        console.err(f"qasm-cost: error: {one_line(str(error))}\n")
        errors, codes = [str(error)], [BAD_INPUT]
    except BrokenPipeError:
        raise
    except Exception as error:
        errors, codes = [_confess(error, arguments, console)], [BUG]
    results = tuple(reporter.results)
    reporter.finish(Run(results, _solver_name(arguments, jobs), tuple(errors)))
    return worst_exit_code([*codes, *(result.exit_code for result in results)])


def _do_jobs(jobs: Sequence[Job], arguments: Namespace, console: Console, reporter: Reporter) -> None:
    artifacts = Artifacts(arguments, jobs)
    watched = is_terminal(sys.stderr) and not arguments.quiet
    results = _results(jobs, arguments.jobs or _cores(), console.working_on if watched else None)
    display = console.showing_progress(len(jobs)) if watched else contextlib.nullcontext()
    with display, contextlib.closing(results):
        for result in results:
            console.files_done += 1
            reporter.add(artifacts.save(result))


def _results(
    jobs: Sequence[Job], workers: int, progress: Callable[[str, str], None] | None
) -> Generator[FileResult, None, None]:
    if min(workers, len(jobs)) > 1:
        from qasm_cost.cli.pool import run_in_workers

        yield from run_in_workers(jobs, workers, progress)
        return
    for job in jobs:
        if progress is not None:
            progress(job.path, "")
        yield do_job(job, partial(progress, job.path) if progress else None)


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _solver_name(arguments: Namespace, jobs: Sequence[Job]) -> str:
    if arguments.solver_command:
        return " ".join(arguments.solver_command)
    return ", ".join(dict.fromkeys(job.options.solver for job in jobs)) or arguments.solver or "z3"


def _confess(error: Exception, arguments: Namespace, console: Console) -> str:
    import traceback

    message = f"internal error: {one_line(traceback.format_exception_only(error)[-1].strip())}"
    if arguments.verbose:
        console.err(traceback.format_exc())
    console.err(
        f"qasm-cost: {message}\nThis is a bug in qasm-cost; please report it with the output of -v.\n"
    )
    return message
