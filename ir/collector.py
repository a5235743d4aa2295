"""Keeps Python's cycle collector away from large structures that are built to last."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager

_MANY_OBJECTS = 200_000


@contextmanager
def paused() -> Iterator[None]:
    """The collector would scan all that is built here, again and again, and find nothing to free."""
    was_collecting = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_collecting:
            if gc.get_count()[0] > _MANY_OBJECTS:
                # This moves them to the oldest generation without a scan.
                gc.freeze()
                gc.unfreeze()
            gc.enable()
