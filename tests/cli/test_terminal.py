"""Pipes, Ctrl-C and the progress line. A named pipe holds a run up for as long as a test needs."""

import contextlib
import os
import select
import signal
import subprocess

import pytest

from tests.cli.support import COMMAND, ONE_T

pty = pytest.importorskip("pty")


@contextlib.contextmanager
def stalled(*words, stderr=subprocess.PIPE):
    """Yields the running command once it is reading slow.qasm, and that file's writing end."""
    os.mkfifo("slow.qasm")
    environment = {**os.environ, "TERM": "xterm"}
    with subprocess.Popen(
        [COMMAND, "slow.qasm", *words],
        stdout=subprocess.PIPE,
        stderr=stderr,
        env=environment,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        try:
            with open("slow.qasm", "w") as program:
                yield process, program
        finally:
            process.kill()


def test_a_closed_pipe_ends_quietly():
    reader, writer = os.pipe()
    os.close(reader)
    done = subprocess.run([COMMAND, "rus.qasm"], stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (done.returncode, done.stderr) == (141, b"")


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs /dev/full")
def test_a_full_disk_is_an_error():
    with open("/dev/full", "w") as full:
        done = subprocess.run([COMMAND, "rus.qasm", "--format", "json"], stdout=full, stderr=subprocess.PIPE)
    assert done.returncode == 2
    assert done.stderr.startswith(b"qasm-cost: error: cannot write to standard output")


@pytest.mark.parametrize("words", [[], ["rus.qasm", "--jobs", "2"]], ids=["alone", "workers"])
def test_ctrl_c_ends_quietly(words):
    with stalled(*words) as (process, _):
        process.send_signal(signal.SIGINT)
        # This returns only once the workers, which share the pipes, have gone too.
        assert process.communicate(timeout=30) == (b"", b"")
        assert process.returncode == -signal.SIGINT


def test_a_long_run_shows_progress_on_a_terminal_and_then_erases_it():
    screen, terminal = pty.openpty()
    with stalled("--format", "text", stderr=terminal) as (process, program):
        assert select.select([screen], [], [], 30)[0]
        program.write(ONE_T)
        program.close()
        out, _ = process.communicate(timeout=30)
    shown = b""
    while select.select([screen], [], [], 0.1)[0]:
        shown += os.read(screen, 4096)
    os.close(screen)
    os.close(terminal)
    assert b" s] slow.qasm" in shown
    assert shown.endswith(b"\r\x1b[K")
    assert out.startswith(b"slow.qasm\n")
