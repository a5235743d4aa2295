"""Runs the manual's examples in a copy of docs/examples. `...` in their output stands for any text."""

import doctest
import io
import os
import re
import shlex
import shutil
import subprocess
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path

import pytest

from qasm_cost.cli import main, verify
from tests.cli.support import COMMAND, ROOT, write

MAINS = {"qasm-cost": main.main, "qasm-cost-verify": verify.main}
PAGES = [
    "cli.md",
    "pipelines.md",
    "cost-models.md",
    "hardware.md",
    "json.md",
    "python.md",
    "certificates.md",
    "noise.md",
]


def output_of(command):
    """A lone call of either command runs in this process, to save a start-up. The rest needs a shell."""
    call = command.removesuffix("; echo $?")
    name, *words = shlex.split(call)
    if name in MAINS and not re.search(r"[|<>;&*$]", re.sub(r"'[^']*'", "", call)):
        with io.TextIOWrapper(io.BytesIO(), "utf-8", newline="", write_through=True) as both:
            with redirect_stdout(both), redirect_stderr(both):
                code = MAINS[name](words)
            return both.buffer.getvalue().decode() + f"{code}\n" * (call != command)
    environment = {**os.environ, "PATH": f"{Path(COMMAND).parent}{os.pathsep}{os.environ['PATH']}"}
    return subprocess.run(
        command, shell=True, env=environment, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True
    ).stdout


def run_session(session):
    for example in re.split(r"^\$ ", session, flags=re.MULTILINE)[1:]:
        command, _, expected = example.partition("\n")
        printed = output_of(command)
        pattern = re.escape(expected.replace("\n...\n", "\n...")).replace(re.escape("..."), ".*")
        assert re.fullmatch(pattern, printed, re.DOTALL), f"{command}\n{printed}"


@pytest.mark.parametrize("name", PAGES)
def test_examples(name):
    shutil.copytree(ROOT / "docs" / "examples", ".", dirs_exist_ok=True)
    blocks = re.findall(r"^```(.*?)\n(.*?)^```", (ROOT / "docs" / name).read_text(), re.DOTALL | re.MULTILINE)
    assert {"console", "pycon"} & {kind for kind, _ in blocks}
    for kind, content in blocks:
        if " file=" in kind:
            write(kind.partition(" file=")[2], content)
        elif kind == "console":
            run_session(content)
    python = "\n".join(content for kind, content in blocks if kind == "pycon")
    assert (
        doctest.DocTestRunner().run(doctest.DocTestParser().get_doctest(python, {}, name, name, 0)).failed
        == 0
    )


@pytest.mark.parametrize(
    "name", ["../README.md", *sorted(page.name for page in (ROOT / "docs").glob("*.md"))]
)
def test_links(name):
    targets = re.findall(r"\]\(([^)#]+)", (ROOT / "docs" / name).read_text())
    assert [target for target in targets if not ((ROOT / "docs" / name).parent / target).exists()] == []
