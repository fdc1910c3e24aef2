"""Sweeps as real processes, stopped in every way, here and on a Dask cluster of the test's own."""

import contextlib
import os
import resource
import signal
import socket
import subprocess
import sys
import time

import psutil
import pytest
from distributed import LocalCluster

from tsdt_tui.cli import main
from tsdt_tui.experiments import cluster

pytestmark = pytest.mark.slow

SWEEP = ["sweep", "--algorithm", "q,tsdt", "--seeds", "30", "--episodes", "200", "--engine", "python"]
RUNS = 60


@pytest.fixture(autouse=True)
def no_pictures(monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)


@pytest.fixture(scope="module")
def undisturbed(tmp_path_factory):
    out = tmp_path_factory.mktemp("undisturbed")
    with pytest.MonkeyPatch.context() as patch:
        patch.setitem(sys.modules, "matplotlib", None)
        assert main([*SWEEP, "--out", str(out), "--jobs", "1"]) == 0
    return tables(out)


def tables(out):
    return {name: (out / f"{name}.csv").read_text() for name in ("runs", "ranking", "curves")}


def finished(out):
    journal = out / "finished.jsonl"
    return journal.read_bytes().count(b"\n") if journal.exists() else 0


def wait_until(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.005)


@contextlib.contextmanager
def started(out, *words, **options):
    arguments = [sys.executable, "-m", "tsdt_tui", *SWEEP, "--out", out, *words]
    options |= {"stdout": subprocess.DEVNULL, "stderr": subprocess.PIPE, "text": True, "start_new_session": True}
    with subprocess.Popen(arguments, **options) as process:
        try:
            yield process
        finally:
            process.kill()


def workers_of(process):
    return [child for child in psutil.Process(process.pid).children() if "spawn_main" in " ".join(child.cmdline())]


def gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def resumes(out, undisturbed, capsys, jobs="1"):
    kept = finished(out)
    assert 0 < kept < RUNS
    assert main([*SWEEP, "--out", str(out), "--jobs", jobs]) == 0
    assert f"{kept} of {RUNS} runs were already" in capsys.readouterr().err
    assert finished(out) == RUNS
    return tables(out) == undisturbed


@pytest.mark.parametrize("way", ["ctrl+c", "kill", "kill a worker"])
def test_a_stopped_sweep_leaves_no_worker_and_resumes(way, tmp_path, undisturbed, capsys):
    with started(tmp_path, "--jobs", "2") as process:
        wait_until(lambda: finished(tmp_path) >= 3)
        children, workers = psutil.Process(process.pid).children(), workers_of(process)
        assert len(workers) == 2
        if way == "ctrl+c":
            os.killpg(process.pid, signal.SIGINT)
        else:
            (process if way == "kill" else workers[0]).kill()
        errors = process.communicate(timeout=60)[1]
    assert (process.returncode, errors.split(";")[0]) == {
        "ctrl+c": (130, "tsdt-tui: interrupted\n"),
        "kill": (-signal.SIGKILL, ""),
        "kill a worker": (2, "tsdt-tui: a worker process died"),
    }[way]
    wait_until(lambda: all(map(gone, children)))
    assert resumes(tmp_path, undisturbed, capsys)


def test_workers_in_the_middle_of_an_endless_run_end_with_their_parent(tmp_path):
    with started(tmp_path, "--jobs", "2", "--episodes", "5000000") as process:
        wait_until(lambda: len(workers_of(process)) == 2)
        workers = workers_of(process)
        wait_until(lambda: all(worker.cpu_times().user > 0.7 for worker in workers))
        assert main([*SWEEP, "--episodes", "5000000", "--out", str(tmp_path)]) == 2, "the folder is in use"
    wait_until(lambda: all(map(gone, workers)))


def test_a_full_disk_cuts_a_line_short_and_the_sweep_resumes(tmp_path, undisturbed, capsys):
    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (20_000, 20_000))

    with started(
        tmp_path, "--jobs", "1", preexec_fn=limit, env=os.environ | {"PYTHONDONTWRITEBYTECODE": "1"}
    ) as process:
        errors = process.communicate(timeout=60)[1]
    assert process.returncode == 2
    assert errors.endswith("the same command resumes\n")
    assert not (tmp_path / "finished.jsonl").read_bytes().endswith(b"\n")
    assert resumes(tmp_path, undisturbed, capsys, jobs="2")


def own_cluster(folder, workers):
    options = {"host": "127.0.0.1", "scheduler_port": 0, "dashboard_address": None, "silence_logs": 50}
    # Even without a dashboard the scheduler serves its health over HTTP, on a fixed port unless told.
    options["scheduler_kwargs"] = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    return LocalCluster(n_workers=workers, threads_per_worker=1, local_directory=str(folder), **options)


def test_a_sweep_says_what_it_is_waiting_for(tmp_path, monkeypatch):
    monkeypatch.setattr(cluster, "PATIENCE", 1)
    said = []

    def hear(note):
        said.append(note)
        if len(said) == 1:  # a worker of another version joins, and is slow
            monkeypatch.setattr(cluster, "_our_versions", lambda: {"distributed": "1.2.3"})
            dask.scale(1)

    with own_cluster(tmp_path, 0) as dask, cluster.connect(dask.scheduler_address, hear) as connected:
        assert list(connected.map_unordered(time.sleep, [3])) == [(3, None)]
    assert said[0].startswith(f"waiting for a worker: the scheduler at {dask.scheduler_address} has none")
    assert any(note.startswith("waiting for 1 worker with Dask 20") and "has 1.2.3" in note for note in said)


def test_a_cluster_that_loses_a_worker_gives_the_same_results(tmp_path, undisturbed):
    with own_cluster(tmp_path, 2) as dask:
        out = tmp_path / "out"
        (tmp_path / "matplotlib.py").write_text("raise ImportError")
        with started(out, "--scheduler", dask.scheduler_address, cwd=tmp_path) as process:
            wait_until(lambda: finished(out) >= 3 or process.poll() is not None)
            assert process.poll() is None, process.stderr.read()
            victim = next(iter(dask.workers.values())).pid
            os.kill(victim, signal.SIGKILL)
            assert finished(out) < RUNS
            assert not workers_of(process)
            errors = process.communicate(timeout=120)[1]
    assert (process.returncode, [line for line in errors.splitlines() if "matplotlib" not in line]) == (0, [])
    assert tables(out) == undisturbed


@pytest.mark.parametrize("listening", [False, True])
def test_an_unreachable_scheduler_is_one_line_and_leaves_the_folder_free(listening, tmp_path, capsys, monkeypatch):
    monkeypatch.setattr(cluster, "PATIENCE", 0.5)
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        if listening:
            held.listen()
        address = f"tcp://127.0.0.1:{held.getsockname()[1]}"
        assert main([*SWEEP, "--out", str(tmp_path), "--scheduler", address]) == 2
    assert capsys.readouterr().err == f"tsdt-tui: cannot reach a Dask scheduler at {address}: no answer\n"
    assert not list(tmp_path.iterdir())
