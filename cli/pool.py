"""Runs jobs in worker processes, and yields their results in the order of the jobs.

concurrent.futures would fail every pending file when one worker dies, say for lack of memory, and
cannot stop a running job at Ctrl-C.
"""

import contextlib
import gc
import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable, Generator, Sequence
from multiprocessing.connection import Connection, wait
from multiprocessing.process import BaseProcess
from typing import cast

from qasm_cost.cli.plan import Job
from qasm_cost.cli.result import FileResult, failure, internal_error
from qasm_cost.cli.work import COLLECT_EVERY, do_job

FORKS = sys.platform == "linux"
"""A forked worker has the libraries loaded already. Elsewhere forking is unsafe or impossible."""


def run_in_workers(
    jobs: Sequence[Job], count: int, progress: Callable[[str, str], None] | None
) -> Generator[FileResult, None, None]:
    waiting = list(reversed(range(len(jobs))))
    workers: dict[Connection, BaseProcess] = {}
    running: dict[Connection, int] = {}
    finished: dict[int, FileResult] = {}

    def hand_out() -> None:
        while waiting and len(running) < count:
            idle = next((pipe for pipe in workers if pipe not in running), None)
            pipe = idle or _start_worker(workers, progress is not None)
            running[pipe] = waiting.pop()
            # A worker that has died shows at the next read.
            with contextlib.suppress(OSError):
                pipe.send(jobs[running[pipe]])

    def receive(pipe: Connection) -> None:
        job = jobs[running[pipe]]
        try:
            message = pipe.recv()
        except (EOFError, OSError):
            message = _obituary(job, workers.pop(pipe))
            pipe.close()
        if isinstance(message, FileResult):
            finished[running.pop(pipe)] = message
        elif progress is not None:
            progress(job.path, message)

    try:
        for index in range(len(jobs)):
            hand_out()
            while index not in finished:
                for pipe in wait(list(running)):
                    receive(cast(Connection, pipe))
                hand_out()
            yield finished.pop(index)
    finally:
        for pipe, process in workers.items():
            process.kill()
            process.join()
            pipe.close()


def _start_worker(workers: dict[Connection, BaseProcess], reports_progress: bool) -> Connection:
    context = multiprocessing.get_context("fork") if FORKS else multiprocessing.get_context("spawn")
    ours, theirs = context.Pipe()
    process = context.Process(target=_serve, args=(theirs, reports_progress))
    process.start()
    theirs.close()
    workers[ours] = process
    return ours


def _obituary(job: Job, process: BaseProcess) -> FileResult:
    process.join()
    cause = f"the worker process died with code {process.exitcode}"
    return failure(job.path, job.options, [internal_error(cause)])


def _serve(pipe: Connection, reports_progress: bool) -> None:
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    gc.set_threshold(*COLLECT_EVERY)
    threading.Thread(target=_exit_with_parent, daemon=True).start()
    with contextlib.suppress(EOFError, OSError):
        while True:
            pipe.send(do_job(pipe.recv(), pipe.send if reports_progress else None))


def _exit_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)
