"""Runs native code that may ignore its time limit in a process that can be killed."""

import multiprocessing
from collections.abc import Callable
from typing import TypeVar

from qasm_cost.ir.deadline import Deadline

T = TypeVar("T")


def call_with_deadline(function: Callable[[], T], deadline: Deadline) -> T | None:
    """None if the deadline passed or the process died. Where there is no fork, it is a plain call."""
    if "fork" not in multiprocessing.get_all_start_methods() or multiprocessing.current_process().daemon:
        return function()
    context = multiprocessing.get_context("fork")
    receiver, sender = context.Pipe(duplex=False)
    child = context.Process(target=lambda: sender.send(function()), daemon=True)
    child.start()
    sender.close()
    try:
        if not receiver.poll(min(max(deadline.remaining(), 0), 1e6) + 0.05):
            return None
        result: T = receiver.recv()
        return result
    except EOFError:
        return None
    finally:
        child.kill()
        child.join()
        receiver.close()
