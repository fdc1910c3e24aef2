import subprocess
import sys

import psutil
import pytest

from tsdt_tui.engine import compiled, precompile
from tsdt_tui.engine.precompile import Precompiler
from tsdt_tui.engine.run import Run
from tsdt_tui.engine.setup import resolve

pytestmark = pytest.mark.slow

pytest.importorskip("numba")

LOADS = """
from numba.core import event
import tsdt_tui
with event.install_recorder("numba:compile") as compilations:
    print(tsdt_tui.run("q", world="maze", steps=300, engine="compiled").q, len(compilations.buffer))
"""


@pytest.fixture
def started(monkeypatch, tmp_path):
    """The processes, with an empty cache and no loop loaded."""
    processes, start = [], precompile._start
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setattr(compiled, "_loops", {})
    monkeypatch.setattr(precompile, "_start", lambda variants: processes.append(start(variants)) or processes[-1])
    return processes


def runs(name, engine="auto"):
    return [Run(resolve({"algorithm": name}), engine=engine)]


def test_another_process_fills_the_cache_once_and_runs_nothing_from_the_users_folder(started, monkeypatch, tmp_path):
    (tmp_path / "numpy.py").write_text("raise SystemExit(3)")
    monkeypatch.chdir(tmp_path)
    Precompiler().want(runs("q"))
    assert started[0].wait() == 0
    Precompiler().want(runs("q"))
    assert len(started) == 1

    expected = subprocess.check_output([sys.executable, "-P", "-c", LOADS.replace('"compiled"', '"python"')])
    assert subprocess.check_output([sys.executable, "-P", "-c", LOADS]) == expected
    assert expected.endswith(b" 0\n")


def test_work_that_is_no_longer_wanted_is_dropped(started):
    precompiler = Precompiler()
    precompiler.want(runs("peng", "python"))
    assert not started
    for name in ("peng", "peng", "sarsa"):
        precompiler.want(runs(name))
    assert [psutil.pid_exists(each.pid) for each in started] == [False, True]
    precompiler.stop()
    assert not psutil.pid_exists(started[1].pid)
