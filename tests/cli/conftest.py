import io
import sys

import pytest

from qasm_cost.cli import command
from qasm_cost.cli.main import main
from tests.cli.support import RUS, Call, write


@pytest.fixture(autouse=True)
def workspace(tmp_path, monkeypatch):
    """Each test runs in a folder of its own that holds rus.qasm."""
    monkeypatch.chdir(tmp_path)
    # Workers are slow to start, so only the tests that pass --jobs get any.
    monkeypatch.setattr(command, "_cores", lambda: 1)
    write("rus.qasm", RUS)


@pytest.fixture
def cli(capsys, monkeypatch):
    """Calls the command in this process, which saves importing the libraries again."""

    def call(*words, stdin=b""):
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(stdin)))
        return Call(main(words), *capsys.readouterr())

    return call
