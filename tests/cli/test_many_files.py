"""Folders, workers, files rewritten in place, and faults that must not spread."""

import os
import shlex
import signal
import sys
from pathlib import Path

import pytest

from qasm_cost.analysis import pipeline
from qasm_cost.cli import pool
from tests.cli.support import ENDLESS, HEADER, INVALID, ONE_T, RUS, installed, write

forks = pytest.mark.skipif(sys.platform != "linux", reason="only forked workers inherit the fault")


def paths(call):
    return [file["path"] for file in call.json["files"]]


def before_analysing(monkeypatch, name, action):
    run = pipeline.run

    def faulty(source, *rest):
        if source.path == name:
            action()
        return run(source, *rest)

    monkeypatch.setattr(pipeline, "run", faulty)


def test_a_folder_is_sorted_and_skips_what_is_not_yours(cli):
    for name in ["b.qasm", "a/z.QASM", "a.qasm3", ".git/x.qasm", "env/x.qasm", "env/pyvenv.cfg", "notes.txt"]:
        write(f"src/{name}", ONE_T)
    call = cli("rus.qasm", "src", "src/b.qasm", "-", "--format", "json", "-j1", stdin=ONE_T.encode())
    assert paths(call) == ["rus.qasm", "src/a/z.QASM", "src/a.qasm3", "src/b.qasm", "<stdin>"]


def test_an_empty_folder_is_an_error(cli):
    os.mkdir("empty")
    assert cli("empty") == (2, "", "qasm-cost: error: the folder empty holds no .qasm file\n")


def test_the_report_does_not_depend_on_the_number_of_jobs(cli):
    for count in range(12):
        write(f"many/{count:02}.qasm", HEADER + "qubit q;\n" + "t q;\n" * count)
    words = ["rus.qasm", "many", "--metric", "t-count", "--format", "json"]
    call = installed(*words, "--jobs", "3")
    assert call == cli(*words, "--jobs", "1")
    counts = [file["metrics"]["t-count"]["expression"] for file in call.json["files"]]
    assert counts == ["8/3", *map(str, range(12))]


def test_spawned_workers_give_the_same_report_and_files(cli, monkeypatch):
    # macOS and Windows start workers afresh, so every job and result has to survive pickling.
    monkeypatch.setattr(pool, "FORKS", False)
    write("bad.qasm", INVALID)
    write("prices.toml", '[metrics.energy]\n"*" = 2\n')
    words = shlex.split("rus.qasm bad.qasm --cost-model prices.toml --budget t-count=2 --format json")
    assert cli(*words, "--jobs", "2", "--dump-smt", "two") == cli(*words, "--jobs", "1", "--dump-smt", "one")
    assert sorted(os.listdir("two")) == sorted(os.listdir("one")) != []


def test_the_time_limit_holds_in_a_spawned_worker(cli, monkeypatch):
    monkeypatch.setattr(pool, "FORKS", False)
    write("a.qasm", ONE_T)
    silent = shlex.join([sys.executable, "-S", "-c", "import time; time.sleep(600)"])
    flags = ["--metric", "t-count", "--jobs", "2", "--timeout", "2", "--solver-command", silent]
    call = cli("a.qasm", "rus.qasm", *flags, "--format", "json")
    plain, stalled = (file["metrics"]["t-count"] for file in call.json["files"])
    assert (call.code, plain["expression"], stalled["status"]) == (3, "1", "unknown")
    assert "--timeout" in stalled["reason"]


def test_a_bad_file_does_not_stop_the_rest(cli):
    write("bad.qasm", INVALID)
    write("endless.qasm", ENDLESS)
    call = cli("bad.qasm", "missing.qasm", "endless.qasm", "rus.qasm")
    assert call.code == 2
    assert "rus.qasm\n  iterations = 4/3" in call.out
    assert call.out.endswith("4 files: 1 proved, 1 unknown or infinite, 2 with errors\n")
    assert "bad.qasm:4:3" in call.err
    assert "missing.qasm" in call.err


@pytest.mark.parametrize("jobs", ["1", pytest.param("2", marks=forks)])
def test_a_bug_is_exit_4_with_a_traceback_only_on_request(cli, monkeypatch, jobs):
    write("a.qasm", ONE_T)
    before_analysing(monkeypatch, "a.qasm", lambda: 1 / 0)
    call = cli("a.qasm", "rus.qasm", "--jobs", jobs)
    assert call.code == 4
    assert "internal error: ZeroDivisionError" in call.err
    assert "Traceback" not in call.err
    assert "t-count = 8/3" in call.out
    assert "Traceback" in cli("a.qasm", "rus.qasm", "--jobs", jobs, "-v").err


@forks
def test_a_worker_that_dies_fails_only_its_own_file(cli, monkeypatch):
    for name in "abcd":
        write(f"{name}.qasm", ONE_T)
    before_analysing(monkeypatch, "b.qasm", lambda: os.kill(os.getpid(), signal.SIGKILL))
    call = cli(".", "--jobs", "2", "--format", "json")
    assert call.code == 4
    assert [file["path"] for file in call.json["files"] if not file["metrics"]] == ["b.qasm"]
    assert len(paths(call)) == 5


def test_in_place_keeps_links_and_permissions_and_spares_bad_files(cli):
    write("bad.qasm", INVALID)
    os.chmod("rus.qasm", 0o640)
    os.symlink("rus.qasm", "link.qasm")
    annotated = cli("rus.qasm").out
    call = cli(".", "--in-place")
    assert call.out.endswith("3 files: 2 proved, 1 with errors\n")
    assert Path("rus.qasm").read_text() == annotated != RUS
    assert Path("bad.qasm").read_text() == INVALID
    assert Path("link.qasm").is_symlink()
    assert os.stat("rus.qasm").st_mode & 0o777 == 0o640
    assert sorted(os.listdir()) == ["bad.qasm", "link.qasm", "rus.qasm"]


def test_in_place_does_not_touch_a_file_that_is_up_to_date(cli):
    cli("rus.qasm", "--in-place")
    os.utime("rus.qasm", (1, 1))
    assert cli("rus.qasm", "--in-place", "-q") == (0, "", "")
    assert os.stat("rus.qasm").st_mtime == 1


@pytest.mark.parametrize(("fault", "code"), [(OSError(28, "No space left"), 2), (KeyboardInterrupt(), 130)])
def test_a_failed_write_leaves_the_file_whole(cli, monkeypatch, fault, code):
    def fail(descriptor):
        raise fault

    monkeypatch.setattr(os, "fsync", fail)
    assert cli("rus.qasm", "--in-place").code == code
    assert os.listdir() == ["rus.qasm"]
    assert Path("rus.qasm").read_text() == RUS


def test_an_edit_made_during_the_run_is_kept(cli, monkeypatch):
    before_analysing(monkeypatch, "rus.qasm", lambda: write("rus.qasm", ONE_T))
    call = cli("rus.qasm", "--in-place")
    assert call.code == 2
    assert "changed during the analysis" in call.err
    assert Path("rus.qasm").read_text() == ONE_T
