"""Finds the files to analyse, and replaces files without ever leaving one half written."""

import contextlib
import errno
import os
import signal
import stat
import threading
from collections.abc import Iterator, Sequence

from qasm_cost.cli.arguments import SUFFIXES
from qasm_cost.ir.diagnostics import UsageError


def find_files(names: Sequence[str]) -> list[str]:
    """In the order given, each folder sorted, and each file once."""
    found: dict[str, str] = {}
    for name in names:
        for path in _files_in(name) if name != "-" and os.path.isdir(name) else [name]:
            found.setdefault(path if path == "-" else os.path.abspath(path), path)
    return list(found.values())


def _files_in(root: str) -> list[str]:
    def refuse(error: OSError) -> None:
        # Passing over a folder would let its files pass their budgets.
        raise UsageError(f"cannot read the folder {error.filename}: {error.strerror}")

    paths = []
    for folder, folders, names in os.walk(root, onerror=refuse):
        folders[:] = [name for name in folders if not _is_skipped(folder, name)]
        paths += [
            os.path.join(folder, name).removeprefix("." + os.sep)
            for name in names
            if name.lower().endswith(SUFFIXES) and not name.startswith(".")
        ]
    if not paths:
        raise UsageError(f"the folder {root} holds no .qasm file")
    return sorted(paths, key=lambda path: path.split(os.sep))


def _is_skipped(parent: str, name: str) -> bool:
    """Hidden folders and virtual environments hold other people's files."""
    return name.startswith(".") or os.path.exists(os.path.join(parent, name, "pyvenv.cfg"))


def fingerprint(path: str) -> tuple[int, int] | None:
    """Changes when the file is edited."""
    try:
        status = os.stat(path)
    except OSError:
        return None
    return status.st_mtime_ns, status.st_size


def write_file(path: str, data: bytes) -> None:
    """Keeps links and permissions, and leaves a file alone if it holds `data`. Raises UsageError."""
    try:
        if os.path.exists(path) and not os.path.isfile(path):
            with open(path, "wb") as device:
                device.write(data)
        elif not _holds(path, data):
            with _interrupts_as_exceptions():
                _replace(os.path.realpath(path), data)
    except BrokenPipeError:
        raise
    except OSError as error:
        raise UsageError(f"cannot write {path}: {error.strerror}") from None


def _holds(path: str, data: bytes) -> bool:
    if not os.path.exists(path) or os.path.getsize(path) != len(data):
        return False
    with open(path, "rb") as file:
        return file.read() == data


def _replace(path: str, data: bytes) -> None:
    old = os.stat(path) if os.path.exists(path) else None
    if old and not os.access(path, os.W_OK):
        raise OSError(errno.EACCES, "the file is read-only")
    temporary = os.path.join(os.path.dirname(path), f".qasm-cost-{os.urandom(8).hex()}.tmp")
    try:
        with open(temporary, "xb") as file:
            if old:
                _copy_permissions(old, temporary)
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        os.replace(temporary, path)
    finally:
        with contextlib.suppress(OSError):
            os.unlink(temporary)


def _copy_permissions(old: os.stat_result, path: str) -> None:
    if hasattr(os, "chown"):
        with contextlib.suppress(OSError):
            os.chown(path, old.st_uid, old.st_gid)
    os.chmod(path, stat.S_IMODE(old.st_mode))


@contextlib.contextmanager
def _interrupts_as_exceptions() -> Iterator[None]:
    """Lets Ctrl-C remove the temporary file, where it would otherwise end the process at once."""
    if (
        signal.getsignal(signal.SIGINT) != signal.SIG_DFL
        or threading.current_thread() is not threading.main_thread()
    ):
        yield
        return
    signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
