"""Standard output and standard error, with a progress line that keeps out of their way."""

import contextlib
import errno
import os
import sys
import threading
import time
from collections.abc import Iterator
from typing import TextIO

from qasm_cost.ir.diagnostics import one_line

PROGRESS_DELAY = 2.0
PROGRESS_INTERVAL = 0.2
ERASE_LINE = "\r\x1b[K"


def is_terminal(stream: TextIO | None) -> bool:
    return stream is not None and stream.isatty() and os.environ.get("TERM") != "dumb"


def wants_color(choice: str, stream: TextIO | None) -> bool:
    if choice != "auto":
        return choice == "always"
    return is_terminal(stream) and not os.environ.get("NO_COLOR")


class Console:
    def __init__(self) -> None:
        self.files_done = 0
        self._activity = ""
        self._drawn = False
        self._lock = threading.Lock()

    def out(self, data: bytes) -> None:
        if sys.stdout is None:
            raise OSError(errno.EBADF, "it is closed")
        with self._lock:
            self._erase()
            # An unbuffered stream may take only a part.
            rest = memoryview(data)
            while rest:
                rest = rest[sys.stdout.buffer.write(rest) :]
            sys.stdout.buffer.flush()

    def err(self, text: str) -> None:
        if not text or sys.stderr is None:
            return
        # With nowhere left to complain, the exit code must still tell the result.
        with self._lock, contextlib.suppress(OSError):
            self._erase()
            sys.stderr.write(text)
            sys.stderr.flush()

    def working_on(self, path: str, step: str) -> None:
        self._activity = f"{path}: {step}" if step else path

    @contextlib.contextmanager
    def showing_progress(self, files: int) -> Iterator[None]:
        """From a thread, so that the clock runs on during a long step."""
        stop = threading.Event()
        thread = threading.Thread(target=self._keep_drawing, args=(files, stop), daemon=True)
        thread.start()
        try:
            yield
        finally:
            stop.set()
            thread.join()
            self._erase()

    def _keep_drawing(self, files: int, stop: threading.Event) -> None:
        start = time.monotonic()
        pause = PROGRESS_DELAY
        while not stop.wait(pause):
            pause = PROGRESS_INTERVAL
            count = f", {self.files_done}/{files} files" if files > 1 else ""
            line = f"[{time.monotonic() - start:.0f} s{count}] {one_line(self._activity)}"
            with self._lock, contextlib.suppress(OSError):
                width = os.get_terminal_size(sys.stderr.fileno()).columns or 80
                # Not through sys.stderr, whose lock a worker forked at this moment would inherit.
                os.write(sys.stderr.fileno(), (ERASE_LINE + line[: width - 1]).encode())
                self._drawn = True

    def _erase(self) -> None:
        if self._drawn:
            self._drawn = False
            with contextlib.suppress(OSError):
                os.write(sys.stderr.fileno(), ERASE_LINE.encode())
