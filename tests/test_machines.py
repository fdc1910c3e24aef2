"""Machines unlike this one: without POSIX, and with a numba that does not work."""

import json
import os
import subprocess
import sys
import time

import pytest

from tests.support.terminal import Session

pytestmark = pytest.mark.slow

WITHOUT_POSIX = """
import os, signal, sys
sys.modules.update(dict.fromkeys(["fcntl", "termios", "tty", "pty", "resource"]))
for module, names in [
    (signal, "pthread_sigmask setitimer SIGALRM SIGHUP SIGTSTP SIGWINCH"),
    (os, "sched_getaffinity fork killpg getpgrp getsid"),
]:
    for name in names.split():
        delattr(module, name)
"""
COMMAND = [sys.executable, "-m", "tsdt_tui"]
SWEEP = ["sweep", "--algorithm", "q", "--seeds", "40", "--jobs", "2", "--out", "out"]


@pytest.fixture
def machine(tmp_path, monkeypatch):
    """Saves a module that every Python from here on finds first, workers too."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    (tmp_path / "matplotlib.py").write_text("raise ImportError")
    return lambda name, code: (tmp_path / f"{name}.py").write_text(code)


def command(*words):
    return subprocess.run([*COMMAND, *words], capture_output=True, text=True, timeout=300)


def test_a_sweep_without_posix_locks_its_folder_and_resumes_after_a_kill(machine, tmp_path):
    machine("sitecustomize", WITHOUT_POSIX)
    machine("gate", "import os, time\nwhile not os.path.exists('open'):\n    time.sleep(0.01)\n")
    machine("mine", "class Learner:\n    def learn(self, q, step):\n        import gate\n")
    sweep = [*SWEEP, "--episodes", "1", "--algorithm", "mine.py"]
    with subprocess.Popen([*COMMAND, *sweep]) as first:
        try:
            while not (tmp_path / "out/sweep.json").exists():
                assert first.poll() is None
                time.sleep(0.01)
            assert command(*sweep).stderr == "tsdt-tui: another sweep is running in out\n"
        finally:
            first.kill()
    (tmp_path / "open").touch()
    done = command(*sweep)
    assert (done.returncode, "Traceback" in done.stderr, "Warning" in done.stderr) == (0, False, False)
    assert len((tmp_path / "out/runs.csv").read_text().splitlines()) == 41


def test_reproduce_without_posix(machine):
    machine("sitecustomize", WITHOUT_POSIX)
    done = command("reproduce", "--seeds", "2", "--no-sensitivity", "--no-taxis", "--jobs", "2", "--json")
    assert (done.returncode, done.stderr) == (0, "")
    assert json.loads(done.stdout)


@pytest.fixture(params=["ImportError", "SystemError", "NUMBA_DISABLE_JIT"])
def cause(request, machine, monkeypatch):
    if request.param == "NUMBA_DISABLE_JIT":
        pytest.importorskip("numba")
        monkeypatch.setenv(request.param, "1")
        return request.param
    machine("numba", f"raise {request.param}('needs an older NumPy')")
    return "needs an older NumPy"


def test_auto_interprets_and_says_why(cause):
    run = ["run", "--algorithm", "q", "--steps", "150000", "--json"]
    done = command(*run)
    assert done.stdout == command(*run, "--engine", "python").stdout
    assert [cause in line and "interpreting instead" in line for line in done.stderr.splitlines()] == [True]
    refused = command(*run, "--engine", "compiled")
    assert (refused.returncode, cause in refused.stderr, len(refused.stderr.splitlines())) == (2, True, 1)


@pytest.mark.parametrize("cause", ["SystemError"], indirect=True)
def test_a_sweep_and_the_app_say_so_too(cause):
    done = command(*SWEEP, "--episodes", "400")
    assert (done.returncode, done.stderr.count("interpreting instead")) == (0, 1)
    with Session(COMMAND, env={"PYTHONPATH": os.environ["PYTHONPATH"]}) as session:
        session.wait_for("q quit", 60)
        session.send("f")
        session.wait_for("cannot be imported")
        session.wait_for("steps/s, interpreted")
        session.send("q")
        assert session.wait() == 0
