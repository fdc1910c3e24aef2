"""Each test runs a copy of the package in a process of its own, so that the real cache is left alone."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import tsdt_tui

pytestmark = pytest.mark.slow

RUN = "import tsdt_tui; print(tsdt_tui.run('q', steps=500, engine='{}').q)"
WITHOUT_NUMBA = "import sys; sys.modules['numba'] = None; "


@pytest.fixture
def python(tmp_path):
    shutil.copytree(Path(tsdt_tui.__file__).parent, tmp_path / "tsdt_tui", ignore=shutil.ignore_patterns("__pycache__"))
    # Nothing can be made below a plain file, even by root.
    (tmp_path / "file").touch()
    env = {name: value for name, value in os.environ.items() if not name.startswith("NUMBA_")}
    env |= dict.fromkeys(("HOME", "XDG_CACHE_HOME"), str(tmp_path / "file")) | {"PYTHONPATH": str(tmp_path)}

    def python(code):
        done = subprocess.run([sys.executable, "-c", code], cwd=tmp_path, env=env, capture_output=True, text=True)
        return done.stdout, done.stderr

    return python


def expected(**settings):
    return f"{tsdt_tui.run('q', **{'steps': 500, 'engine': 'python'} | settings).q}\n", ""


def test_a_cache_that_cannot_be_written_is_done_without(python, tmp_path):
    pytest.importorskip("numba")
    (tmp_path / "tsdt_tui" / "engine" / "__pycache__").touch()
    assert python(RUN.format("compiled")) == expected()


def test_a_damaged_cache_is_survived_and_a_stale_one_is_not_used(python, tmp_path):
    pytest.importorskip("numba")
    assert python(RUN.format("compiled")) == expected()
    (code,) = tmp_path.rglob("*.nbc")
    whole = code.read_bytes()
    code.write_bytes(whole[: len(whole) // 2])
    assert python(RUN.format("compiled")) == expected()
    assert code.stat().st_size > len(whole) // 2, "it was not written anew"

    code.write_bytes(whole)
    source = tmp_path / "tsdt_tui" / "learners" / "parts" / "one_step.py"
    source.write_text(source.read_text("utf-8").replace("q + alpha * delta", "q + alpha * 0.5 * delta"), "utf-8")
    assert python(RUN.format("compiled")) == expected(alpha=0.5)


def test_without_numba_a_long_run_is_interpreted_and_the_compiled_engine_names_its_extra(python):
    assert python(WITHOUT_NUMBA + RUN.format("auto").replace("500", "160_000")) == expected(steps=160_000)
    assert "the compiled engine needs the 'fast' extra" in python(WITHOUT_NUMBA + RUN.format("compiled"))[1]
