"""The time limit of one file, which every stage polls."""

import time


class OutOfTimeError(Exception):
    """The time limit has passed. Whatever is unfinished becomes `unknown`."""


class Deadline:
    def __init__(self, seconds: float | None = None) -> None:
        self.seconds = seconds
        self._end = float("inf") if seconds is None else time.monotonic() + seconds

    def remaining(self) -> float:
        return self._end - time.monotonic()

    def check(self) -> None:
        if time.monotonic() > self._end:
            raise OutOfTimeError
